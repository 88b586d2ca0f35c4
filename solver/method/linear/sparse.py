"""The back end for any terms at all, by SciPy's sparse LU factors.

Plain factors would round a tiny discount away beside the other rates, and the long run needs one.
So a few hubs are set aside: the states of x = 0 and of a usual population. The rest soon reach a
hub, and are well conditioned. The small chain among the hubs is then solved with no subtraction.
"""

import numpy as np

from solver.method.linear.generator import Generator
from solver.problem import budget

_BRIEF = 1e-9  # a discount, beside the fastest rate, that plain factors still resolve
_BAND_BYTES, _STEP_SECONDS = 60, 8e-9  # for each entry of the band, and each step of elimination


class Sparse(Generator):
    def _factor(self, discount: float, layer: int) -> None:
        from scipy import sparse  # a tenth of a second, which only these models need pay
        from scipy.sparse.linalg import splu

        (origins, targets, rates), (nodes, width) = self.transitions(layer), self.shape
        size, moving = nodes * width, origins != targets
        budget.require(_BAND_BYTES * size * width, _STEP_SECONDS * size * width**2)
        flows = sparse.csr_array((rates[0] * moving, (origins, targets)), shape=(size, size))
        leaving = flows.sum(axis=1)

        def factors(states: np.ndarray, discount: float) -> "sparse.linalg.SuperLU":
            matrix = sparse.diags_array(leaving[states] + discount) - flows[states][:, states]
            try:
                return splu(matrix.tocsc(), diag_pivot_thresh=0.0)
            except RuntimeError as error:  # singular, as only rates that overflow can make it
                raise FloatingPointError(str(error)) from None

        states = np.arange(size)
        is_hub = states < width
        if discount < (brief := _BRIEF * leaving.max()):
            visits = factors(states, brief).solve(np.ones(size), "T").reshape(self.shape)
            is_hub[(1 + visits[1:].argmax(axis=0)) * width + np.arange(width)] = True
        hubs, rest = self._hubs, self._rest = states[is_hub], states[~is_hub]
        self._lu, self._out = factors(rest, discount), flows[hubs][:, rest]
        self._back = self._lu.solve(flows[rest][:, hubs].toarray())
        leaks = discount * (1 + self._out @ self._lu.solve(np.ones(len(rest))))
        self._inverse = _inverse(flows[hubs][:, hubs].toarray() + self._out @ self._back, leaks)

    def solve(self, discount: float, source: np.ndarray, layer: int = 0) -> np.ndarray:
        self._factor(discount, layer)
        return self.solve_again(source)

    def solve_again(self, source: np.ndarray) -> np.ndarray:
        value, hubs, rest = source.astype(float).ravel(), self._hubs, self._rest
        on_the_way = self._lu.solve(value[rest])
        value[hubs] = self._inverse @ (value[hubs] + self._out @ on_the_way)
        value[rest] = on_the_way + self._back @ value[hubs]
        return value.reshape(self.shape)

    def after(self, rate: float, distribution: np.ndarray, layer: int = 0) -> np.ndarray:
        self._factor(rate, layer)
        later, hubs, rest = rate * distribution.ravel(), self._hubs, self._rest
        later[hubs] = (later[hubs] + later[rest] @ self._back) @ self._inverse
        later[rest] = self._lu.solve(later[rest] + later[hubs] @ self._out, "T")
        return later.reshape(self.shape)


def _inverse(rates: np.ndarray, leaks: np.ndarray) -> np.ndarray:
    """Of the matrix with off-diagonal −rates and row sums `leaks`. Each pivot is a sum of rates."""
    size = len(leaks)
    table = np.hstack([rates, leaks[:, None], np.eye(size)])
    for pivot in range(size):
        table[pivot, pivot] = 0.0
        table[pivot] /= table[pivot, : size + 1].sum()
        column = table[:, pivot].copy()
        table[:, pivot] = 0.0
        table += np.outer(column, table[pivot])
    return table[:, size + 1 :]
