"""Refining or widening a scenario's grid until its error is small enough."""

from collections.abc import Callable
from typing import NamedTuple

from solver.accuracy.estimate import ErrorEstimate, improved, work
from solver.problem.errors import ScenarioError
from solver.problem.numbers import percent
from solver.problem.scenario import Scenario
from solver.problem.wording import CAUSES

_MOST_ROUNDS = 16
_MOST_WORK = 1.5e8  # a few seconds a solve


class Refinement(NamedTuple):
    scenario: Scenario
    error: ErrorEstimate
    outcome: str


def refine(
    scenario: Scenario, tolerance: float, estimate: Callable[[Scenario], ErrorEstimate]
) -> Refinement:
    """Halve the step that errs most, or double the domain, and again, until a limit is reached."""
    error, obstacle = estimate(scenario), f"The error falls too slowly ({_MOST_ROUNDS} rounds)."
    stalled: set[str] = set()
    for _ in range(_MOST_ROUNDS):
        parts = {cause: part for cause, part in error.parts.items() if cause not in stalled}
        if error.total <= tolerance or (stalled and sum(parts.values()) <= tolerance):
            break
        cause = max(parts, key=lambda name: parts[name])
        try:
            better = improved(scenario, cause, 4 if cause == "control" else 2)
            if work(better) > max(_MOST_WORK, work(scenario)):
                obstacle = f"Reducing the error from {CAUSES[cause]} further would take too long."
                break
            scenario, error = better, estimate(better)
            if cause == "domain" and 0.9 * parts[cause] < error.parts.get(cause, 0.0) < 0.05:
                stalled.add(cause)
                obstacle = (
                    "What is left lies near the top and moves up with it, so the lower part of the "
                    "domain is better than this figure."
                )
        except ScenarioError as limit:
            obstacle = f"The error from {CAUSES[cause]} cannot be reduced further. {limit}"
            break
    if error.total <= tolerance:
        outcome = f"The error is now within {percent(tolerance)}"
        obstacle = "".join(error.warnings)
    else:
        outcome = f"Stopped at an error of {percent(error.total)}, short of {percent(tolerance)}"
    grid = f"{scenario.grid.cells:,} cells up to x = {scenario.grid.max:g}"
    return Refinement(scenario, error, f"{outcome}, with {grid}. {obstacle}".strip())
