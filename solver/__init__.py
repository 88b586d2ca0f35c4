"""Optimal harvesting and stocking of a population in a fluctuating environment.

    from solver import load, solve
    solution = solve(load("albacore"))

The names below are the public interface. The submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.accuracy.estimate import estimate_error
    from solver.accuracy.solving import solve
    from solver.advice.advising import advise
    from solver.advice.outcomes import closed_loop
    from solver.analysis.comparison import compare_rules
    from solver.analysis.evaluation import evaluate
    from solver.analysis.frontier import safety_frontier
    from solver.analysis.reference_points import reference_points
    from solver.analysis.simulation import simulate
    from solver.analysis.sweep import sweep
    from solver.catalogue.examples import load
    from solver.fitting import fit
    from solver.method.policy.solution import Solution
    from solver.problem.credit import VERSION as __version__  # noqa: F401
    from solver.problem.errors import ScenarioError
    from solver.problem.scenario import Scenario
    from solver.studies.running import study

# Each is imported when it is first used, so that a command starts with only what it needs.
_HOMES = {
    "estimate_error": "accuracy.estimate",
    "solve": "accuracy.solving",
    "advise": "advice.advising",
    "closed_loop": "advice.outcomes",
    "compare_rules": "analysis.comparison",
    "evaluate": "analysis.evaluation",
    "safety_frontier": "analysis.frontier",
    "reference_points": "analysis.reference_points",
    "simulate": "analysis.simulation",
    "sweep": "analysis.sweep",
    "load": "catalogue.examples",
    "fit": "fitting",
    "Solution": "method.policy.solution",
    "ScenarioError": "problem.errors",
    "Scenario": "problem.scenario",
    "study": "studies.running",
}
__all__ = [
    "Scenario",
    "ScenarioError",
    "Solution",
    "advise",
    "closed_loop",
    "compare_rules",
    "estimate_error",
    "evaluate",
    "fit",
    "load",
    "reference_points",
    "safety_frontier",
    "simulate",
    "solve",
    "study",
    "sweep",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("solver.problem.credit").VERSION
        if name not in _HOMES:
            raise AttributeError(f"module 'solver' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(f"solver.{_HOMES[name]}"), name))
