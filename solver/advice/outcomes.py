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
from solver.problem.extremes import blaming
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
    _loop: Loop = field(repr=False)
    _rule: Rule = field(repr=False)

    def setting(self) -> tuple[Stock, np.ndarray]:
        """The stock that it was tried on, and the times of its futures."""
        return self._loop.stock, self._loop.clock.times

    def futures(self) -> tuple[np.ndarray, np.ndarray]:
        """For up to 1,024 futures: B/B_MSY as [time, future], and the catch as [year, future]."""
        return self._loop.paths(self._rule)


class ClosedLoop(Result, list[Outcome]):
    """The built-in rules, the optimum, and then the user's. `times` has the start and each year."""

    def __init__(self, rows: Iterable[Outcome], loop: Loop, warnings: Iterable[str]) -> None:
        super().__init__(rows)
        self.stock, self.scenario = loop.stock, loop.stock.scenario
        self.times, self.warnings = loop.clock.times, tuple(warnings)


@blaming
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
    """Try rules as they would really be followed: from surveys, on a stock that is unsure.

    In each future the stock is surveyed and estimated at each decision, and the rule is applied to
    the estimate x. On a fit, each future has its own plausible parameters.

    Args:
        subject: A fit or a scenario.
        rules: Your own formulas, tried beside the built-in rules and the optimum. They may also use
            Bmsy, Fmsy, MSY, the raw `count` and the `last` control. On a fit they give the year's
            catch.
        years: How long each future is.
        paths: How many futures.
        seed: Which futures.
        scenario: With a fit, its model with your own price, cost or objective.
        **start: `every` (1), `survey_error` (the scenario's or the fit's), `limit` (0.3 B_MSY),
            `x0`, `x0_error`, `regime`, `last_catch`, `interim_catch`, and `horizon` for the risk
            alone.

    Returns:
        A `ClosedLoop`, with the outcome of each rule. `to_frame()` makes a table of them.

    Example:
        >>> import harvestlab
        >>> herring = harvestlab.fit("synthetic-herring")
        >>> table = harvestlab.closed_loop(herring, ["0.1*x"], paths=200).to_frame()
    """
    stock = stock_from(subject, scenario, {"years": years, "paths": paths, "seed": seed} | start)
    loop, own = loop_of(stock), own_rules(stock, rules)
    with progress_bar("Trying each rule") as progress:
        best, warnings = yardstick(stock, lambda share: progress(0.0))
        tried = [*loop.constants, *loop.responsive, *best, *own]
        return outcomes(loop, tried, loop.follow(tried, progress), [*stock.warnings, *warnings])


def yardstick(stock: Stock, progress: Progress) -> tuple[list[Rule], list[str]]:
    """The optimum if it can be found, and a warning if not."""
    try:
        return [optimum(stock, progress)], []
    except ScenarioError as error:
        return [], [f"The optimum could not be found, so shares are of the best rule. {error}"]


def judged_years(loop: Loop) -> slice:
    """Of a tally's times, those that count for the risk."""
    horizon = loop.stock.trial.horizon
    return slice(1, horizon and 1 + max(1, round(horizon / loop.clock.year)))


@np.errstate(invalid="ignore", divide="ignore")
def outcomes(
    loop: Loop, rules: Sequence[Rule], tallies: Sequence[Tally], warnings: Iterable[str]
) -> ClosedLoop:
    years, paths = loop.clock.years, loop.stock.trial.paths
    totals = np.array([tally.totals for tally in tallies])
    values = np.array([tally.value for tally in tallies])

    def mean(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Over the last axis, with its standard error."""
        gaps = samples - (found := samples.sum(axis=-1) / paths)[..., None]
        return found, np.sqrt(np.vecdot(gaps, gaps) / (paths * (paths - 1)))

    def ratio(top: int, bottom: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """Of a total's mean to `usual`, with its error from the same futures."""
        found = means[:, top] / usual
        return np.array([found, mean(totals[:, top] - found[:, None] * bottom)[1] / usual])

    (means, errors), best = mean(totals), int(values.argmax())
    risks = np.array([tally.below_limit for tally in tallies])
    risk = risks[:, judged_years(loop)].max(axis=1)
    changes = ratio(2, totals[:, 0], means[:, 0]) * years / max(years - 1, 1)
    figures = {
        "mean_catch": (means[:, 0] / years, errors[:, 0] / years),
        "value": (values, errors[:, 1]),
        "share": ratio(1, totals[best, 1], means[best, 1]) * (1 if values[best] > 0 else math.nan),
        "variability": np.where(means[:, 0] > 0, changes, 0.0),
        "closed_years": (means[:, 3] / years, errors[:, 3] / years),
        "yearly_risk": (risk, np.sqrt(risk * (1 - risk) / paths)),
    }
    names = [name + ending for name in figures for ending in ("", "_error")]
    table = np.concatenate(list(figures.values())).T.tolist()
    rows = (
        Outcome(
            name=rule.name,
            formula=rule.formula,
            risks=tally.below_limit[1:],
            _loop=loop,
            _rule=rule,
            **dict(zip(names, numbers, strict=True)),
        )
        for rule, tally, numbers in zip(rules, tallies, table, strict=True)
    )
    return ClosedLoop(rows, loop, warnings)
