"""Rules: a control for every state, on a mesh or off it."""

from collections.abc import Callable

import numpy as np

from solver.method.dynamics.rewards import rewards_at, rewards_at_extinction
from solver.method.space.mesh import Mesh, between
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.formula import Tree
from solver.problem.model import Model, Point, along
from solver.problem.scenario import Scenario
from solver.problem.scope import ENDLESS

Rule = Callable[[Point], np.ndarray]
"""From points laid along the model's five axes to the controls there, before any clipping."""


def formula_rule(model: Model, tree: Tree, numbers: Point | None = None) -> Rule:
    """`numbers` are values for names of the formula's own."""

    def rule(point: Point) -> np.ndarray:
        point = {**point, **numbers} if numbers else point
        x, grid = point["x"], model.scenario.grid
        controls = model.evaluate(tree, point) * np.ones_like(x)
        if controls.max() < ENDLESS**0.5:  # and so none is undefined
            return controls
        controls[controls >= ENDLESS**0.5] = np.inf
        if x.flat[0] == 0 and np.isnan(controls[:, 0]).any():
            h = grid.max / grid.cells if grid.max and grid.cells else stock_of(model).size / 100
            controls[:, :1] = np.nan_to_num(model.at_extinction(tree, point, h))
        if (undefined := np.isnan(controls)).any():
            where = x.flat[undefined.any(axis=(0, 2, 3, 4)).argmax()]
            raise ScenarioError({"rule": f"The rule is undefined at x = {where:.6g}."})
        return controls

    return rule


def table_rule(mesh: Mesh, controls: np.ndarray) -> Rule:
    """A mesh's controls, [layer, node, environment], at the nearest time and price."""
    table = controls.reshape(mesh.layers, len(mesh.x), mesh.levels, mesh.regimes)
    regimes = along("regime", np.arange(mesh.regimes))

    def rule(point: Point) -> np.ndarray:
        layer = 0 if mesh.t is None else layer_at(mesh, point["t"])
        level = 0 if mesh.phi is None else _nearest(mesh.phi, point["phi"])

        def at(node: np.ndarray | int) -> np.ndarray:
            return np.asarray(table[layer, node, level, regimes])

        return (_between_nodes if mesh.is_graded else _nearest_node)(mesh.x, at, point["x"])

    return rule


def lump_rule(scenario: Scenario, x: np.ndarray, left: np.ndarray) -> Rule:
    """Lumps that leave what is `left` at the nearest of these [node, regime] above 0."""
    left = np.where(left < x[:, None], left, np.inf)

    def rule(point: Point) -> np.ndarray:
        stock, regimes = point["x"], along("regime", np.arange(left.shape[1]))
        lumps = np.maximum(stock - left[np.maximum(_nearest(x, stock), 1), regimes], 0.0)
        is_effort = scenario.control.kind == "effort"
        return np.asarray(lumps / np.where(is_effort & (stock > 0), stock, 1.0))

    return rule


def layer_at(mesh: Mesh, t: np.ndarray) -> np.ndarray:
    assert mesh.t is not None
    if mesh.period and not mesh.is_graded:
        return np.asarray(np.rint(t / mesh.period * mesh.layers).astype(int) % mesh.layers)
    times, t = (np.append(mesh.t, mesh.period), t % mesh.period) if mesh.period else (mesh.t, t)
    layer, share = between(times, t)
    jumps = np.isin((layer + 1) % mesh.layers, list(mesh.breaks))
    return np.asarray((layer + ((share > 0.5) & ~jumps)) % mesh.layers)


def _nearest(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    below, share = between(nodes, points)
    return np.asarray(below + (share > 0.5))


Lookup = Callable[[np.ndarray | int], np.ndarray]


def _nearest_node(nodes: np.ndarray, at: Lookup, x: np.ndarray) -> np.ndarray:
    """Node 0 may rest just for want of a harvest, so above 0 only stocking counts."""
    node = np.minimum(np.rint(x / nodes[1]), len(nodes) - 1).astype(int)
    return at(node + ((x > 0) & (node == 0) & (at(0) == 0)))


def _between_nodes(nodes: np.ndarray, at: Lookup, x: np.ndarray) -> np.ndarray:
    """In a line between nodes, unless the action changes there. The lowest nodes feel the edge of
    the mesh, so a harvest that fades with x is carried on down from those above them."""
    below, share = between(nodes, x)
    low, high = at(below), at(below + 1)
    with np.errstate(all="ignore"):
        line = low + share * (high - low)
        found = np.where(
            np.isfinite(line) & (low * high > 0), line, np.where(share > 0.5, high, low)
        )
        first = min(int(nodes.searchsorted(30 * nodes[1])), len(nodes) - 2)
        if (x < nodes[first]).any():
            lowest, next_up = at(first), at(first + 1)
            power = np.log(next_up / lowest) / np.log(nodes[first + 1] / nodes[first])
            power = np.where(power > 0.8, 1.0, np.where(power > 0.2, power, 0.0))
            faded = lowest * (x / nodes[first]) ** np.where(lowest > 0, power, 0.0)
            found = np.where(x < nodes[first], np.where(x > 0, faded, at(0)), found)
    return np.asarray(found)


def allowed(scenario: Scenario, controls: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Each control clipped to the bounds, or 0 if that is nearer. Nothing is harvested at x = 0."""
    control = scenario.control
    clipped = np.maximum(controls, control.min)
    if control.max is not None:
        clipped = np.minimum(clipped, control.max)
    if control.min > 0 or (control.max or 0.0) < 0:
        with np.errstate(invalid="ignore"):
            clipped = np.where(clipped * (2 * controls - clipped) <= 0, 0.0, clipped)
    at_zero = np.minimum(clipped, 0.0) if scenario.extinction == "restock" else 0.0
    return np.where(x > 0, clipped, at_zero)


def controls_and_rewards(
    model: Model, rule: Rule, point: Point, ceiling: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """What a rule does and earns at points whose first x is 0, with `ceiling` in place of +inf.

    With a continuous control the reward may be −inf, as that of a logarithmic utility is for u = 0.
    """
    scenario, x = model.scenario, point["x"]
    controls = allowed(scenario, rule(point), x)
    if ceiling is not None:
        controls = np.where(controls == np.inf, ceiling, controls)
    rewards = rewards_at(model, {**point, "u": controls})
    if rewards.shape != controls.shape:
        controls, rewards = (each.copy() for each in np.broadcast_arrays(controls, rewards))
    if scenario.extinction == "absorbing":
        rewards[:, 0] = 0.0
    elif not np.isfinite(rewards[:, 0]).all():
        for _ in range(2):  # a control with no finite reward at 0 gives way to no action
            at_zero = {**point, "u": controls[:, :1]}
            rewards[:, :1] = rewards_at_extinction(model, at_zero, x.flat[1])
            controls[:, 0][~np.isfinite(rewards[:, 0])] = 0.0
    known = np.isfinite(rewards)
    if not (known.all() or scenario.control.is_stepped):
        known |= rewards == -np.inf
    if not known.all():
        index = np.unravel_index(known.argmin(), rewards.shape)
        where = f"x = {x.flat[index[1]]:.6g}, u = {controls[index]:.6g}"
        raise ScenarioError({"rule": f"The price or the cost is not finite at {where}."})
    return controls, rewards
