"""The best harvest in a model in steps, where the profit is quadratic on each side of no action."""

import math

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.stages import cell_of, cliff

_GOLDEN, _NARROWINGS = 0.381966, 9  # which leave a bracket 1.3% of its width, for a parabola
TIE = 1e-13  # of their size: two values this close are equal, and then nothing is done
CLEAR = 1 + 1e-6  # leaving this much of a limit is not falling to it
CUBIC = 10  # numbers for each cell: four roots, four weighted values, and a cliff's top and foot


@kernel
def fit_cubics(x: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    """For each [regime, cell], the curve that `stages.pull` follows. One more cell is beyond."""
    last = len(x) - 1
    for regime in range(len(values)):
        for cell in range(last + 1):
            first, row = min(max(cell - 1, 1), last - 3), out[regime, cell]
            for k in range(4):
                row[k] = math.sqrt(x[first + k])
            for k in range(4):
                gaps = (row[k] - row[(k + 1) & 3]) * (row[k] - row[(k + 2) & 3])
                row[4 + k] = values[regime, first + k] / (gaps * (row[k] - row[(k + 3) & 3]))
            near = values[regime, first : first + 4]
            row[8], row[9] = cliff(near[0], near[1], near[2], near[3])


@inlined
def _later(x: np.ndarray, values: np.ndarray, cubics: np.ndarray, cell: int, left: float) -> float:
    if cell == 0 or cell == len(x) - 1:
        return float(values[1 if cell == 0 and left > 0 else cell])
    row, root = cubics[cell], math.sqrt(left)
    a, b, c, d = root - row[0], root - row[1], root - row[2], root - row[3]
    found = (row[4] * b + row[5] * a) * (c * d) + (row[6] * d + row[7] * c) * (a * b)
    return float(row[9] if found > row[8] else found)


@inlined
def _worth(
    u: float, cell: int, state: tuple[float, ...], curve: tuple[np.ndarray, ...]
) -> tuple[float, int]:
    """Of a control, with the cell of what it leaves, which is sought from the last one's."""
    stock, whole, per_unit, linear, square, penalty, limit = state
    x, values, cubics = curve
    taken = min(u, whole)
    left = max(stock - taken * per_unit, 0.0)
    while left < x[cell]:
        cell -= 1
    while cell < len(x) - 1 and left >= x[cell + 1]:
        cell += 1
    earned = taken * (linear + taken * square) - penalty * (left < limit)
    return earned + _later(x, values, cubics, cell, left), cell


@inlined
def _summit(
    least: float,
    most: float,
    shares: np.ndarray,
    cell: int,
    state: tuple[float, ...],
    curve: tuple[np.ndarray, ...],
) -> tuple[float, float]:
    """The best control from `least` to `most`: a scan, then golden sections, then a parabola."""
    best, top, home, last = 0, -math.inf, cell, len(shares) - 1
    for k in range(last + 1):
        height, cell = _worth(least + (most - least) * shares[k], cell, state, curve)
        if height > top:
            best, top, home = k, height, cell
    low, centre = least + (most - least) * shares[max(best - 1, 0)], shares[best]
    high = least + (most - least) * shares[min(best + 1, last)]
    centre, at_low, at_high = least + (most - least) * centre, math.nan, math.nan
    for _ in range(_NARROWINGS):
        is_above = abs(high - centre) > abs(centre - low)
        u = centre + _GOLDEN * ((high if is_above else low) - centre)
        height, home = _worth(u, home, state, curve)
        if height > top:
            centre, top, u, height, is_above = u, height, centre, top, not is_above
        if is_above:
            high, at_high = u, height
        else:
            low, at_low = u, height
    p, q = (centre - low) * (top - at_high), (centre - high) * (top - at_low)
    u = centre - ((centre - low) * p - (centre - high) * q) / (2 * (p - q))
    if (u - low) * (high - u) > 0:
        height, home = _worth(u, home, state, curve)
        if height > top:
            return u, height
    return centre, top


@kernel
def best(
    x: np.ndarray,
    values: np.ndarray,
    cubics: np.ndarray,
    stocks: np.ndarray,
    weights: np.ndarray,
    sides: np.ndarray,
    shares: np.ndarray,
    is_effort: bool,
    penalty: float,
    limit: float,
    out: np.ndarray,
) -> None:
    """The control at each [regime, stock], given the `values` of what is left.

    `weights` are those of u and u² in the profit of a harvest and of restocking, by [weight,
    regime, stock]. Each of the `sides` is a sign, and the least and the most that may be done.
    """
    for regime in range(len(out)):
        curve = x, values[regime], cubics[regime]
        for k in range(len(stocks)):
            stock, own = stocks[k], weights[:, regime, k]
            whole, per_unit = 1.0 if is_effort else stock, stock if is_effort else 1.0
            top, cell = _worth(
                0.0, cell_of(x, stock), (stock, whole, per_unit, 0.0, 0.0, penalty, limit), curve
            )
            top, out[regime, k] = top + TIE * abs(top) + 1e-300, 0.0
            for side in range(len(sides)):
                sign, least, most = sides[side, 0], sides[side, 1], sides[side, 2]
                first = 0 if sign > 0 else 2
                most = min(max(whole, least), most) if sign > 0 else most
                state = stock, whole, per_unit, own[first], own[first + 1], penalty, limit
                u, height = _summit(sign * least, sign * most, shares, cell, state, curve)
                if height > top:
                    out[regime, k], top = u, height
                if penalty:
                    spare = (stock - CLEAR * limit) / max(per_unit, 1e-300)
                    u = sign * min(max(sign * spare, least), most)
                    height, _ = _worth(u, cell, state, curve)
                    if height > top:
                        out[regime, k], top = u, height
