"""Weighted draws from a density, by importance sampling from a mixture that adapts to it.

The random numbers are fixed and each round is continuous in the density. So a small change in the
data moves each draw a little, where it would send a random walk down another path.

The density may be a long, bent ridge. Each part of the mixture looks after one stretch of it, and
the thin far end has parts of its own, so that the limits of an interval are well sampled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.problem.progress import Progress

# Where along the ridge each part belongs, as a normal deviate of the mass before it.
_STATIONS = np.array([-1.5, -0.6, 0.2, 0.9, 1.4, 1.8, 2.2, 2.7])
_REACH = 0.4  # of a station, in the same measure
_PARTS = len(_STATIONS)
_TAILS = 7.0  # Student's degrees of freedom
_NARROWING = 0.9  # a Student's variance is more than its scale
_BATCH = 5_600
_ADAPTING, _KEEPING = 9, 11  # batches
_ATTEMPTS, _ENOUGH = 2, 1_500  # it adapts again unless the draws are worth this many
_HEAVIEST = 20  # in adapting a part, no draw counts for more than the one of this rank
_LOYALTY = 0.3  # how far a part keeps to its own draws, where there is more than one ridge
_KEPT = 8_000


class Sample(NamedTuple):
    points: np.ndarray  # [entry, draw]
    weights: np.ndarray  # which add up to 1
    labels: np.ndarray  # each draw's place among all that were tried
    worth: float  # how many independent draws all those tried are worth

    def quantiles(self, values: np.ndarray, *shares: float) -> np.ndarray:
        """Of a value for each draw."""
        order = values.argsort()
        weights = self.weights[order]
        return np.asarray(np.interp(shares, weights.cumsum() - weights / 2, values[order]))

    def evenly(self, values: np.ndarray, count: int) -> np.ndarray:
        """The places of equally likely draws: the middle one of each equal share, by `values`."""
        order = values.argsort()
        return order[
            np.searchsorted(self.weights[order].cumsum(), (np.arange(count) + 0.5) / count)
        ]


class _Mixture(NamedTuple):
    """Of Student's distributions, in equal shares."""

    centres: np.ndarray  # [part, entry, 1]
    scales: np.ndarray  # [part, entry, entry]

    def draw(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A batch, the log density at each point, and each part's log share in that density."""
        size, each = self.centres.shape[1], _BATCH // _PARTS
        roots = np.linalg.cholesky(self.scales)
        steps = random.standard_normal((_PARTS, size, each))
        steps *= np.sqrt(_TAILS / random.chisquare(_TAILS, (_PARTS, 1, each)))
        points = np.hstack(list(self.centres + roots @ steps))
        distances = np.empty((_PARTS, _BATCH))
        for part, inverse in enumerate(np.linalg.inv(roots)):
            gaps = inverse @ (points - self.centres[part])
            distances[part] = np.einsum("ij,ij->j", gaps, gaps)
        volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
        logs = -volumes - (_TAILS + size) / 2 * np.log1p(distances / _TAILS)
        top = logs.max(axis=0)
        density = top + np.log(np.exp(logs - top).sum(axis=0))
        return points, density, logs - density


def sample(
    cost: Callable[[np.ndarray], np.ndarray],
    along: Callable[[np.ndarray], np.ndarray],
    centres: np.ndarray,
    covariances: np.ndarray,
    progress: Progress,
) -> Sample:
    """`cost` is minus the log density, and `along` says how far along the ridge a point is.

    The search starts from normals at these `centres`.
    """
    random, chosen = np.random.default_rng(0), np.arange(_PARTS) % len(centres)
    widths = np.geomspace(1, 4, _PARTS)[:, None, None]
    mixture = _Mixture(centres[chosen, :, None], widths * covariances[chosen])
    for attempt in range(_ATTEMPTS):
        tried, logs = [], []
        for done in range(_ADAPTING + _KEEPING):
            progress(1.0 if attempt else done / (_ADAPTING + _KEEPING))
            points, density, shares = mixture.draw(random)
            log_weights = -cost(points) - density
            if done < _ADAPTING:
                mixture = _adapted(points, along(points), log_weights, shares)
            else:
                tried.append(points)
                logs.append(log_weights)
        points = np.hstack(tried)
        found = _thinned(points, along(points), np.concatenate(logs))
        if found.worth >= _ENOUGH:
            break
    return found


def _worth(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _tempered(log_weights: np.ndarray) -> np.ndarray:
    """Weights that add up to 1, with the heaviest held down so that no few draws decide."""
    ceiling = np.partition(log_weights, -_HEAVIEST)[-_HEAVIEST]
    weights = np.exp(np.clip(log_weights - ceiling, -100.0, 0.0))
    return np.asarray(weights / weights.sum())


def _ranks(places: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The share of the weight that lies before each place."""
    order, ranks = places.argsort(), np.empty(len(places))
    ranks[order] = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
    return np.clip(ranks, 5e-4, 1 - 5e-4)


def _adapted(
    points: np.ndarray, places: np.ndarray, log_weights: np.ndarray, shares: np.ndarray
) -> _Mixture:
    """Each part takes the moments of its stretch. One with few draws leans on the whole."""
    from scipy.special import ndtri

    def moments(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = points @ weights[:, None]
        gaps = points - mean
        return mean, (gaps * weights) @ gaps.T

    whole = _tempered(log_weights)
    claims = (
        _LOYALTY * shares
        - 0.5 * ((ndtri(_ranks(places, whole)) - _STATIONS[:, None]) / _REACH) ** 2
    )
    claims -= claims.max(axis=0)
    claims -= np.log(np.exp(claims).sum(axis=0))
    overall, centres, scales = moments(whole)[1], [], []
    for own in map(_tempered, log_weights + claims):
        trust = _worth(own) / (_worth(own) + len(points))
        centre, covariance = moments(own)
        centres.append(centre)
        scales.append(_NARROWING * (trust * covariance + (1 - trust) * overall))
    return _Mixture(np.array(centres), np.array(scales) + 1e-14 * np.eye(len(points)))


def _thinned(points: np.ndarray, places: np.ndarray, log_weights: np.ndarray) -> Sample:
    """Light draws are kept at even steps along the ridge, closer at its ends, and weigh more."""
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))  # so none can dominate
    ranks, order = _ranks(places, weights), places.argsort()
    chances = weights / np.sqrt(ranks * (1 - ranks))
    chances = np.minimum(_KEPT * chances / chances.sum(), 1.0)
    kept = order[np.diff(np.floor(chances[order].cumsum() + 0.5), prepend=0) > 0]
    raised = weights[kept] / chances[kept]
    return Sample(points[:, kept], raised / raised.sum(), kept, _worth(weights))
