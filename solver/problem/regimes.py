"""The chain of regimes on its own."""

from functools import lru_cache

import numpy as np

Matrix = tuple[tuple[float, ...], ...]


def switching_rates(switching: Matrix) -> np.ndarray:
    """The matrix of rates with a zero diagonal, whatever the scenario has there."""
    rates = np.array(switching, dtype=np.float64)
    rates.flat[:: len(rates) + 1] = 0.0
    return rates


@lru_cache(maxsize=64)
def long_run_shares(switching: Matrix) -> np.ndarray:
    """The long-run share of time in each regime.

    Where that depends on the start, as it does with no switching, every start counts equally.
    """
    shares = np.asarray(long_run_by_start(switching).mean(axis=0))
    shares.flags.writeable = False
    return shares


@lru_cache(maxsize=64)
def long_run_by_start(switching: Matrix) -> np.ndarray:
    """Row k has the long-run shares for a start in regime k."""
    rates = switching_rates(switching)
    if rates.any():
        rates /= 2 * len(rates) * rates.max()
    steps = rates + np.diag(1 - rates.sum(axis=1))
    for _ in range(80):  # 2^80 steps: enough for rates twenty orders of magnitude apart
        steps = steps @ steps
        steps /= steps.sum(axis=1, keepdims=True)
    steps.flags.writeable = False
    return np.asarray(steps)
