"""The system of `solver.kernels.linear` for a short step of time, among many environments.

Little switching happens in such a step. So each environment's line of nodes is solved exactly, with
the others' values as they last were, until nothing changes. A pass shrinks the error by at least
leaving/(rate + leaving), and costs a few operations a state where an elimination costs width².

Eight lines go side by side in a vector. The last eight may overlap those before them.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels import kernel, shared
from solver.kernels.linear import look_ahead
from solver.kernels.objective import DOWN, EPSILON, REWARD, UP
from solver.kernels.vectors import SIZE, count, load, spread, store

Array = np.ndarray
_SCALE, _FROM_BELOW, _FROM_ABOVE, _PARTIAL = (SIZE * row for row in range(4))
ROWS = 4


class Lines(NamedTuple):
    """Environment e takes bands[k, e] of that at e + offsets[k], and is left at leaving[e].

    `factors` is [eight lines, node, ROWS, SIZE]. `value` is [1 + node, environment], with one more
    row of zeros at each end. `source` is [node, environment].
    """

    bands: Array
    offsets: Array
    leaving: Array
    factors: Array
    value: Array
    source: Array


@shared
def _factor(up: Array, down: Array, rate: float, lines: Lines, is_transposed: bool) -> None:
    (nodes, width), factors = up.shape, lines.factors
    for i in range(nodes):
        for group in range(len(factors)):
            first, at = min(SIZE * group, width - SIZE), (group * nodes + i) * ROWS * SIZE
            state = i * width + first
            rise, fall = load(up, state), load(down, state)
            slack = rate + load(lines.leaving, first)
            if i:
                slack = slack + fall * load(factors, at - ROWS * SIZE + _PARTIAL)
            scale = 1.0 / (slack + rise)
            if is_transposed:
                fall = load(up, state - width) if i else spread(0.0)
                rise = load(down, state + width) if i + 1 < nodes else spread(0.0)
            store(factors, at + _SCALE, scale)
            store(factors, at + _FROM_BELOW, fall * scale)
            store(factors, at + _FROM_ABOVE, rise * scale)
            store(factors, at + _PARTIAL, slack * scale)


@shared
def _relax(rate: float, lines: Lines, tolerance: float, floor: Array) -> None:
    """Improve `lines.value` until its error is under tolerance·(|value| + floor)."""
    bands, offsets, leaving, factors, value, source = lines
    (nodes, width), ratio = source.shape, 1e-30
    for e in range(width):
        ratio = max(ratio, leaving[e] / rate)
    allowed = tolerance / ratio + 4 * EPSILON  # of a change, which leaves `ratio` times as much
    for _ in range(int(40 * (1 + ratio))):  # by when any error is below rounding
        excess = spread(0.0)
        for group in range(len(factors)):
            first, carried = min(SIZE * group, width - SIZE), spread(0.0)
            for i in range(nodes):
                state, at = i * width + first, (group * nodes + i) * ROWS * SIZE
                inflow = load(source, state)
                for k in range(np.uint64(len(offsets))):
                    other = load(value, width + state + offsets[k])
                    inflow = inflow + load(bands, np.int64(k) * width + first) * other
                inflow = inflow * load(factors, at + _SCALE)
                carried = load(factors, at + _FROM_BELOW) * carried + inflow
                store(factors, at + _PARTIAL, carried)
            carried = spread(0.0)
            for i in range(nodes - 1, -1, -1):
                state, at = i * width + first, (group * nodes + i) * ROWS * SIZE
                carried = load(factors, at + _FROM_ABOVE) * carried + load(factors, at + _PARTIAL)
                change = abs(carried - load(value, width + state))
                excess = max(excess, change - allowed * (abs(carried) + load(floor, state)))
                store(value, width + state, carried)
        if not count(excess > 0):
            break


@kernel
def solve(
    moves: Array, rate: float, future: Array, lines: Lines, tolerance: float, floor: Array,
    value: Array,
) -> None:  # fmt: skip
    """Improve the guess in `value`. The source is the reward of one layer's moves, and `future`."""
    size = value.size
    inner, source = lines.value[1:-1].reshape(size), lines.source.reshape(size)
    line = value.reshape(size)
    reward, more = moves[REWARD].reshape(size), future.reshape(size)
    for k in range(size):
        inner[k], source[k] = line[k], reward[k] + more[k]
    _factor(moves[UP], moves[DOWN], rate, lines, False)
    _relax(rate, lines, tolerance, floor)
    for k in range(size):
        line[k] = inner[k]


@kernel
def prepare(
    value: Array, layer: int, weights: Array, extra: Array, future: Array, before: Array,
    is_fresh: bool,
) -> float:  # fmt: skip
    """As `look_ahead`, and guess value[layer]: it goes on as the two later layers do if it is
    fresh, and otherwise changes as the next did. `before` holds what that was, and then this."""
    size = before.size
    here, later, last = (
        value[layer].reshape(size),
        value[layer + 1].reshape(size),
        before.reshape(size),
    )
    after = value[layer + 2].reshape(size)
    if is_fresh:
        for k in range(size):
            here[k] = 2 * later[k] - after[k]
    else:
        for k in range(size):
            here[k], last[k] = here[k] + (later[k] - last[k]), here[k]
    return look_ahead(value, layer, weights, extra, future)


@kernel
def expect(
    moves: Array, layers: Array, rates: Array, counts: Array, lines: Lines, tolerance: float,
    floor: Array, value: Array,
) -> None:  # fmt: skip
    """As `kolmogorov.expect`, for a chance."""
    size = value.size
    inner, source = lines.value[1:-1].reshape(size), lines.source.reshape(size)
    line = value.reshape(size)
    for k in range(size):
        inner[k] = line[k]
    for run in range(len(layers)):
        rate = rates[run]
        _factor(moves[layers[run], UP], moves[layers[run], DOWN], rate, lines, False)
        for _ in range(counts[run]):
            for k in range(size):
                now = inner[k]
                source[k], inner[k], line[k] = rate * now, max(2 * now - line[k], 0.0), now
            _relax(rate, lines, tolerance, floor)
    for k in range(size):
        line[k] = inner[k]


@kernel
def carry(
    moves: Array, rates: Array, lines: Lines, tolerance: float, floor: Array, laws: Array,
    is_fresh: bool,
) -> None:  # fmt: skip
    """As `kolmogorov.carry`, with the bands of the transposed coupling.

    Unless they are fresh, the later laws are those of a like start, and serve as guesses.
    """
    size = floor.size
    inner, source = lines.value[1:-1].reshape(size), lines.source.reshape(size)
    for layer in range(len(rates)):
        rate, before, law = rates[layer], laws[layer].reshape(size), laws[layer + 1].reshape(size)
        guess = before if is_fresh else law
        for k in range(size):
            source[k], inner[k] = rate * before[k], guess[k]
        _factor(moves[layer, UP], moves[layer, DOWN], rate, lines, True)
        _relax(rate, lines, tolerance, floor)
        for k in range(size):
            law[k] = inner[k]
