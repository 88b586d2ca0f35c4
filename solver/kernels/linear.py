"""The value of a fixed policy: the block tridiagonal system (discount − generator) V = source.

Row (i, e) reads

    discount·V[i,e] = source[i,e] + up[i,e]·(V[i+1,e] − V[i,e]) + down[i,e]·(V[i−1,e] − V[i,e])
                      + Σ coupling[e,k]·(V[i,k] − V[i,e]).

Each pivot is rebuilt as a sum of positive rates (Grassmann, Taksar and Heyman's method) and never
found by subtraction. So the discount is not lost beside rates many orders of magnitude larger.
"""

import numpy as np

from solver.kernels import inlined, kernel

Array = np.ndarray


@inlined
def _invert(block: Array, leak: Array, width: int) -> None:
    """Gauss-Jordan in place, on the matrix with off-diagonal −block and row sums `leak`."""
    for p in range(width):
        pivot = leak[p]
        for k in range(p + 1, width):
            pivot += block[p, k]
        scale = 1.0 / pivot
        block[p, p] = 1.0
        source = block[p]
        for k in range(width):
            source[k] *= scale
        share = leak[p] * scale
        for e in range(width):
            weight = block[e, p]
            if e != p and weight > 1e-150 * pivot:  # smaller ones breed slow subnormal numbers
                target = block[e]
                target[p] = 0.0
                for k in range(width):
                    target[k] += weight * source[k]
                leak[e] += weight * share
            elif e != p:
                block[e, p] = 0.0


@inlined
def _eliminate(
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
                rate = down[i, e]
                for k in range(width):
                    block[e, k] = coupling[e, k] + rate * inverse[i - 1, e, k] * up[i - 1, k]
                for k in range(width):
                    returned += rate * inverse[i - 1, e, k] * slack[k]
            leak[e] = discount + returned
        for e in range(width):
            slack[e] = leak[e]
            leak[e] += up[i, e]
        _invert(block, leak, width)


@inlined
def _substitute(
    up: Array, down: Array, source: Array, inverse: Array, work: Array, value: Array, width: int
) -> None:
    nodes, carried = len(up), work[0]
    for i in range(nodes):
        for e in range(width):
            carried[e] = source[i, e] + (down[i, e] * value[i - 1, e] if i > 0 else 0.0)
        for e in range(width):
            total = 0.0
            for k in range(width):
                total += inverse[i, e, k] * carried[k]
            value[i, e] = total
    for i in range(nodes - 2, -1, -1):
        for e in range(width):
            carried[e] = up[i, e] * value[i + 1, e]
        for e in range(width):
            total = value[i, e]
            for k in range(width):
                total += inverse[i, e, k] * carried[k]
            value[i, e] = total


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
    if width == 2:
        _solve_pair(up, down, coupling, discount, source, inverse, value)
    else:
        _eliminate(up, down, coupling, discount, inverse, work, width)
        _substitute(up, down, source, inverse, work, value, width)


@kernel
def repeat_step(
    up: Array, down: Array, coupling: Array, rate: float, steps: int, inverse: Array, work: Array,
    value: Array,
) -> None:  # fmt: skip
    """Take `value` back through implicit Euler steps of length 1/rate, with one elimination."""
    width = up.shape[1]
    _eliminate(up, down, coupling, rate, inverse, work, width)
    for _ in range(steps):
        for i in range(len(up)):
            for e in range(width):
                value[i, e] *= rate
        if width == 2:  # a constant width lets the compiler unroll the loops
            _substitute(up, down, value, inverse, work, value, 2)
        else:
            _substitute(up, down, value, inverse, work, value, width)


@kernel
def solve_adjoint(
    up: Array, down: Array, coupling: Array, discount: float, inverse: Array, work: Array,
    mass: Array,
) -> None:  # fmt: skip
    """Turn each start in `mass` [node, e, start] into the discounted time spent in each state.

    This solves with the transpose of the matrix. `work` must be [2 + e, max(e, start)].
    """
    nodes, width, starts = mass.shape
    _eliminate(up, down, coupling, discount, inverse, work, width)
    carried = work[2:]
    for i in range(nodes):
        for e in range(width):
            for s in range(starts):
                carried[e, s] = mass[i, e, s] + (up[i - 1, e] * mass[i - 1, e, s] if i else 0.0)
                mass[i, e, s] = 0.0
        _spread(inverse[i], carried, mass[i])
    for i in range(nodes - 2, -1, -1):
        for e in range(width):
            for s in range(starts):
                carried[e, s] = down[i + 1, e] * mass[i + 1, e, s]
        _spread(inverse[i], carried, mass[i])


@inlined
def _spread(block: Array, carried: Array, mass: Array) -> None:
    for e in range(len(block)):
        for k in range(len(block)):
            for s in range(mass.shape[1]):
                mass[k, s] += block[e, k] * carried[e, s]
