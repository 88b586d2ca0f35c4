"""The chain of regimes on its own."""

from functools import lru_cache

import numpy as np

Matrix = tuple[tuple[float, ...], ...]


def regimes_of(field: str) -> tuple[int, int] | None:
    """From which regime to which, if this is the field of a formula in `switching`."""
    key, *places = field.split(".")
    return (int(places[0]), int(places[1])) if key == "switching" else None


@lru_cache(maxsize=64)
def possible(switching: tuple[tuple[float | str, ...], ...], formula: float = 1.0) -> Matrix:
    """With a number for each formula. That is enough to tell which regimes lead to which."""
    return tuple(tuple(formula if isinstance(q, str) else q for q in row) for row in switching)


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
        rates = rates / rates.max() / (2 * len(rates))
    steps = rates + np.diag(1 - rates.sum(axis=1))
    for _ in range(80):  # 2^80 steps: enough for rates twenty orders of magnitude apart
        steps = steps @ steps
        steps /= steps.sum(axis=1, keepdims=True)
    steps.flags.writeable = False
    return np.asarray(steps)
