"""Running one program of arithmetic on many futures at once, in single precision.

A row of the program is an operation, the register that it fills, and three that it may read. Each
register holds a number for each of `LANES` futures, so a row is one loop in vector lanes, and all
the registers stay in the nearest cache. A row must not fill a register that it reads.
"""

import math

import numpy as np

from solver.kernels import inlined, kernel, shared
from solver.kernels.continuous import OPERATIONS as SCALAR_OPERATIONS
from solver.kernels.continuous import _apply

Array = np.ndarray
f32, i32 = np.float32, np.int32

LANES = 256
OPERATIONS = (
    *("a*b+c", "c-a*b", "a*b*c", "*", "+", "-", "/", "min", "max", "copy", "load", "store"),
    *("if", "<", "<=", "==", "abs", "sqrt", "exp", "log", "look up"),
    *SCALAR_OPERATIONS,  # a future at a time
)
_FIRST_SCALAR = len(OPERATIONS) - len(SCALAR_OPERATIONS)
_EXP = tuple(f32(1 / math.factorial(power)) for power in range(7, -1, -1))
_ATANH = tuple(f32(2 / power) for power in (9, 7, 5, 3, 1))


@inlined
def _exp(a: np.float32) -> np.float32:
    power = np.floor(min(max(a, f32(-87)), f32(88)) * f32(1 / math.log(2)) + f32(0.5))
    rest, series = a - power * f32(math.log(2)), _EXP[0]
    for term in _EXP[1:]:
        series = series * rest + term
    result = series * i32(i32(i32(power) + i32(127)) << i32(23)).view(f32)
    return f32(0) if a < f32(-80) else f32(np.inf) if a > f32(88) else f32(result)


@inlined
def _log(a: np.float32) -> np.float32:
    bits = f32(a).view(i32)
    power = i32(i32(bits - 0x3F3504F3) >> 23)  # the bits of √½
    rest = i32(bits - (power << 23)).view(f32)
    ratio, series = (rest - f32(1)) / (rest + f32(1)), _ATANH[0]
    for term in _ATANH[1:]:
        series = series * (ratio * ratio) + term
    result = f32(power) * f32(math.log(2)) + ratio * series
    return f32(result) if f32(0) < a < f32(np.inf) else f32(-np.inf) if a == 0 else f32(np.nan)


@shared
def _one_by_one(code: int, out: Array, a: Array, b: Array, c: Array) -> None:
    for k in range(len(out)):
        out[k] = _apply(code, float(a[k]), float(b[k]), float(c[k]))


@inlined
def _usual(code: int, out: Array, a: Array, b: Array, c: Array) -> None:
    if code == 0:
        for k in range(LANES):
            out[k] = a[k] * b[k] + c[k]
    elif code == 1:
        for k in range(LANES):
            out[k] = c[k] - a[k] * b[k]
    elif code == 2:
        for k in range(LANES):
            out[k] = a[k] * b[k] * c[k]
    elif code == 3:
        for k in range(LANES):
            out[k] = a[k] * b[k]
    elif code == 4:
        for k in range(LANES):
            out[k] = a[k] + b[k]
    elif code == 5:
        for k in range(LANES):
            out[k] = a[k] - b[k]
    elif code == 6:
        for k in range(LANES):
            out[k] = a[k] / b[k]
    elif code == 7:  # as in NumPy, NaN wins
        for k in range(LANES):
            left, right = a[k], b[k]
            out[k] = left if (left < right) | (left != left) else right
    elif code == 8:
        for k in range(LANES):
            left, right = a[k], b[k]
            out[k] = left if (left > right) | (left != left) else right
    else:
        for k in range(LANES):
            out[k] = a[k]


@inlined
def _rarer(code: int, out: Array, a: Array, b: Array, c: Array, table: Array) -> None:
    if code == 12:
        for k in range(LANES):
            then, otherwise = b[k], c[k]
            out[k] = then if a[k] != 0 else otherwise
    elif code == 13:
        for k in range(LANES):
            out[k] = f32(1) if a[k] < b[k] else f32(0)
    elif code == 14:
        for k in range(LANES):
            out[k] = f32(1) if a[k] <= b[k] else f32(0)
    elif code == 15:
        for k in range(LANES):
            out[k] = f32(1) if a[k] == b[k] else f32(0)
    elif code == 16:
        for k in range(LANES):
            out[k] = abs(a[k])
    elif code == 17:
        for k in range(LANES):
            out[k] = np.sqrt(a[k])
    elif code == 18:
        for k in range(LANES):
            out[k] = _exp(a[k])
    elif code == 19:
        for k in range(LANES):
            out[k] = _log(a[k])
    elif code == 20:  # row b of the table at place a, carried on in a line past its end
        last = f32(table.shape[1] - 2)
        for k in range(LANES):
            node = np.uint32(min(a[k], last) if a[k] > 0 else f32(0))
            row = np.uint32(b[k]) if 0 < b[k] < len(table) else np.uint32(0)
            low, high = table[row, node], table[row, node + np.uint32(1)]
            out[k] = low + (a[k] - f32(node)) * (high - low)
    else:
        _one_by_one(code - _FIRST_SCALAR, out, a, b, c)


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
                if code == 10:
                    out, a = registers[target], inputs[block, order[line, 2] + source]
                elif code == 11:
                    out, a = outputs[block, order[line, 3] + target], registers[source]
                else:
                    out, a = registers[target], registers[source]
                b, c = registers[rows[row, 3]], registers[rows[row, 4]]
                if code < 12:
                    _usual(code, out, a, b, c)
                else:
                    _rarer(code, out, a, b, c, table)
