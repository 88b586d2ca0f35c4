"""The back end for a chain that may drop any distance, but climbs one node at a time."""

from typing import cast

import numpy as np

from solver.kernels import skip_free
from solver.kernels.objective import DOWN, UP
from solver.method.linear.generator import Generator
from solver.method.linear.terms import Drops, Shifts, Steps, Switching, in_layer

_NO_DROPS = Drops(np.zeros((1, 0, 1, 1), np.int64), np.zeros((1, 0, 2, 1, 1)))
_NO_SHIFTS = Shifts(np.zeros((1, 0, 0, 0)))


class SkipFree(Generator):
    """The terms are `Steps` and `Switching`, and then `Drops`, `Shifts` or both."""

    def _factor(self, discount: float, layer: int) -> None:
        (steps, switching), others = cast(tuple[Steps, Switching], self.terms[:2]), self.terms[2:]
        drops = others[0] if isinstance(others[0], Drops) else _NO_DROPS
        shifts = others[-1] if isinstance(others[-1], Shifts) else _NO_SHIFTS
        if "passages" not in self.workspace:
            nodes, width = self.shape
            sizes = (nodes, width, width), (2 * nodes, width, width), (2 * nodes, width), (4, width)
            self.workspace["passages"] = tuple(map(np.empty, sizes))
        moves, cells, rates = (in_layer(each, layer) for each in (steps.moves, *drops))
        self._factors = (moves[DOWN], cells, rates, *self.workspace["passages"])
        coupling = switching.rates, in_layer(shifts.rates, layer)
        skip_free.eliminate(moves[UP], *coupling, discount, *self._factors)

    def solve(self, discount: float, source: np.ndarray, layer: int = 0) -> np.ndarray:
        self._factor(discount, layer)
        return self.solve_again(source)

    def solve_again(self, source: np.ndarray) -> np.ndarray:
        value = source.copy()
        skip_free.substitute(value, *self._factors)
        return value

    def after(self, rate: float, distribution: np.ndarray, layer: int = 0) -> np.ndarray:
        self._factor(rate, layer)
        later = np.ascontiguousarray(rate * distribution)
        skip_free.substitute_transposed(later, *self._factors)
        return later
