"""Searching a continuous control for any reward, from a table of its values."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver.kernels import continuous
from solver.method.dynamics.rewards import Piece, TabulatedReward, rewards_at
from solver.method.improvement.bytecode import program_of
from solver.method.space.mesh import Mesh
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model

_EVEN_CONTROLS = 128


class GeneralSearch(TabulatedReward):
    """A control at which the reward is undefined or −inf is not on offer.

    One within the scenario's own bounds that is undefined at every state is a mistake, and refused.
    """

    def __init__(self, model: Model, mesh: Mesh, first: int, highest: float) -> None:
        mesh = replace(mesh, controls=_candidates(model, mesh, highest))
        usual = _natural(model) / 8
        self._usual = int(np.abs(np.abs(mesh.controls) - usual).argmin())
        self._stated = (mesh.controls < 0) | (model.scenario.control.max is not None)
        super().__init__(model, mesh, range(first, len(mesh.x)))
        self._make(0, 1, 2)  # a fault of the whole formula is named before one at x = 0 alone
        inputs, self._rows = program_of(model.trees["reward"])
        self._inputs = mesh.rows([model.evaluate(tree, mesh.point) for tree in inputs])
        self._work = np.empty(1 + len(inputs) + len(self._rows)), np.empty(len(mesh.controls))

    def improve(self, setting: tuple[Any, ...], moves: np.ndarray, layer: int) -> int:
        inputs, controls = self._inputs[layer % len(self._inputs)], self._mesh.controls
        gained = 0
        for first, table, _ in self.pieces(layer):
            piece = controls, self._usual, first, table, inputs, self._rows, *self._work, moves
            arguments: tuple[Any, ...] = *setting, *piece
            gained += continuous.improve(*arguments)
        return gained

    def _make(self, layer: int, start: int, stop: int) -> Piece:
        model, point = self._model, self._point(layer, start, stop)
        if start == 0:
            table = self._at_extinction(point)
        else:
            table = rewards_at(model, point)
            if not (finite := np.isfinite(table)).all():
                if (table == np.inf).any():
                    u = self._mesh.controls[(table == np.inf).any(axis=(0, 1, 2, 3)).argmax()]
                    cause = f"The value is infinite, as the profit has no bound near u = {u:.3g}."
                    raise ScenarioError({"price": f"{cause} Check the price and the cost."})
                if not finite.any(axis=-1).all():
                    self._blame(point)
                if (is_never := np.isnan(table).all(axis=(0, 1, 2, 3)) & self._stated).any():
                    self._check_formulas(dict(point, u=point["u"][..., is_never]))
                table = np.where(finite, table, -np.inf)
        return Piece(start, self._dense(table, table.shape, stop - start), np.zeros(0))


def _natural(model: Model) -> float:
    """A control that is large for this stock."""
    stock = stock_of(model)
    return 4 * stock.pace * (stock.largest if model.scenario.control.kind == "rate" else 1.0)


def _candidates(model: Model, mesh: Mesh, highest: float) -> np.ndarray:
    """Controls close enough to tell the peaks of a reward apart, at every size that may be best."""
    control, stock = model.scenario.control, stock_of(model)
    is_rate = control.kind == "rate"
    natural = _natural(model)
    least = 1e-4 * stock.pace * (mesh.h if is_rate else 1e-3)
    parts = [np.zeros(1)]
    for near, far, sign in ((control.min, highest, 1), (-highest, -control.min, -1)):
        if far <= 0:
            continue
        near, usual = max(near, 0.0), min(far, natural)
        decades = np.log10(usual / least)
        halvings = np.arange(-20, np.log2(far / usual), 0.5)
        sizes = [usual * 2.0**halvings, usual * 0.1 ** np.arange(6, max(decades, 7), 0.5)]
        sizes.append(np.linspace(near, max(usual, near), _EVEN_CONTROLS + 1))
        if far > natural and control.max is not None:
            sizes.append(np.linspace(near, far, _EVEN_CONTROLS + 1))
        found = np.concatenate([*sizes, [far]])
        parts.append(sign * found[(found >= near) & (found <= far)])
    controls = np.unique(np.concatenate(parts))
    is_apart = np.diff(controls, prepend=-np.inf) > 1e-6 * np.abs(controls)
    return np.asarray(controls[is_apart])
