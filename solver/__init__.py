"""Optimal harvesting and stocking of a population in a fluctuating environment.

    from solver import load, solve
    solution = solve(load("scenario.json"))

The names below are the public interface. The submodules are internal and may change.
"""

from solver.accuracy import estimate_error
from solver.analysis.comparison import compare_rules
from solver.analysis.evaluation import evaluate
from solver.analysis.simulation import simulate
from solver.analysis.sweep import sweep
from solver.errors import ScenarioError
from solver.files import load
from solver.scenario import Scenario
from solver.solution import Solution
from solver.solving import solve

__version__ = "0.1.0"
__all__ = [
    "Scenario",
    "ScenarioError",
    "Solution",
    "compare_rules",
    "estimate_error",
    "evaluate",
    "load",
    "simulate",
    "solve",
    "sweep",
]
