"""`closed_loop`: how each rule does, when the stock is surveyed, estimated and fished each year."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.advice.loop import Loop, Tally, loop_of
from solver.advice.optimum import optimum
from solver.advice.rules import Rule, own_rules
from solver.advice.stock import Stock, stock_from
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result
from solver.problem.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Outcome(Result):
    """One rule over all the futures. Each `_error` is a standard error.

    `value` is the discounted profit, and `share` is of the best rule's. `variability` is the mean
    change of the catch from year to year, over the mean catch. `closed_years` is the share of years
    with no catch. `risks` has the chance of being below the limit after each year, and
    `yearly_risk` is the highest of them.
    """

    name: str
    formula: str
    mean_catch: float
    mean_catch_error: float
    value: float
    value_error: float
    share: float
    share_error: float
    variability: float
    variability_error: float
    closed_years: float
    closed_years_error: float
    yearly_risk: float
    yearly_risk_error: float
    risks: np.ndarray
    _tally: Tally = field(repr=False)

    def futures(self) -> tuple[np.ndarray, np.ndarray]:
        """For up to 1,024 futures: B/B_MSY as [time, future], and the catch as [year, future]."""
        return self._tally.paths()


class ClosedLoop(Result, list[Outcome]):
    """The built-in rules, the optimum, and then the user's. `times` has the start and each year."""

    def __init__(self, rows: Iterable[Outcome], loop: Loop, warnings: Iterable[str]) -> None:
        super().__init__(rows)
        self.stock, self.scenario = loop.stock, loop.stock.scenario
        self.times, self.warnings = loop.clock.times, tuple(warnings)


def closed_loop(
    subject: Any,
    rules: Sequence[str] = (),
    years: int = 30,
    paths: int = 1000,
    seed: int = 0,
    *,
    scenario: Scenario | None = None,
    **start: float | None,
) -> ClosedLoop:
    """Try the built-in rules, the optimum and your own `rules` on a fit or a scenario.

    In each future the stock is surveyed and estimated at each decision, and the rule is applied to
    the estimate x. A rule may also use Bmsy, Fmsy, MSY, the raw `count` and the `last` control. On
    a fit it gives the year's catch, and each future has its own parameters from the posterior.
    `scenario` may then be the fit's model with your own economics.

    The keywords are `every` (1), `survey_error` (the scenario's or the fit's), `limit` (0.3 B_MSY),
    `x0`, `x0_error`, `regime`, `last_catch`, `interim_catch`, and `horizon` for the risk alone.
    """
    stock = stock_from(subject, scenario, {"years": years, "paths": paths, "seed": seed} | start)
    loop, own = loop_of(stock), own_rules(stock, rules)
    stock = loop.stock
    with progress_bar("Trying each rule") as progress:
        best, warnings = yardstick(stock, lambda share: progress(0.0))
        tried = [*loop.constants, *loop.responsive, *best, *own]
        return outcomes(loop, tried, loop.follow(tried, progress), [*stock.warnings, *warnings])


def yardstick(
    stock: Stock, progress: Progress, solves: bool = True
) -> tuple[list[Rule], list[str]]:
    """The optimum if it can be found, and a warning if not."""
    try:
        best = optimum(stock, progress, solves)
    except ScenarioError as error:
        return [], [f"The optimum could not be found, so shares are of the best rule. {error}"]
    return [best] if best else [], []


def judged_years(loop: Loop) -> slice:
    """Of a tally's times, those that count for the risk."""
    horizon = loop.stock.trial.horizon
    return slice(1, horizon and 1 + max(1, round(horizon / loop.clock.year)))


def outcomes(
    loop: Loop, rules: Sequence[Rule], tallies: Sequence[Tally], warnings: Iterable[str]
) -> ClosedLoop:
    years, paths = loop.clock.years, loop.stock.trial.paths
    best = max(tallies, key=lambda tally: tally.value)

    def ratio(top: np.ndarray, bottom: np.ndarray, mean: float) -> tuple[float, float]:
        """Of the means, with its error from the same futures."""
        found = float(top.mean()) / mean
        gaps = top - found * bottom
        return found, math.sqrt(gaps @ gaps / (paths - 1) / paths) / mean

    def outcome(rule: Rule, tally: Tally) -> Outcome:
        catch, value, change, _ = tally.totals
        means = tally.totals.mean(axis=1)
        gaps = tally.totals - means[:, None]
        errors = np.sqrt(np.einsum("ij,ij->i", gaps, gaps) / (paths - 1) / paths)
        share, swing = (math.nan, math.nan), (0.0, 0.0)
        if best.value > 0:
            share = ratio(value, best.totals[1], best.value)
        if means[0] > 0 and years > 1:
            swing = ratio(change * (years / (years - 1)), catch, float(means[0]))
        risk = float(tally.below_limit[judged_years(loop)].max())
        figures = {
            "mean_catch": (means[0] / years, errors[0] / years),
            "value": (tally.value, errors[1]),
            "share": share,
            "variability": swing,
            "closed_years": (means[3] / years, errors[3] / years),
            "yearly_risk": (risk, math.sqrt(risk * (1 - risk) / paths)),
        }
        fields: dict[str, Any] = {"risks": tally.below_limit[1:], "_tally": tally}
        for name, (figure, error) in figures.items():
            fields |= {name: float(figure), f"{name}_error": float(error)}
        return Outcome(name=rule.name, formula=rule.formula, **fields)

    return ClosedLoop(map(outcome, rules, tallies), loop, warnings)
