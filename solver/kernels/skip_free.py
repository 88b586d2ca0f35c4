"""The system of `solver.kernels.linear`, for a chain that may also drop to any lower node.

Such a chain climbs one node at a time, so the value at a node a follows from that at any b above:

    V[a] = passage·V[b] + gain,

where `passage` has the discounted chances of first reaching b in each environment, and `gain` is
what is earned on the way. Eliminating upwards gives these for single cells. They are also kept for
every aligned span of 2, 4, 8, … cells, so the way back up from a drop of m cells takes about log m
of them. Nothing is subtracted, so a tiny discount is as safe as it is without drops.

The span of `size` cells from node a is entry 2·a + size − 1 of `passages` and `gains`. `cells` and
`rates` are one layer of `Drops`, and `shifts` of `Shifts`. Either may be empty. `work` is
[4, environment].
"""

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.lanes import add_rows
from solver.kernels.linear import dot, invert

Array = np.ndarray
_NEGLIGIBLE = 1e-150  # a smaller chance would breed slow subnormal numbers


@inlined
def _add_product(row: Array, matrix: Array, total: Array, width: int) -> None:
    """total += row·matrix."""
    for e in range(width):
        weight = row[e]
        if abs(weight) > _NEGLIGIBLE:
            if width <= 2:
                for k in range(width):
                    total[k] += weight * matrix[e, k]
            else:
                add_rows(total, (weight,), (matrix[e],))


@inlined
def _multiply(row: Array, matrix: Array, spare: Array, width: int) -> None:
    """row = row·matrix."""
    for k in range(width):
        spare[k], row[k] = row[k], 0.0
    _add_product(spare, matrix, row, width)


@inlined
def _span(edge: int, room: int) -> int:
    """The size of the longest aligned span that starts or ends at a node above 0, and fits."""
    size = edge & -edge
    while size > room:
        size >>= 1
    return size


@inlined
def _add_gains(
    i: int, down: Array, cells: Array, rates: Array, passages: Array, gains: Array, work: Array,
    total: Array, width: int,
) -> None:  # fmt: skip
    """Add the rate of each move down from node i, times what is earned on the way back."""
    if i == 0:
        return
    for e in range(width):
        total[e] += down[i, e] * gains[2 * i - 2, e]
    earned, spare, groups = work[0], work[1], cells.shape[2]
    for jump in range(len(cells)):
        for group in range(groups):
            cell, edge = cells[jump, i, group], i
            for e in range(width):
                earned[e] = 0.0
            while edge > cell + 1:
                size = _span(edge, edge - cell - 1)
                edge -= size
                entry = 2 * edge + size - 1
                for e in range(width):
                    spare[e] = gains[entry, e] + dot(passages[entry], e, earned, width)
                for e in range(width):
                    earned[e] = spare[e]
            for e in range(group, width, groups):
                from_below = gains[2 * cell, e] + dot(passages[2 * cell], e, earned, width)
                total[e] += rates[jump, 0, i, e] * from_below + rates[jump, 1, i, e] * earned[e]


@inlined
def _keep_gains(
    i: int, inverse: Array, source: Array, passages: Array, gains: Array, spans: bool, width: int
) -> None:
    """For the cell above node i, and with `spans` each longer span that it ends."""
    for e in range(width):
        gains[2 * i, e] = dot(inverse, e, source, width)
    half = 1
    while spans and (i + 1) & half == 0:
        whole = 2 * (i + 1 - half) - 1
        for e in range(width):
            later = dot(passages[whole - half], e, gains[whole + half], width)
            gains[whole, e] = gains[whole - half, e] + later
        half *= 2


@inlined
def _add_returns(
    i: int, e: int, cells: Array, rates: Array, passages: Array, work: Array, total: Array,
    width: int,
) -> None:  # fmt: skip
    """Add the rate of each drop from a state, times its chances of coming back to that node."""
    row, spare = work[0], work[1]
    for jump in range(len(cells)):
        cell = cells[jump, i, e % cells.shape[2]]
        for k in range(width):
            row[k] = rates[jump, 0, i, e] * passages[2 * cell, e, k]
        row[e] += rates[jump, 1, i, e]
        edge = cell + 1
        while edge < i:
            size = _span(edge, i - edge)
            _multiply(row, passages[2 * edge + size - 1], spare, width)
            edge += size
        for k in range(width):
            total[k] += row[k]


@inlined
def _eliminate(
    up: Array, coupling: Array, shifts: Array, discount: float, down: Array, cells: Array,
    rates: Array, inverses: Array, passages: Array, gains: Array, work: Array, width: int,
) -> None:  # fmt: skip
    slack, leak = work[2], work[3]  # row sums without and with the step up
    for i in range(len(up)):
        block = inverses[i]
        for e in range(width):
            slack[e] = discount
            for k in range(width):
                block[e, k] = coupling[e, k]
            for k in range(shifts.shape[2]):
                block[e, e - e % shifts.shape[2] + k] += shifts[i, e, k]
            if i:
                for k in range(width):
                    block[e, k] += down[i, e] * passages[2 * i - 2, e, k]
                _add_returns(i, e, cells, rates, passages, work, block[e], width)
        _add_gains(i, down, cells, rates, passages, gains, work, slack, width)
        for e in range(width):
            leak[e] = slack[e] + up[i, e]
        if width == 1:
            block[0, 0] = 1.0 / leak[0]
        else:
            invert(block, leak, width)
        for e in range(width):
            for k in range(width):
                passages[2 * i, e, k] = block[e, k] * up[i, k]
        half = 1
        while len(cells) > 0 and (i + 1) & half == 0:
            whole = 2 * (i + 1 - half) - 1
            for e in range(width):
                row = passages[whole, e]
                for k in range(width):
                    row[k] = 0.0
                _add_product(passages[whole - half, e], passages[whole + half], row, width)
                for k in range(width):
                    row[k] = row[k] if row[k] > _NEGLIGIBLE else 0.0
            half *= 2
        _keep_gains(i, block, slack, passages, gains, len(cells) > 0, width)


@inlined
def _eliminate_pair(
    up: Array, coupling: Array, shifts: Array, discount: float, down: Array, inverses: Array,
    passages: Array,
) -> None:  # fmt: skip
    """Two regimes and no drops, held in registers, as in `linear._solve_pair`."""
    b = c = s0 = s1 = 0.0
    for i in range(len(up)):
        to1 = coupling[0, 1] + shifts[i, 0, 1] + down[i, 0] * b
        to0 = coupling[1, 0] + shifts[i, 1, 0] + down[i, 1] * c
        slack0, slack1 = discount + down[i, 0] * s0, discount + down[i, 1] * s1
        leak0, leak1 = slack0 + up[i, 0], slack1 + up[i, 1]
        scale = 1.0 / (leak0 * (leak1 + to0) + leak1 * to1)
        a, b, c, d = (leak1 + to0) * scale, to1 * scale, to0 * scale, (leak0 + to1) * scale
        s0, s1 = a * slack0 + b * slack1, c * slack0 + d * slack1
        inverse, passage = inverses[i], passages[2 * i]
        inverse[0, 0], inverse[0, 1], inverse[1, 0], inverse[1, 1] = a, b, c, d
        a, b, c, d = a * up[i, 0], b * up[i, 1], c * up[i, 0], d * up[i, 1]
        b, c = (b if b > _NEGLIGIBLE else 0.0), (c if c > _NEGLIGIBLE else 0.0)
        passage[0, 0], passage[0, 1], passage[1, 0], passage[1, 1] = a, b, c, d


@kernel
def eliminate(
    up: Array, coupling: Array, shifts: Array, discount: float, down: Array, cells: Array,
    rates: Array, inverses: Array, passages: Array, gains: Array, work: Array,
) -> None:  # fmt: skip
    """Fill `inverses` and `passages`."""
    width = up.shape[1]
    if width == shifts.shape[2] == 2 and not len(cells):
        _eliminate_pair(up, coupling, shifts, discount, down, inverses, passages)
    elif width == 1:  # a constant width lets the compiler unroll the loops
        _eliminate(
            up, coupling, shifts, discount, down, cells, rates, inverses, passages, gains, work, 1
        )
    else:
        _eliminate(
            up, coupling, shifts, discount, down, cells, rates, inverses, passages, gains, work,
            width,
        )  # fmt: skip


@inlined
def _substitute_pair(value: Array, down: Array, inverses: Array, passages: Array) -> None:
    y0 = y1 = 0.0
    for i in range(len(value)):
        one, other, by = value[i, 0] + down[i, 0] * y0, value[i, 1] + down[i, 1] * y1, inverses[i]
        y0, y1 = by[0, 0] * one + by[0, 1] * other, by[1, 0] * one + by[1, 1] * other
        value[i, 0], value[i, 1] = y0, y1
    for i in range(len(value) - 2, -1, -1):
        by = passages[2 * i]
        y0, y1 = (
            value[i, 0] + by[0, 0] * y0 + by[0, 1] * y1,
            value[i, 1] + by[1, 0] * y0 + by[1, 1] * y1,
        )
        value[i, 0], value[i, 1] = y0, y1


@inlined
def _substitute(
    value: Array, down: Array, cells: Array, rates: Array, inverses: Array, passages: Array,
    gains: Array, work: Array, width: int,
) -> None:  # fmt: skip
    for i in range(len(value)):
        _add_gains(i, down, cells, rates, passages, gains, work, value[i], width)
        _keep_gains(i, inverses[i], value[i], passages, gains, len(cells) > 0, width)
        for e in range(width):
            value[i, e] = gains[2 * i, e]
    for i in range(len(value) - 2, -1, -1):
        for e in range(width):
            value[i, e] += dot(passages[2 * i], e, value[i + 1], width)


@kernel
def substitute(
    value: Array, down: Array, cells: Array, rates: Array, inverses: Array, passages: Array,
    gains: Array, work: Array,
) -> None:  # fmt: skip
    """Replace the source in `value` by its solution."""
    if value.shape[1] == 2 and not len(cells):
        _substitute_pair(value, down, inverses, passages)
    elif value.shape[1] == 1:
        _substitute(value, down, cells, rates, inverses, passages, gains, work, 1)
    else:
        _substitute(value, down, cells, rates, inverses, passages, gains, work, value.shape[1])


@kernel
def substitute_transposed(
    mass: Array, down: Array, cells: Array, rates: Array, inverses: Array, passages: Array,
    entering: Array, work: Array,
) -> None:  # fmt: skip
    """As `substitute` for the transposed system: the same sums, taken in reverse.

    `entering` collects the mass that sets out across each span.
    """
    (nodes, width), groups = mass.shape, cells.shape[2]
    row, spare = work[0], work[1]
    entering[:] = 0.0
    for i in range(nodes):
        for e in range(width):
            entering[2 * i, e], mass[i, e] = mass[i, e], 0.0
        if i:
            _add_product(entering[2 * i - 2], passages[2 * i - 2], entering[2 * i], width)
    for i in range(nodes - 1, -1, -1):
        half = ((i + 1) & -(i + 1)) >> 1
        while half:
            whole = 2 * (i + 1 - half) - 1
            for e in range(width):
                entering[whole - half, e] += entering[whole, e]
            _add_product(entering[whole], passages[whole - half], entering[whole + half], width)
            half >>= 1
        _add_product(entering[2 * i], inverses[i], mass[i], width)
        if i == 0:
            break
        for e in range(width):
            entering[2 * i - 2, e] += down[i, e] * mass[i, e]
        for jump in range(len(cells)):
            for group in range(groups):
                cell = cells[jump, i, group]
                row[:] = spare[:] = 0.0
                for e in range(group, width, groups):
                    spare[e] = rates[jump, 0, i, e] * mass[i, e]
                    row[e] = rates[jump, 1, i, e] * mass[i, e]
                    entering[2 * cell, e] += spare[e]
                _add_product(spare, passages[2 * cell], row, width)
                edge = cell + 1
                while edge < i:
                    size = _span(edge, i - edge)
                    for e in range(width):
                        entering[2 * edge + size - 1, e] += row[e]
                    _multiply(row, passages[2 * edge + size - 1], spare, width)
                    edge += size
