"""Finishing a chain's `dynamics` from the values of its formulas (see `dynamics.chain`)."""

import math

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.objective import CAP, GROWTH, VARIANCE

Array = np.ndarray


@inlined
def _spend_no_time_at_zero(x: Array, rows: Array) -> None:
    """With an inflow, noise that fades at 0 leaves no time there, though a chain would spend some,
    and miss its harvest. So the lowest node loses its noise, and only a harvest leads to 0."""
    node = 1
    while node < len(x) - 1 and x[node] < 100 * x[1]:
        node += 1
    for e in range(rows.shape[2]):
        fades = rows[VARIANCE, 1, e] / x[1] <= 2 * rows[VARIANCE, node, e] / x[node]
        if fades and rows[GROWTH, 0, e] > 0:
            rows[VARIANCE, 1, e] = 0.0


@kernel
def finish(x: Array, is_absorbing: bool, is_graded: bool, dynamics: Array) -> bool:
    """Square the noise, which is 0 at x = 0, and allow any harvest above that. If the growth or
    the noise is not finite, it returns False with only x = 0 seen to."""
    size, is_finite = dynamics.shape[2] * dynamics.shape[3], True
    for layer in range(len(dynamics)):
        for e in range(dynamics.shape[3]):
            dynamics[layer, VARIANCE, 0, e] = 0.0
            if is_absorbing:
                dynamics[layer, GROWTH, 0, e] = 0.0
        rows = dynamics[layer].reshape(3, size)
        for k in range(size):
            is_finite &= (abs(rows[GROWTH, k]) < math.inf) & (abs(rows[VARIANCE, k]) < math.inf)
    for layer in range(len(dynamics) * is_finite):
        rows = dynamics[layer].reshape(3, size)
        for k in range(size):
            rows[VARIANCE, k], rows[CAP, k] = rows[VARIANCE, k] * rows[VARIANCE, k], math.inf
        for e in range(dynamics.shape[3]):
            rows[CAP, e] = 0.0
        if is_graded:
            _spend_no_time_at_zero(x, dynamics[layer])
    return is_finite


@kernel
def cap(
    x: Array, rate_cap: float, pace: float, size: float, is_effort: bool, lowest: float,
    dynamics: Array,
) -> None:  # fmt: skip
    """Above x = 0, set the control that stands for "at once", for a stock of this pace and size."""
    for layer in range(len(dynamics)):
        rows = dynamics[layer]
        for i in range(1, len(x)):
            # An ordinary rate is on offer until rounding could not tell it from a faster one.
            ordinary = 100 * pace * min(size, 1e7 * x[i])
            for e in range(rows.shape[2]):
                own = abs(rows[GROWTH, i, e]) + rows[VARIANCE, i, e] / x[i]
                removal = rate_cap * (pace * x[i] + own)
                ceiling = removal / x[i] if is_effort else max(removal, ordinary)
                rows[CAP, i, e] = max(ceiling, lowest)
