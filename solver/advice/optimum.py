"""The yardstick: the best policy for the manager's model, with no limit on its risk or its F."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from solver.accuracy.solving import solve_model
from solver.advice.rules import Rule, Table
from solver.advice.stock import Stock
from solver.analysis.comparison import OPTIMUM
from solver.method.decisions.filter import Knowledge
from solver.method.decisions.skew import usual_skew
from solver.method.policy.solution import Solution
from solver.problem import formula
from solver.problem.blas import one_blas_thread
from solver.problem.errors import ScenarioError
from solver.problem.keys import trees
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

_DESCRIPTION = "the best policy for these decisions, at the estimate x"
_SLIGHT_DISCOUNT = 0.01  # a decision, in place of none, for which a survey has no best policy
_NODES, _STRETCH, _SPREADS = 1025, 128, 16


def optimum(stock: Stock, progress: Progress) -> Rule:
    """A coarse solve will do, since the loop finds the value itself, and it is flat at the best."""
    known = _known(stock.scenario, stock.is_effort, stock.every, stock.survey_error)
    if not known:
        known.append(_table(stock, solve_model(Model.of(_problem(stock)), progress, quick=True)))
    return Rule(OPTIMUM, _DESCRIPTION, table=known[0])


def _table(stock: Stock, solution: Solution) -> Table:
    x, plan = np.linspace(0, min(solution.x[-1], 6 * stock.points.b_msy), _NODES), solution._plan
    count, widest = 1, 1.0
    if plan is None or plan.filter is None:
        controls = solution.at(x).policy.reshape(-1, _NODES)
    else:
        count, widest = _SPREADS, math.sqrt(plan.filter.variances[-1])
        axes = np.arange(len(solution.policy)), np.linspace(0, widest, count) ** 2, x
        regime, variance, mean = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
        controls = plan.controls(Knowledge(mean, variance, regime)).reshape(-1, _NODES)
    # Larger stocks follow the line of the last stretch. An effort stays where it is.
    slope = (controls[:, -1] - controls[:, -1 - _STRETCH]) / _STRETCH
    beyond = controls[:, -1] + (0.0 if stock.is_effort else np.maximum(slope, 0.0))
    return Table(float(x[1]), np.column_stack([controls, beyond]), count, widest)


@lru_cache(maxsize=3)
def skew_of(stock: Stock) -> float:
    """Of the manager's doubt, as the optimum's own filter has it."""
    try:
        with one_blas_thread():
            return usual_skew(Model.of(_problem(stock)))
    except ScenarioError:  # which the optimum will name
        return 0.0


@lru_cache(maxsize=32)
def _known(*problem: object) -> list[Table]:
    return []


forget = _known.cache_clear


def _problem(stock: Stock) -> Scenario:
    """The scenario with the loop's decisions, and on a fit with a quota in place of the effort."""
    scenario = stock.scenario
    changes: dict[str, Any] = {
        "scenario.decisions": {"every": stock.every, "survey_error": stock.survey_error},
        "safety": None,
        "scenario.start": None,
    }
    if scenario.is_average:
        changes["scenario.discount"] = _SLIGHT_DISCOUNT / stock.every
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
