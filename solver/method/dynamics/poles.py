"""Profits that have no bound as the population nears 0, where no mesh can follow them.

A population that is driven to 0 in a finite time earns x·reward/speed from each factor of e that it
falls. Unless that fades, the total is infinite. One that only dwindles in proportion, under a
reward like x^(−q), has an infinite value if the mean of x^(−q) outgrows the discount.
"""

from typing import NamedTuple

import numpy as np

from solver.method.dynamics.catastrophes import hazards_at
from solver.method.space.stock import sample_times, stock_of
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, Point, along

_DEPTHS = np.array([1e-12, 1e-24])  # of the stock's size
_FADING = 0.9  # between those depths. What falls less than this does not fade
_HARVESTS = np.array([1e-3, 0.1, 1.0, 1e3])  # of the usual control: the ones that are tried


class Endless(NamedTuple):
    """Whether an amount is infinite `on_the_way` down to 0, or else `on_average` over all time."""

    on_the_way: bool = False
    on_average: bool = False


def near_the_pole(
    model: Model, phi: np.ndarray | float | None, is_uncapped: bool = False
) -> Point | None:
    """Two tiny populations, or None if the profit cannot have a pole there: the price and the cost
    do not turn on the population, and neither does a control that `is_uncapped`."""
    if not (is_uncapped or any("x" in formula.names(model.trees[k]) for k in ("price", "cost"))):
        return None
    x = along("x", stock_of(model).size * _DEPTHS)
    return {"phi": phi, **sample_times(model), "x": x}


def trial_controls(model: Model, way: float = 1.0) -> np.ndarray:
    """Harvests of every size that the bounds allow, or with a `way` of −1 stockings."""
    stock, control = stock_of(model), model.scenario.control
    usual = stock.pace * (stock.size if control.kind == "rate" else 1.0)
    return along("u", np.clip(way * usual * _HARVESTS, control.min, control.max))


def pole(model: Model, point: Point, controls: np.ndarray) -> np.ndarray:
    """The sign of each reward that grows without limit towards 0, and 0 for any other."""
    near, nearer = _both(model.evaluate(model.trees["reward"], {**point, "u": controls}))
    return np.where(np.abs(nearer) > 2 * np.abs(near), np.sign(nearer), 0.0)


@np.errstate(all="ignore")
def has_pole(model: Model, phi: float | None) -> bool:
    """Whether some harvest earns or costs ever more as the population nears 0."""
    point = near_the_pole(model, phi)
    return point is not None and bool(pole(model, point, trial_controls(model)).any())


def pays_to_stock(model: Model, phi: np.ndarray | None) -> bool:
    """Whether restocking from almost nothing earns without bound, as under a cost of u/x."""
    control = model.scenario.control
    if control.kind != "rate" or control.min >= 0 or (point := near_the_pole(model, phi)) is None:
        return False
    rewards = model.evaluate(model.trees["reward"], {**point, "u": trial_controls(model, -1)})
    near, nearer = _both(rewards * point["x"])
    return bool(((near > 0) & (nearer > _FADING * near)).any())


def endless(model: Model, point: Point, controls: np.ndarray, sign: float = 1.0) -> Endless:
    """Whether any of these controls earns an infinite amount from a population that is small, or
    with a `sign` of −1 loses one."""
    if not (pole(model, point, controls) == sign).any():
        return Endless()
    x, point = point["x"], {**point, "u": controls}
    reward, growth, noise = (
        model.evaluate(model.trees[field], point) for field in ("reward", "growth", "noise")
    )
    reward = sign * reward
    removal = controls * x if model.scenario.control.kind == "effort" else controls
    fall, variance = (removal - growth) / x, (noise / x) ** 2  # in proportion to x
    near, nearer = _both(fall + variance / 2)
    plunges = (nearer > 2 * near) & (near > 0)
    near, nearer = _both(reward / (np.abs(fall) + variance))
    if (plunges & (near > 0) & (nearer > _FADING * near)).any():
        return Endless(on_the_way=True)
    if model.scenario.end is not None:
        return Endless()
    near, nearer = _both(reward)
    power = np.log(nearer / near) / np.log(_DEPTHS[0] / _DEPTHS[1])
    power = np.where((nearer > 0) & (power > 0) & ~plunges, power, 0.0)
    rates = power * _both(fall)[1] + power * (power + 1) / 2 * _both(variance)[1]
    for rate, survival in hazards_at(model, point):
        rates = rates + _both(rate)[1] * (
            np.where(survival > 0, survival, 1.0)[:, -1] ** -power - 1
        )
    by_regime = np.nan_to_num(rates).mean(axis=(0, 1)) + np.zeros((model.regimes, 1))
    switching = np.array(model.switching_at(x.item(1)))
    switching -= np.diag(switching.sum(axis=1))
    fastest = max(np.linalg.eigvals(switching + np.diag(each)).real.max() for each in by_regime.T)
    return Endless(on_average=fastest > model.scenario.discount + 1e-9 * stock_of(model).pace)


def refusal(model: Model) -> ScenarioError:
    is_price = "x" in formula.names(model.trees["price"])
    return ScenarioError({
        "price" if is_price else "cost": "The value is infinite: the profit has no limit as the "
        "population is harvested down to 0. Keep the formula finite there, as 1/(x + 0.01) is and "
        "1/x is not."
    })  # fmt: skip


def _both(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return values[:, 0], values[:, -1]
