"""The elimination of `solver.kernels.linear` for many environments, eight pivots at a time.

It goes from the top node down, so that the lowest can be eliminated again by themselves.

`inverses` is [node, row, column], padded with zeros to whole vectors each way. The column after the
last environment's holds the rows' leaks while a block is inverted, so that each pivot is the sum of
what is to its right. `work` is [WORK, column], and starts as zeros.
"""

import numpy as np

from solver.kernels import inlined, kernel, shared
from solver.kernels.vectors import SIZE, Vector, item, lane, load, spread, store, total, where

Array = np.ndarray
_CARRIED, _GAIN, _BACK, WORK = range(SIZE, SIZE + 4)  # the rows before are for weights


@inlined
def _dot(matrix: Array, row: int, work: Array, vector: int, columns: int) -> float:
    found = load(matrix, row * columns) * load(work, vector * columns)
    for k in range(SIZE, columns, SIZE):
        found = found + load(matrix, row * columns + k) * load(work, vector * columns + k)
    return total(found)


@shared
def _invert_pivots(block: Array, first: int, count: int, corner: Array, leaks: Array) -> float:
    """Put in `corner` the inverse of these rows and columns. Returns a negligible weight."""
    columns, least = block.shape[1], 0.0
    for row in range(SIZE):
        at, beyond = (first + row) * columns, spread(0.0)
        for k in range(first + SIZE, columns, SIZE):
            beyond = beyond + load(block, at + k)
        leaks[row] = total(beyond)
        store(corner, row * SIZE, load(block, at + first))
    for p in range(count):
        source, is_pivot = load(corner, p * SIZE), lane() == p
        pivot = leaks[p] + total(where(lane() > p, source, 0.0))
        scale, least = 1.0 / pivot, 1e-150 * pivot
        source, leak = where(is_pivot, 1.0, source) * scale, leaks[p] * scale
        for row in range(SIZE):
            weight = item(corner, row * SIZE + p)
            target = where(is_pivot, 0.0, load(corner, row * SIZE))
            store(corner, row * SIZE, weight * source + target)
            leaks[row] += weight * leak
        store(corner, p * SIZE, source)
    return least


@inlined
def _eight(block: Array, at: int, step: int) -> tuple[Vector, ...]:
    return (
        load(block, at), load(block, at + step), load(block, at + 2 * step),
        load(block, at + 3 * step), load(block, at + 4 * step), load(block, at + 5 * step),
        load(block, at + 6 * step), load(block, at + 7 * step),
    )  # fmt: skip


@inlined
def _mix(start: Vector, weights: Array, row: int, rows: tuple[Vector, ...]) -> Vector:
    for k in range(SIZE):
        start = item(weights, SIZE * row + k) * rows[k] + start
    return start


@shared
def _invert(block: Array, width: int, work: Array) -> None:
    """As `linear.invert`, with the leaks in the column `width`, which is left as zeros."""
    columns = block.shape[1]
    weights = work.reshape(work.size)  # [row, pivot]
    for first in range(0, width, SIZE):
        count, at = min(SIZE, width - first), first * columns
        own = weights[first * SIZE : (first + SIZE) * SIZE]
        least = _invert_pivots(block, first, count, own, work[_CARRIED])
        for row in range(width):
            if not first <= row < first + SIZE:
                found = load(block, row * columns + first)
                store(weights, row * SIZE, where(abs(found) > least, found, 0.0))
                store(block, row * columns + first, where(lane() < count, 0.0, found))
        for row in range(count):
            store(block, at + row * columns + first, where(lane() == row, 1.0, 0.0))
        for k in range(0, columns, SIZE):
            rows = _eight(block, at + k, columns)
            for row in range(first, first + count):
                store(block, row * columns + k, _mix(spread(0.0), weights, row, rows))
            rows = _eight(block, at + k, columns)
            for row in range(first):
                place = row * columns + k
                store(block, place, _mix(load(block, place), weights, row, rows))
            for row in range(first + SIZE, width):
                place = row * columns + k
                store(block, place, _mix(load(block, place), weights, row, rows))
    for row in range(width):
        block[row, width] = 0.0


@kernel
def eliminate(
    up: Array, down: Array, coupling: Array, discount: float, lowest: int, inverses: Array,
    slacks: Array, work: Array,
) -> None:  # fmt: skip
    """Fill `inverses` and `slacks` for so many of the `lowest` nodes, from those above them. The
    `coupling` and the `slacks` are padded as the inverses are."""
    (nodes, width), columns = up.shape, inverses.shape[2]
    for i in range(lowest - 1, -1, -1):
        is_inner = i < nodes - 1
        block, above = inverses[i], inverses[i + 1] if is_inner else coupling
        for e in range(width):
            work[_BACK, e] = down[i + 1, e] if is_inner else 0.0
            work[_GAIN, e] = _dot(above, e, slacks, i + 1, columns) if is_inner else 0.0
        for e in range(width):
            rate = up[i, e]
            for k in range(0, columns, SIZE):
                returns = rate * load(above, e * columns + k) * load(work, _BACK * columns + k)
                store(block, e * columns + k, returns + load(coupling, e * columns + k))
            slacks[i, e] = discount + rate * work[_GAIN, e]
            block[e, width] = slacks[i, e] + down[i, e]
        for k in range(width * columns, columns * columns, SIZE):
            store(block, k, spread(0.0))
        _invert(block, width, work)


@kernel
def substitute(value: Array, up: Array, down: Array, inverses: Array, work: Array) -> None:
    """Replace the source in `value` by its solution."""
    (nodes, width), columns = up.shape, inverses.shape[2]
    work[_CARRIED] = 0.0
    for turn in range(2 * nodes - 1):  # down through the nodes, and up again
        i = abs(nodes - 1 - turn)
        for e in range(width):
            if turn >= nodes:
                work[_CARRIED, e] = down[i, e] * value[i - 1, e]
            else:
                work[_CARRIED, e] = value[i, e] + (up[i, e] * value[i + 1, e] if turn else 0.0)
                value[i, e] = 0.0
        block = inverses[i]
        for e in range(width):
            value[i, e] += _dot(block, e, work, _CARRIED, columns)


@kernel
def substitute_transposed(
    mass: Array, up: Array, down: Array, inverses: Array, work: Array
) -> None:
    """As `substitute`, for the transposed system."""
    (nodes, width), columns = up.shape, inverses.shape[2]
    for turn in range(2 * nodes - 1):
        i = abs(nodes - 1 - turn)
        for e in range(width):
            if turn >= nodes:
                work[_CARRIED, e] = up[i - 1, e] * mass[i - 1, e]
            else:
                work[_CARRIED, e] = mass[i, e] + (down[i + 1, e] * mass[i + 1, e] if turn else 0.0)
                mass[i, e] = 0.0
        for k in range(0, columns, SIZE):
            found = spread(0.0)
            for e in range(width):
                found = work[_CARRIED, e] * load(inverses[i], e * columns + k) + found
            store(work, _GAIN * columns + k, found)
        for e in range(width):
            mass[i, e] += work[_GAIN, e]
