"""From a scenario to its solution."""

from dataclasses import replace
from itertools import filterfalse

import numpy as np

from solver.accuracy.answers import Answer, answer, checker, is_general, unwatched
from solver.accuracy.ladder import Measure
from solver.accuracy.quantities import (
    SLOPE,
    THRESHOLD,
    Probes,
    Quantities,
    band_figures,
    slope_figure,
    threshold_figure,
    value_figures,
)
from solver.method.axes.hierarchy import tolerance_of
from solver.method.discretisation import optimum_alike
from solver.method.dynamics.chain import Chain
from solver.method.horizons.article import require_the_articles, solve_by_value_iteration
from solver.method.policy import diagnostics
from solver.method.policy.aims import aim_of
from solver.method.policy.bands import band_notes, escapement, harvest_bands
from solver.method.policy.controlled import Controlled
from solver.method.policy.destiny import usual_shares
from solver.method.policy.optimum import followed_from
from solver.method.policy.solution import Solution
from solver.method.policy.thresholds import harvest_levels
from solver.method.space.mesh import Mesh
from solver.method.space.origin import default_start
from solver.problem.deferred import once
from solver.problem.errors import suggest
from solver.problem.extremes import blaming
from solver.problem.mistakes import likely_mistakes
from solver.problem.model import Model
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import scenario_of
from solver.problem.scenario import Scenario

METHODS = ("policy", "article")
THRESHOLD_TOLERANCE = SLOPE_TOLERANCE = 0.005


@blaming
def solve(scenario: Scenario, *, method: str = "policy") -> Solution:
    """Find the best policy, and what the stock is worth under it.

    Args:
        scenario: A `Scenario`, or a result that holds one.
        method: "policy" iteration, or "article" for the article's value iteration, which is always
            upwind and suits only coarse grids.

    Returns:
        A `Solution`, with `x`, `policy`, `value` and `threshold`. Read its `warnings`.

    Raises:
        ScenarioError: A formula is not finite somewhere, the value is infinite, or the grid is past
            the limits.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> round(harvestlab.solve(stock).threshold[0])  # harvest only above this stock
        94
    """
    scenario = scenario_of(scenario)
    if method not in METHODS:
        raise ValueError(f"{method!r} is not a method. {suggest(method, METHODS)}")
    with progress_bar("Solving") as progress:
        return solve_model(Model.of(scenario), progress, method)


def solve_model(
    model: Model,
    progress: Progress = unwatched,
    method: str = "policy",
    quick: bool = False,
    tolerance: float = 0.0,
    checks_now: bool = False,
) -> Solution:
    """A `quick` solution is not checked, and an automatic one is then coarse.

    A `tolerance` lets problems with seasons or a market stop that far, relatively, from exact.
    The user's own grid is checked when the warnings are first read, or with `checks_now` at once.
    """
    start = default_start(model)
    if method == "article":
        require_the_articles(model.scenario)
        with np.errstate(all="ignore"):
            chain = Chain(model, Mesh.of(model))
            followed = followed_from(chain, solve_by_value_iteration(chain))
        found = Answer(followed, None, checker(followed, None, start, (), _POLICY))
    else:
        found = answer(model, start, None, _POLICY, progress, quick, tolerance=tolerance)
    if checks_now:
        found.warnings(lambda share: progress(1.0))
    return solution_of(found)


def glimpse(
    model: Model, baseline: Model | None, progress: Progress, tolerance: float, adapts: bool
) -> list[Solution]:
    """Quick solutions of a model and of its baseline, which borrows the model's mesh."""
    start = default_start(model)
    found = answer(model, start, None, _POLICY, progress, True, tolerance=tolerance, adapts=adapts)
    if baseline is None:
        return [solution_of(found)]
    if (followed := optimum_alike(found.followed, baseline, progress, tolerance)) is None:
        return [solution_of(found), solve_model(baseline, progress, quick=True)]
    return [solution_of(found), solution_of(replace(found, followed=followed))]


def _figures(followed: Controlled, found: None, probes: Probes) -> Quantities:
    figures = value_figures(followed, probes, tolerance_of(followed.scenario))
    levels = harvest_levels(followed)
    figures[THRESHOLD] = threshold_figure(followed, probes, THRESHOLD_TOLERANCE, levels)
    figures[SLOPE] = slope_figure(followed, probes, SLOPE_TOLERANCE)
    return figures | band_figures(followed, levels, THRESHOLD_TOLERANCE)


_POLICY = Measure(lambda followed: None, _figures)


def solution_of(found: Answer[None]) -> Solution:
    followed, outcome = found.followed, found.followed.outcome
    mesh, scenario = followed.mesh, followed.scenario
    assert outcome is not None

    sharper = found.sharper or (lambda: found)
    levels = once(lambda: harvest_levels(followed))
    threshold = once(lambda: found.by_environment(levels()[:, None])[..., 0])

    @once
    def bands() -> np.ndarray:
        edges = harvest_bands(followed, levels())
        by_edge = found.by_environment(edges.reshape(*edges.shape[:2], -1).swapaxes(1, 2))
        return by_edge.reshape(*by_edge.shape[:-1], -1, 2)

    def sharper_rows() -> np.ndarray:
        return np.vstack([x := sharper().x, sharper().value.reshape(-1, len(x))])

    @once
    def distribution() -> np.ndarray | None:
        with np.errstate(all="ignore"):
            shares = usual_shares(followed)
        return None if shares is None else found.lumped(shares)

    return Solution(
        x=found.x,
        t=mesh.t,
        phi=found.phi,
        value=found.value,
        policy=found.published(followed.controls),
        converged=outcome.converged,
        iterations=outcome.iterations,
        residual=outcome.residual / (float(np.abs(outcome.value).max()) or 1.0),
        warnings=lambda: (*likely_mistakes(scenario), *filter(is_general, found.warnings())),
        shadow_price_warnings=lambda: tuple(filterfalse(is_general, sharper().warnings())),
        _sharper=sharper_rows if found.sharper else None,
        notes=lambda: (*diagnostics.notes(followed), *band_notes(followed, levels())),
        threshold=threshold,
        bands=bands,
        escapement=escapement(followed),
        distribution=distribution,
        extent=lambda: found.extent(distribution(), threshold()),
        average_profit=aim_of(scenario).average(followed.worth().gain),
        errors=found.errors,
        spread=followed.spread,
        _plan=lambda: followed.plan,
        scenario=scenario,
    )
