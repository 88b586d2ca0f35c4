"""The policy that an analysis follows: the optimum, a rule, or another scenario's solution."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from solver.accuracy.answers import Given
from solver.analysis import rule_tables
from solver.analysis.reference_points import steady_points
from solver.method.policy.rules import formula_rule
from solver.method.policy.solution import Solution, require_a_fit, solved_rule
from solver.problem.consistency import remembers, require_no_memory
from solver.problem.errors import ScenarioError
from solver.problem.formula import Tree, call, names, substitute, written
from solver.problem.model import Model
from solver.problem.scenario import Scenario, read_rule
from solver.problem.scope import REFERENCE_NAMES

Policy = str | Solution | Callable[..., Any] | Mapping[Any, Any] | Sequence[Any] | None


def with_reference_points(scenario: Scenario, tree: Tree) -> Tree:
    """A rule's formula with numbers for Bmsy, Fmsy and MSY."""
    if not (used := (names(tree) & REFERENCE_NAMES.keys()) - scenario.parameters.keys()):
        return tree
    points = steady_points(scenario)
    numbers = {name: getattr(points, REFERENCE_NAMES[name]) for name in sorted(used)}
    if missing := [name for name, number in numbers.items() if not math.isfinite(number)]:
        cause = f"This model has no {missing[0]}, as its growth has no peak above x = 0."
        raise ScenarioError({"rule": cause})
    return substitute(tree, numbers)


def from_raw_counts(scenario: Scenario, policy: Policy) -> str | None:
    """A formula that remembers, for a manager who takes each count for the stock."""
    if not isinstance(policy, str) or "count" in scenario.parameters:
        return None
    if not remembers(scenario, tree := read_rule(scenario, policy)):
        return None
    return written(substitute(tree, {"x": "count"}), frozenset(scenario.parameters))


def given(model: Model, policy: Policy, is_simulated: bool = False) -> Given | None:
    """None stands for the optimum."""
    if policy is None:
        return None
    if callable(policy):
        return rule_tables.from_function(model, policy)
    if rule_tables.is_table(policy):
        return rule_tables.from_table(model, policy)
    if isinstance(policy, Mapping | list | tuple):
        return rule_tables.from_each_regime(model, policy, lambda each: _part(model, each))
    if not isinstance(policy, Solution):
        tree = with_reference_points(model.scenario, read_rule(model.scenario, policy))
        require_no_memory(model.scenario, tree, is_simulated)
        return Given(formula_rule(model, tree), [tree])
    require_a_fit(policy, model)
    return Given(solved_rule(policy), [call(">", "x", place) for place in jumps_of(policy)])


def _part(model: Model, policy: Policy) -> Given:
    if (rule := given(model, policy)) is None:
        raise ScenarioError({"rule": "Each regime needs a rule. For no action, give 0."})
    return rule


def jumps_of(solution: Solution) -> list[float]:
    """Where a steady policy changes its action."""
    if solution.policy.ndim > 2:
        return []
    x, actions = solution.x[1:], np.sign(solution.policy[:, 1:]) + np.isinf(solution.policy[:, 1:])
    changes = (actions[:, 1:] != actions[:, :-1]).any(axis=0)
    places: list[float] = ((x[1:] + x[:-1]) / 2)[changes][:12].tolist()
    return places
