"""Weighted draws from a density, by importance sampling from a mixture that adapts to it.

The random numbers are fixed and each round is continuous in the density. So a small change in the
data moves each draw a little, where it would send a random walk down another path.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.problem.progress import Progress

_WIDTHS = np.array([1.0, 1.0, 1.5, 2.0, 3.0])  # of the parts at first, as factors on a covariance
_PARTS = len(_WIDTHS)
_TAILS = 7.0  # Student's degrees of freedom
_NARROWING = 0.9  # a Student's variance is more than its scale
_BATCH = 5_000
_ADAPTING, _KEEPING = 8, 12  # batches
_ATTEMPTS, _ENOUGH = 3, 1_500  # it adapts again until the draws are worth this many
_HEAVIEST = 70  # in adapting, no draw counts for more than the one of this rank
_LEANING = 0.01  # each part's least share in a draw
_KEPT = 6_000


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
        """A batch, the log density at each point, and each part's share in that density."""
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
        shares = np.exp(logs - (top := logs.max(axis=0)))
        return points, top + np.log(total := shares.sum(axis=0)), shares / total


def sample(
    cost: Callable[[np.ndarray], np.ndarray],
    centres: np.ndarray,
    covariances: np.ndarray,
    progress: Progress,
) -> Sample:
    """`cost` is minus the log density. The search starts from normals at these `centres`."""
    random, chosen = np.random.default_rng(0), np.arange(_PARTS) % len(centres)
    mixture = _Mixture(centres[chosen, :, None], _WIDTHS[:, None, None] * covariances[chosen])
    for attempt in range(_ATTEMPTS):
        tried, logs = [], []
        for done in range(_ADAPTING + _KEEPING):
            progress(1.0 if attempt else done / (_ADAPTING + _KEEPING))
            points, density, shares = mixture.draw(random)
            log_weights = -cost(points) - density
            if done < _ADAPTING:
                mixture = _adapted(points, _tempered(log_weights) * shares)
            else:
                tried.append(points)
                logs.append(log_weights)
        found = _thinned(np.hstack(tried), np.concatenate(logs), random)
        if found.worth >= _ENOUGH:
            break
    return found


def _worth(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _tempered(log_weights: np.ndarray) -> np.ndarray:
    """The weights, with the heaviest held down so that no few draws decide the next mixture."""
    ceiling = np.partition(log_weights, -_HEAVIEST)[-_HEAVIEST]
    weights = np.exp(np.minimum(log_weights - ceiling, 0.0))
    return np.asarray(weights / weights.sum())


def _adapted(points: np.ndarray, weights: np.ndarray) -> _Mixture:
    """One step of expectation and maximisation. A part with few draws leans on the whole."""
    whole = weights.sum(axis=0)

    def moments(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = points @ weights[:, None] / weights.sum()
        gaps = points - mean
        return mean, (gaps * weights) @ gaps.T / weights.sum()

    overall, centres, scales = moments(whole)[1], [], []
    for own in weights + _LEANING * whole:
        trust = _worth(own) / (_worth(own) + 2 * len(points))
        centre, covariance = moments(own)
        centres.append(centre)
        scales.append(_NARROWING * (trust * covariance + (1 - trust) * overall))
    return _Mixture(np.array(centres), np.array(scales) + 1e-14 * np.eye(len(points)))


def _thinned(points: np.ndarray, log_weights: np.ndarray, random: np.random.Generator) -> Sample:
    """Heavy draws are all kept, and light ones by chance, with more weight to make up."""
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))  # so none can dominate
    least = weights.sum() / _KEPT
    kept = np.flatnonzero(random.random(len(weights)) * least < weights)
    raised = np.maximum(weights[kept], least)
    return Sample(points[:, kept], raised / raised.sum(), kept, _worth(weights))
