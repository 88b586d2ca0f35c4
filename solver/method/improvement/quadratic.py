"""Setting up the search in closed form, for a reward that is quadratic on each side of u = 0."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.kernels import quadratic
from solver.kernels.objective import CAP, GROWTH, REACH_DOWN, SCALE, VARIANCE
from solver.kernels.quadratic import GEOMETRY, ROWS, WEIGHTS, Setting
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.rewards import rewards_at_extinction
from solver.method.improvement.polynomials import quadratic_weights
from solver.method.space.mesh import fill
from solver.problem import formula

_PROHIBITIVE = np.array([0.0, 0.0, 1e200, 0.0])[:, None]


class Quadratic(NamedTuple):
    """The first two are the kernel's arguments, with `terms` for each layer.

    `shift` has been added to the reward of a unit of harvest, on [layer, node, environment].
    """

    terms: np.ndarray
    setting: Setting
    shift: np.ndarray | None

    def improve(self, value: np.ndarray, moves: np.ndarray, layer: int) -> int:
        terms = self.terms[layer % len(self.terms)]
        return quadratic.improve(value, terms, self.setting, moves)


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
    layers = max(len(dynamics), *map(len, values.values()))
    split = np.empty((layers, ROWS, len(mesh.x), mesh.levels, mesh.regimes))
    for row, tree in enumerate(trees, WEIGHTS):
        fill(split[:, row], values[tree][..., 0])
    terms = split.reshape(layers, ROWS, *mesh.shape)
    terms[:, :GEOMETRY] = dynamics
    fill(terms[:, GEOMETRY:WEIGHTS], geometry[:, :, None])
    total = sum(each.sum() if each.size > 1 else each.item() for each in values.values())
    # Among steps, it takes a table to tell which of them are on offer at x = 0.
    if not np.isfinite(total) and (
        control.is_stepped or not _mend(chain, trees, terms[:, WEIGHTS:], first)
    ):
        return None
    shift = None
    if mesh.is_graded and "x" in formula.names(trees[1]) and not terms[:, WEIGHTS + 2].any():
        shift = _shift(terms, bounds[2])
        terms[:, WEIGHTS + 1] += shift
    setting = Setting(float(chain.is_central), blur, *bounds, float(control.intervals), first)
    return Quadratic(terms.reshape(layers, ROWS, -1), setting, shift)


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


def _shift(terms: np.ndarray, highest: float) -> np.ndarray:
    """A fast harvest takes the population across the cell below, so it earns that cell's price and
    not the node's. Without this, uneven cells would move a threshold at which the harvest jumps."""
    scale, reach = terms[:, GEOMETRY + SCALE, 1:], terms[:, GEOMETRY + REACH_DOWN, 2:]
    top = np.minimum(terms[:, CAP, 2:], highest)
    excess = (scale[:, 1:] * top - terms[:, GROWTH, 2:]) - terms[:, VARIANCE, 2:] / reach
    shift = np.zeros_like(terms[:, 0])
    rise = np.diff(terms[:, WEIGHTS + 1, 1:] / scale, axis=1)
    np.divide(-0.5 * rise * np.maximum(excess, 0.0), top, shift[:, 2:], where=top > 0)
    return shift
