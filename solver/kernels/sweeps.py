"""Value iteration, for `solver.method.horizons.article`."""

import numpy as np

from solver.kernels import kernel

Array = np.ndarray


@kernel
def sweep_until_still(
    weights: Array, targets: Array, gain: Array, tolerance: float, most: int,
    previous: Array, value: Array, choice: Array,
) -> tuple[int, float]:  # fmt: skip
    """Repeat value[s] = max over k of gain[s, k] + Σ weights[s, k, m]·previous[targets[s, m]].

    Returns the number of sweeps, and the largest change in the last one.
    """
    sweeps, change = 0, np.inf
    while change >= tolerance and sweeps < most:
        sweeps, change = sweeps + 1, 0.0
        for s in range(len(value) - 1, -1, -1):
            best = -np.inf
            for k in range(gain.shape[1]):
                total = gain[s, k]
                for m in range(targets.shape[1]):
                    total += weights[s, k, m] * previous[np.uint64(targets[s, m])]
                if total > best:
                    best, choice[s] = total, k
            change = max(change, abs(best - value[s]))
            value[s] = best
        for s in range(len(value)):
            previous[s] = value[s]
    return sweeps, change
