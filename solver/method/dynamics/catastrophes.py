"""Catastrophes: at some rate, the population is multiplied by the share that survives.

A drop is shared between the two nodes around its landing place, so as to be exact for log x. Its
effect on a small population's growth is then right, however wide the cells are down there.
"""

from collections.abc import Iterator

import numpy as np

from solver.kernels import jumps
from solver.method.linear.terms import Drops
from solver.method.space.mesh import Mesh, plain
from solver.problem.model import Model, Point, along


def hazards_at(model: Model, point: Point) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rate and the survival of each hazard, at populations above 0."""
    for fields in model.hazards:
        rate, survival = (model.evaluate(model.trees[field], point) for field in fields)
        model.require_finite(fields[0], rate, point)
        model.require_finite(fields[1], survival, point)
        yield rate, survival


def catastrophes(model: Model, mesh: Mesh) -> Drops | None:
    """The chain's term, if any catastrophe can do harm."""
    if not model.hazards:
        return None
    return drops(mesh.x, mesh.levels, mesh.regimes, list(hazards_at(model, living(mesh))))


def living(mesh: Mesh) -> Point:
    """The mesh's points above x = 0."""
    return {**mesh.point, "x": along("x", mesh.x[1:])}


def drops(
    x: np.ndarray, levels: int, regimes: int, hazards: list[tuple[np.ndarray, np.ndarray]]
) -> Drops | None:
    """`hazards` are given at the nodes from 1 up. Only a survival of 0 leads to node 0."""
    hazards = [(rate, kept) for rate, kept in hazards if (rate * (1 - kept)).any()]
    if not hazards:
        return None
    layers, groups = (max(kept.shape[axis] for _, kept in hazards) for axis in (0, 3))
    cells = np.zeros((layers, len(hazards), len(x), groups), np.int64)
    layers = max(layers, *(len(rate) for rate, _ in hazards))
    rates = np.zeros((layers, len(hazards), 2, len(x), levels, regimes))
    for jump, hazard in enumerate(hazards):
        rate, kept = (plain(each[..., 0]) for each in hazard)
        jumps.land(plain(x), rate, kept, jump, cells, rates)
    return Drops(cells, rates.reshape(*rates.shape[:4], -1))


def log_loss(model: Model, point: Point) -> np.ndarray | float:
    """The mean fall of log x in unit time, leaving out the catastrophes that nothing survives."""
    return sum(
        (-rate * np.log(np.where(kept > 0, kept, 1.0)) for rate, kept in hazards_at(model, point)),
        0.0,
    )


def total_loss(model: Model, point: Point) -> np.ndarray:
    """The rate of the catastrophes that nothing survives."""
    return sum((rate * (kept == 0) for rate, kept in hazards_at(model, point)), np.zeros((1,) * 5))
