"""The chain on uneven cells. `dynamics.scheme` and `horizons.totals` give the reasons."""

import math

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.objective import (
    CONTROL,
    DOWN,
    GROWTH,
    PER_STEP,
    REACH_DOWN,
    REACH_UP,
    REWARD,
    SCALE,
    UP,
    VARIANCE,
    WEIGHT_DOWN,
    WEIGHT_UP,
    State,
    rates,
)

Array = np.ndarray
_SMOOTH = 4.0  # the most by which a smooth bend exceeds the next
_STEEPEST = 300.0  # an exponent that leaves room in a float


@inlined
def _bending(step: float) -> float:
    """Q over the square of the step."""
    if abs(step) < 0.05:  # a series, which is quicker and loses no digits
        total = 0.0
        for power in range(11, -1, -1):
            total = 2 / (power + 2) - step * total
        return total
    return 2 * (step - math.log1p(step)) / (step * step)


@kernel
def measure(x: Array, is_logarithmic: bool, geometry: Array) -> None:
    """Fill `geometry`, with a SCALE of 1."""
    last = len(x) - 1
    for i in range(last + 1):
        up, down = min(i + 1, last), max(i, 1)
        above = a = x[up] - x[up - 1]
        below = b = x[down] - x[down - 1]
        if is_logarithmic and i >= 2:
            above, below = a * _bending(a / x[i]), b * _bending(-b / x[i])
        geometry[REACH_UP, i], geometry[REACH_DOWN, i] = above, below
        geometry[SCALE, i], geometry[PER_STEP, i] = 1.0, 1 / min(a, b)
        geometry[WEIGHT_UP, i] = 1 / (a * (above + below)) if i < last else 0.0
        geometry[WEIGHT_DOWN, i] = 1 / (b * (above + below)) if i else 0.0


@inlined
def _motion(
    dynamics: Array, geometry: Array, moves: Array, layer: int, i: int, e: int
) -> tuple[float, float]:
    """The drift and the variance."""
    own = min(layer, len(dynamics) - 1)
    removal = geometry[SCALE, i] * moves[layer, CONTROL, i, e]
    return dynamics[own, GROWTH, i, e] - removal, dynamics[own, VARIANCE, i, e]


@kernel
def fill_steps(dynamics: Array, geometry: Array, is_central: bool, moves: Array) -> None:
    """Fill the rows UP and DOWN of `moves` from its controls, on even cells too."""
    for layer in range(len(moves)):
        own, rows = dynamics[min(layer, len(dynamics) - 1)], moves[layer]
        for e in range(np.uint64(rows.shape[2])):
            for i in range(np.uint64(rows.shape[1])):
                variance = own[VARIANCE, i, e]
                state = State(
                    0.0, 0.0, own[GROWTH, i, e], geometry[SCALE, i], variance * is_central,
                    geometry[REACH_UP, i], geometry[REACH_DOWN, i], 0.0,
                )  # fmt: skip
                up, down = rates(state, variance, rows[CONTROL, i, e])
                rows[UP, i, e] = geometry[WEIGHT_UP, i] * up
                rows[DOWN, i, e] = geometry[WEIGHT_DOWN, i] * down


@kernel
def fit_rates(x: Array, dynamics: Array, geometry: Array, moves: Array, steps: Array) -> None:
    """Fill `steps` with rates up and down that are exact for 1, x and x^β, under these moves.

    With β = 1 − 2·drift·x/noise², x^β is the chance of crossing the cell, as in Scharfetter and
    Gummel's scheme. So wherever there is noise these can step against the drift, and a rare escape
    has its true, small rate. Elsewhere they are the central scheme's.
    """
    for i in range(len(x)):
        a = b = log_a = log_b = 0.0
        if 2 <= i < len(x) - 1:
            a, b = x[i + 1] - x[i], x[i] - x[i - 1]
            log_a, log_b = math.log1p(a / x[i]), math.log1p(-b / x[i])
        above, below = geometry[REACH_UP, i], geometry[REACH_DOWN, i]
        for layer in range(len(moves)):
            for e in range(moves.shape[3]):
                drift, variance = _motion(dynamics, geometry, moves, layer, i, e)
                power = 1 - 2 * drift * x[i] / variance if variance > 0 else 1.0
                power = 1e-9 if abs(power) < 1e-9 else power
                if a and abs(power - 1) * (log_a - log_b) > 1e-5:
                    rise = math.expm1(min(power * log_a, _STEEPEST))
                    fall = -math.expm1(min(power * log_b, _STEEPEST))
                    flux = drift / (a * fall - b * rise)
                    up, down = flux * fall, flux * rise
                else:
                    carried = drift * (above + below)
                    up = geometry[WEIGHT_UP, i] * max(variance + drift * below, carried, 0.0)
                    down = geometry[WEIGHT_DOWN, i] * max(variance - drift * above, -carried, 0.0)
                steps[layer, UP, i, e], steps[layer, DOWN, i, e] = up, down


@inlined
def _bend(value: Array, geometry: Array, i: int, e: int) -> float:
    up, down = value[i + 1, e] - value[i, e], value[i, e] - value[i - 1, e]
    bend: float = geometry[WEIGHT_UP, i] * up - geometry[WEIGHT_DOWN, i] * down
    return bend


@kernel
def added_noise(value: Array, dynamics: Array, geometry: Array, moves: Array) -> None:
    """Replace the rewards by the loss of what is earned by the noise that the scheme adds."""
    _, _, nodes, width = moves.shape
    for layer in range(len(moves)):
        for i in range(nodes):
            for e in range(width):
                drift, variance = _motion(dynamics, geometry, moves, layer, i, e)
                reach = geometry[REACH_UP, i] if drift > 0 else -geometry[REACH_DOWN, i]
                excess, low, high = drift * reach - variance, math.inf, -math.inf
                moves[layer, REWARD, i, e] = 0.0
                if excess > 0 and 2 <= i < nodes - 2:
                    # The least of three bends, so that a corner is not taken for a curve.
                    for near in range(i - 1, i + 2):
                        bend = _bend(value[layer], geometry, near, e)
                        low, high = min(low, bend), max(high, bend)
                    moves[layer, REWARD, i, e] = -excess * (max(low, 0.0) + min(high, 0.0))


@inlined
def _price_bend(row: Array, phi: Array, level: int, regime: int, regimes: int) -> float:
    e, up, down = level * regimes + regime, phi[level + 1] - phi[level], phi[level] - phi[level - 1]
    turn = (row[e + regimes] - row[e]) * down - (row[e] - row[e - regimes]) * up
    return float(turn / (up * down * (up + down)))


@kernel
def added_price_noise(value: Array, phi: Array, excess: Array, moves: Array) -> None:
    """Take from the rewards what is earned by the variance excess[level, regime] that the scheme
    adds to the price, at the inner levels."""
    levels, regimes = excess.shape
    for layer in range(len(moves)):
        for i in range(value.shape[1]):
            row, rewards = value[layer, i], moves[layer, REWARD, i]
            for level in range(1, levels - 1):
                for regime in range(regimes):
                    if not excess[level, regime] > 0:
                        continue
                    bend = _price_bend(row, phi, level, regime, regimes)
                    if levels > 3:  # a bend far beyond those on both sides is a corner
                        below = level - 1 if level > 1 else 2
                        above = level + 1 if level < levels - 2 else levels - 3
                        most = _SMOOTH * min(
                            abs(_price_bend(row, phi, below, regime, regimes)),
                            abs(_price_bend(row, phi, above, regime, regimes)),
                        )
                        bend = max(min(bend, most), -most)
                    rewards[level * regimes + regime] -= excess[level, regime] * bend
