"""Whether the population lasts when it is left alone.

The stochastic growth rate is the long-run mean, over regimes and seasons, of
growth/x − (noise/x)²/2 + Σ rate·log(survival) as x → 0, where the sum is over the catastrophes.
Below 0, a small population shrinks towards extinction.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.method.space.stock import stock_of
from solver.problem import wording
from solver.problem.formula import call
from solver.problem.model import Model, along
from solver.problem.regimes import long_run_by_start
from solver.problem.scenario import Scenario

_SEASON_SAMPLES = 96


@dataclass(frozen=True)
class Persistence:
    shares: tuple[float, ...]
    growth_rate: float  # infinite for growth or noise that is not proportional to a small x
    warnings: tuple[str, ...]


def persistence(scenario: Scenario) -> Persistence:
    model, grid = Model.of(scenario), scenario.grid
    h = grid.max / grid.cells if grid.max and grid.cells else stock_of(model).size / 400
    times = scenario.time_span * (np.arange(_SEASON_SAMPLES) + 0.5) / _SEASON_SAMPLES
    point = {"t": along("t", times)}
    growth, noise = (call("/", model.trees[field], "x") for field in ("growth", "noise"))
    tree = call("-", growth, call("/", call("^", noise, 2.0), 2.0))
    if scenario.next is not None:
        growth = call("log", call("max", call("/", model.trees["next"], "x"), 0.0))
        tree = call("-", growth, call("/", call("^", model.trees["shock"], 2.0), 2.0))
    for rate, survival in ((model.trees[field] for field in hazard) for hazard in model.hazards):
        idle = call("<=", rate, 0.0)  # where a survival of 0 is no matter
        tree = call("+", tree, call("*", rate, call("log", call("+", survival, idle))))

    def long_run(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        by_regime = np.broadcast_to(values.mean(axis=0).ravel(), scenario.regimes)
        return np.where(weights > 1e-12, weights * by_regime, 0.0).sum(axis=-1)

    by_start = long_run_by_start(model.switching_at(1e-9 * h))
    weights = np.vstack([by_start, by_start.mean(axis=0)])
    with np.errstate(all="ignore"):
        rates = long_run(model.at_extinction(tree, point, h), weights)
        tiny = {**point, "x": 1e-30 * h}
        rates = np.where(
            np.isfinite(rates),
            rates,
            np.copysign(np.inf, long_run(model.evaluate(tree, tiny), weights)),
        )
        inflow = model.at_extinction(model.trees["growth"], point, h).max() > 0

    warnings: list[str] = []
    doomed = np.flatnonzero(rates[:-1] < -1e-12) + 1
    if len(doomed) and not (inflow and scenario.extinction == "restock"):
        start = f" if it starts in regime {' or '.join(map(str, doomed))}"
        is_allee = stock_of(model).has_capacity and model.at_extinction(growth, point, h).max() < 0
        has_noise = model.evaluate(model.trees["noise"], {**point, "x": h}).any()
        is_noisy = not is_allee and (has_noise or model.hazards)
        when = "" if is_noisy else " once it is small"
        when += start if len(doomed) < scenario.regimes else ""
        slowest = rate_text(float(rates[:-1].min()))
        warnings.append(wording.DIES_OUT("growth", when=when, rate=slowest))
    shares = () if model.tipping else tuple(weights[-1].tolist())  # those turn on the harvest
    return Persistence(shares, float(rates[-1]), tuple(warnings))


def rate_text(rate: float) -> str:
    text = f"{round(rate, 12):.3g}" if math.isfinite(rate) else "+∞" if rate > 0 else "-∞"
    return text.replace("-", "−")


def describe(found: Persistence) -> str:
    each = [f"{100 * share:.3g}%" for share in found.shares]
    shares = f"{each[0]} each" if len(each) > 2 and len(set(each)) == 1 else ", ".join(each)
    text = f"Stochastic growth rate {rate_text(found.growth_rate)}."
    return f"Regime shares {shares}. {text}" if len(found.shares) > 1 else text
