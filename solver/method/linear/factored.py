"""What the back ends share that eliminate once, and then substitute in their factors."""

from abc import abstractmethod
from types import ModuleType
from typing import Any

import numpy as np

from solver.method.linear.generator import Generator


class Factored(Generator):
    """`_kernels` has `substitute` and `substitute_transposed`, which take the `_factors`."""

    _kernels: ModuleType
    _factors: tuple[Any, ...]

    @abstractmethod
    def _factor(self, discount: float, layer: int) -> None:
        """Eliminate, and set `_factors`."""

    def solve(self, discount: float, source: np.ndarray, layer: int = 0) -> np.ndarray:
        self._factor(discount, layer)
        return self.solve_again(source)

    def solve_again(self, source: np.ndarray) -> np.ndarray:
        value = source.copy()
        self._kernels.substitute(value, *self._factors)
        return value

    def after(self, rate: float, distribution: np.ndarray, layer: int = 0) -> np.ndarray:
        self._factor(rate, layer)
        later = np.ascontiguousarray(rate * distribution)
        self._kernels.substitute_transposed(later, *self._factors)
        return later
