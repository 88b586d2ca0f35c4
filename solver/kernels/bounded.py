"""The best of a stepped control for any reward, by branch and bound.

The reward is known at the `edges` of some blocks of controls, and so is a bound on its second
derivative within each (`improvement.curvature`). It can then rise only so far above the line
between two controls, and a stretch that cannot beat the best so far is passed over. Any other is
halved, with the reward at its middle from the program of `kernels.continuous`.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.continuous import reward_of
from solver.kernels.objective import CAP, State, is_gain, kinks, record, state_at
from solver.kernels.search import beats, tied_flow

Array = np.ndarray
DEPTH = 64  # of the stack of stretches that wait their turn


class _Tried(NamedTuple):
    k: int
    u: float
    reward: float
    score: float


@inlined
def _tried(state: State, controls: Array, k: int, reward: float) -> _Tried:
    u = controls[np.uint64(k)]
    return _Tried(k, u, reward, reward + tied_flow(state, u))


@inlined
def _most(
    state: State, turns: tuple[float, float], low: _Tried, high: _Tried, bend: float
) -> float:
    """The highest score that there can be between two controls."""
    width, rise = high.u - low.u, high.score - low.score
    bulge, most = 0.5 * bend * width * width, max(low.score, high.score)
    if abs(rise) < bulge:
        most = low.score + rise / 2 + bulge / 4 + rise * rise / (4 * bulge)
    if state.bend < 0:  # the flow is then concave, and stands above its own line at a kink
        for u in turns:
            if low.u < u < high.u:
                start, stop = tied_flow(state, low.u), tied_flow(state, high.u)
                most += max(tied_flow(state, u) - start - (stop - start) * (u - low.u) / width, 0.0)
    return most


@kernel
def improve(
    value: Array, dynamics: Array, geometry: Array, central: bool, blur: float, controls: Array,
    first: int, table: Array, prices: Array, bends: Array, edges: Array, inputs: Array,
    program: Array, registers: Array, stack: Array, choice: Array, moves: Array,
) -> int:  # fmt: skip
    """As `search.improve_tabulated`, with a `table` of the controls at the `edges` alone, one of
    which is 0. `bends` is like it, by block. `stack` is [DEPTH, index or reward]."""
    gained = 0
    for i in range(first, first + len(table)):
        for e in range(value.shape[1]):
            column, cap = e % table.shape[1], dynamics[CAP, i, e]
            rewards, price = table[i - first, column], prices[i - first, column]
            state = state_at(
                value, dynamics, geometry, i, e, central, blur, 0.0, price, len(controls)
            )
            for k in range(len(inputs)):
                registers[1 + k] = inputs[k, i, e]
            k, turns = choice[i, e], kinks(state)
            best = old = _tried(state, controls, k, reward_of(program, registers, controls[k]))
            for j in range(len(edges)):
                if edges[j] == k:  # a control must have one reward, to the last digit
                    best = old = _tried(state, controls, k, rewards[j])
            for j in range(len(edges)):
                edge = _tried(state, controls, edges[j], rewards[j])
                if edge.u <= cap and beats(edge.score, edge.u, best.score, best.u):
                    best = edge
            low = _tried(state, controls, edges[0], rewards[0])
            for j in range(1, len(edges)):
                high, waiting = _tried(state, controls, edges[j], rewards[j]), 0
                bend = bends[i - first, column, j - 1]
                while True:
                    is_open = high.k - low.k > 1 and low.u < cap
                    if is_open and _most(state, turns, low, high, bend) > best.score:
                        stack[waiting, 0], stack[waiting, 1] = high.k, high.reward
                        k, waiting = (low.k + high.k) >> 1, waiting + 1
                        high = _tried(
                            state, controls, k, reward_of(program, registers, controls[k])
                        )
                        if high.u <= cap and beats(high.score, high.u, best.score, best.u):
                            best = high
                        continue
                    low = high
                    if not waiting:
                        break
                    waiting -= 1
                    high = _tried(state, controls, int(stack[waiting, 0]), stack[waiting, 1])
            choice[i, e] = best.k
            gained += is_gain(state, best.score, best.u, old.score, old.u)
            record(state, dynamics, geometry, best.u, best.reward, moves, i, e)
    return gained
