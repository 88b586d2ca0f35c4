"""Where a stock that is managed at set times settles, from its matrix of chances."""

import math
from typing import NamedTuple

import numpy as np

from solver.method.decisions.iteration import forgetting
from solver.method.space.stock import stock_of
from solver.problem.model import Model

LASTING = 1000.0  # times the time in which a small stock grows by a factor e
SAME = 0.02  # two starts whose long-run mean populations are this close lead to the same place
_DOOMED = 0.02  # a start that lasts less often than this is not merely unlucky


class Fate(NamedTuple):
    """`law` is the long-run chance of each [regime, node] at a decision, while the stock lasts.

    `lifetime` is the mean time to extinction, if that is certain. A stock that `dwindles` tends to
    0 without getting there.
    """

    law: np.ndarray
    lifetime: float = math.inf
    is_extinct: bool = False
    dwindles: bool = False
    depends_on_start: bool = False


class Settled(NamedTuple):
    """Long-run means over time, and in `shares` the share of it at each node."""

    fate: Fate
    shares: np.ndarray
    harvest: float = 0.0
    deviation: float = 0.0
    stocking: float = 0.0
    below: float = 1.0
    profit: float | None = None


@np.errstate(all="ignore")
def fate(
    model: Model, x: np.ndarray, chances: np.ndarray, mass: np.ndarray, usual: np.ndarray
) -> Fate:
    """From the masses at the start. `usual` are the nodes from which a stock might start."""
    from scipy.linalg import lu_factor, lu_solve  # here, as its import would delay the first page

    rate, interval, shape = forgetting(model), model.scenario.interval or 1.0, mass.shape
    populations, is_usual = np.tile(x, len(mass)), np.tile(usual, len(mass))
    is_living = populations > 0
    matrix = chances.copy()
    matrix[:, ~is_living] = np.maximum(matrix[:, ~is_living], 0.0)
    if matrix[~is_living][:, is_living].any():  # it can be brought back
        is_living[:] = True
    matrix *= (rate - 1) / matrix.sum(axis=1, keepdims=True)
    matrix.flat[:: len(matrix) + 1] += 1.0
    factors = lu_factor(matrix, check_finite=False)
    alive, means = rate * lu_solve(factors, np.stack([is_living, populations], axis=1)).T
    longest, own = float(alive[is_usual].max()), float(mass.ravel() @ alive)
    gone = np.zeros(shape)
    gone[:, 0] = 1 / len(gone)
    if longest / rate * interval * stock_of(model).rate < LASTING:
        return Fate(gone, own / rate * interval, is_extinct=True)
    law = mass.ravel()
    for _ in range(1 + (longest < 0.999)):  # the second time sheds the years spent settling
        law = lu_solve(factors, law, trans=1) * is_living
        law /= law.sum() or 1.0
    is_usual &= alive > 1e-3 * longest
    means = means[is_usual] / alive[is_usual]
    differs = np.ptp(means) > SAME * means.max() > 1e-3 * SAME * x[usual][0]
    kept = min(own / longest, 1.0)
    if kept < 0.99 or differs or alive[np.tile(usual, len(mass))].min() < _DOOMED * longest:
        return Fate(kept * law.reshape(shape) + (1 - kept) * gone, depends_on_start=True)
    decades = np.histogram(x, x[1] * np.logspace(0, 3, 4), weights=law.reshape(shape).sum(axis=0))[
        0
    ]
    if decades[0] > max(decades[2], 0.01):
        return Fate(gone, is_extinct=True, dwindles=True)
    lifetime = longest / (1 - longest) / rate * interval if longest < 0.999 else math.inf
    return Fate(law.reshape(shape), lifetime)
