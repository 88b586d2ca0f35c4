"""Setting up the search in closed form, for a reward that is quadratic on each side of u = 0."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.kernels import quadratic
from solver.kernels.objective import CAP, GROWTH, REACH_DOWN, SCALE, VARIANCE
from solver.kernels.quadratic import Setting
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.rewards import rewards_at_extinction
from solver.method.improvement.polynomials import quadratic_weights
from solver.method.space.mesh import by_state
from solver.problem import formula

_PROHIBITIVE = np.array([0.0, 0.0, 1e200, 0.0])[:, None]


class Quadratic(NamedTuple):
    """The first four are the kernel's arguments. `dynamics` and `weights` have every layer, or one.

    `shift` has been added to the reward of a unit of harvest, on [layer, node, environment].
    """

    dynamics: np.ndarray
    geometry: np.ndarray
    weights: np.ndarray
    setting: Setting
    shift: np.ndarray | None

    def in_layer(self, layer: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, Setting]:
        dynamics, weights = self.dynamics, self.weights
        return (
            dynamics[layer % len(dynamics)], self.geometry, weights[layer % len(weights)],
            self.setting,
        )  # fmt: skip

    def improve(self, value: np.ndarray, moves: np.ndarray, layer: int) -> int:
        return quadratic.improve(value, *self.in_layer(layer), moves)


def quadratic_search(
    chain: Chain,
    dynamics: np.ndarray,
    geometry: np.ndarray,
    first: int,
    blur: float,
    bounds: tuple[float, float, float],
) -> Quadratic | None:
    """`bounds` are the kernel's slack, and its lowest and highest control."""
    model, mesh, control = chain.model, chain.mesh, chain.model.scenario.control
    trees = quadratic_weights(model.trees["reward"])
    if trees is None or (control.is_stepped and control.min == control.max):
        return None
    values = {tree: model.evaluate(tree, mesh.point) for tree in set(trees)}
    weights = mesh.rows([values[tree] for tree in trees], empty=chain.room.empty)
    total = sum(each.sum() if each.size > 1 else each.item() for each in values.values())
    # Among steps, it takes a table to tell which of them are on offer at x = 0.
    if not math.isfinite(total) and (control.is_stepped or not _mend(chain, trees, weights, first)):
        return None
    shift = None
    if mesh.is_graded and "x" in formula.names(trees[1]) and not weights[:, 2].any():
        shift = _shift(dynamics, geometry, weights[:, 1], bounds[2])
        weights = weights.repeat(len(shift) // len(weights), axis=0)
        weights[:, 1] += shift
    setting = Setting(float(chain.is_central), blur, *bounds, float(control.intervals), first)
    geometry = by_state(geometry, mesh.shape[1], chain.room.empty)
    return Quadratic(dynamics, geometry, weights, setting, shift)


def _mend(chain: Chain, trees: tuple[formula.Tree, ...], weights: np.ndarray, first: int) -> bool:
    """Put limits in place of weights that are undefined at x = 0. Returns if that is enough."""
    model, mesh = chain.model, chain.mesh
    if not np.isfinite(weights[:, :, 1:]).all():
        return False
    edge = replace(mesh, x=mesh.x[:1])
    limits = [model.at_extinction(tree, edge.point, mesh.h) for tree in trees]
    limits[0] = rewards_at_extinction(model, {**edge.point, "u": np.zeros(())}, mesh.h)
    weights[:, :, :1] = edge.rows(limits)
    others = weights[:, 1:, 0]  # stocking from nothing is not on offer unless its price is finite
    others[:] = np.where(np.isfinite(others).all(axis=1, keepdims=True), others, _PROHIBITIVE)
    return first > 0 or bool(np.isfinite(weights[:, 0, 0]).all())


def _shift(
    dynamics: np.ndarray, geometry: np.ndarray, prices: np.ndarray, highest: float
) -> np.ndarray:
    """A fast harvest takes the population across the cell below, so it earns that cell's price and
    not the node's. Without this, uneven cells would move a threshold at which the harvest jumps."""
    scale, reach = geometry[SCALE, 1:, None], geometry[REACH_DOWN, 2:, None]
    top = np.minimum(dynamics[:, CAP, 2:], highest)
    excess = (scale[1:] * top - dynamics[:, GROWTH, 2:]) - dynamics[:, VARIANCE, 2:] / reach
    shift = np.zeros((max(len(dynamics), len(prices)), *prices.shape[1:]))
    rise = np.diff(prices[:, 1:] / scale, axis=1)
    np.divide(-0.5 * rise * np.maximum(excess, 0.0), top, shift[:, 2:], where=top > 0)
    return shift
