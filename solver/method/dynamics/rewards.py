"""The reward, price·removal − cost: its limits where it is undefined, and its tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.kernels import search
from solver.method.space.mesh import Mesh
from solver.problem import formula, limits
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, Point
from solver.problem.separation import separate

# A table is made in pieces of about 1 MB, which stay in the processor's cache. Up to 256 MB of
# them are kept, and the rest are made again on every pass.
_PIECE_ENTRIES = 2**17
_KEPT_ENTRIES = 2**25


def rewards_at(model: Model, point: Point) -> np.ndarray:
    """The reward, with its limit from above where it is undefined for u = 0."""
    tree = model.trees["reward"]
    rewards = model.evaluate(tree, point)
    undefined = np.isnan(rewards)
    if not (np.count_nonzero(undefined) and (undefined := undefined & (point["u"] == 0)).any()):
        return rewards
    near, nearer = (model.evaluate(tree, {**point, "u": u}) for u in (1e-75, 1e-150))
    return np.where(undefined, _limit(near, nearer), rewards)


def rewards_at_extinction(model: Model, point: Point, h: float) -> np.ndarray:
    """The reward at x = 0. Where it has no limit for u = 0, u is taken to vanish faster than x."""
    tree = model.trees["reward"]
    rewards = model.at_extinction(tree, point, h)
    if not (undefined := np.isnan(rewards) & (point["u"] == 0)).any():
        return rewards
    near, nearer = (rewards_at(model, {**point, "x": x * h, "u": 0.0}) for x in (1e-15, 1e-30))
    return np.where(undefined, _limit(near, nearer), rewards)


def _limit(near: np.ndarray, nearer: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        grows = np.abs(nearer) > 1.5 * np.abs(near)
        return np.where(grows, nearer * np.inf, np.where(np.abs(nearer) < 1e-20, 0.0, nearer))


class SeparableReward(NamedTuple):
    """The arguments of `search.improve_separable`, with `weights` for each layer."""

    first: int
    weights: np.ndarray
    shapes: np.ndarray
    ends: np.ndarray
    bends: np.ndarray


def separable_reward(model: Model, mesh: Mesh, first: int) -> SeparableReward | None:
    """The reward from node `first` up, or from 1 if it is singular at 0. None to scan it."""
    separated = separate(model.trees["reward"])
    if separated is None:
        return None
    trees = [separated.constant, separated.linear, *(term.weight for term in separated.curved)]
    weights = mesh.stack([model.evaluate(tree, mesh.point) for tree in trees])
    parts = [model.evaluate(term.shape, mesh.point)[0, 0, 0] for term in separated.curved]
    shapes = np.empty((max(map(len, parts)), len(mesh.controls), len(parts)))
    for term, part in enumerate(parts):
        shapes[..., term] = part
    if not np.isfinite(weights[:, 0]).all():
        first = 1
    with np.errstate(all="ignore"):
        if not np.isfinite(np.abs(weights[:, first:]).max() * (1 + np.abs(shapes).max())):
            return None

    # Every run but the last has two controls or more. Runs that a regime lacks are empty.
    most_runs = len(mesh.controls) // 2 + 1
    ends = np.zeros((len(shapes), most_runs), np.int64)
    bends = np.zeros((len(shapes), most_runs, len(parts)))
    work = np.empty((2, len(parts)))
    runs = max(
        search.split_runs(mesh.controls, shapes[s], ends[s], bends[s], work)
        for s in range(len(shapes))
    )
    return SeparableReward(first, weights, shapes, ends[:, :runs].copy(), bends[:, :runs].copy())


class Piece(NamedTuple):
    """The arguments of `search.improve_tabulated`."""

    first: int
    table: np.ndarray
    prices: np.ndarray


class TabulatedReward:
    """The reward of every control at some population nodes, in bounded memory."""

    def __init__(self, model: Model, mesh: Mesh, nodes: range) -> None:
        per_node = mesh.shape[1] * len(mesh.controls)
        if (entries := mesh.layers * len(nodes) * per_node) > limits.SCANNED_ENTRIES:
            raise ScenarioError({
                "control.step": "This price or cost mixes u with the state, so every control is "
                f"tried at every state. That is {entries:,} pairs, and the limit is "
                f"{limits.SCANNED_ENTRIES:,}. Use a larger step or a coarser grid."
            })  # fmt: skip
        self._model, self._mesh, self.first = model, mesh, nodes.start
        self._seasonal = "t" in formula.names(model.trees["reward"])
        self._kept: dict[tuple[int, int], Piece] = {}
        self._room = _KEPT_ENTRIES
        # Node 0 has its own rules, so it is a piece of its own.
        starts = [*nodes[:1], *nodes[1 :: max(1, _PIECE_ENTRIES // per_node)]]
        self._spans = list(zip(starts, [*starts[1:], nodes.stop], strict=False))

    def pieces(self, layer: int) -> Iterator[Piece]:
        layer = layer if self._seasonal else 0
        for start, stop in self._spans:
            piece = self._kept.get((layer, start))
            if piece is None:
                piece = self._make(layer, start, stop)
                if piece.table.size <= self._room:
                    self._kept[layer, start] = piece
                    self._room -= piece.table.size
            yield piece

    def _point(self, layer: int, start: int, stop: int) -> Point:
        point = dict(self._mesh.point, x=self._mesh.point["x"][:, start:stop])
        if "t" in point:
            point["t"] = point["t"][layer : layer + 1]
        return point

    def _make(self, layer: int, start: int, stop: int) -> Piece:
        model, mesh, point = self._model, self._mesh, self._point(layer, start, stop)
        with np.errstate(all="ignore"):
            revenue = model.evaluate(model.trees["revenue"], point)
            if start == 0:
                table = self._at_extinction(point)
                revenue = np.nan_to_num(revenue, posinf=0.0, neginf=0.0)
            else:
                table = revenue - model.evaluate(model.trees["cost"], point)
                if not np.isfinite(table).all():
                    table, revenue = rewards_at(model, point), np.nan_to_num(revenue)
                if not np.isfinite(table).all():
                    self._blame(point)
            prices = np.abs(revenue).sum(-1, keepdims=True) / (np.abs(mesh.controls).sum() or 1.0)

        table, prices = (self._dense(each, table.shape, stop - start) for each in (table, prices))
        return Piece(start, table, prices.reshape(stop - start, -1))

    def _dense(self, values: np.ndarray, like: tuple[int, ...], nodes: int) -> np.ndarray:
        """As [node, environment, control], with as few environments as a table `like` it needs."""
        _, _, levels, regimes, _ = like
        shape = (1, nodes, levels, self._mesh.regimes if levels > 1 else regimes, values.shape[-1])
        return np.array(np.broadcast_to(values, shape).reshape(nodes, -1, shape[-1]), order="C")

    def _at_extinction(self, point: Point) -> np.ndarray:
        model, h = self._model, self._mesh.h
        table = rewards_at_extinction(model, point, h)
        available = np.isfinite(table) & (point["u"] <= 0)
        if not available.any(axis=-1).all():
            self._check_formulas(dict(point, x=np.array(h)))
            cost = model.at_extinction(model.trees["cost"], point, h)
            raise ScenarioError({
                "price" if np.isfinite(cost).all() else "cost": "No control has a finite reward "
                "at x = 0. Keep the formula finite there for u = 0, or make extinction absorbing."
            })  # fmt: skip
        return np.where(available, table, -np.inf)

    def _check_formulas(self, point: Point) -> None:
        for field in ("price", "cost"):
            values = self._model.evaluate(self._model.trees[field], point)
            self._model.require_finite(field, values, point)

    def _blame(self, point: Point) -> None:
        self._check_formulas(point)
        raise ScenarioError({"price": "Price × removal − cost overflows. Use larger units."})
