"""Rules: a control for every state, on the grid or off it, and the chain that follows one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.kernels.search import DOWN, REWARD, UP
from solver.method.chain import Chain, step_rates
from solver.method.mesh import Mesh
from solver.method.seasonal import periodic_value
from solver.method.solution import Solution
from solver.problem.errors import ScenarioError
from solver.problem.formula import Tree
from solver.problem.model import Model, Point
from solver.problem.scenario import Scenario, read_rule

Rule = Callable[[Point], np.ndarray]
"""From points laid along the model's five axes to the controls there, before any clipping."""


def parse_rule(scenario: Scenario, text: str) -> Tree:
    """A rule's formula, which may start with "u =" and use what the price may, except u."""
    return read_rule(scenario, text)


def formula_rule(model: Model, tree: Tree) -> Rule:
    h = model.scenario.grid.max / model.scenario.grid.cells

    def rule(point: Point) -> np.ndarray:
        x = point["x"]
        controls = model.evaluate(tree, point) * np.ones_like(x)
        if x.flat[0] == 0 and np.isnan(controls[:, 0]).any():
            controls[:, :1] = np.nan_to_num(model.at_extinction(tree, point, h))
        if (undefined := np.isnan(controls)).any():
            where = x.flat[undefined.any(axis=(0, 2, 3, 4)).argmax()]
            raise ScenarioError({"rule": f"The rule is undefined at x = {where:.6g}."})
        return controls

    return rule


def solved_rule(solution: Solution, period: float | None) -> Rule:
    """The control at the nearest state of a solution.

    Node 0 may rest only because nothing is left to harvest, so above 0 it counts only if it stocks.
    """
    regimes = np.arange(len(solution.policy)).reshape(-1, 1)
    policy = solution.policy.reshape(len(regimes), -1, len(solution.x))

    def rule(point: Point) -> np.ndarray:
        node = np.minimum(np.rint(point["x"] / solution.x[1]), len(solution.x) - 1).astype(int)
        layer: np.ndarray = np.zeros(())
        if solution.t is not None and period:
            layer = np.rint(point["t"] / period * len(solution.t)) % len(solution.t)
        elif solution.phi is not None:
            layer = np.rint((point["phi"] - solution.phi[0]) / (solution.phi[1] - solution.phi[0]))
        layer = layer.astype(int)
        rests = (point["x"] > 0) & (node == 0) & (policy[regimes, layer, 0] == 0)
        return np.asarray(policy[regimes, layer, node + rests])

    return rule


def allowed(scenario: Scenario, controls: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Each control clipped to the bounds, or 0 if that is nearer. Nothing is harvested at x = 0."""
    clipped = np.clip(controls, scenario.control.min, scenario.control.max)
    with np.errstate(invalid="ignore"):
        clipped = np.where(clipped * (2 * controls - clipped) > 0, clipped, 0.0)
    at_zero = np.minimum(clipped, 0.0) if scenario.extinction == "restock" else 0.0
    return np.where(x > 0, clipped, at_zero)


def controls_and_rewards(model: Model, rule: Rule, point: Point) -> tuple[np.ndarray, np.ndarray]:
    """What a rule does and earns at points whose first x is 0."""
    scenario, x, tree = model.scenario, point["x"], model.trees["reward"]
    controls = allowed(scenario, rule(point), x)
    rewards = model.evaluate(tree, {**point, "u": controls}) + 0 * controls
    controls = controls + np.zeros_like(rewards)
    if scenario.extinction == "absorbing":
        rewards[:, 0] = 0.0
    elif not np.isfinite(rewards[:, 0]).all():
        for _ in range(2):  # a control with no finite reward at 0 gives way to no action
            rewards[:, :1] = model.at_extinction(tree, {**point, "u": controls[:, :1]}, x.flat[1])
            controls[:, 0][~np.isfinite(rewards[:, 0])] = 0.0
    if not (finite := np.isfinite(rewards)).all():
        index = np.unravel_index(finite.argmin(), rewards.shape)
        where = f"x = {x.flat[index[1]]:.6g}, u = {controls[index]:.6g}"
        raise ScenarioError({"rule": f"The price or the cost is not finite at {where}."})
    return controls, rewards


class Followed(NamedTuple):
    """The chain under a rule. Arrays are [layer, node, environment]."""

    chain: Chain
    rule: Rule
    controls: np.ndarray
    removal: np.ndarray
    moves: np.ndarray  # [layer, UP or DOWN or REWARD, node, environment]

    @property
    def mesh(self) -> Mesh:
        return self.chain.mesh

    @property
    def scenario(self) -> Scenario:
        return self.chain.model.scenario

    def value(self) -> np.ndarray:
        """The rule's exact value on the grid, by the solver's own equations."""
        if self.scenario.period:
            return periodic_value(self.chain, self.scenario.period, self.moves)
        value, (moves,) = np.empty(self.mesh.shape), self.moves
        self.chain.evaluate(moves, self.scenario.discount, moves[REWARD], value)
        return value[None]


def follow(chain: Chain, rule: Rule) -> Followed:
    model, mesh = chain.model, chain.mesh
    shape = (mesh.layers, *mesh.shape)
    stacked = mesh.stack(list(controls_and_rewards(model, rule, mesh.point)))
    controls = np.broadcast_to(stacked[..., 0], shape)
    removal = controls * mesh.x[:, None] if model.scenario.control.kind == "effort" else controls
    growth, variance = chain.dynamics[..., 0], chain.dynamics[..., 1]
    moves = np.empty((mesh.layers, 3, *mesh.shape))
    moves[:, UP], moves[:, DOWN] = step_rates(growth - removal, variance, mesh.h, model.scenario)
    moves[:, UP, -1] = moves[:, DOWN, 0] = 0.0
    moves[:, REWARD] = stacked[..., 1]
    return Followed(chain, rule, controls, removal, moves)
