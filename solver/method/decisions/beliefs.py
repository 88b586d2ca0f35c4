"""Decisions from a survey, as a problem whose state is what the manager knows."""

from typing import Any, NamedTuple

import numpy as np

from solver.method.decisions.filter import Filter, Tabulated, tabulate
from solver.method.decisions.formulas import IS_RUIN
from solver.method.decisions.nodes import Stencils
from solver.method.decisions.stage import Stage, Transition
from solver.method.space.mesh import between

_CORNERS = 8  # four means by two variances share each outcome
_UNLIKELY = 1e-5  # a count that is less likely is left out of the iteration


def _matrix(found: Tabulated) -> Any:
    """The chances of the next [regime, variance, mean], for each of those and each control."""
    from scipy.sparse import csr_array  # here, as its import would delay the first page

    filter = found.filter
    regimes, means, variances = len(found.reward), len(filter.means), len(filter.variances)
    most = np.count_nonzero(found.chances > _UNLIKELY) + np.count_nonzero(found.gone)
    shares, columns = np.empty((most, 2, 4)), np.empty((most, _CORNERS), np.int32)
    corners = (np.arange(2)[:, None] * means + np.arange(4)).ravel()
    entries, done = [np.zeros(1, int)], 0
    for regime, variance in np.ndindex(regimes, variances):  # a piece at a time, to spare memory
        parts = found.chances[regime, :, :, variance], found.gone[regime, :, :, variance, :, None]
        chances = np.concatenate(parts, axis=-1).transpose(1, 2, 0, 3)
        is_kept = chances > np.append(np.full(len(filter.counts), _UNLIKELY, np.float32), 0.0)
        mean, control, after, count = np.nonzero(is_kept)
        entries.append(is_kept.sum(axis=(2, 3)).ravel())
        weights = chances[is_kept] / chances.sum(axis=(2, 3), where=is_kept)[mean, control]
        is_counted = count < len(filter.counts)
        known = filter.table[regime * regimes + after, mean, variance, control, count * is_counted]
        stencils = Stencils.of(filter.means, np.exp(known[:, 0]) * is_counted)
        row, share = between(filter.variances, known[:, 1] * is_counted)
        piece, done = slice(done, done + len(weights)), done + len(weights)
        shares[piece, 0] = (weights * (1 - share))[:, None] * stencils.weights[0]
        shares[piece, 1] = (weights * share)[:, None] * stencils.weights[0]
        columns[piece] = ((after * variances + row) * means + stencils.firsts[0])[:, None] + corners
    starts = (_CORNERS * np.concatenate(entries).cumsum()).astype(np.int32)
    shape = len(starts) - 1, regimes * variances * means
    return csr_array((shares[:done].ravel(), columns[:done].ravel(), starts), shape)


class Beliefs(NamedTuple):
    """The problem on the manager's knowledge. Its arrays are [regime, variance, mean, control]."""

    filter: Filter
    chances: Any
    reward: np.ndarray

    @classmethod
    def of(cls, stage: Stage, means: np.ndarray, level: float) -> "Beliefs":
        found = tabulate(stage, means, level)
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
