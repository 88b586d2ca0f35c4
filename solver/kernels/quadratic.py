"""The best continuous control, for a reward that is quadratic in u on each side of 0.

`weights` is [CONSTANT, then LINEAR and SQUARE for u > 0, then both for u < 0; node; environment].
"""

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.objective import CAP, CONTROL, State, flow, is_gain, kinks, record, state_at

Array = np.ndarray


@inlined
def _vertex(slope: float, square: float) -> float:
    """Where slope·u + square·u² is highest, for square ≤ 0."""
    if square < 0:
        return -0.5 * slope / square
    return np.inf if slope > 0 else -np.inf if slope < 0 else 0.0


@inlined
def _score(state: State, linear: float, square: float, u: float) -> float:
    return flow(state, u) + (linear + square * u) * u


@inlined
def _better(state: State, linear: float, square: float, u: float, other: float) -> float:
    is_better = _score(state, linear, square, other) > _score(state, linear, square, u)
    return other if is_better else u


@inlined
def _best_between(state: State, linear: float, square: float, low: float, high: float) -> float:
    first, second = kinks(state)
    middle, turn = state.slope + linear, state.bend * state.scale
    below, above = middle - turn * state.reach_up, middle + turn * state.reach_down
    if square <= 0 and state.bend <= 0:
        u = max(_vertex(middle, square), min(first, _vertex(below, square)))
        return min(max(min(u, max(second, _vertex(above, square))), low), high)
    if square <= 0:  # the objective is then the highest of three parabolas
        first, second, third = (
            _vertex(below, square),
            _vertex(middle, square),
            _vertex(above, square),
        )
    else:
        third = high
    one = _better(state, linear, square, low, min(max(first, low), high))
    other = _better(state, linear, square, min(max(second, low), high), min(max(third, low), high))
    return _better(state, linear, square, one, other)


@kernel
def improve(
    value: Array, dynamics: Array, geometry: Array, central: bool, blur: float, slack: float,
    lowest: float, highest: float, first: int, weights: Array, moves: Array,
) -> int:  # fmt: skip
    """Improve `moves` from node `first` up, and count the states that gained over slack·|V|.

    The controls are 0, and `lowest` to `highest`. One is kept unless another is better beyond
    rounding.
    """
    gained = 0
    for i in range(first, len(value)):
        for e in range(value.shape[1]):
            linear, square = weights[1, i, e], weights[2, i, e]
            linear_below, square_below = weights[3, i, e], weights[4, i, e]
            state = state_at(value, dynamics, geometry, i, e, central, blur, 0.0, linear, 4)
            top = min(highest, dynamics[CAP, i, e])
            best, best_score = 0.0, flow(state, 0.0)
            if top > 0 and top >= lowest:
                u = _best_between(state, linear, square, max(lowest, 0.0), top)
                score = _score(state, linear, square, u)
                if score > best_score:
                    best, best_score = u, score
            if lowest < 0:
                u = _best_between(state, linear_below, square_below, lowest, min(top, 0.0))
                score = _score(state, linear_below, square_below, u)
                if score > best_score:
                    best, best_score = u, score
            old = moves[CONTROL, i, e]
            if old < 0:
                old_score = _score(state, linear_below, square_below, old)
            else:
                old_score = _score(state, linear, square, old)
            if is_gain(state, best_score, best, old_score, old):
                gained += best_score - old_score > slack * abs(value[i, e])
            else:
                best = old
            marginal = linear_below + square_below * best if best < 0 else linear + square * best
            record(state, dynamics, geometry, best, weights[0, i, e] + marginal * best, moves, i, e)
    return gained
