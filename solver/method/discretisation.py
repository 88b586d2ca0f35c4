"""Where a model meets its discretisation: the meshes on offer, and cheap ones to tune a rule on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.method.axes.coarsening import quick_version
from solver.method.axes.hierarchy import MeshHierarchy, own_mesh
from solver.method.decisions.decided import Decided
from solver.method.decisions.levels import Levels
from solver.method.dynamics.chain import Chain
from solver.method.linear.wide import WIDE
from solver.method.policy.controlled import ByKind, Controlled, ControlledChain, follow
from solver.method.policy.optimum import optimum
from solver.method.policy.rules import Rule
from solver.method.space.mesh import Mesh
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.formula import Tree
from solver.problem.model import Model
from solver.problem.progress import Progress

Follow = Callable[[Rule], Controlled]


def discretisation_of(
    model: Model, start: Start, rules: Sequence[Tree]
) -> Mesh | MeshHierarchy | Levels:
    """The scenario's own even grid, meshes that are refined an axis at a time, or whole levels."""
    if model.scenario.interval:
        return Levels(model, start)
    if model.scenario.grid.is_even:
        return own_mesh(model, start)
    return MeshHierarchy(model, start, rules)


class Stage(NamedTuple):
    """A pattern search on one mesh, from one stride down to another. On a `chain`, the rules
    that are tried in one move may be followed together."""

    follow: Follow
    stride: float
    least: float
    chain: Chain | None = None


@ByKind
def tuning_stages(best: ControlledChain, start: Start) -> tuple[Stage, Stage]:
    """A simple rule ignores the time and the price, so few steps of those are enough to tune it."""
    model, scenario = best.chain.model, best.scenario
    grid, is_cheap = quick_version(scenario).grid, len(scenario.axes) == 1

    def chain(of: Model, cells: int | None, price_cells: int) -> Chain:
        few = {"cells": cells, "price_cells": min(grid.price_cells or price_cells, price_cells)}
        small = of.restated(grid=grid.model_copy(update=few))
        if grid.is_even:
            return Chain(small, own_mesh(small, start))
        meshes = MeshHierarchy(small, start)
        mesh = meshes.mesh({}, meshes.populations.level_nodes(cells or 0, float(best.mesh.x[-1])))
        return Chain(small, replace(mesh, rate_cap=best.mesh.rate_cap))

    if is_cheap:
        rough = _stage(chain(model, grid.cells or 400, 1), 0.125, 2e-3)
        if grid.is_even and scenario.grid != grid:
            return rough, _stage(best.chain, 0.016, 5e-4)
        return rough, rough._replace(stride=0.016, least=5e-4)
    plain = model if scenario.end else model.without_seasons()
    # Steps of time are quicker among enough environments to fill a vector.
    prices = max(4, -(-WIDE // model.regimes) - 1) if scenario.has_time else 4
    return (
        _stage(chain(plain, min(grid.cells or 60, 100), 2), 0.125, 0.03),
        _stage(chain(model, scenario.grid.cells or 160, prices), 0.03, 2e-3),
    )


def _stage(chain: Chain, stride: float, least: float) -> Stage:
    last = None

    def under(rule: Rule) -> Controlled:
        nonlocal last
        followed = follow(chain, rule, 1e-6)
        if chain.mesh.period:
            followed.guess = last
            last = followed.value()[:2]
        return followed

    return Stage(under, stride, least, chain)


@tuning_stages.register
def _(best: Decided, start: Start) -> tuple[Stage, Stage]:
    model = best.model.restated(safety=None)
    levels = Levels(model, start)

    def on(level: int) -> Follow:
        under = levels.follower(level, None)
        idle = under(lambda point: 0 * point["x"], None)
        return lambda rule: under(rule, idle)

    rough = on(-1)
    fine = on(0) if levels.affords(1) and not model.scenario.survey_error else rough
    return Stage(rough, 0.125, 0.02), Stage(fine, 0.02, 4e-3)


def optimum_alike(
    best: Controlled, baseline: Model, progress: Progress, tolerance: float
) -> Controlled | None:
    """That of a model's one-regime baseline, on the same mesh, if one can be borrowed."""
    if not isinstance(best, ControlledChain):
        return None
    mesh = replace(best.mesh, regimes=1)
    if mesh.is_graded:
        baseline.memo["stock"], tolerance = stock_of(best.model), best.tolerance
    guess = None
    if best.outcome is not None:
        by_regime = best.outcome.value[:2]
        guess = by_regime.reshape(len(by_regime), *mesh.shape, -1).mean(axis=-1)
    return optimum(Chain(baseline, mesh), progress, guess, tolerance)
