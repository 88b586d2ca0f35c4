"""The policy that an analysis follows: the optimum, a formula, or another scenario's solution."""

import numpy as np

from solver.accuracy.answers import Given
from solver.method.policy.rules import formula_rule
from solver.method.policy.solution import Solution, solved_rule
from solver.problem.errors import ScenarioError
from solver.problem.formula import call
from solver.problem.model import Model
from solver.problem.scenario import read_rule

Policy = str | Solution | None


def given(model: Model, policy: Policy) -> Given | None:
    """None stands for the optimum."""
    if policy is None:
        return None
    if not isinstance(policy, Solution):
        tree = read_rule(model.scenario, policy)
        return Given(formula_rule(model, tree), [tree])
    scenario = model.scenario
    if (
        len(policy.policy) not in (1, model.regimes)
        or (policy.t is not None and not scenario.has_time)
        or (policy.phi is not None and scenario.market is None)
        or policy.scenario is None
        or policy.scenario.control.kind != scenario.control.kind
    ):
        cause = "This solution's regimes, time, price or kind of control are not the scenario's."
        raise ScenarioError({"rule": cause})
    return Given(solved_rule(policy), [call(">", "x", place) for place in _jumps(policy)])


def _jumps(solution: Solution) -> list[float]:
    """Where a steady policy changes its action."""
    if solution.policy.ndim > 2:
        return []
    x, actions = solution.x[1:], np.sign(solution.policy[:, 1:]) + np.isinf(solution.policy[:, 1:])
    changes = (actions[:, 1:] != actions[:, :-1]).any(axis=0)
    places: list[float] = ((x[1:] + x[:-1]) / 2)[changes][:12].tolist()
    return places
