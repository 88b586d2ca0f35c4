"""Decisions from a survey, as a problem whose state is what the manager knows."""

from typing import Any, NamedTuple

import numpy as np

from solver.kernels import knowledge
from solver.method.decisions.filter import Filter, Tabulated, tabulate
from solver.method.decisions.formulas import IS_RUIN
from solver.method.decisions.stage import Stage, Transition


def _matrix(found: Tabulated) -> Any:
    """The chances of the next [regime, variance, mean], for each of those and each control."""
    from scipy.sparse import csr_array  # here, as its import would delay the first page

    filter = found.filter
    regimes, means, variances = len(found.reward), len(filter.means), len(filter.variances)
    most = (
        knowledge.CORNERS * np.count_nonzero(found.chances > knowledge.UNLIKELY) + found.gone.size
    )
    entries, columns = np.empty(most), np.empty(most, np.int32)
    starts, zeros = np.empty(found.reward.size + 1, np.int32), np.zeros((variances, means))
    axes, matrix = (filter.means, filter.variances), (entries, columns, starts)
    knowledge.sparse_rows(filter.table, found.chances, found.gone, *axes, zeros, matrix)
    shape = len(starts) - 1, regimes * variances * means
    return csr_array((entries[: starts[-1]], columns[: starts[-1]], starts), shape)


class Beliefs(NamedTuple):
    """The problem on the manager's knowledge. Its arrays are [regime, variance, mean, control]."""

    filter: Filter
    chances: Any
    reward: np.ndarray

    @classmethod
    def of(cls, stage: Stage, means: np.ndarray, level: float, skew: float) -> "Beliefs":
        found = tabulate(stage, means, level, skew)
        return cls(found.filter, _matrix(found), found.reward.swapaxes(1, 2))

    def worth(self, value: np.ndarray, factor: float) -> np.ndarray:
        found = self.reward + factor * (self.chances @ value.ravel()).reshape(self.reward.shape)
        return np.where(found > IS_RUIN, -found, found)

    def transition(self, places: np.ndarray) -> Transition:
        from scipy.sparse import csr_array

        weights = self.filter.lattice.weights(places + np.zeros(self.reward.shape[:-1]))
        state, control = np.nonzero(flat := weights.reshape(-1, weights.shape[-1]))
        chosen = csr_array(
            (flat[state, control], (state, state * flat.shape[1] + control)), (len(flat), flat.size)
        )
        reward = (weights * self.reward).sum(axis=-1)
        return Transition((chosen @ self.chances).toarray(), reward, np.zeros(reward.shape))
