"""The price of caution: the best value for each share of time allowed below a limit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.accuracy.answers import answer, unwatched
from solver.accuracy.ladder import Measure
from solver.accuracy.quantities import Probes, Quantities, chance
from solver.analysis.evaluation import start_figures
from solver.analysis.start import Outlook
from solver.method.policy.controlled import Controlled
from solver.method.policy.optimum import share_below
from solver.method.policy.safety import Unsafe
from solver.method.space.origin import Start
from solver.problem.errors import ScenarioError
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario
from solver.problem.sections import Safety

_SHARES = [k / 1000 for k in (900, 700, 500, 400, 300, 200, 150, 100, 75, 50, 30, 20, 10, 5, 2, 1)]
_MOST_POINTS = 10


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Frontier(Result):
    """In order of rising share. The last point is the optimum with no safety limit.

    `values` are at the start. Each other point is the scenario with that share as its `safety`.
    """

    limit: float
    shares: np.ndarray
    values: np.ndarray
    start: Start
    scenario: Scenario
    warnings: tuple[str, ...]


class _Point(NamedTuple):
    share: float
    value: float
    warnings: tuple[str, ...]


@blaming
def safety_frontier(scenario: Scenario, **outlook: float | None) -> Frontier:
    """Find what safety costs: the best value for each share of time spent below a limit.

    Args:
        scenario: A `Scenario`, or a result that holds one.
        **outlook: The `limit`, and the start as for `evaluate`.

    Returns:
        A `Frontier`: `shares` of time, rising to that of the plain optimum, and their `values`.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> found = harvestlab.safety_frontier(stock, limit=110)
        >>> bool(found.values[0] < found.values[-1])
        True
    """
    scenario = scenario_of(scenario)
    start = read(Outlook, outlook).start(scenario)
    with progress_bar("Tracing the frontier") as progress:
        return frontier(scenario, start.limit, start, progress)


def frontier(
    scenario: Scenario, limit: float, start: Start, progress: Progress = unwatched
) -> Frontier:
    if not 0 < limit < (scenario.grid.max or np.inf):
        raise ScenarioError({"limit": "Must be above 0, and below the largest population."})
    scenario.replace(safety={"limit": limit})  # which refuses what no limit can be combined with
    is_dear = len(scenario.axes) > 1
    model, start = Model.of(scenario), start._replace(limit=limit)
    tolerance = max(scenario.tolerance or 0.0, 5e-3 if is_dear else 1e-3)

    def figures(followed: Controlled, share: float, probes: Probes) -> Quantities:
        below = chance(share, 0.02 * max(share, 0.01))
        return start_figures(followed, start) | {"time below the limit": below}

    def point(share: float | None, done: float) -> _Point:
        safety = None if share is None else Safety(limit=limit, share=share)
        measure = Measure(lambda followed: share_below(followed, limit), figures)
        restated = model.restated(safety=safety, tolerance=tolerance)
        found = answer(restated, start, None, measure, lambda share: progress(done))
        warnings = (
            found.warnings(lambda share: progress(done)) if safety is None or found.errors else ()
        )
        return _Point(found.found, found.followed.start_value(start), warnings)

    points = [point(None, 0.0)]
    shares = [share for share in _SHARES if share < 0.95 * points[0].share]
    shares = shares[:: -(-len(shares) // (_MOST_POINTS // (1 + is_dear))) or 1]
    if scenario.safety is not None and scenario.safety.share < points[0].share:
        shares = sorted({*shares, scenario.safety.share}, reverse=True)
    for count, share in enumerate(shares, 1):
        try:
            points.append(point(share, count / (len(shares) + 1)))
        except Unsafe as unsafe:  # finish near the least share that can be had
            if (least := float(f"{1.1 * unsafe.least:.2g}")) < 0.9 * points[-1].share:
                points.append(point(least, 1.0))
            break
    points.reverse()
    return Frontier(
        limit=limit,
        shares=np.array([each.share for each in points]),
        values=np.array([each.value for each in points]),
        start=start,
        scenario=scenario,
        warnings=tuple(dict.fromkeys(warning for each in points for warning in each.warnings))[:3],
    )
