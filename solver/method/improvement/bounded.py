"""Searching many stepped controls for any reward, without trying them all."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver.kernels import bounded
from solver.method.dynamics.rewards import Piece, TabulatedReward
from solver.method.improvement.bytecode import program_of
from solver.method.improvement.curvature import bounds_of
from solver.method.space.mesh import Mesh
from solver.problem.model import Model, along

_BLOCKS, _FEWEST_CONTROLS = 16, 200
_NEAR_ZERO = np.array([-8, -1, 0, 1, 8])  # steps. Many a cost has a corner or a jump at 0
_DEARER = 20  # a reward from the program, beside one from a table
_MOST_ENTRIES = 2**24


class _Unbounded(Exception):
    """The reward may be undefined somewhere, or its bounds would spare too little."""


class BoundedSearch(TabulatedReward):
    """From node 1 up."""

    def __init__(self, model: Model, mesh: Mesh, edges: np.ndarray) -> None:
        super().__init__(model, replace(mesh, controls=mesh.controls[edges]), range(len(mesh.x)))
        self._edges, self._bends = edges, dict[tuple[int, int], np.ndarray]()
        del self._spans[0]
        for layer in range(mesh.layers if self._seasonal else 1):
            list(self.pieces(layer))
        inputs, self._rows = program_of(model.trees["reward"])
        self._inputs = mesh.rows([model.evaluate(tree, mesh.point) for tree in inputs])
        self._work = np.empty(1 + len(inputs) + len(self._rows)), np.empty((bounded.DEPTH, 2))

    def improve(self, setting: tuple[Any, ...], policy: tuple[Any, ...], layer: int) -> int:
        program = self._inputs[layer % len(self._inputs)], self._rows, *self._work
        gained = 0
        for piece in self.pieces(layer):
            bends = self._bends[layer * self._seasonal, piece.first]
            arguments: tuple[Any, ...] = *setting, *piece, bends, self._edges, *program, *policy
            gained += bounded.improve(*arguments)
        return gained

    def _make(self, layer: int, start: int, stop: int) -> Piece:
        model, u, point = self._model, self._mesh.controls, self._point(layer, start, stop)
        found = bounds_of(
            model, model.trees["reward"], point, along("u", u[:-1]), along("u", u[1:])
        )
        if not np.isfinite(found.size).all():
            raise _Unbounded
        piece = super()._make(layer, start, stop)
        bends = np.where(found.bend < np.inf, found.bend, np.inf) + 0 * found.low
        bends = self._dense(bends, bends.shape, stop - start)
        # About how many controls of each block must be tried before its bound tells.
        room = 0.4 * np.ptp(piece.table, axis=2, keepdims=True) + 1e-300
        tried = np.fmin(np.diff(u) * np.sqrt(bends / room), np.diff(self._edges) - 1)
        if _DEARER * tried.sum(axis=2).mean() > self._edges[-1]:
            raise _Unbounded
        self._bends[layer, start] = bends
        return piece


@np.errstate(all="ignore")
def bounded_search(model: Model, mesh: Mesh) -> BoundedSearch | None:
    """None where a scan of every control is the better way."""
    last = len(mesh.controls) - 1
    if last < _FEWEST_CONTROLS:
        return None
    even = np.arange(_BLOCKS + 1) * last // _BLOCKS
    edges = np.union1d(even, (mesh.zero + _NEAR_ZERO).clip(0, last))
    if mesh.layers * mesh.shape[0] * mesh.shape[1] * len(edges) > _MOST_ENTRIES:
        return None
    try:
        return BoundedSearch(model, mesh, edges)
    except _Unbounded:
        return None
