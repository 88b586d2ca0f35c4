"""Optimal harvesting and stocking of a population in a fluctuating environment.

    from solver import load, solve
    solution = solve(load("scenario.json"))

The names below are the public interface. The submodules are internal and may change.
"""

from solver.errors import ScenarioError
from solver.files import load
from solver.scenario import Scenario
from solver.solution import Solution
from solver.solving import solve

__all__ = ["Scenario", "ScenarioError", "Solution", "load", "solve"]
