"""The yardstick: the best policy for the manager's model, with no limit on its risk or its F."""

from functools import lru_cache
from typing import Any

import numpy as np

from solver.accuracy.solving import solve_model
from solver.advice.rules import Rule, Table
from solver.advice.stock import Stock
from solver.analysis.comparison import OPTIMUM
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario, trees

_DESCRIPTION = "the best policy for these decisions, at the estimate x"
_TOLERANCE = 0.01  # the loop finds the policy's value itself, and that is far less sensitive
_NODES, _STRETCH = 1025, 128


def optimum(stock: Stock, progress: Progress, solves: bool = True) -> Rule | None:
    """None if it is not yet known and `solves` is false."""
    known = _known(stock.scenario, stock.is_effort, stock.every, stock.survey_error)
    if not known and solves:
        solution = solve_model(Model.of(_problem(stock)), progress)
        x = np.linspace(0, min(solution.x[-1], 6 * stock.points.b_msy), _NODES)
        controls = solution.at(x).policy.reshape(-1, _NODES)
        if not np.isfinite(controls).all():
            raise ScenarioError({"": "Its policy takes a lump, which cannot be held."})
        # Larger stocks follow the line of the last stretch. An effort stays where it is.
        slope = (controls[:, -1] - controls[:, -1 - _STRETCH]) / _STRETCH
        beyond = controls[:, -1] + (0.0 if stock.is_effort else np.maximum(slope, 0.0))
        known.append(Table(float(x[1]), np.column_stack([controls, beyond])))
    return Rule(OPTIMUM, _DESCRIPTION, table=known[0]) if known else None


@lru_cache(maxsize=32)
def _known(*problem: object) -> list[Table]:
    return []


forget = _known.cache_clear


def _problem(stock: Stock) -> Scenario:
    """The scenario with the loop's decisions, and on a fit with a quota in place of the effort."""
    scenario = stock.scenario
    # With no discount there is no best policy for a survey, so that for a known stock stands in.
    survey_error = 0.0 if scenario.is_average else stock.survey_error
    changes: dict[str, Any] = {
        "scenario.decisions": {"every": stock.every, "survey_error": survey_error},
        "safety": None,
        "scenario.start": None,
        "tolerance": _TOLERANCE,
    }
    if scenario.control.kind == "effort" and not stock.is_effort:
        effort = {"u": formula.call("/", "u", formula.call("max", "x", 1e-6 * stock.points.b_msy))}
        free = {name: 0.0 for name, value in scenario.parameters.items() if value == 0}
        for key in ("price", "cost"):
            tree = _without_zeros(formula.substitute(trees(scenario)[key], {**effort, **free}))
            changes[key] = formula.written(tree, frozenset(scenario.parameters))
        changes["control"] = {"kind": "rate", "min": 0.0, "max": None}
    return scenario.replace(**changes)


def _without_zeros(tree: formula.Tree) -> formula.Tree:
    """A cost that is 0 should not look as if it had to be searched."""
    if isinstance(tree, formula.Call) and tree.operation == "*":
        return 0.0 if 0.0 in map(_without_zeros, tree.arguments) else tree
    return tree
