"""Checking an answer on the user's own settings against that of the problem without them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from solver.accuracy.axes import ByAxis
from solver.accuracy.convergence import coarse_solve, converge
from solver.accuracy.ladder import Found, Measure
from solver.accuracy.quantities import BANDS, SLOPE, THRESHOLD, VALUE, Probes, Quantities, Quantity
from solver.method.axes.hierarchy import MeshHierarchy
from solver.method.axes.prices import ends_are_felt, has_ends, without_ends
from solver.method.policy.controlled import Controlled
from solver.method.policy.rules import Rule
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem import wording
from solver.problem.errors import ScenarioError
from solver.problem.formula import Tree
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.remarks import Remark
from solver.problem.scenario import Scenario
from solver.problem.sections import Grid

# A little under 1%, and under 0.01 for a probability, as the reference has errors of its own.
_RELATIVE, _ABSOLUTE = 0.009, 0.008
WINDOW = (0.05, 0.75)  # of a user's domain, where its value is checked


def needs_audit(scenario: Scenario) -> bool:
    return not scenario.is_automatic or has_ends(scenario)


def _freed(model: Model, kept: str = "") -> Model:
    """The model without the user's settings, but for the one cause that is `kept`."""
    own = model.scenario
    free = own.automatic()
    return (model if kept == "ends" else without_ends(model)).restated(
        grid=Grid(max=own.grid.max) if kept == "domain" else free.grid,
        control=own.control if kept == "control" else free.control,
        scheme=free.scheme,
        tolerance=3e-3 if len(own.axes) > 1 else 1e-3,
    )


def _limit(figure: Quantity) -> float:
    return _ABSOLUTE if figure.is_absolute else max(_RELATIVE, figure.tolerance)


def audit(
    own: Controlled,
    found: Found,
    start: Start,
    rules: Sequence[Tree],
    measure: Measure[Found],
    progress: Progress,
) -> Iterator[Remark]:
    """Warnings for the figures that are more than 1% off. `rules` are those that `own` follows."""
    model, rule, scenario = own.model, own.given_rule, own.scenario
    if scenario.is_automatic and not ends_are_felt(model, _freed(model), start):
        return
    size = stock_of(model).size
    top = scenario.grid.max if scenario.grid.is_even else min(scenario.grid.max or np.inf, 4 * size)
    window = np.linspace(min(WINDOW[0] * (top or 0.0), 0.1 * size), WINDOW[1] * (top or 0.0), 141)
    try:
        meshes = MeshHierarchy(_freed(model), start, rules, covering=window[[0, -1]].tolist())
        truth = converge(ByAxis(meshes, rule, progress), measure)
    except ScenarioError as error:
        yield wording.UNCHECKED(VALUE, why=str(error))
        return
    probes = meshes.usual_probes(np.append(window, start.x0))
    with np.errstate(all="ignore"):
        right = measure.figures(truth.followed, truth.found, probes)
        given = measure.figures(own, found, probes)
    if SLOPE in right:  # a misplaced corner is the grid's fault too
        right[SLOPE] = right[SLOPE]._replace(quantile=1.0)
    gaps = {name: figure.gap(given[name]) for name, figure in right.items() if name in given}
    if BANDS in right.keys() ^ given.keys():
        none = Quantity(np.zeros(0), 1.0, 0.0)
        gaps[BANDS], right, given = 1.0, {BANDS: none} | right, {BANDS: none} | given
    if THRESHOLD in gaps:
        gaps[THRESHOLD] = max(gaps[THRESHOLD], _first_gap(right[THRESHOLD], given[THRESHOLD]))
    unsure = [name for name in gaps if truth.error(name) > 2 * _limit(right[name])]
    off = [name for name in gaps if gaps[name] > _limit(right[name]) and name not in unsure]
    if SLOPE in off:  # apart from the rest, since it matters only to one who asks for it
        off.remove(SLOPE)
        yield wording.SLOPE_OFF(SLOPE, error=gaps[SLOPE])
    if off:
        worst = max(off, key=lambda name: gaps[name] / _limit(right[name]))
        cause = _cause(
            model, start, rules, rule, measure, probes, worst, right, gaps[worst], progress
        )
        faults = [_fault(name, given[name], right[name], gaps[name]) for name in off]
        text = "; ".join(faults)
        yield wording.OFF(
            *off,
            faults=text[0].upper() + text[1:],
            cause=wording.SETTINGS[cause],
            remedy=wording.LEAVE_OUT.get(cause, wording.LEAVE_OUT["grid"]),
            errors={name: gaps[name] for name in off},
        )
    yield from (truth.warnings[name] for name in unsure if name in truth.warnings)


def _first_gap(right: Quantity, given: Quantity) -> float:
    """At the first time alone. Those thresholds are quoted, so they are not lost among the rest."""
    if not np.ndim(right.values):  # as in a sweep, which has no others
        return 0.0
    first = right._replace(values=right.values[:1], sizes=np.asarray(right.sizes)[:1])
    return first.gap(given._replace(values=given.values[:1]))


def _fault(name: str, given: Quantity, right: Quantity, gap: float) -> str:
    if name == "long run":
        return wording.OTHER_KIND(name)
    if gap == 1 or right.values.size > 1 or not np.isfinite(given.values + right.values).all():
        return wording.OFF_BY(name, error=gap) if gap != 1 else wording.WRONG(name)
    clause = wording.CHANCE_SHOULD_BE if right.is_absolute else wording.SHOULD_BE
    return clause(name, given=given.values, right=right.values)


def _cause(
    model: Model,
    start: Start,
    rules: Sequence[Tree],
    rule: Rule | None,
    measure: Measure[Found],
    probes: Probes,
    name: str,
    right: Quantities,
    gap: float,
    progress: Progress,
) -> str:
    """The setting that alone explains most of a figure's gap, or else the steps of the grid."""
    scenario = model.scenario
    suspects = {
        "control": scenario.control.is_stepped and rule is None,
        "domain": scenario.grid.max is not None,
        "ends": has_ends(scenario),
    }
    parts = {cause: gap for cause, applies in suspects.items() if applies}
    steps = [key for key in ("cells", "time_steps", "price_cells") if getattr(scenario.grid, key)]
    if steps or len(parts) > 1:
        for cause in parts:
            parts[cause] = 0.0
            with suppress(ScenarioError), np.errstate(all="ignore"):
                meshes = MeshHierarchy(_freed(model, cause), start, rules)
                coarse = coarse_solve(ByAxis(meshes, rule, progress), measure)
                figures = measure.figures(*coarse, probes)
                parts[cause] = right[name].gap(figures.get(name, right[name]))
    cause = max(parts, key=lambda cause: parts[cause], default="")
    if cause and (not steps or parts[cause] > 0.5 * gap):
        return cause
    is_only_cells = len(scenario.axes) == 1 or steps == ["cells"]
    return "cells" if is_only_cells else "steps"
