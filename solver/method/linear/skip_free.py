"""The back end for a chain that may drop any distance, but climbs one node at a time."""

from typing import cast

import numpy as np

from solver.kernels import skip_free
from solver.kernels.objective import DOWN, UP
from solver.method.linear.generator import Generator
from solver.method.linear.terms import Drops, Steps, Switching, in_layer


class SkipFree(Generator):
    """The terms are `Steps`, `Switching` and `Drops`, in that order."""

    def _factor(self, discount: float, layer: int) -> None:
        steps, switching, drops = cast(tuple[Steps, Switching, Drops], self.terms)
        if "passages" not in self.workspace:
            nodes, width = self.shape
            sizes = (nodes, width, width), (2 * nodes, width, width), (2 * nodes, width), (4, width)
            self.workspace["passages"] = tuple(map(np.empty, sizes))
        moves, cells, rates = (in_layer(each, layer) for each in (steps.moves, *drops))
        self._factors = (moves[DOWN], cells, rates, *self.workspace["passages"])
        skip_free.eliminate(moves[UP], switching.rates, discount, *self._factors)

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
