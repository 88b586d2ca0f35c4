"""How far a solution is from the answer of the continuous problem.

Each source of error is measured on its own: the problem is solved again with that one setting two
and four times finer, or wider, and the three values are extrapolated at the rate they show. The
grid's parts are added with their signs. An automatic grid has measured its own error, and any other
that the article's problems do not cover is compared with the automatic one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver.accuracy.audit import WINDOW
from solver.accuracy.quantities import VALUE
from solver.accuracy.solving import solve_model
from solver.method.horizons.article import has_every_step
from solver.method.policy.solution import Solution
from solver.method.space.interpolation import at_prices_of, onto
from solver.problem import formula, limits, wording
from solver.problem.errors import ScenarioError
from solver.problem.extremes import blaming
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario
from solver.problem.wording import CAUSES

WARNING_LEVEL = 0.01

_SAFETY = 1.25  # Roache's factor for an extrapolation from three grids
_NEAR_ZERO = 0.05  # a value counts as at least this share of the largest
_SLOWEST_RATE = 0.8  # successive changes are taken to shrink at least this fast
_BENT = 0.02  # of the policy's range
_FEWEST = {"cells": 50, "time_steps": 24, "price_cells": 8}
_WORK = 3e6  # a solve that is always affordable
_TOLERANCE = 1e-7  # for the solves of a study


@dataclass(frozen=True, kw_only=True, repr=False)
class ErrorEstimate(Result):
    """The largest relative error of the value between 5% and 75% of the domain.

    `grid` comes from the population, time, price and control steps, and `domain` from cutting the
    population off at `grid.max`. Either is None if the problem cannot be solved on a finer or wider
    grid. A value below 5% of the largest counts as that 5%, so that zeros do not decide the figure.

    `parts` has each cause on its own, and `bent_from` is the population above which the top of the
    domain visibly bends the policy.
    """

    grid: float | None
    domain: float | None
    parts: dict[str, float] = field(default_factory=dict)
    bent_from: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        return (self.grid or 0.0) + (self.domain or 0.0)


@blaming
def estimate_error(scenario: Scenario) -> ErrorEstimate:
    """Estimate how far the value from `solve` is from the exact one. This costs tens of solves.

    Args:
        scenario: A `Scenario`, or a result that holds one.

    Returns:
        Relative errors: `grid` from the size of the cells, `domain` from where the grid ends, their
        `total`, and the `parts` by cause.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> bool(harvestlab.estimate_error(stock).total < 0.001)
        True
    """
    scenario = scenario_of(scenario)
    return estimate(scenario, solve_model(Model.of(scenario)))


def estimate(
    scenario: Scenario, solution: Solution, progress: Progress = lambda share: None
) -> ErrorEstimate:
    if not has_every_step(scenario):
        return _beside_the_automatic(scenario, solution, progress)
    causes = [*sizes(scenario), "control", "domain"]
    gaps: dict[str, np.ndarray] = {}
    bent_from, notes = None, []
    for done, cause in enumerate(causes):

        def solve(other: Scenario, done: int = done) -> Solution:
            if other == scenario:
                return solution
            found = solve_model(
                Model.of(other), lambda share: progress(done / len(causes)), tolerance=_TOLERANCE
            )
            if not found.converged:
                raise ScenarioError({"": "The solver does not converge there."})
            return found

        try:
            study = _study(scenario, cause, solve)
        except ScenarioError as error:
            grid = "wider" if cause == "domain" else "finer"
            notes.append(
                wording.PART_UNKNOWN(VALUE, cause=CAUSES[cause], grid=grid, why=str(error))
            )
            continue
        gaps[cause] = onto(study.gap, study.levels[0], solution)
        if cause == "domain":
            bent_from = _bent_from(study.levels[0], study.levels[-1], scenario.control.step or 0.0)

    measure = _measure(solution.x, solution.value + sum(gaps.values()))
    parts = {cause: _SAFETY * measure(gap) for cause, gap in gaps.items()}
    grid_error = None
    if gaps.keys() >= set(causes[:-1]):
        together = _SAFETY * measure(np.sum([gaps[cause] for cause in causes[:-1]], axis=0))
        # The parts are not known well enough to trust a closer cancellation.
        grid_error = max(together, *(0.4 * parts[cause] for cause in causes[:-1]))
    domain_error = parts.get("domain")
    if (total := (grid_error or 0.0) + (domain_error or 0.0)) > WARNING_LEVEL:
        cause = max(parts, key=lambda name: parts[name])
        notes.insert(0, wording.ESTIMATED_FROM(VALUE, error=total, cause=CAUSES[cause]))
    return ErrorEstimate(
        grid=grid_error,
        domain=domain_error,
        parts=parts,
        bent_from=bent_from,
        warnings=tuple(notes),
    )


def own_estimate(scenario: Scenario, solution: Solution) -> ErrorEstimate | None:
    """That which an automatic grid made as it was refined, and so costs nothing."""
    if not scenario.is_automatic or (parts := solution.errors) is None:
        return None
    grid = sum(part for cause, part in parts.items() if cause != "domain")
    return ErrorEstimate(grid=grid, domain=parts.get("domain", 0.0), parts=parts)


def _beside_the_automatic(
    scenario: Scenario, solution: Solution, progress: Progress
) -> ErrorEstimate:
    if (own := own_estimate(scenario, solution)) is not None:
        return own
    try:
        better = solve_model(Model.of(scenario.automatic()), progress)
    except ScenarioError as error:
        unknown = wording.ERROR_UNKNOWN(VALUE, why=str(error))
        return ErrorEstimate(grid=None, domain=None, warnings=(unknown,))
    if solution.average_profit is not None and better.average_profit is not None:
        gap = abs(solution.average_profit - better.average_profit)
        grid = gap / (abs(better.average_profit) or 1.0)
    else:
        value = onto(better.value, better, solution)[..., 1:]
        top = min(solution.x[-1], better.x[-1] / (1 if scenario.grid.is_even else 2.5))
        change = at_prices_of(better, value - solution.value[..., 1:], solution)
        grid = _measure(solution.x[1:], value, top)(change)
    warnings = [wording.ESTIMATED(VALUE, error=grid)] if grid > WARNING_LEVEL else []
    by_hand = (axis for axis in scenario.axes if getattr(scenario.grid, axis))
    parts = {next(by_hand, "cells"): grid}
    return ErrorEstimate(grid=grid, domain=0.0, parts=parts, warnings=tuple(warnings))


def sizes(scenario: Scenario) -> dict[str, int]:
    """The sizes of the grid that apply."""
    return {key: getattr(scenario.grid, key) for key in scenario.axes[:2]}


def improved(scenario: Scenario, cause: str, factor: int) -> Scenario:
    """The scenario with one cause of error reduced: a step divided, or the domain multiplied."""
    grid, control = scenario.grid, scenario.control
    assert control.max is not None and grid.max and grid.cells
    if cause == "control":
        step = (control.max - control.min) / control.intervals / factor
        return scenario.replace(control={"step": step or control.step})
    if cause == "domain":
        return scenario.replace(grid={"max": factor * grid.max, "cells": factor * grid.cells})
    return scenario.replace(grid={cause: factor * getattr(grid, cause)})


def work(scenario: Scenario) -> float:
    """Roughly what a solve costs, in units of about 15 ns."""
    counts = sizes(scenario)
    width = scenario.regimes * (counts.get("price_cells", 0) + 1)
    states = counts["cells"] * counts.get("time_steps", 1) * width
    scan = 0 if Model.of(scenario).is_separable else scenario.control.intervals
    return states * (40 + width**2 / 10 + scan * (3 if "time_steps" in counts else 1))


class _Study(NamedTuple):
    levels: list[Solution]
    gap: np.ndarray  # the true value less the computed one, on the grid of the first level


def _study(scenario: Scenario, cause: str, solve: Callable[[Scenario], Solution]) -> _Study:
    factors = _factors(scenario, cause)
    base = _affordable(scenario, cause, factors[-1])
    levels = [solve(base), *(solve(improved(base, cause, factor)) for factor in factors[1:])]
    values = [onto(level.value, level, levels[0]) for level in levels]
    gap, rate = values[-1] - values[0], 0.5
    if len(values) > 2:
        measure = _measure(levels[0].x, values[-1])
        first, second = values[-2] - values[-3], values[-1] - values[-2]
        rate = min(measure(second) / (measure(first) or 1.0), _SLOWEST_RATE)
        gap += second * rate / (1 - rate)
    if cause in _FEWEST:  # carry the error from the base's step down to the scenario's
        gap *= max(rate, 0.25) ** math.log2(sizes(scenario)[cause] / sizes(base)[cause])
    return _Study(levels, gap)


def _factors(scenario: Scenario, cause: str) -> list[int]:
    """The refinements to solve at. An error too erratic to extrapolate gets one far finer level."""
    model = Model.of(scenario)
    if cause == "control":
        intervals = scenario.control.intervals
        wanted = max(16, 2000 // intervals) if model.is_separable else max(4, 200 // intervals)
        return [1, max(1, min(wanted, (limits.CONTROLS - 1) // intervals))]
    if cause == "domain":
        return [1, 2, 4]
    # A jump falls by chance between the nodes, and may fall alike on a grid twice as fine.
    if cause == "time_steps" and any(formula.jumps_in(tree, "t") for tree in model.trees.values()):
        return [1, max(15, 400 // sizes(scenario)[cause])]
    least = math.ceil(_FEWEST[cause] / sizes(scenario)[cause])  # where a rate starts to show
    return sorted({1, least, 2 * least, 4 * least})


def _affordable(scenario: Scenario, cause: str, factor: int) -> Scenario:
    """The scenario, coarsened until its study is cheap: first in the directions not studied."""
    budget = max(_WORK, 2 * work(scenario))
    base = scenario
    for base in _coarser(scenario, "cells" if cause == "domain" else cause):
        try:
            if work(improved(base, cause, factor)) <= budget:
                break
        except ScenarioError:  # past a limit
            continue
    return base


def _coarser(scenario: Scenario, last: str) -> Iterator[Scenario]:
    yield scenario
    for key in sorted(sizes(scenario), key=lambda key: key == last):
        while (size := sizes(scenario)[key]) >= 2 * _FEWEST[key]:
            scenario = scenario.replace(grid={key: size // 2})
            yield scenario


def _measure(
    x: np.ndarray, value: np.ndarray, top: float | None = None
) -> Callable[[np.ndarray], float]:
    """The largest size, within the window, of a change relative to `value`."""
    top = top or x[-1]
    inside = (x >= WINDOW[0] * top * (1 - 1e-9)) & (x <= WINDOW[1] * top * (1 + 1e-9))
    inside |= not inside.any()  # with a cell or two, none may be
    size = np.abs(value[..., inside])
    size = np.maximum(size, _NEAR_ZERO * size.max() or 1.0)
    return lambda change: float((np.abs(change[..., inside]) / size).max())


def _bent_from(cut: Solution, wide: Solution, step: float) -> float | None:
    """Where the strip starts in which the policy differs from that on the wider domain."""
    nodes = len(cut.x)
    change = np.abs(cut.policy - wide.policy[..., :nodes]).reshape(-1, nodes).max(axis=0)
    is_bent = change > _BENT * np.ptp(cut.policy)
    # A coarse control set flips by one step here and there, and that makes no strip.
    straight = np.flatnonzero(~is_bent)
    start = straight[-1] + 1 if len(straight) else 0
    if start == nodes or change[start:].max() < 1.5 * step:
        return None
    return float(cut.x[max(start - 1, 0)])
