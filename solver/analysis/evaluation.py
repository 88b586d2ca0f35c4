"""What following one rule is worth, and what it does to the population."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.accuracy.answers import Given, answer, unwatched
from solver.accuracy.ladder import VALUE_ALONE, Measure
from solver.accuracy.quantities import (
    Probes,
    Quantities,
    number,
    risk_figures,
)
from solver.analysis.long_run import LongRun, long_run, long_run_checks
from solver.analysis.rules import Policy, given
from solver.analysis.start import Outlook
from solver.method.axes.coarsening import quick_version
from solver.method.axes.hierarchy import tolerance_of
from solver.method.policy import diagnostics
from solver.method.policy.aims import aim_of
from solver.method.policy.controlled import Controlled
from solver.method.policy.risk import chance_of_falling
from solver.method.space.origin import Start
from solver.problem.consistency import remembers
from solver.problem.deferred import Deferred, Deferring
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.mistakes import likely_mistakes
from solver.problem.model import Model
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Evaluation(Result, Deferring):
    """`value`, `policy` and `extent` are as in a `Solution`, and the policy is as clipped.

    `start_value` is the value at the `start`, or with no discount the average profit. `risk` is the
    probability of falling from there to the limit within the horizon.
    """

    x: np.ndarray
    t: np.ndarray | None
    phi: np.ndarray | None
    value: np.ndarray
    policy: np.ndarray
    start_value: float
    risk: float
    long_run: LongRun
    warnings: Deferred[tuple[str, ...]] = Deferred(())
    notes: Deferred[tuple[str, ...]] = Deferred(())
    extent: Deferred[tuple[float, float]] = Deferred((0.0, 1.0))
    average_profit: float | None = None
    start: Start
    scenario: Scenario


@blaming
def evaluate(scenario: Scenario, rule: Policy = None, **outlook: float | None) -> Evaluation:
    """Work out a policy's value, its risk and its long run, without simulating.

    Args:
        scenario: A `Scenario`, or a result that holds one.
        rule: A formula for u, a function of x and the regime, a table of x and u, a list with one
            of those for each regime, a `Solution` of another model, or None for the best policy.
        **outlook: The start is `x0`, `regime` (counted from 1) and `phi0`. The risk is the chance
            of falling to `limit` within the time `horizon`. Each has a default that suits the
            stock.

    Returns:
        An `Evaluation`, with `start_value`, `risk`, `long_run` and `warnings`.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> found = harvestlab.evaluate(stock, "0.1*x", x0=200, limit=50)
        >>> round(found.long_run.mean_population)
        158
    """
    scenario = scenario_of(scenario)
    start = read(Outlook, outlook).start(scenario)
    with progress_bar("Evaluating") as progress:
        return evaluation_of(scenario, rule, start, progress, checks_now=False)


_optima: ContextVar[dict[tuple[Scenario, Start], Evaluation] | None] = ContextVar(
    "optima", default=None
)


@contextmanager
def remembering_optima() -> Iterator[None]:
    """Within it, `evaluation_of` does not repeat a checked evaluation of a best policy."""
    earlier = _optima.set({})
    try:
        yield
    finally:
        _optima.reset(earlier)


def evaluation_of(
    scenario: Scenario,
    rule: Policy,
    start: Start,
    progress: Progress = unwatched,
    quick: bool = False,
    checks_now: bool = True,
) -> Evaluation:
    """A `quick` one is coarse and unchecked. `checks_now` is as for `solve_model`."""
    if rule is None and not quick and (known := (_optima.get() or {}).get((scenario, start))):
        return known
    model = Model.of(quick_version(scenario) if quick else scenario)
    return assess(model, given(model, rule), start, progress, quick, checks_now)[0]


def start_figures(followed: Controlled, start: Start) -> Quantities:
    """The value at the start, which is relative to itself unless it is near 0."""
    aim, tolerance = aim_of(followed.scenario), tolerance_of(followed.scenario)
    return {aim.at_start: number(followed.start_value(start), tolerance, aim.negligible(followed))}


class _Found(NamedTuple):
    risk: float
    long_run: LongRun


def assess(
    model: Model,
    rule: Given | None,
    start: Start,
    progress: Progress,
    quick: bool = False,
    checks_now: bool = False,
) -> tuple[Evaluation, Controlled]:
    def find(followed: Controlled) -> _Found:
        return _Found(chance_of_falling(followed, start), long_run(followed, start))

    def again(followed: Controlled, last: _Found, settled: set[str]) -> _Found:
        followed.worth()  # first, so that its memory and the long run's are not held together
        return _Found(last.risk, long_run(followed, start)) if "risk" in settled else find(followed)

    def figures(followed: Controlled, found: _Found, probes: Probes) -> Quantities:
        settled = long_run_checks(followed, found.long_run)
        return start_figures(followed, start) | risk_figures(found.risk) | settled

    done = answer(
        model,
        start,
        rule,
        Measure(find, figures, 2.0, again),
        progress,
        quick,
        tolerance=1e-4 * quick,
    )
    if checks_now:
        done.warnings(lambda share: progress(1.0))
    followed, (risk, settled), scenario = done.followed, done.found, model.scenario
    if settled.distribution is not None:
        settled = replace(settled, distribution=done.lumped(settled.distribution))
    evaluation = Evaluation(
        x=done.x,
        t=followed.mesh.t,
        phi=done.phi,
        value=done.value,
        policy=done.published(followed.controls),
        start_value=followed.start_value(start),
        risk=risk,
        long_run=settled,
        warnings=lambda: (*likely_mistakes(scenario), *done.warnings()),
        notes=lambda: () if rule else tuple(diagnostics.notes(followed)),
        extent=lambda: done.extent(settled.distribution, None),
        average_profit=aim_of(scenario).average(followed.start_value(start)),
        start=start,
        scenario=scenario,
    )
    if checks_now and not quick:
        evaluation.settle()  # so that it no longer holds the whole mesh
        if rule is None and (optima := _optima.get()) is not None:
            optima[scenario, start] = evaluation
    return evaluation, followed


def prepared(
    scenario: Scenario,
    rule: Policy,
    start: Start,
    progress: Progress = unwatched,
    quick: bool = False,
) -> Controlled:
    """A policy on a mesh that is fine enough for its value. Its `warnings` are about that value."""
    model = Model.of(quick_version(scenario) if quick else scenario)
    measure = Measure(
        lambda followed: None, lambda followed, _, probes: start_figures(followed, start)
    )
    asked = given(model, rule, is_simulated=True)
    if asked and any(remembers(scenario, tree) for tree in asked.trees):
        idle = answer(model, start, given(model, "0"), VALUE_ALONE, progress, quick).followed
        return replace(
            idle,
            given_rule=asked.rule,
            is_solved=False,
            check=lambda: tuple(likely_mistakes(scenario)),
        )
    done = answer(model, start, asked, measure, progress, quick, tolerance=1e-4 * quick)
    done.followed.check = lambda: (*likely_mistakes(scenario), *done.warnings())
    return done.followed
