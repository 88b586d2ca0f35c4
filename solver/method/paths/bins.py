"""The kernel's bins, which are read off the bits of a number plus 1."""

import numpy as np
from numpy.typing import DTypeLike

_ONE = 0x3F800000


def bin_of(x: np.ndarray | float, shift: int) -> np.ndarray:
    above_one = np.asarray(x, np.float32) + np.float32(1)
    return np.asarray((above_one.view(np.int32) - _ONE) >> shift)


def edges(top: float, shift: int) -> np.ndarray:
    """From 0 to `top`. The kernel must stay below `inside(top)`."""
    bits = (np.arange(bin_of(inside(top), shift) + 2, dtype=np.int32) << shift) + _ONE
    return np.append(bits[:-1].view(np.float32).astype(float) - 1, top)


def inside(top: float) -> float:
    return top * (1 - 1e-6)


def fit_lines(x: np.ndarray, values: np.ndarray, columns: np.ndarray) -> None:
    """Fill two columns with the intercept and the slope of the chord across each bin."""
    columns[..., 1] = slopes = np.diff(values) / np.diff(x)
    columns[..., 0] = values[..., :-1] - slopes * x[:-1]


def aligned_zeros(count: int, kind: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = count * np.dtype(kind).itemsize
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(kind)
