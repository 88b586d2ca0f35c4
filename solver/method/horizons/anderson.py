"""Anderson mixing."""

import math

import numpy as np


class Anderson:
    """Speeds a fixed-point iteration with the combination of its last steps that cancels best."""

    def __init__(self, memory: int) -> None:
        self.memory = memory
        self.last: tuple[np.ndarray, np.ndarray] | None = None
        # Orthonormal changes in the step, each with the change in the image that came with it.
        self.basis: list[tuple[np.ndarray, np.ndarray]] = []

    def mix(self, image: np.ndarray, step: np.ndarray) -> np.ndarray:
        if len(self.basis) == self.memory:
            self.basis = []
        if self.last is not None:
            direction, effect = step - self.last[1], image - self.last[0]
            length = _norm(direction)
            direction, effect = self._project_out(direction, effect)
            if (rest := _norm(direction)) > 1e-8 * length:
                self.basis.append((direction / rest, effect / rest))
        self.last = image, step
        return self._project_out(step, image)[1]

    def _project_out(self, step: np.ndarray, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for direction, effect in self.basis:
            overlap = _dot(direction, step)
            step, image = step - overlap * direction, image - overlap * effect
        return step, image


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    """Not by BLAS, whose threads cost more than they save here."""
    return float(np.einsum("i,i", one.ravel(), other.ravel()))


def _norm(values: np.ndarray) -> float:
    return math.sqrt(_dot(values, values))
