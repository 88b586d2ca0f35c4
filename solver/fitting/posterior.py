"""Finding the best parameters, and drawing the plausible ones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.fitting import kalman
from solver.fitting.kalman import FIRST_INDEX, Problem
from solver.fitting.priors import Prior, as_rows
from solver.fitting.reading.series import Series
from solver.problem.progress import Progress

DRAWS = 2_000
_STARTS = ((0.4, 1.2, 0.9), (0.15, 1.0, 0.9), (0.8, 1.5, 0.5), (0.3, 4.0, 0.8))  # r, MSY, X₀/K
_BOUNDS = ((0.005, 4.0), (0.01, 300.0), (0.002, 1.5), (0.005, 5.0))
_INDEX_BOUNDS = ((1e-5, 1e5), (0.002, 5.0))
_REGIME_BOUNDS = ((0.05, 5.0), (1.5, 200.0), (1.5, 200.0))
_TUNING_ROUNDS = 8
_ROUNDS = 20


class Mode(NamedTuple):
    theta: np.ndarray
    cost: float


def centred_logs(series: Series) -> dict[str, np.ndarray]:
    """The log of each index less its mean, in the filter's order."""
    logs = {name: np.log(values) for name, values in series.indices.items()}
    logs = {name: (values - np.nanmean(values)).round(7) for name, values in logs.items()}
    return dict(sorted(logs.items(), key=lambda entry: np.nan_to_num(entry[1]).tolist()))


def problem_of(
    series: Series, growth: str, priors: Mapping[str, Prior], regimes: int = 1, years: int = 0
) -> Problem:
    """The data without their units, for all years or the first few.

    They are rounded and put in order, so that tonnes and kilograms, or columns in another order,
    give the very same numbers, and so the same walk.
    """
    logs = np.array(list(centred_logs(series).values()))[:, : years or None]
    mean_catch, is_seen = float(series.catch.mean()), ~np.isnan(logs)
    bounds = [*_BOUNDS, *_INDEX_BOUNDS * len(logs), *_REGIME_BOUNDS * (regimes - 1)]
    return Problem(
        catch=(series.catch / mean_catch).round(7)[: years or None],
        ends=is_seen.sum(axis=0).cumsum(),
        observed=logs.T[is_seen.T],
        which=np.ascontiguousarray(np.nonzero(is_seen.T)[1]),
        counts=is_seen.sum(axis=1),
        priors=as_rows(priors, mean_catch),
        bounds=np.log(bounds),
        is_fox=growth == "fox",
        regimes=regimes,
        precisions=np.empty(len(logs)),
        record=np.zeros((logs.shape[1] + 1, kalman.RECORD_WIDTH)),
    )


def descend(problem: Problem, theta: np.ndarray, held: int | None = None) -> Mode:
    """The nearest minimum of the cost, with the parameter at `held` left as it is."""
    from scipy.optimize import minimize

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        gradient = np.empty(len(point))
        return kalman.cost_and_gradient(point.copy(), problem, gradient), gradient

    bounds = problem.bounds.copy()
    if held is not None:
        bounds[held] = np.clip(theta[held], *bounds[held])
    options = {"maxiter": 400, "maxcor": 20, "ftol": 1e-9}
    found = minimize(
        cost, np.clip(theta, *bounds.T), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return Mode(found.x, float(found.fun))


def best_mode(problem: Problem, progress: Progress) -> Mode:
    modes = []
    for r, msy, start in _STARTS:
        progress(0.0)
        indices = [0.6, 0.2] * len(problem.counts)
        modes.append(descend(problem, np.log([r, msy, 0.1, start, *indices])))
    return min(modes, key=lambda mode: mode.cost)


def best_with_regimes(problem: Problem, single: Mode) -> Mode:
    starts = np.log([(0.5, 10, 10), (1.5, 10, 10), (1.0, 4, 4), (2.0, 15, 4), (1.0, 4, 15)])
    modes = [descend(problem, np.append(single.theta, start)) for start in starts]
    return min(modes, key=lambda mode: mode.cost)


def _curvature_covariance(problem: Problem, theta: np.ndarray) -> np.ndarray:
    """The inverse of the cost's Hessian, with no direction wider than the priors would allow."""
    hessian = np.empty((2, len(theta), len(theta)))
    for side, sign in enumerate((1, -1)):
        for k, nudge in enumerate(1e-3 * np.eye(len(theta))):
            kalman.cost_and_gradient(theta + sign * nudge, problem, hessian[side, k])
    change = (hessian[0] - hessian[1]) / 2e-3
    values, vectors = np.linalg.eigh((change + change.T) / 2)
    return np.asarray((vectors / np.clip(np.abs(values), 1.0, 1e9)) @ vectors.T)


def draw(
    problem: Problem, mode: Mode, random: np.random.Generator, progress: Progress
) -> np.ndarray:
    """[draw, parameter] from the posterior, by a random walk whose steps are first tuned."""
    size = len(mode.theta)
    length = DRAWS // _ROUNDS * min(12 + size, 100)
    covariance, stride = _curvature_covariance(problem, mode.theta), 2.4 / np.sqrt(size)
    first_guess, chain = covariance, np.tile(mode.theta, (length + 1, 1))
    seen: list[np.ndarray] = []
    for done in range(_TUNING_ROUNDS + _ROUNDS):
        progress(done / (_TUNING_ROUNDS + _ROUNDS))
        # Steps of many sizes suit both a narrow peak and a long tail.
        sizes = stride * np.exp(random.uniform(-1.0, 0.5, (length, 1)))
        steps = sizes * (random.standard_normal((length, size)) @ np.linalg.cholesky(covariance).T)
        chain[0] = chain[-1]
        taken = kalman.walk(chain, steps, random.standard_exponential(length), problem)
        seen.append(chain[1 :: length * _ROUNDS // DRAWS].copy())
        if done < _TUNING_ROUNDS:
            weight = (done + 1) * length / ((done + 1) * length + 30 * size**2)
            covariance = weight * np.cov(np.vstack(seen).T) + (1 - weight) * first_guess
            stride *= np.clip(taken / length / 0.25, 0.3, 1.5) ** 0.7
    return np.vstack(seen[_TUNING_ROUNDS:])


def effective_draws(values: np.ndarray) -> float:
    """How many independent draws these are worth, by the scatter of the means of their ranks."""
    ranks = values.argsort(kind="stable").argsort().reshape(_ROUNDS, -1)
    return float(_ROUNDS * ranks.var() / ranks.mean(axis=1).var(ddof=1))


def records(problem: Problem, thetas: np.ndarray) -> np.ndarray:
    """The filter's record for each point, as [column, year, point]."""
    found = np.empty((len(thetas), *problem.record.shape))
    for theta, record in zip(thetas, found, strict=True):
        kalman.data_cost(theta, problem)
        record[:] = problem.record
    return found.T


def paths(record: np.ndarray, random: np.random.Generator | None = None) -> np.ndarray:
    """log(X/K) given all the data, as [year, point]: a random path for each point, or its mean."""
    mean, variance = record[kalman.MEAN], record[kalman.VARIANCE]
    shocks = np.zeros(mean.shape) if random is None else random.standard_normal(mean.shape)
    path = mean + np.sqrt(variance) * shocks
    for year in reversed(range(len(mean) - 1)):
        link = record[kalman.LINK, year + 1]
        gain = link / np.maximum(record[kalman.PRIOR_VARIANCE, year + 1], 1e-300)
        gain = np.where(gain * link > variance[year], variance[year] / (link + 1e-300), gain)
        centre = mean[year] + gain * (path[year + 1] - record[kalman.PRIOR_MEAN, year + 1])
        path[year] = centre + np.sqrt(np.maximum(variance[year] - gain * link, 0)) * shocks[year]
    return np.asarray(np.clip(path, -30.0, 5.0))


def index_levels(thetas: np.ndarray, indices: int) -> tuple[np.ndarray, np.ndarray]:
    """Each index's level and log error, as [index, point]."""
    block = thetas[:, FIRST_INDEX : FIRST_INDEX + 2 * indices].T
    return block[::2], block[1::2]
