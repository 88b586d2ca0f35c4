"""The system of `solver.kernels.linear`, where a step to the next node may change the price too.

The steps up from a node are then a banded block, diag(up) + R, and those down diag(down) − R. Row e
of R has cross[node, e] at the environments e − stride, e and e + stride, and adds up to 0.
`work` is [3, environment], and `spare` one more block.
"""

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.linear import dot, invert

Array = np.ndarray


@inlined
def _add_image(own: Array, cross: Array, sign: float, stride: int, of: Array, total: Array) -> None:
    """total += (diag(own) + sign·R)·of."""
    for e in range(len(own)):
        total[e] += (own[e] + sign * cross[e, 1]) * of[e]
    for e in range(stride, len(own) - stride):
        total[e] += sign * (cross[e, 0] * of[e - stride] + cross[e, 2] * of[e + stride])


@inlined
def _add_flow(own: Array, cross: Array, sign: float, stride: int, of: Array, total: Array) -> None:
    """total += of·(diag(own) + sign·R)."""
    for e in range(len(own)):
        total[e] += (own[e] + sign * cross[e, 1]) * of[e]
    for e in range(stride, len(own) - stride):
        total[e - stride] += sign * cross[e, 0] * of[e]
    for e in range(stride, len(own) - stride):
        total[e + stride] += sign * cross[e, 2] * of[e]


@kernel
def eliminate(
    coupling: Array, discount: float, spare: Array, up: Array, down: Array, cross: Array,
    stride: int, inverses: Array, work: Array,
) -> None:  # fmt: skip
    """Fill `inverses`. `spare` carries the chances of the way up from the node below."""
    width, slack, leak, gain = up.shape[1], work[0], work[1], work[2]
    spare[:], gain[:] = 0.0, 0.0
    for i in range(len(up)):
        block = inverses[i]
        for e in range(width):
            rate = down[i, e] - cross[i, e, 1]
            for k in range(width):
                block[e, k] = coupling[e, k] + rate * spare[e, k]
            if stride <= e < width - stride:
                lower, upper = cross[i, e, 0], cross[i, e, 2]
                for k in range(width):
                    block[e, k] -= lower * spare[e - stride, k] + upper * spare[e + stride, k]
        slack[:] = discount
        _add_image(down[i], cross[i], -1.0, stride, gain, slack)
        for e in range(width):
            leak[e] = slack[e] + up[i, e]
        invert(block, leak, width)
        spare[:] = 0.0
        for e in range(width):
            gain[e] = dot(block, e, slack, width)
            _add_flow(up[i], cross[i], 1.0, stride, block[e], spare[e])


@kernel
def substitute(
    value: Array, up: Array, down: Array, cross: Array, stride: int, inverses: Array, work: Array
) -> None:
    """Replace the source in `value` by its solution."""
    (nodes, width), carried = value.shape, work[0]
    for i in range(nodes):
        for e in range(width):
            carried[e] = value[i, e]
        if i:
            _add_image(down[i], cross[i], -1.0, stride, value[i - 1], carried)
        for e in range(width):
            value[i, e] = dot(inverses[i], e, carried, width)
    for i in range(nodes - 2, -1, -1):
        carried[:] = 0.0
        _add_image(up[i], cross[i], 1.0, stride, value[i + 1], carried)
        for e in range(width):
            value[i, e] += dot(inverses[i], e, carried, width)


@kernel
def substitute_transposed(
    mass: Array, up: Array, down: Array, cross: Array, stride: int, inverses: Array, work: Array
) -> None:
    """As `substitute`, for the transposed system."""
    (nodes, width), carried = mass.shape, work[0]
    for turn in range(2 * nodes - 1):  # up through the nodes, and down again
        i = turn if turn < nodes else 2 * nodes - 2 - turn
        carried[:] = 0.0
        if turn >= nodes:
            _add_flow(down[i + 1], cross[i + 1], -1.0, stride, mass[i + 1], carried)
        else:
            for e in range(width):
                carried[e], mass[i, e] = mass[i, e], 0.0
            if i:
                _add_flow(up[i - 1], cross[i - 1], 1.0, stride, mass[i - 1], carried)
        for e in range(width):
            for k in range(width):
                mass[i, k] += carried[e] * inverses[i, e, k]


@kernel
def add_term(value: Array, cross: Array, stride: int, total: Array) -> None:
    """total += the cross term of `value`."""
    for i in range(1, len(value) - 1):
        for e in range(stride, value.shape[1] - stride):
            for side in range(3):
                k = e + (side - 1) * stride
                total[i, e] += cross[i, e, side] * (value[i + 1, k] - value[i - 1, k])
