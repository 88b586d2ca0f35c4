"""The back end for a chain that may drop any distance, but climbs one node at a time."""

from typing import Any, cast

import numpy as np

from solver.kernels import jumps, skip_free
from solver.kernels.objective import DOWN, UP
from solver.method.linear.factored import Factored
from solver.method.linear.terms import Drops, Shifts, Steps, Switching, in_layer

_NO_DROPS = Drops(np.zeros((1, 0, 1, 1), np.int64), np.zeros((1, 0, 2, 1, 1)))
_NO_SHIFTS = Shifts(np.zeros((1, 0, 0, 0)))


class SkipFree(Factored):
    """The terms are `Steps` and `Switching`, and then `Drops`, `Shifts` or both."""

    _kernels = skip_free

    _layer: tuple[int, tuple[np.ndarray, ...]] = (-1, ())

    def _in_layer(self, layer: int) -> tuple[np.ndarray, ...]:
        """The rates up and down, the coupling, the shifts, and the drops' cells and rates."""
        if self._layer[0] != layer:
            self._layer = layer, self._views(layer)
        return self._layer[1]

    def _views(self, layer: int) -> tuple[np.ndarray, ...]:
        (steps, switching), others = cast(tuple[Steps, Switching], self.terms[:2]), self.terms[2:]
        drops = others[0] if isinstance(others[0], Drops) else _NO_DROPS
        shifts = others[-1] if isinstance(others[-1], Shifts) else _NO_SHIFTS
        moves, shifted = in_layer(steps.moves, layer), in_layer(shifts.rates, layer)
        cells, rates = in_layer(drops.cells, layer), in_layer(drops.rates, layer)
        return moves[UP], moves[DOWN], switching.rates, shifted, cells, rates

    def _factor(self, discount: float, layer: int) -> None:
        up, down, coupling, shifts, cells, rates = self._in_layer(layer)
        if "passages" not in self.workspace:
            nodes, width = self.shape
            sizes = (nodes, width, width), (2 * nodes, width, width), (2 * nodes, width), (4, width)
            self.workspace["passages"] = tuple(map(np.empty, sizes))
        self._factors = (down, cells, rates, *self.workspace["passages"])
        skip_free.eliminate(up, coupling, shifts, discount, *self._factors)

    def defect(self, discount: float, source: np.ndarray, value: np.ndarray) -> np.ndarray:
        return self._defect(discount, source, value)[0]

    def residual(self, discount: float, source: np.ndarray, value: np.ndarray) -> float:
        return self._defect(discount, source, value)[1]

    def _defect(
        self, discount: float, source: np.ndarray, value: np.ndarray
    ) -> tuple[np.ndarray, float]:
        defect = np.empty(self.shape)
        arguments: tuple[Any, ...] = *self._in_layer(0), discount, source, value, defect
        return defect, jumps.find_defect(*arguments)
