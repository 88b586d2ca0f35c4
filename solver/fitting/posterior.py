"""Finding the best parameters, and drawing the plausible ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.fitting import importance
from solver.fitting import model as entries
from solver.fitting.importance import Sample
from solver.fitting.model import Model
from solver.problem.progress import Progress

# F_MSY, MSY, X₀/K, and the indices' usual X/K.
_STARTS = (
    (0.2, 1.2, 0.9, 0.6), (0.08, 1.0, 0.9, 0.3), (0.4, 1.5, 0.5, 0.4), (0.15, 4.0, 0.8, 0.8),
    (0.2, 1.5, 0.9, 0.15),
)  # fmt: skip
_REGIME_STARTS = ((0.5, 10, 10), (1.5, 10, 10), (1.0, 4, 4), (2.0, 15, 4), (1.0, 4, 15))
_NUDGE = 1e-5
_LEAN = 0.3  # a power of F_MSY, chosen on simulated series
_RIVAL = 6.0  # a mode whose cost is within this of the best is sampled around too
_MOST_SAMPLED = 8  # indices, each with a level and an error of its own
SCATTERS = (entries.SIGMA, *range(entries.FOLLOW, entries.GAP))


class Mode(NamedTuple):
    theta: np.ndarray
    cost: float


def descend(
    model: Model,
    theta: np.ndarray,
    progress: Progress,
    held: Sequence[int] = (),
    tilt: np.ndarray | None = None,
) -> Mode:
    """The nearest minimum of the cost less `tilt`·theta, with the entries `held` left alone."""
    from scipy.optimize import minimize

    theta, free = np.clip(theta, *model.bounds.T), np.setdiff1d(model.free, held)
    steps = _NUDGE * np.eye(len(theta))[:, free]
    steps = np.hstack([steps, -steps, 0 * steps[:, :1]])

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        progress(0.0)
        theta[free] = point
        thetas = theta[:, None] + steps
        costs = model.cost(thetas) - (0.0 if tilt is None else tilt @ thetas)
        return costs[-1], (costs[: len(free)] - costs[len(free) : -1]) / (2 * _NUDGE)

    options = {"maxiter": 400, "maxcor": 20, "ftol": 1e-9}
    found = minimize(
        cost, theta[free], jac=True, method="L-BFGS-B", bounds=model.bounds[free], options=options
    )
    theta[free] = found.x
    return Mode(theta, float(found.fun))


def slope(model: Model, theta: np.ndarray) -> np.ndarray:
    """Of the cost, along each entry."""
    steps = _NUDGE * np.eye(len(theta))
    above, below = (model.cost(theta[:, None] + sign * steps) for sign in (1, -1))
    return np.asarray((above - below) / (2 * _NUDGE))


def modes(model: Model, progress: Progress) -> list[Mode]:
    """Where descents from several starts end, the best first."""
    found = []
    for f_msy, msy, start, usual in _STARTS:
        theta = np.zeros(len(model.bounds))
        theta[: entries.FOLLOW] = np.log([f_msy, msy, 0.1, start, 2.0])
        theta[entries.DRIFT : entries.GAP] = np.log([0.15, 0.15, 0.05])
        theta[model.levels], theta[model.errors] = -np.log(usual), np.log(0.2)
        found.append(descend(model, theta, progress))
    return sorted(found, key=lambda mode: mode.cost)


def modes_with_regimes(model: Model, single: Mode, progress: Progress) -> list[Mode]:
    found, theta = [], single.theta.copy()
    for start in np.log(_REGIME_STARTS):
        theta[entries.GAP : entries.LEVELS] = start
        found.append(descend(model, theta, progress))
    return sorted(found, key=lambda mode: mode.cost)


def _covariance(
    model: Model, theta: np.ndarray, basis: np.ndarray, progress: Progress
) -> np.ndarray:
    """The inverse of the cost's Hessian, with no direction wider than the priors would allow."""
    step, hessian = 1e-3, np.zeros((basis.shape[1],) * 2)
    for row, along in enumerate(basis.T):
        progress(0.0)
        others = basis[:, : row + 1]
        moves = np.hstack([along[:, None] + others, along[:, None] - others])
        costs = model.cost(theta[:, None] + step * np.hstack([moves, -moves])).reshape(4, -1)
        hessian[row, : row + 1] = [1, -1, 1, -1] @ costs / (2 * step) ** 2
    values, vectors = np.linalg.eigh(hessian)
    return np.asarray((vectors / np.clip(np.abs(values), 0.5, 1e9)) @ vectors.T)


def _directions(model: Model, theta: np.ndarray, progress: Progress) -> tuple[np.ndarray, ...]:
    """What is sampled, as [entry, direction], and how to measure a point along each.

    Many indices would be too many directions. Then only their mean level and mean error are drawn,
    and each one's own goes where the curvature at the mode expects it.
    """
    basis = np.eye(len(theta))[:, model.free]
    if len(model.levels) <= _MOST_SAMPLED:
        return basis, basis.T
    means = [basis[group].mean(axis=0) for group in (model.levels, model.errors)]
    measures = np.vstack([basis[model.free[model.free < entries.LEVELS]], *means])
    linked = _covariance(model, theta, basis, progress) @ measures.T
    return basis @ linked @ np.linalg.inv(measures @ linked), measures @ basis.T


def draw(model: Model, found: list[Mode], progress: Progress) -> Sample:
    best = found[0]
    basis, measures = _directions(model, best.theta, progress)
    low, high = model.bounds.T[:, :, None]

    def cost(points: np.ndarray) -> np.ndarray:
        thetas = best.theta[:, None] + basis @ points
        inside = np.clip(thetas, low, high)
        return np.asarray(model.cost(inside) + 1e3 * np.abs(thetas - inside).sum(axis=0))

    def size(points: np.ndarray) -> np.ndarray:
        """Ever larger stocks, which the catch touches ever less, fit ever more alike."""
        curve = slice(entries.FOLLOW)
        return entries.log_capacity(best.theta[curve, None] + basis[curve] @ points)

    rivals: list[np.ndarray] = []
    for theta in (mode.theta for mode in found if mode.cost < best.cost + _RIVAL):
        if all(np.abs(theta - other).max() > 0.1 for other in rivals):
            rivals.append(theta)
    centres = (np.array(rivals) - best.theta) @ measures.T
    covariances = np.array([_covariance(model, theta, basis, progress) for theta in rivals])
    drawn = importance.sample(cost, size, centres, covariances, progress)
    return drawn._replace(points=np.clip(best.theta[:, None] + basis @ drawn.points, low, high))


def best_estimate(model: Model, drawn: Sample, progress: Progress) -> np.ndarray:
    """The medians of the growth's pace and shape and of the scatters, and the best of the rest.

    The joint mode is of a stock that is too small, too quick and too tame. The plain median of
    F_MSY errs the other way where effort sets the catch, so its draws lean towards the quicker.
    """
    medians = np.concatenate([drawn.quantiles(entry, 0.5) for entry in drawn.points])
    leaning = drawn.weights * np.exp(_LEAN * (pace := drawn.points[entries.F_MSY]))
    (medians[entries.F_MSY],) = drawn._replace(weights=leaning / leaning.sum()).quantiles(pace, 0.5)
    return descend(model, medians, progress, held=(entries.F_MSY, entries.SHAPE, *SCATTERS)).theta
