"""The moves that `solver.kernels.skip_free` adds to a chain: drops, and shifts of regime."""

import math

import numpy as np

from solver.kernels import kernel

Array = np.ndarray


@kernel
def land(x: Array, rate: Array, kept: Array, jump: int, cells: Array, rates: Array) -> None:
    """Fill one jump of `Drops`, whose `rates` have levels and regimes as two axes here.

    `rate` and `kept` are [layer, node − 1, level, regime], with length 1 where they do not vary.
    """
    for layer in range(len(rates)):
        each, shares = rate[layer % len(rate)], kept[layer % len(kept)]
        for regime in range(rates.shape[5]):
            group, cell = regime % shares.shape[2], 0
            for i in range(1, len(x)):
                share = shares[min(i, len(shares)) - 1, 0, group]
                landing, upper = max(x[i] * share, x[1]), 0.0
                if share == 0:
                    cell = 0
                elif landing >= x[i]:
                    cell, upper = i - 1, 1.0
                else:
                    if not x[cell] <= landing < x[min(cell + 2, i)]:
                        cell, high = 1, i - 1
                        while cell < high:
                            middle = (cell + high + 1) >> 1
                            cell, high = (
                                (cell, middle - 1) if landing < x[middle] else (middle, high)
                            )
                    cell += landing >= x[cell + 1]
                    upper = math.log(landing / x[cell]) / math.log(x[cell + 1] / x[cell])
                cells[layer % len(cells), jump, i, regime % cells.shape[3]] = cell
                here = each[min(i, len(each)) - 1]
                for level in range(rates.shape[4]):
                    whole = here[min(level, len(here) - 1), min(regime, here.shape[1] - 1)]
                    rates[layer, jump, 0, i, level, regime] = whole * (1 - upper)
                    rates[layer, jump, 1, i, level, regime] = whole * upper * (cell + 1 < i)


@kernel
def find_defect(
    up: Array, down: Array, coupling: Array, shifts: Array, cells: Array, rates: Array,
    discount: float, source: Array, value: Array, defect: Array,
) -> float:  # fmt: skip
    """As `linear.find_defect` when it is measured, with the terms of `skip_free.eliminate`."""
    (nodes, width), regimes, largest, total = value.shape, shifts.shape[2], 0.0, 0.0
    for e in range(width):
        group, first = e % cells.shape[2], e - e % max(regimes, 1)
        for i in range(nodes):
            here, leaving = value[i, e], discount + up[i, e] + down[i, e]
            flow = up[i, e] * (value[min(i + 1, nodes - 1), e] - here)
            flow += down[i, e] * (value[max(i - 1, 0), e] - here)
            for k in range(width):
                flow += coupling[e, k] * (value[i, k] - here)
                leaving += coupling[e, k]
            for k in range(regimes):
                flow += shifts[i, e, k] * (value[i, first + k] - here)
                leaving += shifts[i, e, k]
            for jump in range(len(cells)):
                for side in range(2):
                    rate = rates[jump, side, i, e]
                    flow += rate * (value[cells[jump, i, group] + side, e] - here)
                    leaving += rate
            defect[i, e] = source[i, e] - discount * here + flow
            change = abs(defect[i, e]) / leaving
            largest, total = max(largest, change), total + change
    return largest if total == total else total
