"""Shares of time at the solver's nodes, which may be uneven, as a density that can be drawn."""

import numpy as np

_MARKS = np.linspace(0, 1.5, 240)  # of bins, as shares of the range on show


def density(x: np.ndarray, shares: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray]:
    """The middles of bins up to `top` and the density in each. `shares` is indexed [..., x].

    A bin is made of whole cells, so that nothing is lost or smeared across a barrier.
    """
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    below = np.zeros((*shares.shape[:-1], len(edges)))
    shares.cumsum(axis=-1, out=below[..., 1:])
    last = max([1, *np.flatnonzero(shares.reshape(-1, len(x)).any(axis=0))[-1:].tolist()])
    marks, is_kept = edges.searchsorted(top * _MARKS), np.zeros(len(edges), bool)
    is_kept[marks[marks < last]] = is_kept[0] = is_kept[min(marks[-1], last + 1, len(x))] = True
    edges, below = edges[is_kept], below[..., is_kept]
    amounts = np.maximum(below[..., 1:] - below[..., :-1], 0.0)
    return (edges[1:] + edges[:-1]) / 2, amounts / (edges[1:] - edges[:-1])


def peak(heights: np.ndarray) -> float:
    """The height to scale by. A spike at extinction is cut off, or it would flatten the rest."""
    rest = heights[..., 3:].max(initial=0.0)
    return float(min(heights.max(), 2 * rest) or heights.max() or 1.0)


def quantile(x: np.ndarray, shares: np.ndarray, share: float) -> float:
    """The population that is not exceeded for this share of the time."""
    below = shares.reshape(-1, len(x)).sum(axis=0).cumsum()
    return float(x[min(below.searchsorted(share * below[-1]), len(x) - 1)])
