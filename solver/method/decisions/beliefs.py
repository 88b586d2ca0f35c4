"""Decisions from a survey, as a problem whose state is what the manager knows."""

from typing import Any, NamedTuple

import numpy as np

from solver.method.decisions.filter import Filter, Tabulated, tabulate
from solver.method.decisions.formulas import IS_RUIN
from solver.method.decisions.nodes import Stencils
from solver.method.decisions.stage import Stage, Transition
from solver.method.space.mesh import between

_UNLIKELY = 1e-6  # a count that is less likely is left out of the iteration


def _matrix(found: Tabulated) -> Any:
    """The chances of the next [regime, variance, mean], for each of those and each control."""
    from scipy.sparse import csr_array  # here, as its import would delay the first page

    filter = found.filter
    regimes, means, variances = len(found.reward), len(filter.means), len(filter.variances)
    order = 0, 3, 2, 4, 1  # the regime, variance, mean, control and next regime
    chances = np.concatenate(
        [found.chances, found.gone[..., None]], axis=-1, dtype=np.float32
    ).transpose(*order, 5)
    regime, variance, mean, control, after, count = np.nonzero(
        is_kept := chances > _UNLIKELY * (np.arange(chances.shape[-1]) < len(filter.counts))
    )
    entries = is_kept.sum(axis=(4, 5)).ravel()
    weights = chances[is_kept].astype(float)
    starts = np.append(0, entries.cumsum())
    weights /= np.add.reduceat(weights, starts[:-1]).repeat(entries)
    is_counted = count < len(filter.counts)
    known = filter.table[regime * regimes + after, mean, variance, control, count * is_counted]
    stencils = Stencils.of(filter.means, np.exp(known[:, 0]) * is_counted)
    row, share = between(filter.variances, known[:, 1] * is_counted)
    shares = (weights[:, None] * np.stack([1 - share, share], axis=1))[
        :, :, None
    ] * stencils.weights[0, :, None]
    first = ((after * variances + row) * means + stencils.firsts[0]).astype(np.int32)
    columns = first[:, None] + (np.arange(2)[:, None] * means + np.arange(4)).ravel().astype(
        np.int32
    )
    return csr_array(
        (shares.ravel(), columns.ravel(), (8 * starts).astype(np.int32)),
        (len(entries), regimes * variances * means),
    )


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
