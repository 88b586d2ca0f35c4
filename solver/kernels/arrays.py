"""What NumPy is slow at on arrays that are small, or whose last axis is."""

import math

import numpy as np

from solver.kernels import kernel

Array = np.ndarray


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


@kernel
def interpolate(values: Array, nodes: Array, points: Array, found: Array) -> None:
    """`mesh.interpolated`, along the middle one of three axes. Points in order are quickest."""
    below, last = 0, len(nodes) - 2
    for k in range(len(points)):
        point, low, high = points[k], 0, last
        if nodes[below] <= point:
            low = below
            if below + 8 < last and point < nodes[below + 8]:
                high = below + 8
        while low < high:
            middle = (low + high + 1) >> 1
            low, high = (low, middle - 1) if point < nodes[middle] else (middle, high)
        below = low
        share = (point - nodes[below]) / (nodes[below + 1] - nodes[below])
        share = 0.0 if share < 0 else 1.0 if share > 1 else share
        for outer in range(len(values)):
            under, over, row = values[outer, below], values[outer, below + 1], found[outer, k]
            for e in range(len(row)):
                line = under[e] + share * (over[e] - under[e])
                row[e] = line if abs(line) < math.inf else under[e] if share < 0.5 else over[e]
