"""The best continuous control for any reward: a scan of a table, then Brent's method at its peaks.

Between the table's controls the reward comes from a program (`improvement.bytecode`). Each of
its rows is an operation and up to three registers. Register 0 is u, the next hold a state's inputs,
and the rest take each row's result in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import inlined, kernel, shared
from solver.kernels.objective import (
    CAP,
    CONTROL,
    EPSILON,
    REWARD,
    State,
    flow,
    is_gain,
    record,
    state_at,
)
from solver.kernels.vectors import SIZE, count, load, store, where

Array = np.ndarray

OPERATIONS = (
    *("+", "-", "*", "/", "^", "negate", "sqrt", "exp", "log", "abs", "min", "max", "sign", "if"),
    *("<", "<=", "==", "floor", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"),
)
_GOLDEN = 0.3819660112501051
_PRECISION = 1e-7  # of a bracket's width


@inlined
def _apply(code: int, a: float, b: float, c: float) -> float:
    """One of `OPERATIONS`, by its index."""
    if code < 5:
        if code < 3:
            return a + b if code == 0 else a - b if code == 1 else a * b
        return a / b if code == 3 else a**b
    if code < 10:
        if code < 7:
            return -a if code == 5 else math.sqrt(a)
        return math.exp(a) if code == 7 else math.log(a) if code == 8 else abs(a)
    if code < 14:
        if code < 12:
            return np.minimum(a, b) if code == 10 else np.maximum(a, b)
        return np.sign(a) if code == 12 else b if a != 0 else c
    if code < 18:
        if code < 16:
            return 1.0 if a < b or (a == b and code == 15) else 0.0
        return (1.0 if a == b else 0.0) if code == 16 else np.floor(a)
    if code < 21:
        return math.sin(a) if code == 18 else math.cos(a) if code == 19 else math.tan(a)
    if code < 23:
        return math.atan(a) if code == 21 else math.sinh(a)
    return math.cosh(a) if code == 23 else math.tanh(a)


@shared
def reward_of(program: Array, registers: Array, u: float) -> float:
    """−inf where the formula is not finite."""
    registers[0], first = u, len(registers) - len(program)
    for row in range(len(program)):
        a, b, c = registers[program[row, 1]], registers[program[row, 2]], registers[program[row, 3]]
        registers[first + row] = _apply(program[row, 0], a, b, c)
    result = registers[len(registers) - 1]
    return float(result) if abs(result) < np.inf else -np.inf


class _Choice(NamedTuple):
    u: float
    reward: float
    score: float


@inlined
def _choice(state: State, program: Array, registers: Array, u: float) -> _Choice:
    reward = reward_of(program, registers, u)
    return _Choice(u, reward, reward + flow(state, u))


@shared
def _polish(
    state: State, program: Array, registers: Array, low: float, high: float, best: _Choice
) -> _Choice:
    """The top of the peak between `low` and `high`, of which `best` is the highest point known."""
    least = _PRECISION * (high - low)
    if best.u in (low, high):  # an end is the top unless the score rises away from it
        inside = _choice(state, program, registers, best.u + (least if best.u == low else -least))
        if not inside.score > best.score:
            return best
        best = inside
    second = third = best
    step = earlier = 0.0
    for _ in range(80):
        if max(best.u - low, high - best.u) <= 2 * least:
            break
        to_second, to_third = best.u - second.u, best.u - third.u
        r, q = to_second * (best.score - third.score), to_third * (best.score - second.score)
        jump = (to_second * r - to_third * q) / (2 * (q - r))  # to the parabola's vertex
        wider = high - best.u if high - best.u > best.u - low else low - best.u
        if abs(jump) < 0.5 * abs(earlier) and low + least < best.u + jump < high - least:
            earlier, step = step, jump
        elif abs(jump) < 2 * least:
            earlier, step = step, 0.0
        else:
            earlier, step = wider, _GOLDEN * wider
        u = best.u + (step if abs(step) >= least else math.copysign(least, wider))
        new = _choice(state, program, registers, u)
        if new.score > best.score:
            low, high = (best.u, high) if u > best.u else (low, best.u)
            best, second, third = new, best, second
        else:
            low, high = (low, u) if u > best.u else (u, high)
            if new.score >= second.score or second.u == best.u:
                second, third = new, second
            elif new.score >= third.score or third.u in (best.u, second.u):
                third = new
    return best


@inlined
def _may_peak(scores: Array, k: int) -> bool:
    """Whether any of the eight scores from k on is a local maximum."""
    here = load(scores, k)
    return count(where(here > load(scores, k - 1), here, np.nan) >= load(scores, k + 1)) > 0


@inlined
def _peaks(scores: Array, size: int) -> tuple[int, int]:
    """The two highest local maxima among the first `size` scores, or −1 for a missing one."""
    best = second = -1
    for first in range(0, size, SIZE):
        if 0 < first < size - SIZE and not _may_peak(scores, first):
            continue
        for k in range(first, min(first + SIZE, size)):
            score, is_last = scores[k], k + 1 == size
            if score > (scores[k - 1] if k else -np.inf) and (is_last or score >= scores[k + 1]):
                if best < 0 or score > scores[best]:
                    best, second = k, best
                elif second < 0 or score > scores[second]:
                    second = k
    return best, second


@kernel
def improve(
    value: Array, dynamics: Array, geometry: Array, central: bool, blur: float, slack: float,
    lowest: float, highest: float, controls: Array, usual: int, first: int, table: Array,
    inputs: Array, program: Array, registers: Array, scores: Array, moves: Array,
) -> int:  # fmt: skip
    """As `quadratic.improve`, for the nodes of table[node − first, e, control], which repeats along
    e if it is narrow. `inputs` is [input, node, e]. A REWARD of nan marks a state with no control.
    `usual` is the index of a control of ordinary size.
    """
    gained, zero = 0, 0
    while controls[zero] < 0:
        zero += 1
    for i in range(first, first + len(table)):
        for e in range(value.shape[1]):
            rewards = table[i - first, e % table.shape[1]]
            state = state_at(value, dynamics, geometry, i, e, central, blur, 0.0, 0.0, 16)
            for k in range(len(inputs)):
                registers[1 + k] = inputs[k, i, e]
            top, size = min(highest, dynamics[CAP, i, e]), len(controls)
            while size > zero + 1 and controls[size - 1] > top:
                size -= 1
            whole = size - size % SIZE
            for k in range(0, whole, SIZE):
                store(scores, k, load(rewards, k) + flow(state, load(controls, k)))
            for k in range(whole, size):
                scores[k] = rewards[k] + flow(state, controls[k])
            # A tiny control must not win by rounding, as it would where log(1 + u) comes out as 0.
            rounding = 16 * EPSILON * abs(rewards[usual]) if rewards[usual] > -np.inf else 0.0
            best = _Choice(0.0, rewards[zero], scores[zero] + rounding)
            if top > 0 and top >= lowest:
                at_top = _choice(state, program, registers, top)
                best = at_top if at_top.score > best.score else best
            for k in _peaks(scores, size):
                if k < 0:
                    continue
                peak = _Choice(controls[k], rewards[k], scores[k])
                low = max(controls[max(k - 1, 0)], lowest)
                high = min(controls[k + 1], top) if k + 1 < size else top
                # A reward may have a corner or a jump at 0, so each side is a peak of its own.
                for side in range(2 if k == zero else 1):
                    a, b = (low, high) if k != zero else (0.0, high) if side else (low, 0.0)
                    is_open = a < b and lowest <= peak.u <= highest
                    found = _polish(state, program, registers, a, b, peak) if is_open else peak
                    best = found if found.score > best.score else best
            old, old_reward = moves[CONTROL, i, e], moves[REWARD, i, e]
            old_score = old_reward + flow(state, old)
            if old_reward != old_reward:
                gained += 1
            elif is_gain(state, best.score, best.u, old_score, old):
                gained += best.score - old_score > slack * abs(value[i, e])
            else:
                best = _Choice(old, old_reward, old_score)
            record(state, dynamics, geometry, best.u, best.reward, moves, i, e)
    return gained
