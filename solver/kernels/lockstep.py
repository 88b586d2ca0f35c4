"""Running one program of arithmetic on many futures at once, in single precision.

A row of the program is an operation, the register that it fills, and four that it may read. Each
register holds a number for each of `LANES` futures, so a row is a few vector instructions, and all
the registers stay in the nearest cache.
"""

import numpy as np

from solver.kernels import continuous, kernel, shared, wide
from solver.kernels.continuous import _apply
from solver.kernels.wide import LANES, fill

Array = np.ndarray

OPERATIONS = (*wide.OPERATIONS, "load", "store", "look up", *continuous.OPERATIONS)
_LOAD, _STORE, _LOOK_UP, _FIRST_SCALAR = (len(wide.OPERATIONS) + k for k in range(4))


@shared
def _one_by_one(code: int, out: Array, a: Array, b: Array, c: Array, table: Array) -> None:
    if code == _LOOK_UP:  # row b of the table at place a, carried on in a line past its end
        last = np.float32(table.shape[1] - 2)
        for k in range(LANES):
            node = np.uint32(min(a[k], last) if a[k] > 0 else np.float32(0))
            row = np.uint32(b[k]) if 0 < b[k] < len(table) else np.uint32(0)
            low, high = table[row, node], table[row, node + np.uint32(1)]
            out[k] = low + (a[k] - np.float32(node)) * (high - low)
    else:
        for k in range(LANES):
            out[k] = _apply(code - _FIRST_SCALAR, float(a[k]), float(b[k]), float(c[k]))


@kernel
def run(
    rows: Array, order: Array, start: Array, table: Array, registers: Array, inputs: Array,
    outputs: Array,
) -> None:  # fmt: skip
    """For each block of inputs[block, slot, lane], fill outputs[block, slot, lane].

    The first registers are set from `start`. Each line of `order` then runs a range of rows, and
    gives the slots from which their loads and their stores count.
    """
    for block in range(len(inputs)):
        for register in range(len(start)):
            for k in range(LANES):
                registers[register, k] = start[register]
        for line in range(len(order)):
            for row in range(order[line, 0], order[line, 1]):
                code, target, source = rows[row, 0], rows[row, 1], rows[row, 2]
                b, c, d = registers[rows[row, 3]], registers[rows[row, 4]], registers[rows[row, 5]]
                if code < _LOAD:
                    fill(code, registers[target], registers[source], b, c, d)
                elif code == _LOAD:
                    fill(0, registers[target], inputs[block, order[line, 2] + source], b, c, d)
                elif code == _STORE:
                    fill(0, outputs[block, order[line, 3] + target], registers[source], b, c, d)
                else:
                    _one_by_one(code, registers[target], registers[source], b, c, table)
