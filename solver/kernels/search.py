"""The best of a stepped control at every state, given the value V.

A penalty tie·|u| on the objective makes the smallest of equally good controls win.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.objective import CAP, EPSILON, State, flow, is_gain, kinks, record, state_at

Array = np.ndarray

# How a reward bends over a run of controls. They combine with |, and both together mean "neither".
CONCAVE, CONVEX = 1, 2


@inlined
def tied_flow(state: State, u: float) -> float:
    return flow(state, u) - state.tie * abs(u)


@inlined
def beats(score: float, u: float, best_score: float, best_u: float) -> bool:
    return score > best_score or (score == best_score and abs(u) < abs(best_u))


class _Objective(NamedTuple):
    """The whole objective at one state, for a separable reward."""

    state: State
    controls: Array
    weights: Array  # [term]
    shapes: Array  # [control, term]


@inlined
def _curved(objective: _Objective, k: int) -> float:
    at = np.uint64(k)  # unsigned, which spares Numba's check for negative indices
    total = objective.weights[0] * objective.shapes[at, 0]
    for term in range(1, len(objective.weights)):
        total += objective.weights[term] * objective.shapes[at, term]
    return total


@inlined
def _score(objective: _Objective, k: int) -> float:
    return tied_flow(objective.state, objective.controls[np.uint64(k)]) + _curved(objective, k)


@inlined
def _rises(objective: _Objective, k: int) -> bool:
    """Whether control k + 1 is preferred to control k."""
    gain = _score(objective, k + 1) - _score(objective, k)
    return gain > 0 or (gain == 0 and objective.controls[k] < 0)


@inlined
def _climb(objective: _Objective, low: int, high: int, start: int) -> int:
    """The top of a concave objective on low..high: strides out from `start`, then bisection."""
    k, stride = min(max(start, low), high), 1
    if k < high and _rises(objective, k):
        low = k + 1
        while low + stride - 1 < high:
            if not _rises(objective, low + stride - 1):
                high = low + stride - 1
                break
            low += stride
            stride *= 4
    else:
        high = k
        while high - stride >= low:
            if _rises(objective, high - stride):
                low = high - stride + 1
                break
            high -= stride
            stride *= 4
    while low < high:
        middle = (low + high) >> 1
        if _rises(objective, middle):
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _last_at_most(controls: Array, u: float, density: float) -> int:
    """The index of the last control ≤ u, or −1. `density` (controls per unit) gives a guess."""
    last = len(controls) - 1
    if not u >= controls[0]:
        return -1
    if u >= controls[last]:
        return last
    k = min(int((u - controls[0]) * density), last)
    while controls[k] > u:
        k -= 1
    while controls[k + 1] <= u:
        k += 1
    return k


@inlined
def _curvature(weights: Array, bends: Array) -> int:
    """How Σ weight·shape bends on a run where each shape bends by the sign in `bends`."""
    curvature = 0
    for term in range(len(weights)):
        bend = weights[term] * bends[term]
        curvature |= (CONCAVE if bend < 0 else 0) | (CONVEX if bend > 0 else 0)
    return curvature


@inlined
def _best_of_runs(
    objective: _Objective,
    ends: Array,
    bends: Array,
    zero: int,
    top: int,
    start: int,
    density: float,
) -> int:
    """The best control in 0..top, run by run and, within a run, between the kinks."""
    state, controls = objective.state, objective.controls
    first_kink, second_kink = kinks(state)
    kink1 = _last_at_most(controls, first_kink, density)
    kink2 = _last_at_most(controls, second_kink, density)
    best, best_score = zero, _score(objective, zero)
    low = 0
    for run in range(len(ends)):
        end = min(ends[run], top)
        curvature = _curvature(objective.weights, bends[run])
        while low <= end:
            high = min(end, kink1 if low <= kink1 else kink2 if low <= kink2 else end)
            first, last, stride = low, high, 1
            if curvature == CONCAVE:
                first = last = _climb(objective, low, high, start)
            elif curvature != CONCAVE | CONVEX:
                stride = max(high - low, 1)
            while first <= last:
                score = _score(objective, first)
                if beats(score, controls[first], best_score, controls[best]):
                    best, best_score = first, score
                first += stride
            low = high + 1
    return best


@kernel
def improve_separable(
    value: Array, dynamics: Array, geometry: Array, central: bool, blur: float,
    controls: Array, zero: int, first: int, weights: Array, shapes: Array, ends: Array,
    bends: Array, choice: Array, moves: Array,
) -> int:  # fmt: skip
    """Improve `choice` and `moves` from node `first` up, and count the states that gained.

    The reward of control k at a state is w[0] + w[1]·u + Σ w[2 + j]·shapes[s, k, j], with
    w = weights[node, e] and s the regime, or 0 when all regimes share their shapes. `ends` and
    `bends` come from `split_runs`.
    """
    count, gained = len(controls), 0
    span = controls[count - 1] - controls[0]
    density = (count - 1) / span if span > 0 else 0.0
    for e in range(value.shape[1]):
        s = e % len(shapes)
        one_run = ends[s, 0] == count - 1
        best, old_below = zero, -1
        for i in range(first, len(value)):
            w = weights[i, e]
            state = state_at(value, dynamics, geometry, i, e, central, blur, w[1], w[1], count)
            objective = _Objective(state, controls, w[2:], shapes[s])
            top = max(_last_at_most(controls, dynamics[CAP, i, e], density), zero)
            old = choice[i, e]
            # Policies move smoothly, so expect the same shift as at the node below.
            start = old + (best - old_below if old_below >= 0 else 0)
            if one_run and state.bend <= 0 and _curvature(w[2:], bends[s, 0]) == CONCAVE:
                best = _climb(objective, 0, top, start)
            else:
                best = _best_of_runs(objective, ends[s], bends[s], zero, top, start, density)
            u = controls[best]
            if best != old:
                choice[i, e] = best
                score, old_score = _score(objective, best), _score(objective, old)
                gained += is_gain(state, score, u, old_score, controls[old])
            old_below = old
            reward = w[0] + w[1] * u + _curved(objective, best)
            record(state, dynamics, geometry, u, reward, moves, i, e)
    return gained


@kernel
def improve_tabulated(
    value: Array, dynamics: Array, geometry: Array, central: bool, blur: float,
    controls: Array, first: int, table: Array, prices: Array, choice: Array, moves: Array,
) -> int:  # fmt: skip
    """As `improve_separable`, by scanning the rewards in table[node − first, e, control].

    The table repeats along e when it is narrower than the value, and holds −inf for a control that
    is not available. `prices` is the typical revenue per unit of control, which sizes rounding.
    """
    count, gained = len(controls), 0
    for i in range(first, first + len(table)):
        for e in range(value.shape[1]):
            column = e % table.shape[1]
            rewards, price = table[i - first, column], prices[i - first, column]
            state = state_at(value, dynamics, geometry, i, e, central, blur, 0.0, price, count)
            best = old = choice[i, e]
            best_score = old_score = rewards[old] + tied_flow(state, controls[old])
            for k in range(count):
                if controls[k] > dynamics[CAP, i, e]:
                    break
                score = rewards[k] + tied_flow(state, controls[k])
                if score >= best_score and beats(score, controls[k], best_score, controls[best]):
                    best, best_score = k, score
            choice[i, e] = best
            gained += is_gain(state, best_score, controls[best], old_score, controls[old])
            record(state, dynamics, geometry, controls[best], rewards[best], moves, i, e)
    return gained


@kernel
def split_runs(controls: Array, shapes: Array, ends: Array, bends: Array, work: Array) -> int:
    """Cut the controls into runs on which every shape is concave, convex or straight.

    Fills the last index of each run and bends[run, term] with −1, 1 or 0, and returns the number
    of runs. `work` [2, term] keeps bounds on the lowest and highest slope of the run so far: each
    slope is compared with those, not with its neighbour, so curvature cannot hide in rounding.
    """
    run, begin = 0, 0
    bends[0] = 0
    work[0], work[1] = np.inf, -np.inf
    for k in range(len(controls) - 1):
        if k < begin:
            continue
        per_step = 1.0 / (controls[k + 1] - controls[k])
        for term in range(shapes.shape[1]):
            left, right = shapes[k, term], shapes[k + 1, term]
            slope = (right - left) * per_step
            blur = 4 * EPSILON * (abs(left) + abs(right) + abs(slope * controls[k])) * per_step
            rose, fell = slope - blur > work[0, term], slope + blur < work[1, term]
            bend = bends[run, term]
            if (rose and bend < 0) or (fell and bend > 0):
                ends[run] = k
                run, begin = run + 1, k + 1
                bends[run] = 0
                work[0], work[1] = np.inf, -np.inf
                break
            if bend == 0:
                bends[run, term] = 1 if rose else -1 if fell else 0
            work[0, term] = min(work[0, term], slope + blur)
            work[1, term] = max(work[1, term], slope - blur)
    ends[run] = len(controls) - 1
    return run + 1
