"""Optimal harvesting and stocking of a population in a fluctuating environment.

    from solver import load, solve
    solution = solve(load("albacore"))

The names below are the public interface. The submodules are internal and may change.
"""

from solver import display  # noqa: F401 (it gives the results their summaries and tables)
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
from solver.problem.credit import VERSION
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario
from solver.studies.running import study

__version__ = VERSION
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
