"""The controls on offer at a decision, and the best of them between those that were tried."""

from typing import NamedTuple

import numpy as np

from solver.kernels.takes import TIE
from solver.problem.sections import Control

_FEW = 64  # stepped controls that are each tried. With more, the best of all is rounded.
BARELY = 1e-9  # of a range: a control that is not 0, for a cost that jumps there
_ROUNDING = 0.1  # of what a middling control changes


class Side(NamedTuple):
    """The sizes of the harvests, or with a `sign` of −1 of the restockings."""

    sign: float
    least: float
    most: float


def sides(control: Control) -> list[Side]:
    cap = np.inf if control.max is None else control.max
    found = [Side(-1.0, max(-cap, 0.0), -control.min), Side(1.0, max(control.min, 0.0), cap)]
    return [side for side in found if side.most > 0]


def few_controls(control: Control) -> np.ndarray | None:
    is_few = control.min == control.max or (control.is_stepped and control.intervals <= _FEW)
    return control.values() if is_few else None


def snapped(control: Control, u: np.ndarray) -> np.ndarray:
    """The nearest of a stepped control's values."""
    if not control.is_stepped:
        return u
    values = control.values()
    return np.asarray(values[((values[1:] + values[:-1]) / 2).searchsorted(u)])


def best_of(controls: np.ndarray, worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The control of most worth along the last axis, and that worth. A tie goes to no action."""
    favoured = worth + TIE * np.abs(worth) * (controls == 0) + 1e-300 * (controls == 0)
    best = favoured.argmax(axis=-1)
    return picked(controls, best), picked(worth, best)


def picked(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """One entry along the last axis for each index."""
    if values.ndim == 1:
        return np.asarray(values[index])
    if values.shape[:-1] != index.shape:
        values = values + np.zeros((*index.shape, 1))
    return np.asarray(
        values.take(index + np.arange(0, values.size, values.shape[-1]).reshape(index.shape))
    )


def is_nothing(is_barely: np.ndarray, gain: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """Where a control that is barely above 0 beats 0 by no more than rounding."""
    return is_barely & (gain < _ROUNDING * np.abs(worth[..., 0] - worth[..., worth.shape[-1] // 2]))


def peak(lattice: np.ndarray, worth: np.ndarray, control: Control) -> np.ndarray:
    """Where the worth is highest, between the points of a lattice that holds 0 and each side's
    controls in increasing order. On each side a cubic goes through the four best."""
    zero = int(lattice.searchsorted(0.0))
    places, heights = [np.zeros(worth.shape[:-1])], [worth[..., zero]]
    for part in (slice(0, zero), slice(zero + 1, None)):
        if len(points := lattice[part]):
            place, height = _summit(points, worth[..., part])
            if control.min <= 0 <= (np.inf if control.max is None else control.max):
                barely = np.abs(points).argmin()
                is_idle = is_nothing(
                    np.abs(place) <= 1e3 * abs(points[barely]),
                    height - heights[0],
                    worth[..., part],
                )
                height = np.where(is_idle, -1e300, height)
            places.append(place)
            heights.append(height)
    return best_of(np.stack(places, axis=-1), np.stack(heights, axis=-1))[0]


@np.errstate(all="ignore")
def _summit(points: np.ndarray, worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    best, last = worth.argmax(axis=-1), len(points) - 1
    centre, highest = points[best], picked(worth, best)
    if last < 3:
        return centre, highest
    below, above = np.maximum(best - 1, 0), np.minimum(best + 1, last)
    first = np.clip(best - 1 - (picked(worth, below) > picked(worth, above)), 0, last - 3)
    a, b, c, d = (points[first + k] - centre for k in range(4))
    fa, fb, fc, fd = (picked(worth, first + k) - highest for k in range(4))
    ab, bc, cd = (fb - fa) / (b - a), (fc - fb) / (c - b), (fd - fc) / (d - c)
    abc, bcd = (bc - ab) / (c - a), (cd - bc) / (d - b)
    cubic = (bcd - abc) / (d - a)
    square = abc - cubic * (a + b + c)
    slope = ab - abc * (a + b) + cubic * (a * b + a * c + b * c)
    move = slope / (np.sqrt(square**2 - 3 * cubic * slope) - square)
    move = np.clip(np.nan_to_num(move), points[below] - centre, points[above] - centre)
    rise = move * (slope + move * (square + move * cubic))
    # Beside a cliff a cubic bulges far more than the gentle side of the peak can explain.
    gentle = np.sort(np.abs([ab, bc, cd]), axis=0)[1]
    is_sound = (rise > 0) & (rise <= 2 * gentle * np.abs(move))
    return centre + move * is_sound, highest + np.where(is_sound, rise, 0.0)


def error_points(spread: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Factors and weights for a lognormal error of mean 1, by Gauss's rule."""
    if not spread:
        return np.ones(1), np.ones(1)
    z, weights = np.polynomial.hermite_e.hermegauss(count)
    factors, weights = np.exp(spread * z), weights / weights.sum()
    return factors / (factors @ weights), weights
