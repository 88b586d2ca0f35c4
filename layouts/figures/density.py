"""Shares of time at the solver's nodes, which may be uneven, as a density that can be drawn."""

import numpy as np

_BINS = 160


def density(x: np.ndarray, shares: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray]:
    """The middles of bins up to `top` and the density in each. `shares` is indexed [..., x].

    A bin is made of whole cells, so that nothing is lost or smeared across a barrier.
    """
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    below = np.concatenate([np.zeros_like(shares[..., :1]), shares.cumsum(axis=-1)], axis=-1)
    last = max(1, np.flatnonzero(shares.reshape(-1, len(x)).any(axis=0)).max(initial=0))
    marks = edges.searchsorted(np.linspace(0, 1.5 * top, 3 * _BINS // 2))
    kept = np.unique(np.append(marks[marks < last], [0, min(marks[-1], last + 1)]))
    middles = (edges[kept[1:]] + edges[kept[:-1]]) / 2
    return middles, np.diff(below[..., kept]).clip(0) / np.diff(edges[kept])


def peak(heights: np.ndarray) -> float:
    """The height to scale by. A spike at extinction is cut off, or it would flatten the rest."""
    rest = heights[..., 3:].max(initial=0.0)
    return float(min(heights.max(), 2 * rest) or heights.max() or 1.0)


def quantile(x: np.ndarray, shares: np.ndarray, share: float) -> float:
    """The population that is not exceeded for this share of the time."""
    below = shares.reshape(-1, len(x)).sum(axis=0).cumsum()
    return float(x[min(below.searchsorted(share * below[-1]), len(x) - 1)])
