"""The size and the pace of a population, read off its formulas in whatever units they have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.problem import formula
from solver.problem.model import Model, Point, along
from solver.problem.regimes import Matrix, long_run_shares

_PER_DECADE = 8
# Off the round numbers, at which a formula is most often singular.
PROBES = 1.0137 * 10 ** (np.arange(-12 * _PER_DECADE, 18 * _PER_DECADE) / _PER_DECADE)
_TIMES = 12
_WITHIN = np.linspace(0.0, 1.0, 33)


class Stock(NamedTuple):
    """`size` is the carrying capacity, or failing that the population at which formulas bend.

    `smallest` and `largest` span the capacities of the regimes and seasons. `rate` is the intrinsic
    rate of a logistic stock with the same surplus, and `pace` the fastest of the model's rates.
    """

    size: float
    smallest: float
    largest: float
    rate: float
    pace: float
    has_capacity: bool


def stock_of(model: Model) -> Stock:
    if "stock" not in model.memo:
        with np.errstate(all="ignore"):
            model.memo["stock"] = _survey(model)
    stock: Stock = model.memo["stock"]
    return stock


def usual_switching(model: Model) -> Matrix:
    """The rates of switching at half the stock's size, near which a harvest keeps it."""
    return model.switching_at(stock_of(model).size / 2 if model.tipping else 0.0)


def averaged(model: Model) -> Model:
    """`Model.averaged`, at the usual rates of switching."""
    return model.averaged(stock_of(model).size / 2 if model.tipping else 0.0)


def sample_times(model: Model) -> Point:
    """A few times spread over the period or the plan, if there is one."""
    scenario = model.scenario
    if not (span := scenario.time_span):
        return {}
    shares = (np.arange(_TIMES) + 0.382) / _TIMES
    if scenario.end and scenario.period:  # even steps could all fall in the same season
        shares = np.arange(1, 3 * _TIMES) * 0.6180339887 % 1
    return {"t": along("t", span * shares)}


def on_probes(model: Model, field: str, x: np.ndarray, **others: object) -> np.ndarray:
    """A formula as [time, x, regime], with length 1 along a time or a regime that it ignores."""
    point = {**sample_times(model), "x": along("x", x), **others}
    values = model.evaluate(model.trees[field], point)[:, :, 0, :, 0]
    return values if values.shape[1] == len(x) else values.repeat(len(x), axis=1)


def over_time(values: np.ndarray) -> np.ndarray:
    """The mean along the first axis."""
    return np.asarray(values[0] if len(values) == 1 else values.mean(axis=0))


def _mean(model: Model, values: np.ndarray) -> np.ndarray:
    by_regime = over_time(values)
    if by_regime.shape[1] == 1:
        return np.asarray(by_regime[:, 0])
    if model.tipping:  # whose shares would turn on the size that is being sought
        return np.asarray(by_regime @ np.full(model.regimes, 1 / model.regimes))
    return np.asarray(by_regime @ long_run_shares(model.switching_at(0.0)))


def _last_growing(growth: np.ndarray) -> np.ndarray:
    """For each row, the last probe at which it is positive, or −1 if it has no capacity."""
    grows = growth > 0
    last = len(PROBES) - 1 - grows[:, ::-1].argmax(axis=1)
    # Growth that merely fades until it underflows, as x·exp(−x) does, has not stopped.
    falls = np.arange(len(PROBES)) > last[:, None]
    return np.where(grows.any(axis=1) & (falls & ~(growth >= 0)).any(axis=1), last, -1)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, 0.0)


def _survey(model: Model) -> Stock:
    growth = on_probes(model, "growth", PROBES)
    rows = [_mean(model, growth)[None], growth.transpose(0, 2, 1).reshape(-1, len(PROBES))]
    lasts = _last_growing(np.concatenate(rows))
    last, each = int(lasts[0]), lasts[1:]
    capacities = PROBES[each[each >= 0]]
    if last >= 0:
        size = _capacity(model, PROBES[last], PROBES[last + 1])
    else:
        size = float(np.median(capacities)) if len(capacities) else _bend(model, growth)
    x = size * _WITHIN[1:]
    surplus = _finite(_mean(model, on_probes(model, "growth", x)))
    if last >= 0 and surplus.max() > 0:
        rate = 4 * float(surplus.max()) / size
    else:
        rate = float(np.abs(surplus).max()) / size
    noise = _finite(on_probes(model, "noise", x[-1:]) / size)
    scenario = model.scenario
    urgency = max(scenario.discount, 1 / scenario.last_time)
    pace = max(rate, float(np.abs(noise).max()) ** 2, urgency) or 1.0
    near = [size, *capacities.tolist()]
    smallest, largest = max(min(near), size / 100), min(max(near), size * 100)
    return Stock(size, smallest, largest, rate or pace, pace, bool(last >= 0))


def _capacity(model: Model, low: float, high: float) -> float:
    x = low + (high - low) * _WITHIN
    growth = _mean(model, on_probes(model, "growth", x))
    k = min(int(np.flatnonzero(growth > 0).max(initial=0)), len(x) - 2)
    share = growth[k] / (growth[k] - growth[k + 1])
    return float(x[k] + (share if 0 <= share <= 1 else 0.0) * (x[k + 1] - x[k]))


def _bend(model: Model, growth: np.ndarray) -> float:
    """The population at which one term of a formula takes over from another."""
    for curve in _curves(model, growth):
        bends = np.abs(np.diff(np.log(np.abs(curve)), 2))
        bends[~np.isfinite(bends)] = 0.0
        # The first one counts: an exponential goes on bending ever more.
        if (
            sharp := np.flatnonzero(bends >= min(0.9 * bends.max(), 0.1))
        ).size and bends.max() > 1e-3:
            return float(PROBES[sharp[0] + 1])
    scenario = model.scenario
    return scenario.safety.limit if scenario.safety else (scenario.grid.max or 4.0) / 4


def _curves(model: Model, growth: np.ndarray) -> Iterator[np.ndarray]:
    scenario, change = model.scenario, np.abs(growth).mean(axis=(0, 2))
    yield change
    control = scenario.control
    rate = max(float(np.median(np.nan_to_num(change / PROBES, posinf=0.0))), scenario.discount)
    u = rate * (PROBES if control.kind == "rate" else np.ones_like(PROBES))
    price = {"phi": 1.0} if "phi" in formula.names(model.trees["reward"]) else {}
    yield np.abs(on_probes(model, "reward", PROBES, u=along("x", u), **price)).mean(axis=(0, 2))
    if control.kind == "rate":
        yield rate * PROBES + max(control.max or 0.0, -control.min)
    yield np.abs(on_probes(model, "noise", PROBES)).mean(axis=(0, 2)) + rate**0.5 * PROBES
