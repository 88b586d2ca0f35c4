"""Solving over a range of one or two parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.analysis.parallel import in_processes
from solver.analysis.risk import chance_of_falling
from solver.analysis.rules import follow, solved_rule
from solver.analysis.start import Outlook, Start
from solver.catalogue.templates import used_parameters
from solver.method.chain import Chain
from solver.method.mesh import Mesh
from solver.method.on_grid import solve_model
from solver.method.tables import Row
from solver.method.thresholds import harvest_threshold
from solver.problem import limits
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import number, read
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario, validate

_RUN = 5  # neighbouring points, each started from the last, that one worker takes at a time


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    """`value`, `threshold` and `risk` have one axis for each entry of `axes`.

    They are taken at the start. The threshold is the population above which the policy harvests,
    and nan if it never does. A point that failed is nan in all three, with its cause in `failures`.
    A sweep of one parameter also has the value and policy curves over `x`, one for each point.
    """

    axes: dict[str, np.ndarray]
    value: np.ndarray
    threshold: np.ndarray
    risk: np.ndarray | None
    failures: dict[tuple[int, ...], str]
    x: np.ndarray
    value_curves: np.ndarray | None
    policy_curves: np.ndarray | None


def sweepable(scenario: Scenario) -> dict[str, float]:
    """The names that can be swept, with their present values. Regimes count from 1."""
    regimes, used = range(scenario.regimes), used_parameters(scenario)
    names: dict[str, float] = {}
    for name, value in scenario.parameters.items():
        if name in used:
            values = np.broadcast_to(value, scenario.regimes).tolist()
            names[name] = float(np.mean(values))
            if scenario.regimes > 1:
                names |= {f"{name}.{regime + 1}": values[regime] for regime in regimes}
    rates = {
        f"switching.{source + 1}.{target + 1}": scenario.switching[source][target]
        for source in regimes
        for target in regimes
        if source != target
    }
    others = {"switching": max(rates.values())} | rates if rates else {}
    others |= {"control.min": scenario.control.min, "control.max": scenario.control.max}
    return {"discount": scenario.discount} | others | names


def with_values(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    data, count = scenario.to_dict(), scenario.regimes
    for name, value in sorted(values.items()):  # "mu" comes before "mu.1", which refines it
        match name.split("."):
            case [key] if key in scenario.parameters:
                data["parameters"][key] = value
            case [key, regime] if key in scenario.parameters and regime.isdecimal():
                data["parameters"][key] = np.broadcast_to(data["parameters"][key], count).tolist()
                data["parameters"][key][int(regime) - 1] = value
            case ["switching"]:
                data["switching"] = (value * (1 - np.eye(count))).tolist()
            case ["switching", source, target]:
                data["switching"][int(source) - 1][int(target) - 1] = value
            case ["control", end]:
                data["control"][end] = value
            case _:
                data["discount"] = value
    return validate(data)


def spaced(low: float, high: float, count: int, logarithmic: bool, field: str) -> np.ndarray:
    if not 1 <= count <= limits.SWEEP_POINTS:
        raise ScenarioError({field: f"A sweep has 1 to {limits.SWEEP_POINTS:,} points."})
    if logarithmic and min(low, high) <= 0:
        raise ScenarioError({field: "Both ends of a logarithmic range must be above 0."})
    values = (np.geomspace if logarithmic else np.linspace)(low, high, count)
    return np.array([float(f"{value:.12g}") for value in values])


def sweep(
    scenario: Scenario,
    axes: Mapping[str, Sequence[float]],
    *,
    risk: bool = False,
    workers: int | None = None,
    **outlook: float | None,
) -> Sweep:
    """Solve at every combination of `axes`, such as {"mu.1": [2, 3, 4], "discount": [0.01, 0.1]}.

    A name is a parameter, `name.k` for its value in regime k, `switching` for all rates,
    `switching.j.k`, `discount`, `control.min` or `control.max`. Other keywords are as for
    `evaluate`.
    """
    return run_sweep(scenario, axes, read(Outlook, outlook).start(scenario), risk, workers)


class _Point(NamedTuple):
    value: float = math.nan
    threshold: float = math.nan
    risk: float = math.nan
    curves: Any = math.nan
    failure: str = ""


def run_sweep(
    scenario: Scenario,
    axes: Mapping[str, Any],
    start: Start,
    risk: bool,
    workers: int | None = None,
    progress: Progress = lambda share: None,
) -> Sweep:
    grids = checked_axes(scenario, axes)
    shape = tuple(map(len, grids.values()))
    indices, x = list(np.ndindex(shape)), Mesh.of(Model.of(scenario)).x
    keeps_curves = len(shape) == 1 and shape[0] * len(x) <= limits.STATES

    def run(task: int, report: Progress) -> list[_Point]:
        points, guess = [], None
        for index in indices[task * _RUN : (task + 1) * _RUN]:
            values = {name: float(grids[name][k]) for name, k in zip(grids, index, strict=True)}
            try:
                point, guess = _solve(with_values(scenario, values), start, risk, guess, report)
                points.append(point if keeps_curves else point._replace(curves=math.nan))
            except ScenarioError as error:
                points.append(_Point(failure=" ".join(str(error).splitlines())))
        report(1.0)
        return points

    runs = in_processes(run, math.ceil(len(indices) / _RUN), workers, progress)
    points = [point for each in runs for point in each]
    value, threshold, chance = np.array([point[:3] for point in points]).T.reshape(3, *shape)
    curves = [None, None]
    if keeps_curves:
        curves = list(np.stack([point.curves + np.zeros((2, len(x))) for point in points], axis=1))
    return Sweep(
        axes=grids,
        value=value,
        threshold=threshold,
        risk=chance if risk else None,
        failures={
            k: point.failure for k, point in zip(indices, points, strict=True) if point.failure
        },
        x=x,
        value_curves=curves[0],
        policy_curves=curves[1],
    )


def checked_axes(scenario: Scenario, axes: Mapping[str, Any]) -> dict[str, np.ndarray]:
    if not 1 <= len(axes) <= 2:
        raise ScenarioError({"sweep": "Vary one parameter, or two different ones."})
    known = sweepable(scenario)
    for name in axes.keys() - known.keys():
        raise ScenarioError(
            {"sweep": f"'{name[:40]}' cannot be swept. {suggest(name[:40], known)}"}
        )
    for name, values in axes.items():
        if isinstance(values, str) or not isinstance(values, Sized):
            raise ScenarioError({"sweep": f"Give '{name}' a list of values, such as [1, 2, 3]."})
    if not 1 <= (count := math.prod(map(len, axes.values()))) <= limits.SWEEP_POINTS:
        cause = f"A sweep has 1 to {limits.SWEEP_POINTS:,} points, and this has {count:,}."
        raise ScenarioError({"sweep": cause})
    try:
        return {name: np.array([number(each) for each in values]) for name, values in axes.items()}
    except ValueError as error:
        raise ScenarioError({"sweep": str(error)}) from None


def _solve(
    scenario: Scenario, start: Start, risk: bool, guess: np.ndarray | None, report: Progress
) -> tuple[_Point, np.ndarray]:
    model = Model.of(scenario)
    solution = solve_model(model, lambda share: report(0.0), guess=guess)
    if not solution.converged:
        raise ScenarioError({"": solution.warnings[0]})
    level = 0 if solution.phi is None else np.abs(solution.phi - (start.phi0 or 0.0)).argmin()
    value, policy = (
        each[start.regime - 1].reshape(-1, len(solution.x))
        for each in (solution.value, solution.policy)
    )
    at_start = [
        np.interp(start.x0, solution.x, row)
        for row in (value[:1] if solution.phi is None else value)
    ]
    worth = (
        at_start[0]
        if solution.phi is None
        else np.interp(start.phi0 or 0.0, solution.phi, at_start)
    )
    chance = math.nan
    if risk:
        followed = follow(Chain(model, Mesh.of(model)), solved_rule(solution, scenario.period))
        chance = chance_of_falling(followed, start)
    threshold = harvest_threshold(solution.x, policy[level])
    return _Point(
        float(worth), threshold, chance, np.array([value[level], policy[level]])
    ), solution.value


def sweep_rows(result: Sweep) -> Iterator[Row]:
    """The header, and then a row for each point. What is missing is left blank."""
    columns = {"value": result.value, "threshold": result.threshold, "risk": result.risk}
    present = {name: column for name, column in columns.items() if column is not None}
    yield [*result.axes, *present, "failure"]
    for index in np.ndindex(result.value.shape):
        place = [float(axis[k]) for axis, k in zip(result.axes.values(), index, strict=True)]
        found = [
            "" if np.isnan(column[index]) else float(column[index]) for column in present.values()
        ]
        yield [*place, *found, result.failures.get(index, "")]
