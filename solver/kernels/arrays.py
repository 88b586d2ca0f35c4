"""What NumPy is slow at on arrays that are small, or whose last axis is."""

import math

import numpy as np

from solver.kernels import inlined, kernel

Array = np.ndarray
_ONE, _TWO = np.uint64(1), np.uint64(2)  # unsigned indices spare Numba's check for negative ones


@kernel
def broadcast(values: Array, rows: Array, row: int) -> None:
    """rows[:, row] = values, from [t, x, phi, regime, 1] to [layer, row, node, level, regime]."""
    (layers, _, nodes, levels, regimes), line = rows.shape, values.reshape(values.size)
    times, sizes, prices, kinds, _ = values.shape
    assert sizes in (1, nodes)  # the other axes cannot be read past
    width, apart = np.uint64(levels * regimes), np.uint64(prices * kinds * (sizes > 1))
    for layer in range(layers):
        target = rows[layer, row].reshape(nodes * levels * regimes)
        for e in range(levels * regimes):
            first = (layer % times * sizes * prices + e // regimes % prices) * kinds + e % kinds
            for i in range(np.uint64(nodes)):
                target[i * width + np.uint64(e)] = line[np.uint64(first) + i * apart]


@inlined
def _cell(nodes: Array, point: float, near: int) -> tuple[int, float]:
    """As `mesh.between`. It is quickest for a point in the cell `near`, or just above."""
    low, high = 0, len(nodes) - 2
    if nodes[near] <= point:
        low = near
        if near + 8 < high and point < nodes[near + 8]:
            high = near + 8
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (low, middle - 1) if point < nodes[middle] else (middle, high)
    share = (point - nodes[low]) / (nodes[low + 1] - nodes[low])
    return low, (0.0 if share < 0 else 1.0 if share > 1 else share)


@inlined
def _excess(rise: float, beside: float) -> float:
    """How much more than a cell's `rise` the curve climbs at one end, given the rise of a cell as
    wide with its neighbour's slope. Their harmonic mean keeps the curve monotone."""
    return rise * (beside - rise) / (beside + rise) if rise * beside > 0 else -rise


@kernel
def interpolate(values: Array, nodes: Array, points: Array, is_smooth: bool, found: Array) -> None:
    """`mesh.interpolated`, along the middle one of three axes."""
    below = 0
    for k in range(len(points)):
        below, share = _cell(nodes, points[k], below)
        i, at, back, on = np.uint64(below), np.uint64(k), 0.0, 0.0
        if is_curved := is_smooth and 0 < below < len(nodes) - 2:
            gap = nodes[i + _ONE] - nodes[i]
            back, on = gap / (nodes[i] - nodes[i - _ONE]), gap / (nodes[i + _TWO] - nodes[i + _ONE])
        for outer in range(np.uint64(len(values))):
            for e in range(np.uint64(values.shape[2])):
                under, over = values[outer, i, e], values[outer, i + _ONE, e]
                rise = over - under
                line = under + share * rise
                if is_curved:
                    start = _excess(rise, back * (under - values[outer, i - _ONE, e]))
                    stop = _excess(rise, on * (values[outer, i + _TWO, e] - over))
                    line += share * (1 - share) * ((1 - share) * start - share * stop)
                found[outer, at, e] = (
                    line if abs(line) < math.inf else under if share < 0.5 else over
                )


@kernel
def differentiate(values: Array, nodes: Array, slopes: Array, middles: Array) -> None:
    """Each cell's slope along the middle one of three axes, and where its middle is."""
    for i in range(len(middles)):
        gap = nodes[i + 1] - nodes[i]
        middles[i] = nodes[i] + gap / 2
        for outer in range(len(values)):
            for e in range(values.shape[2]):
                slopes[outer, i, e] = (values[outer, i + 1, e] - values[outer, i, e]) / gap
