"""The value of a fixed policy: the block tridiagonal system (discount − generator) V = source.

Row (i, e) reads

    discount·V[i,e] = source[i,e] + up[i,e]·(V[i+1,e] − V[i,e]) + down[i,e]·(V[i−1,e] − V[i,e])
                      + Σ coupling[e,k]·(V[i,k] − V[i,e]).

Each pivot is rebuilt as a sum of positive rates (Grassmann, Taksar and Heyman's method) and never
found by subtraction. So the discount is not lost beside rates many orders of magnitude larger.
"""

import numpy as np

from solver.kernels import inlined, kernel, summing
from solver.kernels.lanes import add_rows

Array = np.ndarray


@summing
def dot(block: Array, row: int, vector: Array, width: int) -> float:
    total = 0.0
    for k in range(width):
        total += block[row, k] * vector[k]
    return total


@inlined
def _take(row: Array, column: int, least: float) -> float:
    """Clear an entry and return it, or 0 if it is so small as to breed slow subnormal numbers."""
    weight = row[np.uint64(column)]
    row[np.uint64(column)] = 0.0
    return float(weight) if abs(weight) > least else 0.0


@inlined
def _invert_rows(block: Array, leak: Array, first: int, stop: int, width: int) -> float:
    """Gauss-Jordan among these rows alone. Returns a weight that is negligible beside them."""
    least = 0.0
    for p in range(first, stop):
        source, pivot = block[p], leak[p]
        for k in range(np.uint64(p + 1), np.uint64(width)):
            pivot += source[k]
        scale, least = 1.0 / pivot, 1e-150 * pivot
        source[p] = 1.0
        for k in range(width):
            source[k] *= scale
        leak[p] *= scale
        for e in range(first, stop):
            if e != p:
                target = block[e]
                weight = _take(target, p, least)
                add_rows(target, (weight,), (source,))
                leak[e] += weight * leak[p]
    return least


@inlined
def invert(block: Array, leak: Array, width: int) -> None:
    """Invert in place the matrix with off-diagonal −block and row sums `leak`.

    Pivots go four at a time, so that the other rows are read and written a quarter as often.
    """
    for a in range(0, width, 4):
        b, c, d = min(a + 1, width - 1), min(a + 2, width - 1), min(a + 3, width - 1)
        least = _invert_rows(block, leak, a, d + 1, width)
        row_a, row_b, row_c, row_d = block[a], block[b], block[c], block[d]
        for e in range(width):
            if e < a or e > d:
                row = block[e]
                by_a, by_b = _take(row, a, least), _take(row, b, least)
                by_c, by_d = _take(row, c, least), _take(row, d, least)
                add_rows(row, (by_a, by_b, by_c, by_d), (row_a, row_b, row_c, row_d))
                leak[e] += by_a * leak[a] + by_b * leak[b] + by_c * leak[c] + by_d * leak[d]


@inlined
def eliminate(
    up: Array,
    down: Array,
    coupling: Array,
    discount: float,
    inverse: Array,
    work: Array,
    width: int,
) -> None:
    slack, leak = work[0], work[1]  # row sums without and with the step up
    for i in range(len(up)):
        block = inverse[i]
        for e in range(width):
            returned = 0.0
            if i == 0:
                for k in range(width):
                    block[e, k] = coupling[e, k]
            else:
                rate, below, back = down[i, e], inverse[i - 1], up[i - 1]
                for k in range(width):
                    block[e, k] = coupling[e, k] + rate * below[e, k] * back[k]
                returned = rate * dot(below, e, slack, width)
            leak[e] = discount + returned
        for e in range(width):
            slack[e] = leak[e]
            leak[e] += up[i, e]
        invert(block, leak, width)


@inlined
def substitute(
    up: Array, down: Array, source: Array, inverse: Array, work: Array, value: Array, width: int
) -> None:
    nodes, carried = len(up), work[0]
    for i in range(nodes):
        for e in range(width):
            carried[e] = source[i, e] + (down[i, e] * value[i - 1, e] if i > 0 else 0.0)
        for e in range(width):
            value[i, e] = dot(inverse[i], e, carried, width)
    for i in range(nodes - 2, -1, -1):
        for e in range(width):
            carried[e] = up[i, e] * value[i + 1, e]
        for e in range(width):
            value[i, e] += dot(inverse[i], e, carried, width)


@inlined
def _solve_pair(
    up: Array,
    down: Array,
    coupling: Array,
    discount: float,
    source: Array,
    inverse: Array,
    value: Array,
) -> None:
    """The same elimination for two environments, held in registers, with one division a node."""
    # (a b; c d) is the last inverse times its steps up; s, y are it times the slack, the source.
    a = b = c = d = s0 = s1 = y0 = y1 = 0.0
    for i in range(len(up)):
        to1, to0 = coupling[0, 1] + down[i, 0] * b, coupling[1, 0] + down[i, 1] * c
        slack0, slack1 = discount + down[i, 0] * s0, discount + down[i, 1] * s1
        source0, source1 = source[i, 0] + down[i, 0] * y0, source[i, 1] + down[i, 1] * y1
        leak0, leak1 = slack0 + up[i, 0], slack1 + up[i, 1]
        scale = 1.0 / (leak0 * (leak1 + to0) + leak1 * to1)
        a, b, c, d = (leak1 + to0) * scale, to1 * scale, to0 * scale, (leak0 + to1) * scale
        s0, s1 = a * slack0 + b * slack1, c * slack0 + d * slack1
        y0, y1 = a * source0 + b * source1, c * source0 + d * source1
        a, b, c, d = a * up[i, 0], b * up[i, 1], c * up[i, 0], d * up[i, 1]
        inverse[i, 0, 0], inverse[i, 0, 1], inverse[i, 1, 0], inverse[i, 1, 1] = a, b, c, d
        value[i, 0], value[i, 1] = y0, y1
    for i in range(len(up) - 2, -1, -1):
        y0, y1 = (
            value[i, 0] + inverse[i, 0, 0] * y0 + inverse[i, 0, 1] * y1,
            value[i, 1] + inverse[i, 1, 0] * y0 + inverse[i, 1, 1] * y1,
        )
        value[i, 0], value[i, 1] = y0, y1


@inlined
def _solve_single(
    up: Array, down: Array, discount: float, source: Array, inverse: Array, value: Array
) -> None:
    slack = y = 0.0
    for i in range(len(up)):
        slack = discount + down[i, 0] * slack
        scale = 1.0 / (slack + up[i, 0])
        slack, y = slack * scale, (source[i, 0] + down[i, 0] * y) * scale
        inverse[i, 0, 0], value[i, 0] = scale, y
    for i in range(len(up) - 2, -1, -1):
        y = value[i, 0] = value[i, 0] + inverse[i, 0, 0] * up[i, 0] * y


@kernel
def solve(
    up: Array,
    down: Array,
    coupling: Array,
    discount: float,
    source: Array,
    inverse: Array,
    work: Array,
    value: Array,
) -> None:
    """Fill `value`. `inverse` [node, e, e] and `work` [2, e] are scratch space."""
    width = up.shape[1]
    if width == 1:
        _solve_single(up, down, discount, source, inverse, value)
    elif width == 2:
        _solve_pair(up, down, coupling, discount, source, inverse, value)
    else:
        eliminate(up, down, coupling, discount, inverse, work, width)
        substitute(up, down, source, inverse, work, value, width)


@kernel
def solve_again(up: Array, down: Array, inverse: Array, work: Array, value: Array) -> None:
    """Replace the source in `value` by its solution, with the `inverse` that `solve` left.

    It leaves none for two environments, where a whole solve costs no more than this.
    """
    substitute(up, down, value, inverse, work, value, up.shape[1])


@kernel
def find_defect(
    up: Array, down: Array, bands: Array, discount: float, source: Array, value: Array,
    defect: Array, is_measured: bool,
) -> float:  # fmt: skip
    """Fill `defect` with each row's right side less its left.

    `bands` has the coupling's row sums, then its k-th diagonals above and below for k = 1, 2, ….
    If `is_measured`, returns the largest change that one step of value iteration would make.
    """
    (nodes, width), largest, total = up.shape, 0.0, 0.0
    size = np.uint64(width)
    for i in range(nodes):
        above, here, below = value[min(i + 1, nodes - 1)], value[i], value[max(i - 1, 0)]
        row = defect[i]
        for e in range(size):
            flow = up[i, e] * (above[e] - here[e]) + down[i, e] * (below[e] - here[e])
            row[e] = source[i, e] - discount * here[e] + flow
        for k in range(np.uint64(1), np.uint64(len(bands) // 2 + 1)):
            for e in range(size - k):
                row[e] += bands[np.uint64(2) * k - np.uint64(1), e] * (here[e + k] - here[e])
            for e in range(size - k):
                row[e + k] += bands[np.uint64(2) * k, e] * (here[e] - here[e + k])
    if is_measured:
        for i in range(nodes):
            for e in range(size):
                change = abs(defect[i, e]) / (discount + up[i, e] + down[i, e] + bands[0, e])
                largest, total = max(largest, change), total + change
    return largest if total == total else total


@inlined
def add(first: Array, second: Array, total: Array) -> None:
    one, other, line = (
        first.reshape(total.size),
        second.reshape(total.size),
        total.reshape(total.size),
    )
    for k in range(total.size):
        line[k] = one[k] + other[k]


@inlined
def look_ahead(value: Array, layer: int, weights: Array, extra: Array, future: Array) -> float:
    """Fill `future` with `extra` and the two later layers of value[layer, node, e], each times its
    entry of weights[layer]. Returns what that adds to the discount."""
    near, far, size = weights[layer, 0], weights[layer, 1], future.size
    next_layer, after = value[layer + 1].reshape(size), value[layer + 2].reshape(size)
    more, line = extra.reshape(size), future.reshape(size)
    for k in range(size):
        line[k] = more[k] + near * next_layer[k] + far * after[k]
    return float(near + far)


@kernel
def step_back(
    value: Array, moves: Array, coupling: Array, discount: float, extra: Array, source: Array,
    inverse: Array, work: Array, weights: Array, start: int, stop: int,
) -> None:  # fmt: skip
    """Fill each layer of `value` from `start` down to `stop`, by implicit steps of fixed moves."""
    for layer in range(start, stop - 1, -1):
        up, down, reward = moves[layer, 0], moves[layer, 1], moves[layer, 2]
        rate = discount + look_ahead(value, layer, weights, extra, source)
        add(source, reward, source)
        solve(up, down, coupling, rate, source, inverse, work, value[layer])
