"""The back end for steps, switching and a cross term, whose blocks off the diagonal are banded."""

from typing import cast

import numpy as np

from solver.kernels import cross
from solver.kernels.objective import DOWN, UP
from solver.method.linear.factored import Factored
from solver.method.linear.terms import Cross, Steps, Switching, in_layer
from solver.method.linear.tridiagonal import Tridiagonal, scratch_in


class Crossed(Factored):
    """The terms are `Steps`, `Switching` and `Cross`, in that order."""

    _kernels = cross

    def _factor(self, discount: float, layer: int) -> None:
        steps, switching, shared = cast(tuple[Steps, Switching, Cross], self.terms)
        moves, rates = in_layer(steps.moves, layer), in_layer(shared.rates, layer)
        inverses, work = scratch_in(self.workspace, self.shape)[0], np.empty((3, self.shape[1]))
        self._factors = moves[UP], moves[DOWN], rates, shared.stride, inverses, work
        cross.eliminate(switching.rates, discount, np.empty_like(inverses[0]), *self._factors)

    def defect(self, discount: float, source: np.ndarray, value: np.ndarray) -> np.ndarray:
        return self._plain.defect(discount, self._with_term(source, value), value)

    def residual(self, discount: float, source: np.ndarray, value: np.ndarray) -> float:
        return self._plain.residual(discount, self._with_term(source, value), value)

    @property
    def _plain(self) -> Tridiagonal:
        return Tridiagonal(self.terms[:2], self.shape, self.workspace)

    def _with_term(self, source: np.ndarray, value: np.ndarray) -> np.ndarray:
        shared, total = cast(Cross, self.terms[2]), source.copy()
        cross.add_term(value, shared.rates[0], shared.stride, total)
        return total
