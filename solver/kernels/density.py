"""Where an automatic mesh wants its nodes (see `solver.method.axes.populations`). z is log x."""

import math

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.objective import CONTROL

Array = np.ndarray
_GROWTH = 10.0  # of the spacing, per unit of z
_DENSEST = 300.0
_WIDEST = 40.0  # spacing, where that of the checked populations is about 7


@inlined
def _width(z: Array, i: int) -> float:
    before, after = max(i - 1, 0), min(i + 1, len(z) - 1)
    return float(z[after] - z[before]) / (after - before)


@inlined
def _sharpest(x: Array, value: Array, least: float, i: int) -> float:
    """The largest change of slope at a node, beside the size of the value there."""
    sharpest = 0.0
    for layer in range(len(value)):
        for e in range(value.shape[2]):
            here = value[layer, i, e]
            below = (here - value[layer, i - 1, e]) / (x[i] - x[i - 1])
            above = (value[layer, i + 1, e] - here) / (x[i + 1] - x[i])
            bend = abs(above - below) * x[i] / (abs(here) + 0.1 * abs(x[i] * above) + least)
            if sharpest < bend < math.inf:
                sharpest = bend
    return sharpest


@kernel
def wanted(
    x: Array, z: Array, value: Array, least: float, low: float, high: float, rows: Array
) -> None:
    """Turn the first of two `rows` from shares of time into the density that an answer asks for.

    `z` and `rows` leave out node 0. Bends count from `low` to `high`. `least` floors a value.
    """
    lives, bends, all_lives, all_bends = rows[0], rows[1], 0.0, 0.0
    for i in range(len(z)):
        width = _width(z, i)
        lives[i], bends[i] = math.copysign(abs(lives[i] / width) ** (1 / 3), lives[i]), 0.0
        if 0 < i < len(z) - 1 and low <= z[i] <= high:
            bends[i] = math.sqrt(_sharpest(x, value, least, i + 1) / width)
        all_lives, all_bends = all_lives + lives[i] * width, all_bends + bends[i] * width
    for i in range(len(z)):
        both = 0.6 * lives[i] / (all_lives or 1.0) + 0.8 * bends[i] / max(all_bends, 1.0)
        lives[i] = min(both, _DENSEST)


@kernel
def changes(
    z: Array, moves: Array, at_once: Array, is_stepped: bool, low: float, high: float, found: Array
) -> int:
    """Put in `found` each z between these at which a policy changes its action, or jumps."""
    count = 0
    for i in range(1, len(z)):
        place, turns = (z[i - 1] + z[i]) / 2, False
        if not low < place < high:
            continue
        sudden, beyond = 0.3 + 4 * (z[i] - z[i - 1]), i % (len(z) - 1) + 1
        for layer in range(len(moves)):
            u = moves[layer, CONTROL]
            for e in range(u.shape[1]):
                below, above = u[i, e], u[i + 1, e]
                step = abs(above - below)
                if (below > 0) != (above > 0) or (below < 0) != (above < 0):
                    turns = True
                elif step > sudden * max(abs(below), abs(above)) and not is_stepped:
                    is_within = at_once[layer, i, e] and at_once[layer, i + 1, e]
                    turns |= step > 3 * abs(u[beyond + 1, e] - u[beyond, e]) and not is_within
        found[count] = place
        count += turns
    return count


@inlined
def _on_line(place: float, places: Array, values: Array, below: int) -> tuple[float, int]:
    """As `np.interp` between the ends, and the cell. The search goes up from the cell `below`."""
    while below < len(places) - 2 and places[below + 1] <= place:
        below += 1
    if place >= places[below + 1]:
        return values[below + 1], below
    slope = (values[below + 1] - values[below]) / (places[below + 1] - places[below])
    return values[below] + slope * max(place - places[below], 0.0), below


@kernel
def lay_out(
    z: Array, ends: tuple[float, float], checked: tuple[float, float], old: Array, asked: Array,
    spots: Array, closest: Array, spacing: Array,
) -> int:  # fmt: skip
    """Keep the sorted places `z` that are apart, within the `ends`, and count them. Each one's
    `spacing` is level where the answer is `checked`, less where a density is `asked` for at the
    `old` places, and at most the `closest` at each of the `spots`."""
    (low, high), count, last, below = checked, 0, -math.inf, 0
    for k in range(len(z)):
        place = min(max(z[k], ends[0]), ends[1])
        if place - last > 1e-9:
            level = 1 / (high - low) if low - 1e-9 <= place <= high + 1e-9 else 1 / _WIDEST
            if len(old) > 1 and old[0] <= place <= old[-1]:
                more, below = _on_line(place, old, asked, below)
                level += more
            z[count], spacing[count] = place, 1 / level
            count += 1
        last = place
    for k in range(len(spots)):
        i = 0
        while i < count - 1 and z[i] < spots[k] - 2e-9:
            i += 1
        spacing[i] = min(spacing[i], closest[k])
    return count


@kernel
def accumulate(z: Array, spacing: Array, finest: Array, cells: int, total: Array) -> None:
    """Fill `total` with the integral of 1/spacing, once that grows at a bounded rate and would
    give no cell below the `finest`."""
    for i in range(1, len(z)):
        spacing[i] = min(spacing[i], spacing[i - 1] + _GROWTH * (z[i] - z[i - 1]))
    for i in range(len(z) - 2, -1, -1):
        spacing[i] = min(spacing[i], spacing[i + 1] + _GROWTH * (z[i + 1] - z[i]))
    factor = total[0] = 0.0
    for _ in range(3):
        for i in range(len(z)):
            spacing[i] = max(spacing[i], finest[i] * factor)
            if i:
                mean = (1 / spacing[i] + 1 / spacing[i - 1]) / 2
                total[i] = total[i - 1] + mean * (z[i] - z[i - 1])
        factor = cells / total[-1]


@kernel
def place(places: Array, cumulative: Array, pins: Array, nodes: Array) -> None:
    """`spacing.nodes_along`, for fewer pins than cells."""
    cells, whole, first, start, below = len(nodes) - 1, cumulative[-1], 0, 0.0, 0
    for k in range(len(pins) + 1):
        last, mark = cells, whole
        if k < len(pins):
            mark, _ = _on_line(pins[k], places, cumulative, 0)
            last = min(max(int(np.rint(cells * mark / whole)), first + 1), cells - len(pins) + k)
        for i in range(first + 1, last):
            share = start + (i - first) * ((mark - start) / (last - first))
            nodes[i], below = _on_line(share, cumulative, places, below)
        nodes[last] = pins[k] if k < len(pins) else places[-1]
        first, start = last, mark
    nodes[0] = places[0]


@kernel
def populations(nodes: Array, pins: Array, top: float, apart: float, x: Array) -> None:
    """Fill `x` with 0 and the exponential of each node, but two for a pin: one just either side."""
    x[0], k = 0.0, 0
    for i in range(len(nodes)):
        here = x[1 + i + k] = math.exp(nodes[i]) if i < len(nodes) - 1 else top
        if k < len(pins) and nodes[i] == pins[k]:
            half = here * min(apart, min(nodes[i + 1] - nodes[i], nodes[i] - nodes[i - 1]) / 4)
            x[1 + i + k], x[2 + i + k] = here - half, here + half
            k += 1
