"""What a plot needs of a curve. Each of these takes some dozens of NumPy's calls otherwise."""

import math

import numpy as np

from solver.kernels import inlined, kernel

Array = np.ndarray


@inlined
def _level(number: float) -> float:
    return number if math.isfinite(number) else 0.0


@inlined
def _height(y: Array) -> float:
    low, high = math.inf, -math.inf
    for i in range(len(y)):
        low, high = min(low, _level(y[i])), max(high, _level(y[i]))
    return high - low


@inlined
def _rise(y: Array, i: int, height: float) -> float:
    rise = abs(_level(y[i + 1]) - _level(y[i])) / (2 * height if height else 1.0)
    return rise + (math.isfinite(y[i + 1]) != math.isfinite(y[i]))


@kernel
def thin(rows: Array, top: float, density: float) -> int:
    """Move some columns of [x, value, policy] to the front, and count them.

    They are about `density` to a unit of distance along the curves, so no bend or jump is lost.
    """
    x, value, policy = rows[0], rows[1], rows[2]
    heights, travelled, has_moved, count = (_height(value), _height(policy)), 0.0, True, 0
    for i in range(len(x)):
        gap = 1.0
        if i + 1 < len(x):
            gap = (x[i + 1] - x[i]) / top + _rise(value, i, heights[0])
            gap += _rise(policy, i, heights[1])
        if has_moved or gap > 1 / density:
            x[count], value[count], policy[count] = x[i], value[i], policy[i]
            count += 1
        has_moved = np.floor(density * (travelled + gap)) > np.floor(density * travelled)
        travelled += gap
    return count


@kernel
def straighten(rows: Array, tolerance: float) -> int:
    """As `thin` for [x, y], leaving out what a straight line passes within `tolerance` of."""
    x, y = rows[0], rows[1]
    count, low, high = 1, -math.inf, math.inf  # slopes from the last point kept that would do
    for i in range(1, len(x)):
        is_kept = True
        if i + 1 < len(x) and math.isfinite(y[count - 1] + y[i] + y[i + 1]):
            run, rise = x[i] - x[count - 1], y[i] - y[count - 1]
            low, high = max(low, (rise - tolerance) / run), min(high, (rise + tolerance) / run)
            is_kept = not low <= (y[i + 1] - y[count - 1]) / (x[i + 1] - x[count - 1]) <= high
        if is_kept:
            x[count], y[count] = x[i], y[i]
            count, low, high = count + 1, -math.inf, math.inf
    return min(count, len(x))


@kernel
def extremes(y: Array, first: int) -> tuple[float, float, float, float, bool]:
    """The least and greatest finite values of all columns and of those from `first` on, and whether
    any row starts at −inf."""
    low, high, later_low, later_high, is_ruined = math.inf, -math.inf, math.inf, -math.inf, False
    for row in range(y.shape[0]):
        for i in range(y.shape[1]):
            if math.isfinite(y[row, i]):
                low, high = min(low, y[row, i]), max(high, y[row, i])
                if i >= first:
                    later_low, later_high = min(later_low, y[row, i]), max(later_high, y[row, i])
            elif i == 0 and y[row, i] < 0:
                is_ruined = True
    return low, high, later_low, later_high, is_ruined


@kernel
def shorten(numbers: Array, digits: int) -> bool:
    """Round to so many digits of the finite numbers' span. Returns whether all are finite."""
    low, high, is_whole = math.inf, -math.inf, True
    for i in range(len(numbers)):
        if math.isfinite(numbers[i]):
            low, high = min(low, numbers[i]), max(high, numbers[i])
        else:
            is_whole = False
    if 1e-200 < high - low < 1e15:
        scale = 10.0 ** max(0.0, digits - np.floor(math.log10(high - low)))
        for i in range(len(numbers)):
            numbers[i] = np.rint(numbers[i] * scale) / scale
    return is_whole
