"""The likelihood of a surplus-production model, by an extended Kalman filter on z = log(X/K).

    dX = (growth − catch) dt + σX dW,    growth = r·X·(1 − (X/K)^m)/m
    log index = level + z + error
    log catch = u + follow·(the year's mean z) + echo·(z as then estimated) + jitter
    log reported catch = log catch + error

u is a random walk. Where effort sets the catch `follow` is 1, and a catch is evidence of the stock.
Where a quota does, it only echoes what the indices had shown.

The filter carries a Gaussian of z at the year's start (A) and end (B), and of u (U). With two
regimes in r it carries one for each, and mixes them once a year (an interacting multiple model
filter).

Many points of the parameters are filtered side by side, one in each lane of the rows of `w`, in
loops that vectorise. With two regimes a point has a lane in each half.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import inlined, kernel, shared

LANES = 32
_HALF = LANES // 2
# Where each row of `w` starts. The first are the state, which is recorded for each year.
_A, _B, _U, _AA, _AB, _AU, _BB, _BU, _UU, _STRIDE, _CHANCE = range(0, 11 * LANES, LANES)
STATE = 11 * LANES
_COST, _FACTOR, _FISHING, _POWER, _SLOPE, _TAKEN, _SEEN, _ERROR = range(STATE, 19 * LANES, LANES)
PARAMETERS = 19 * LANES
# The parameters follow. After these come each index's level, and then each one's variance.
_RATE, _BAD_RATE, _SHAPE, _SIZE, _NOISE, _START = range(PARAMETERS, 25 * LANES, LANES)
_FOLLOW, _ECHO, _DRIFT, _JITTER, _MISREPORT = range(25 * LANES, 30 * LANES, LANES)
_LEAVE_GOOD, _LEAVE_BAD, _LEVELS = range(30 * LANES, 33 * LANES, LANES)

_STEPS = 3
_STEP = 1 / _STEPS
_FASTEST_FISHING = 4.0  # per year: a model that needs more to take the catch is penalised
_LOG_FASTEST = math.log(_FASTEST_FISHING)
_MOST_TAKEN = 1.5  # −dB/d(log catch) beyond which a straight line overstates it
_TAILS = 4.0  # Student's degrees of freedom for the catch, which jumps when the rules change
_FOLD = 8  # updates between logs of the product of their variances, which must not overflow


class Data(NamedTuple):
    """Step 0 is the instant at which the data start, and step k is their k-th year."""

    log_catch: np.ndarray  # [step], in units of the mean catch
    catch_variance: np.ndarray  # [step], of that log, beyond the fitted error
    is_telling: np.ndarray  # [step]: whether the catch is evidence of the stock
    ends: np.ndarray  # [step]: where its observations end in the arrays below
    observed: np.ndarray  # the log of an index, less the mean of its logs
    which: np.ndarray  # the index that it is of
    share: np.ndarray  # of the step that had gone
    variance: np.ndarray  # that was stated with it
    is_ceiling: np.ndarray  # whether the index is only known to have been below it


@inlined
def _exp_near(h: float) -> float:
    """For |h| up to 2. Unlike the library's, it vectorises."""
    h *= 0.25
    root = 1.0 + h * (1.0 + h * (1 / 2 + h * (1 / 6 + h * (1 / 24))))
    return (root * root) * (root * root)


@inlined
def _exp(h: float) -> float:
    h = max(h, -40.0) / 64
    root = 1.0 + h * (1.0 + h * (1 / 2 + h * (1 / 6 + h * (1 / 24 + h * (1 / 120 + h / 720)))))
    for _ in range(6):
        root *= root
    return root


@inlined
def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@shared
def _one_year(w: np.ndarray, log_catch: float, catch_variance: float) -> None:
    """From the last year's end to this one's, by the midpoint rule."""
    for i in range(LANES):
        z = _within(w[_B + i], -30.0, 3.0)
        w[_A + i] = w[_B + i] = z
        w[_AA + i], w[_AU + i] = w[_BB + i], w[_BU + i]
        w[_FISHING + i] = _exp(min(log_catch - w[_SIZE + i] - z, 10.0))
        w[_POWER + i] = _exp(min(w[_SHAPE + i] * z, 10.0))
        w[_SLOPE + i], w[_TAKEN + i] = 1.0, 0.0
    for _ in range(_STEPS):
        for i in range(LANES):
            r, m, noise = w[_RATE + i], w[_SHAPE + i], w[_NOISE + i]
            fishing, power, pace = w[_FISHING + i], w[_POWER + i], r / m
            drift = pace * (1.0 - power) - min(fishing, _FASTEST_FISHING) - 0.5 * noise
            half = _within(0.5 * _STEP * drift, -1.0, 1.0)
            taking = min(fishing * _exp_near(-half), _FASTEST_FISHING)
            crowding = power * _exp_near(m * half)
            change = _within(_STEP * (pace * (1.0 - crowding) - taking - 0.5 * noise), -1.5, 1.5)
            felt = min(taking, 2.0 * (_FASTEST_FISHING - taking))  # more catch cannot pass the cap
            stretch = _exp_near(max(_STEP * (felt - r * crowding), -3.0))
            w[_B + i] += change
            w[_FISHING + i] = fishing * _exp_near(-change)
            w[_POWER + i] = power * _exp_near(m * change)
            w[_BB + i] = stretch * (stretch * w[_BB + i] + noise * _STEP)
            w[_SLOPE + i] *= stretch
            w[_TAKEN + i] = stretch * w[_TAKEN + i] + 0.5 * _STEP * felt * (1.0 + stretch)
    for i in range(LANES):
        excess = max(log_catch - w[_SIZE + i] - 0.5 * (w[_A + i] + w[_B + i]) - _LOG_FASTEST, 0.0)
        w[_COST + i] += 4.0 * excess * excess
        w[_TAKEN + i] = taken = min(w[_TAKEN + i], _MOST_TAKEN)
        variance = w[_BB + i] + taken * taken * (w[_MISREPORT + i] + catch_variance)
        shrink = 1.0 / max(1.0, variance / 4.0)  # beyond this a straight line means nothing
        w[_BB + i], w[_TAKEN + i] = variance * shrink * shrink, taken * shrink
        w[_AB + i] = shrink * w[_SLOPE + i] * w[_AA + i]
        w[_BU + i] = shrink * w[_SLOPE + i] * w[_AU + i]
        w[_STRIDE + i] = w[_DRIFT + i]
        w[_UU + i] += w[_DRIFT + i]


@inlined
def _spread(w: np.ndarray, i: int, a: float, b: float, u: float) -> float:
    """The variance of a·A + b·B + u·U."""
    of_z = a * (a * w[_AA + i] + 2.0 * b * w[_AB + i]) + b * b * w[_BB + i]
    return max(of_z + u * (u * w[_UU + i] + 2.0 * (a * w[_AU + i] + b * w[_BU + i])), 0.0)


@inlined
def _update(w: np.ndarray, i: int, a: float, b: float, u: float, pull: float, gain: float) -> None:
    """Learn of a·A + b·B + u·U. For a plain observation `gain` is 1 over the variance of its
    surprise, and `pull` is the surprise times that."""
    with_a = a * w[_AA + i] + b * w[_AB + i] + u * w[_AU + i]
    with_b = a * w[_AB + i] + b * w[_BB + i] + u * w[_BU + i]
    with_u = a * w[_AU + i] + b * w[_BU + i] + u * w[_UU + i]
    _learn(w, i, with_a, with_b, with_u, pull, gain)


@inlined
def _learn(
    w: np.ndarray, i: int, with_a: float, with_b: float, with_u: float, pull: float, gain: float
) -> None:
    """As `_update`, from the observation's covariances with the state."""
    w[_A + i] += with_a * pull
    w[_B + i] += with_b * pull
    w[_U + i] += with_u * pull
    w[_AA + i] -= gain * with_a * with_a
    w[_AB + i] -= gain * with_a * with_b
    w[_AU + i] -= gain * with_a * with_u
    w[_BB + i] -= gain * with_b * with_b
    w[_BU + i] -= gain * with_b * with_u
    w[_UU + i] -= gain * with_u * with_u


@shared
def _see_catch(w: np.ndarray, log_catch: float) -> None:
    for i in range(LANES):
        h = 0.5 * w[_FOLLOW + i]
        surprise = log_catch - w[_U + i] - h * (w[_A + i] + w[_B + i]) - w[_ECHO + i] * w[_A + i]
        shared_error = w[_TAKEN + i] * w[_MISREPORT + i]  # an overstated catch leaves more behind
        scatter = w[_JITTER + i] + w[_MISREPORT + i]
        usual = _spread(w, i, h, h, 1.0) + scatter + 2.0 * h * shared_error
        tail = 1.0 + surprise * surprise / (_TAILS * usual)
        # The catch also lowers the mean stock that it follows, which this Jacobian allows for.
        jacobian = 1.0 + h * w[_TAKEN + i]
        w[_FACTOR + i] *= usual * tail * (tail * tail) * (tail * tail) / (jacobian * jacobian)
        # A great surprise is put down to the fishery, and not to the stock.
        extra = max(tail * (_TAILS / (_TAILS + 1.0)) - 1.0, 0.0) * usual
        jump = extra * w[_DRIFT + i] / (w[_DRIFT + i] + scatter)
        w[_UU + i] += jump
        w[_STRIDE + i] += jump
        gain = 1.0 / (usual + extra)
        with_a = h * (w[_AA + i] + w[_AB + i]) + w[_AU + i]
        with_b = h * (w[_AB + i] + w[_BB + i]) + w[_BU + i] + shared_error
        with_u = h * (w[_AU + i] + w[_BU + i]) + w[_UU + i]
        _learn(w, i, with_a, with_b, with_u, surprise * gain, gain)


@shared
def _see_index(w: np.ndarray, data: Data, k: int) -> None:
    b = data.share[k]
    a, observed, stated = 1.0 - b, data.observed[k], data.variance[k]
    levels = w[_LEVELS + LANES * data.which[k] :]
    variances = levels[(len(w) - _LEVELS) // 2 :]
    for i in range(LANES):
        w[_SEEN + i] = observed - levels[i] - a * w[_A + i] - b * w[_B + i]
        w[_ERROR + i] = stated + variances[i] + a * b * w[_NOISE + i] + _spread(w, i, a, b, 0.0)
    if not data.is_ceiling[k]:
        for i in range(LANES):
            gain = 1.0 / w[_ERROR + i]
            w[_COST + i] += 0.5 * w[_SEEN + i] * w[_SEEN + i] * gain
            w[_FACTOR + i] *= w[_ERROR + i]
            _update(w, i, a, b, 0.0, w[_SEEN + i] * gain, gain)
        return
    for i in range(LANES):  # by the moments of a truncated normal
        deviation = math.sqrt(w[_ERROR + i])
        room = w[_SEEN + i] / deviation
        near = max(room, -20.0)
        chance = 0.5 * math.erfc(-near / math.sqrt(2.0))
        hazard = math.exp(-0.5 * near * near) / (math.sqrt(2.0 * math.pi) * chance)
        w[_COST + i] += 0.5 * (room * room - near * near) - math.log(chance)
        pull = (room - near - hazard) / deviation
        _update(w, i, a, b, 0.0, pull, hazard * (hazard + near) / w[_ERROR + i])


@shared
def _fold(w: np.ndarray) -> None:
    for i in range(LANES):
        w[_COST + i] += 0.5 * math.log(w[_FACTOR + i])
        w[_FACTOR + i] = 1.0


@shared
def _blend(w: np.ndarray, into: np.ndarray) -> None:
    """In each lane, one Gaussian for a mixture: the share _SEEN of good years, and the rest bad."""
    for first in (0, _HALF):
        shares, out = w[_SEEN + first :], into[first:]
        for i in range(_HALF):
            j, good = i + _HALF, shares[i]
            for row in range(_A, _CHANCE, LANES):
                out[row + i] = good * w[row + i] + (1.0 - good) * w[row + j]
            a, b, u = w[_A + i] - w[_A + j], w[_B + i] - w[_B + j], w[_U + i] - w[_U + j]
            both = good * (1.0 - good)
            out[_AA + i] += both * a * a
            out[_AB + i] += both * a * b
            out[_AU + i] += both * a * u
            out[_BB + i] += both * b * b
            out[_BU + i] += both * b * u
            out[_UU + i] += both * u * u


@shared
def _switch(w: np.ndarray, record: np.ndarray, spare: np.ndarray) -> None:
    """Weigh the regimes by the year's evidence, record their mixture, and let them change."""
    for i in range(_HALF):
        j = i + _HALF
        odds = _exp(min(w[_COST + i] - w[_COST + j], 40.0))
        odds *= math.sqrt(w[_FACTOR + i] / w[_FACTOR + j])
        total = w[_CHANCE + i] + (1.0 - w[_CHANCE + i]) * odds
        w[_COST + i] = w[_COST + j] = min(w[_COST + i], w[_COST + j] + 40.0)
        w[_FACTOR + i] = w[_FACTOR + j] = w[_FACTOR + i] / (total * total)
        w[_SEEN + i] = w[_SEEN + j] = w[_CHANCE + i] / total
    _blend(w, record)
    for i in range(_HALF):
        good = w[_SEEN + i]
        stays, leaves = good * (1.0 - w[_LEAVE_GOOD + i]), good * w[_LEAVE_GOOD + i]
        w[_CHANCE + i] = stays + (1.0 - good) * w[_LEAVE_BAD + i]
        w[_SEEN + i], w[_SEEN + _HALF + i] = stays / w[_CHANCE + i], leaves / (1.0 - w[_CHANCE + i])
    _blend(w, spare)
    for k in range(_CHANCE):
        w[k] = spare[k]
    for i in range(_HALF):
        record[_CHANCE + i] = w[_CHANCE + i]


@shared
def _filter(w: np.ndarray, data: Data, regimes: int, records: np.ndarray, keeps: bool) -> None:
    for k in range(PARAMETERS):
        w[k] = 0.0
    for i in range(LANES):
        w[_A + i] = w[_B + i] = w[_START + i]
        w[_UU + i], w[_FACTOR + i] = 25.0, 1.0
        w[_CHANCE + i] = w[_LEAVE_BAD + i] / (w[_LEAVE_GOOD + i] + w[_LEAVE_BAD + i])
        if regimes == 2 and i >= _HALF:
            w[_RATE + i] = w[_BAD_RATE + i]
    first = updates = 0
    for step in range(len(data.ends)):
        if step:
            _one_year(w, data.log_catch[step], data.catch_variance[step])
        if data.is_telling[step]:
            _see_catch(w, data.log_catch[step])
        for k in range(first, data.ends[step] + 1):  # once more, to count the catch
            if k < data.ends[step]:
                _see_index(w, data, k)
            if (updates := updates + 1) % _FOLD == 0:
                _fold(w)
        first = data.ends[step]
        if regimes == 2:
            _switch(w, records[step], records[-1])
        elif keeps:
            for k in range(STATE):
                records[step, k] = w[k]
    _fold(w)


@shared
def _trace_back(w: np.ndarray, record: np.ndarray, shocks: np.ndarray, is_last: bool) -> None:
    """Draw a step's state, given the next one's, which is in `w`. Shocks of 0 give its mean."""
    for i in range(LANES):
        w[_SEEN + i], w[_TAKEN + i], w[_ERROR + i] = w[_A + i], w[_U + i], w[_STRIDE + i]
    for k in range(STATE):
        w[k] = record[k]
    for i in range(LANES):
        gain = 0.0 if is_last else 1.0 / (w[_UU + i] + w[_ERROR + i])
        _update(w, i, 0.0, 0.0, 1.0, (w[_TAKEN + i] - w[_U + i]) * gain, gain)
        variance = max(w[_BB + i], 1e-12)
        gap = math.sqrt(variance) * shocks[2 * LANES + i] if is_last else w[_SEEN + i] - w[_B + i]
        _update(w, i, 0.0, 1.0, 0.0, gap / variance, 1.0 / variance)
        variance = max(w[_AA + i], 1e-12)
        _update(w, i, 1.0, 0.0, 0.0, shocks[i] / math.sqrt(variance), 1.0 / variance)
        w[_U + i] += math.sqrt(max(w[_UU + i], 0.0)) * shocks[LANES + i]


@kernel
def run(
    values: np.ndarray,
    data: Data,
    regimes: int,
    w: np.ndarray,
    records: np.ndarray,
    shocks: np.ndarray,
    costs: np.ndarray,
    paths: np.ndarray,
    chances: np.ndarray,
) -> None:
    """Minus the log-likelihood, less a constant, for each point of `values` [parameter, point].

    If `paths` [step, point] has rows, it gets z at each step's end given all the data, moved by
    `shocks` [step, 3, point], and `chances` gets that of good years then, given the data so far.
    `w` and `records` [step + 2, STATE] are room to work in.
    """
    width, points, spare = LANES // regimes, values.shape[1], records[-2]
    for first in range(0, points, width):
        count = min(width, points - first)
        for row in range(len(values)):
            for i in range(LANES):
                point = first + min(i & (width - 1), count - 1)
                w[PARAMETERS + row * LANES + i] = values[row, point]
        _filter(w, data, regimes, records, len(paths) > 0)
        for i in range(count):
            costs[first + i] = w[_COST + i] if math.isfinite(w[_COST + i]) else 1e12
        for step in range(len(paths) - 1, -1, -1):
            for row in range(3):
                for i in range(count):
                    spare[row * LANES + i] = shocks[step, row, first + i]
            _trace_back(w, records[step], spare, step == len(paths) - 1)
            for i in range(count):
                paths[step, first + i], chances[step, first + i] = w[_B + i], w[_CHANCE + i]
