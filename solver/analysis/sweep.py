"""Solving over a range of one or two parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver.accuracy.answers import Answer, unwatched
from solver.accuracy.audit import needs_audit
from solver.analysis.measures import Measured, measure
from solver.analysis.start import Outlook
from solver.method.policy.aims import aim_of
from solver.method.policy.bands import harvest_bands
from solver.method.policy.starts import price_level
from solver.method.policy.tables import Row
from solver.method.space.mesh import even, interpolated
from solver.method.space.origin import Start
from solver.problem import limits, wording
from solver.problem.deferred import Deferred, Deferring
from solver.problem.errors import ScenarioError
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.mistakes import likely_mistakes
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.parallel import in_processes
from solver.problem.progress import Progress, progress_bar
from solver.problem.remarks import prefixed
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario
from solver.problem.variation import axis_headers, axis_warnings, checked_axes, with_values

_RUN = 5  # neighbouring points, each started from the last, that one worker takes at a time
_MEASURES = ("value", "threshold", "risk")
_CURVE_CELLS = 400
_MOST_CHECKED = 7  # along each of two axes, or its square along one, on the user's own grid
_MOST_WARNINGS = 4

Index = tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sweep(Result, Deferring):
    """`value`, `threshold` and `risk` have one axis for each entry of `axes`.

    They are taken at the start, and with no discount `value` is the average profit. The threshold
    is the population above which the policy harvests, and nan if it never does. `bands` has two
    more axes, for each range in which it harvests and for its start and stop. A point that
    failed is nan in all, with its cause in `failures`. A sweep of one parameter also has the value
    and policy curves over `x`, one for each point.
    """

    axes: dict[str, np.ndarray]
    value: np.ndarray
    threshold: np.ndarray
    bands: np.ndarray
    risk: np.ndarray | None
    failures: dict[Index, str]
    x: np.ndarray
    value_curves: np.ndarray | None
    policy_curves: np.ndarray | None
    warnings: Deferred[tuple[str, ...]] = Deferred(())
    start: Start
    scenario: Scenario

    @property
    def further_edges(self) -> dict[str, np.ndarray]:
        """Besides the threshold, each edge of a band that some point has, by a column's name."""
        edges = {
            f"band_{band + 1}_{side}": self.bands[..., band, k]
            for band in range(self.bands.shape[-2])
            for k, side in enumerate(("start", "stop"))
        }
        return {name: each for name, each in list(edges.items())[1:] if np.isfinite(each).any()}

    @property
    def notes(self) -> tuple[str, ...]:
        return (wording.SWEPT_BANDS("threshold"),) if self.further_edges else ()


@blaming
def sweep(
    scenario: Scenario,
    axes: Mapping[str, Sequence[float]],
    *,
    risk: bool = False,
    workers: int | None = None,
    **outlook: float | None,
) -> Sweep:
    """Solve at every combination of some values, to see which of them matter.

    Args:
        scenario: A `Scenario`, or a result that holds one.
        axes: The values to try, by name. A name is a parameter, `name.k` for its value in regime k,
            `switching` for all rates, `switching.j.k`, or a key such as `discount` or
            `control.max`.
        risk: Whether to work out the risk too.
        workers: How many processes. By default one for each core.
        **outlook: The start and the risk: `x0`, `regime`, `phi0`, `limit` and `horizon`, as for
            `evaluate`.

    Returns:
        A `Sweep`, whose `value`, `threshold` and `risk` have an axis for each name. A point that
        fails is NaN, with its cause in `failures`.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> harvestlab.sweep(stock, {"discount": [0.02, 0.1]}).threshold.round().tolist()
        [100.0, 85.0]
    """
    scenario = scenario_of(scenario)
    start = read(Outlook, outlook).start(scenario)
    with progress_bar("Sweeping") as progress:
        return run_sweep(scenario, axes, start, risk, workers, progress, checks_now=False)


class _Point(NamedTuple):
    value: float = math.nan
    threshold: float = math.nan
    risk: float = math.nan
    curves: np.ndarray | None = None  # [x, value or policy, node]
    reach: float = 0.0
    warnings: tuple[str, ...] = ()
    failure: str = ""
    bands: np.ndarray = np.zeros((0, 2))


@dataclass(frozen=True)
class _Plan:
    """All that a worker needs to solve any point."""

    scenario: Scenario
    grids: dict[str, np.ndarray]
    start: Start
    with_risk: bool

    def scenario_at(self, index: Index) -> Scenario:
        values = {
            name: float(self.grids[name][k]) for name, k in zip(self.grids, index, strict=True)
        }
        varied = with_values(self.scenario, values)
        discounts = self.grids.get("scenario.discount", self.grids.get("discount", np.zeros(1)))
        dearest = varied.model_copy(update={"discount": max(varied.discount, *discounts)})
        if aim_of(varied) is not aim_of(dearest):
            cause = "Must be above 0 beside the others: with none the figure is an average."
            raise ScenarioError({"discount": cause})
        return varied

    def run(
        self, runs: list[list[Index]], checks: bool, task: int, report: Progress
    ) -> list[_Point]:
        points, guess = [], None
        for index in runs[task]:
            try:
                done = self.answer(self.scenario_at(index), guess, lambda share: report(0.0))
                points.append(self.point(done, checks, lambda share: report(0.0)))
                guess = done.followed.outcome.value if done.followed.outcome else None
            except ScenarioError as error:
                points.append(_Point(failure=" ".join(str(error).splitlines())))
        report(1.0)
        return points

    def answer(
        self, scenario: Scenario, guess: np.ndarray | None, report: Progress
    ) -> Answer[Measured]:
        start, model = self.start, Model.of(scenario)
        start = start._replace(horizon=min(start.horizon, scenario.last_time))
        return measure(model, start, _MEASURES[: 2 + self.with_risk], None, report, guess)

    def point(self, done: Answer[Measured], checks: bool, report: Progress) -> _Point:
        followed, curves = done.followed, None
        if followed.outcome is not None and not followed.outcome.converged:
            raise ScenarioError({"": done.warnings()[0]})
        if len(self.grids) == 1:
            level = price_level(done.phi, self.start)
            rows = [done.value, done.published(followed.controls)]
            rows = [each[self.start.regime - 1].reshape(-1, len(done.x))[level] for each in rows]
            curves = np.array([done.x, *rows])
        value, threshold, risk = (done.found.figures.get(name, math.nan) for name in _MEASURES)
        reach = done.extent(None, np.array([threshold]))[1] if followed.mesh.is_graded else 0.0
        warnings = done.warnings(report) if checks or not needs_audit(followed.scenario) else ()
        environment = price_level(followed.mesh.phi, self.start) * followed.mesh.regimes
        assert done.found.levels is not None
        bands = harvest_bands(followed, done.found.levels)
        bands = bands[0, environment + self.start.regime - 1]
        bands[0, 0] = threshold
        return _Point(value, threshold, risk, curves, reach, warnings, bands=bands)

    def solve(
        self, indices: list[Index], checks: bool, workers: int | None, progress: Progress
    ) -> dict[Index, _Point]:
        runs = [indices[first : first + _RUN] for first in range(0, len(indices), _RUN)]
        found = in_processes(partial(self.run, runs, checks), len(runs), workers, progress)
        return dict(zip(indices, (point for run in found for point in run), strict=True))

    def warnings(self, points: Mapping[Index, _Point]) -> Iterator[str]:
        """One for all that every point shares, and the first few of the rest."""
        places: dict[str, list[Index]] = {}
        for index, point in points.items():
            for warning in point.warnings:
                places.setdefault(warning, []).append(index)
        solved = sum(not point.failure for point in points.values())
        yield from (warning for warning, where in places.items() if len(where) == solved > 1)
        rest = [
            (warning, where) for warning, where in places.items() if not len(where) == solved > 1
        ]
        for warning, where in rest[:_MOST_WARNINGS]:
            values = zip(self.grids.items(), where[0], strict=True)
            place = ", ".join(f"{name} = {readable(grid[k], 6)}" for (name, grid), k in values)
            others = f" and {len(where) - 1} more" if len(where) > 1 else ""
            yield prefixed(f"At {place}{others}:", warning)
        if left_out := {index for _, where in rest[_MOST_WARNINGS:] for index in where}:
            yield f"{len(left_out)} more of the points that were checked have such warnings."


def run_sweep(
    scenario: Scenario,
    axes: Mapping[str, Any],
    start: Start,
    risk: bool,
    workers: int | None = None,
    progress: Progress = unwatched,
    checks_now: bool = True,
) -> Sweep:
    plan = _Plan(scenario, checked_axes(scenario, axes), start, risk)
    shape = tuple(map(len, plan.grids.values()))
    points = plan.solve(list(np.ndindex(shape)), False, workers, progress)

    def warnings(progress: Progress = unwatched) -> tuple[str, ...]:
        checked = points
        if needs_audit(scenario):
            most = _MOST_CHECKED ** (3 - len(shape))
            spread = [
                set(np.linspace(0, size - 1, most).round().astype(int).tolist()) for size in shape
            ]
            chosen = [index for index in points if all(map(set.__contains__, spread, index))]
            checked = plan.solve(chosen, True, workers, progress)
        plain = *likely_mistakes(scenario), *axis_warnings(scenario, plan.grids)
        return *plain, *plan.warnings(checked)

    value, threshold, chance = np.array([each[:3] for each in points.values()]).T.reshape(3, *shape)
    x, curves = _curves(scenario, list(points.values()), len(shape) == 1)
    bands = np.full(
        (len(points), max(1, *(len(each.bands) for each in points.values())), 2), np.nan
    )
    for row, point in zip(bands, points.values(), strict=True):
        row[: len(point.bands)] = point.bands
    return Sweep(
        axes=plan.grids,
        value=value,
        threshold=threshold,
        bands=bands.reshape(*shape, -1, 2),
        risk=chance if risk else None,
        failures={index: point.failure for index, point in points.items() if point.failure},
        x=x,
        value_curves=curves[0],
        policy_curves=curves[1],
        warnings=warnings(lambda share: progress(1.0)) if checks_now else warnings,
        start=start,
        scenario=scenario,
    )


def _curves(
    scenario: Scenario, points: list[_Point], is_wanted: bool
) -> tuple[np.ndarray, Sequence[np.ndarray | None]]:
    """Every point's curves over the same populations, and nan beyond those that it covers."""
    grid = Model.of(scenario).scenario.grid  # which decisions at set times do without
    if grid.max and grid.cells:
        x = even(0.0, grid.max, grid.cells)
    else:
        x = even(0.0, grid.max or 1.25 * max(point.reach for point in points) or 1.0, _CURVE_CELLS)
    if not is_wanted or len(points) * len(x) > limits.STATES:
        return x, [None, None]
    curves = np.full((2, len(points), len(x)), np.nan)
    for k, own in enumerate(point.curves for point in points):
        if own is not None and grid.is_even:
            curves[:, k] = own[1:]
        elif own is not None:
            curves[:, k] = np.where(x <= own[0, -1], interpolated(own[1:], own[0], x), np.nan)
    return x, list(curves)


def sweep_rows(result: Sweep) -> Iterator[Row]:
    """The header, and then a row for each point. What is missing is left blank."""
    columns = {"value": result.value, "threshold": result.threshold, "risk": result.risk}
    columns |= result.further_edges
    present = {name: column for name, column in columns.items() if column is not None}
    yield [*axis_headers(result.axes), *present, "failure"]
    for index in np.ndindex(result.value.shape):
        place = [float(axis[k]) for axis, k in zip(result.axes.values(), index, strict=True)]
        found = [
            "" if np.isnan(column[index]) else float(column[index]) for column in present.values()
        ]
        yield [*place, *found, result.failures.get(index, "")]
