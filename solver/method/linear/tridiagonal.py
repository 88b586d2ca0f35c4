"""The back end for steps and switching alone, whose equations are block tridiagonal."""

from functools import lru_cache
from typing import Any, cast

import numpy as np

from solver.kernels import kolmogorov, linear
from solver.kernels.objective import DOWN, UP
from solver.method.linear.generator import Generator, Runs
from solver.method.linear.terms import Shape, Steps, Switching, in_layer
from solver.problem import limits

_NARROW = 2  # environments, up to which a whole solve costs no more than a substitution


def scratch_in(workspace: dict[str, Any], shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The `inverse` and `work` that the kernels ask for."""
    if "scratch" not in workspace:
        workspace["scratch"] = np.empty((*shape, shape[1])), np.empty((2, shape[1]))
    scratch: tuple[np.ndarray, np.ndarray] = workspace["scratch"]
    return scratch


class Tridiagonal(Generator):
    """The terms are `Steps` and `Switching`, in that order."""

    @property
    def _moves(self) -> np.ndarray:
        return cast(Steps, self.terms[0]).moves

    @property
    def _coupling(self) -> np.ndarray:
        return cast(Switching, self.terms[1]).rates

    @property
    def _scratch(self) -> tuple[np.ndarray, np.ndarray]:
        return scratch_in(self.workspace, self.shape)

    def solve(self, discount: float, source: np.ndarray, layer: int = 0) -> np.ndarray:
        moves, value = in_layer(self._moves, layer), np.empty(self.shape)
        self._last = discount, layer
        up, down = moves[UP], moves[DOWN]
        linear.solve(up, down, self._coupling, discount, source, *self._scratch, value)
        return value

    def solve_again(self, source: np.ndarray) -> np.ndarray:
        discount, layer = self._last
        if self.shape[1] <= _NARROW:
            return self.solve(discount, source, layer)
        moves, value = in_layer(self._moves, layer), source.copy()
        linear.solve_again(moves[UP], moves[DOWN], *self._scratch, value)
        return value

    def after(self, rate: float, distribution: np.ndarray, layer: int = 0) -> np.ndarray:
        moves, (inverse, work) = in_layer(self._moves, layer)[None], self._scratch
        both = np.array([distribution, distribution])
        kolmogorov.carry(moves, self._coupling, np.array([rate]), inverse[None], work, both, False)
        return np.asarray(both[1])

    def defect(self, discount: float, source: np.ndarray, value: np.ndarray) -> np.ndarray:
        return self._defect(discount, source, value, False)[0]

    def residual(self, discount: float, source: np.ndarray, value: np.ndarray) -> float:
        return self._defect(discount, source, value, True)[1]

    def _defect(
        self, discount: float, source: np.ndarray, value: np.ndarray, is_measured: bool
    ) -> tuple[np.ndarray, float]:
        if "bands" not in self.workspace:
            self.workspace["bands"] = _bands(self._coupling.tobytes(), self.shape[1])
        moves, bands, defect = self._moves[0], self.workspace["bands"], np.empty_like(value)
        return defect, linear.find_defect(
            moves[UP], moves[DOWN], bands, discount, source, value, defect, is_measured
        )

    def step_back(
        self, value: np.ndarray, moves: np.ndarray, discount: float, extra: np.ndarray,
        weights: np.ndarray, start: int, stop: int,
    ) -> None:  # fmt: skip
        linear.step_back(
            value, moves, self._coupling, discount, extra, np.empty(self.shape),
            *self._scratch, weights, start, stop,
        )  # fmt: skip

    def chance_of_reaching(self, node: int, runs: Runs, tolerance: float = 0.0) -> np.ndarray:
        moves, chance = self.stopped(node)._moves, np.zeros(self.shape)
        chance[: node + 1] = 1.0
        recurs = len(runs.layers) > len(moves) and self.shape[1] > _NARROW
        inverses, work = self._room(len(moves) if recurs else 1), self._scratch[1]
        factored = np.zeros(len(inverses))
        kolmogorov.expect(moves, self._coupling, *runs, node, inverses, factored, work, chance)
        return chance

    def carry(
        self, rates: np.ndarray, distributions: np.ndarray, kept: dict[str, Any],
        tolerance: float = 0.0,
    ) -> None:  # fmt: skip
        is_factored = len(kept.get("inverses", ())) == len(rates)
        if "inverses" not in kept:
            kept["inverses"] = self._room(len(rates))
        kolmogorov.carry(
            self._moves, self._coupling, rates, kept["inverses"], self._scratch[1], distributions,
            is_factored,
        )  # fmt: skip

    def _room(self, layers: int) -> np.ndarray:
        """For the factors of so many layers, or of one if that would be too much."""
        nodes, width = self.shape
        fits = layers * nodes * width**2 <= limits.FACTOR_ENTRIES
        return np.empty((layers if fits else 1, nodes, width, width))


@lru_cache(maxsize=4)
def _bands(rates: bytes, width: int) -> np.ndarray:
    """Of a coupling, as `linear.find_defect` takes them. Each of a solve's meshes asks again."""
    coupling = np.frombuffer(rates).reshape(width, width)
    origins, targets = coupling.nonzero()
    reach = max(map(abs, (targets - origins).tolist()), default=0)
    bands = np.zeros((1 + 2 * reach, len(coupling)))
    bands[0] = coupling.sum(axis=1)
    for k in range(1, reach + 1):
        bands[2 * k - 1, :-k], bands[2 * k, :-k] = coupling.diagonal(k), coupling.diagonal(-k)
    return bands
