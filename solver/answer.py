"""Everything that the page shows for one scenario, solved, previewed or found in the cache."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from solver.cache import SolutionCache
from solver.errors import ScenarioError
from solver.model import Model
from solver.preview import quick_version
from solver.scenario import Scenario
from solver.solution import Solution
from solver.solving import solve_model

_PREVIEW_SECONDS = 1.0


@dataclass(frozen=True)
class Answer:
    scenario: Scenario
    solution: Solution
    baseline: Solution | None  # the regimes averaged, when there are several
    coarse: bool = False


class _TooSlow(Exception):
    pass


def _models(scenario: Scenario) -> list[Model]:
    model = Model.of(scenario)
    return [model, model.averaged()] if scenario.regimes > 1 else [model]


def _answer(scenario: Scenario, solutions: list[Solution], coarse: bool = False) -> Answer:
    return Answer(scenario, solutions[0], solutions[1] if solutions[1:] else None, coarse)


def preview(scenario: Scenario) -> Answer | None:
    """A quick answer, or None where only the full solve can give one."""
    deadline = time.monotonic() + _PREVIEW_SECONDS

    def watch(share: float) -> None:
        if time.monotonic() > deadline:
            raise _TooSlow

    quick = quick_version(scenario)
    coarse = quick is not scenario
    # A coarse grid may touch a singular point that the real one misses.
    with suppress(_TooSlow, *([ScenarioError] if coarse else [])):
        return _answer(scenario, [solve_model(model, watch) for model in _models(quick)], coarse)
    return None


def cached(scenario: Scenario, cache: SolutionCache) -> Answer | None:
    solutions = []
    for model in _models(scenario):
        if (solution := cache.get(model)) is None:
            return None
        solutions.append(solution)
    return _answer(scenario, solutions)


def full(scenario: Scenario, cache: SolutionCache, progress: Callable[[float], None]) -> Answer:
    model, *averaged = _models(scenario)
    solutions = [cache.solve(model, lambda share: progress(0.7 * share))]
    solutions += [cache.solve(each, lambda share: progress(0.7 + 0.3 * share)) for each in averaged]
    return _answer(scenario, solutions)
