"""Reading the figures of an answer that are checked on every mesh.

Arrays are [layer, node, environment], or [layer, environment] for a figure that is a population.
"""

import math

import numpy as np

from solver.kernels import kernel
from solver.kernels.objective import (
    CAP,
    CONTROL,
    REACH_DOWN,
    REACH_UP,
    SCALE,
    WEIGHT_DOWN,
    WEIGHT_UP,
)

Array = np.ndarray


@kernel
def value_sizes(values: Array, x: Array, share: float, least: float, sizes: Array) -> None:
    """Each value's size if it is finite, or a `share` of its slope in log x, or the `least`.

    The last of the populations `x` is apart from the rest.
    """
    for i in range(len(x)):
        per_step = share / math.log(x[i] / x[i - 1]) if 0 < i < len(x) - 1 else 0.0
        for layer in range(len(values)):
            for e in range(values.shape[2]):
                here, size = values[layer, i, e], least
                for each in (abs(here), per_step * abs(here - values[layer, max(i - 1, 0), e])):
                    size = each if size < each < math.inf else size
                sizes[layer, i, e] = size


@kernel
def first_harvests(
    x: Array, moves: Array, dynamics: Array, first: int, stop: int, nodes: Array, found: Array
) -> int:
    """Put in `nodes` the lowest from `first` up to `stop` that has a harvest. `found` takes that
    harvest, and the least and the most that the threshold may be: nan if there is none.
    Returns how many there are."""
    count = 0
    for layer in range(len(moves)):
        u, ceiling = moves[layer, CONTROL], dynamics[layer % len(dynamics), CAP]
        for e in range(u.shape[1]):
            i = first
            while i < stop and not u[i, e] > 0:
                i += 1
            low, high, after = x[i - 1], x[min(i, len(x) - 1)], min(i + 1, len(x) - 1)
            count += i < stop
            if i in (stop, first):
                i, low = first, (np.nan if i == stop else 0.0)
                high = low
            elif u[after, e] >= ceiling[after, e] and u[after, e] > 0:  # it is taken at once
                low = high = (low + high) / 2
            nodes[layer, e] = i
            found[0, layer, e], found[1, layer, e], found[2, layer, e] = u[i, e], low, high
    return count


@kernel
def crossings(
    x: Array, value: Array, geometry: Array, nodes: Array, rewards: Array, tried: Array,
    found: Array,
) -> None:  # fmt: skip
    """Where the gain from a unit of control passes 0, on the line through the cell below each node.

    `rewards` is [layer, end of the cell, environment, control], for the controls that are `tried`,
    of which the first is 0. The best of the others counts.
    """
    for layer in range(len(nodes)):
        for e in range(nodes.shape[1]):
            node, below, above = nodes[layer, e], 0.0, 0.0
            for end in range(2):
                i, earned, margin = node - 1 + end, rewards[layer, end, e], -math.inf
                for k in range(1, len(earned)):
                    margin = np.maximum(margin, (earned[k] - earned[0]) / tried[layer, e, k])
                rise = value[layer, i + 1, e] - value[layer, i, e]
                fall = value[layer, i, e] - value[layer, i - 1, e]
                slope = geometry[WEIGHT_UP, i] * geometry[REACH_DOWN, i] * rise
                slope += geometry[WEIGHT_DOWN, i] * geometry[REACH_UP, i] * fall
                below, above = above, margin - geometry[SCALE, i] * slope
            found[layer, e] = x[node - 1] + (x[node] - x[node - 1]) * below / (below - above)
