"""Everything that the page shows for one scenario, solved, previewed or found in the cache."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from solver.accuracy.estimate import ErrorEstimate
from solver.accuracy.solving import glimpse, solve_model
from solver.method.axes.coarsening import quick_version
from solver.method.policy.solution import Solution
from solver.method.space.stock import averaged
from solver.problem import budget
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.result import scenario_of
from solver.problem.scenario import Scenario
from solver.service.cache import SolutionCache

_PREVIEW_TOLERANCE = 1e-4  # less than a coarse grid is off by

Report = Callable[[float, bool], None]
"""Told the share of the work done, and whether only the error estimate is left."""


@dataclass(frozen=True)
class Answer:
    scenario: Scenario
    solution: Solution
    baseline: Solution | None  # the regimes averaged, when there are several
    pins: Sequence[Solution]
    error: ErrorEstimate | None = None  # only a full answer has one
    coarse: bool = False
    model: Model | None = None  # that was solved, if it is at hand


def _has_baseline(scenario: Scenario) -> bool:
    return scenario.regimes > 1 and scenario.safety is None


def _models(scenario: Scenario) -> list[Model]:
    model = Model.of(scenario)
    return [model, averaged(model)] if _has_baseline(scenario) else [model]


def _answer(scenario: Scenario, solutions: list[Solution], error: ErrorEstimate | None) -> Answer:
    """From the solutions of `_models`, followed by those of the pins."""
    first_pin = 1 + _has_baseline(scenario)
    baseline = solutions[1] if first_pin == 2 else None
    return Answer(scenario, solutions[0], baseline, solutions[first_pin:], error)


def _hurried(models: list[Model], tolerance: float = 0.0, adapts: bool = True) -> list[Solution]:
    """A model, and perhaps its baseline."""
    return glimpse(
        models[0], models[1] if len(models) > 1 else None, budget.watch, tolerance, adapts
    )


@lru_cache(maxsize=32)
def _pin_preview(pin: Scenario) -> Solution:
    return _hurried([Model.of(quick_version(pin))])[0]


def preview(
    scenario: Scenario, pins: Sequence[Scenario] = (), is_lean: bool = False
) -> Answer | None:
    """A quick answer, or None where only the full solve can give one.

    A lean one is rougher on an automatic grid, and has no baseline.
    """
    quick = quick_version(scenario)
    coarse = quick is not scenario or not scenario.grid.is_even or scenario.is_automatic
    # A coarse grid may touch a singular point that the real one misses.
    with suppress(*([ScenarioError] if coarse else [])):
        models = [Model.of(quick)] if is_lean else _models(quick)
        solution, *others = _hurried(models, _PREVIEW_TOLERANCE * coarse, adapts=not is_lean)
        baseline = others[0] if others else None
        pinned = [*map(_pin_preview, pins)]
        return Answer(scenario, solution, baseline, pinned, coarse=coarse, model=models[0])
    return None


def around(solution: Solution) -> Answer:
    """For drawing a solution that is at hand. Its error is left unknown."""
    scenario, solutions = scenario_of(solution), [solution]
    with suppress(ScenarioError):
        solutions += map(solve_model, _models(scenario)[1:])
    baseline = solutions[1] if solutions[1:] else None
    return Answer(scenario, solution, baseline, (), ErrorEstimate(grid=None, domain=None))


def cached(scenario: Scenario, pins: Sequence[Scenario], cache: SolutionCache) -> Answer | None:
    solutions = []
    for model in [*_models(scenario), *map(Model.of, pins)]:
        if (solution := cache.get(model)) is None:
            return None
        solutions.append(solution)
    return _answer(scenario, solutions, cache.known_error(scenario, solutions[0]))


def full(
    scenario: Scenario, pins: Sequence[Scenario], cache: SolutionCache, report: Report
) -> Answer:
    models = [*_models(scenario), *map(Model.of, pins)]
    solutions: list[Solution] = []
    for model in models:
        solutions.append(
            cache.solve(
                model, lambda share: report((len(solutions) + share) / len(models) / 2, False)
            )
        )
    error = cache.error(scenario, lambda share: report(0.5 + share / 2, True), solutions[0])
    return _answer(scenario, solutions, error)
