"""The back end for steps and switching among many environments, as with a price."""

import math
from typing import Any, cast

import numpy as np

from solver.kernels import blocks, lines
from solver.kernels.objective import DOWN, UP
from solver.kernels.vectors import SIZE
from solver.method.linear.factored import Factored
from solver.method.linear.generator import Generator, Runs
from solver.method.linear.terms import in_layer
from solver.method.linear.tridiagonal import Tridiagonal

WIDE = SIZE  # environments, from which this back end can serve
_MOST_CORRECTIONS, _SHRINKING = 4, 0.3
_LEAST_RISK = 1e-3  # a smaller chance's error is measured against this


def _aligned(*shape: int, is_zero: bool = True) -> np.ndarray:
    """An array that starts on a whole vector, since one that straddles two costs twice."""
    count = math.prod(shape)
    room = (np.zeros if is_zero else np.empty)(count + SIZE)
    first = -room.ctypes.data // room.itemsize % SIZE
    return room[first : first + count].reshape(shape)


def leaving(moves: np.ndarray, discount: float) -> np.ndarray:
    """The rate at which each node is left, or its worth fades."""
    return np.asarray(moves[UP] + moves[DOWN] + discount)


def understatement(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Where an old policy was `leaving` far sooner, its factors shrink a defect by this much."""
    return np.asarray(np.maximum(old / new, 1.0))


class Wide(Factored, Tridiagonal):
    """Blocks are eliminated eight pivots at a time, and a short step of time needs none."""

    _kernels = blocks

    def _factor(self, discount: float, layer: int) -> None:
        """The factors are in the workspace, with a copy of the steps that they are of."""
        (nodes, width), moves = self.shape, in_layer(self._moves, layer)
        if "blocks" not in self.workspace:
            padded = (width // SIZE + 1) * SIZE
            coupling = _aligned(padded, padded)
            coupling[:width, :width] = self._coupling
            inverses = _aligned(nodes, padded, padded, is_zero=False)
            room = inverses, _aligned(nodes, padded), _aligned(blocks.WORK, padded)
            self.workspace["blocks"] = np.empty((2, nodes, width)), coupling, *room
        elif self.workspace["discount"] == discount and np.array_equal(self._steps, moves[:2]):
            return
        self.workspace["discount"] = discount
        self._eliminate(moves, nodes)

    @property
    def _steps(self) -> np.ndarray:
        return np.asarray(self.workspace["blocks"][0])

    def _eliminate(self, moves: np.ndarray, lowest: int) -> None:
        steps, coupling, *room = self.workspace["blocks"]
        steps[:, :lowest] = moves[:2, :lowest]
        blocks.eliminate(
            steps[UP], steps[DOWN], coupling, self.workspace["discount"], lowest, *room
        )

    @property
    def _factors(self) -> tuple[Any, ...]:  # type: ignore[override]
        steps, _, inverses, _, work = self.workspace["blocks"]
        return steps[UP], steps[DOWN], inverses, work

    def renew(self, latest: Generator, lowest: int) -> int:
        self._eliminate(cast(Wide, latest)._moves[0], lowest := min(lowest, self.shape[0]))
        return lowest

    def solve_nearly(self, discount: float, source: np.ndarray, slack: np.ndarray) -> np.ndarray:
        if self.workspace.get("discount") == discount:  # the factors of some other policy
            old, new = (leaving(each, discount) for each in (self._steps, self._moves[0]))
            value, slack = self.solve_again(source), slack / understatement(old, new)
            last = (np.abs(value) / slack).max()
            for _ in range(_MOST_CORRECTIONS):
                value += (change := self.solve_again(self.defect(discount, source, value)))
                if not (size := (np.abs(change) / slack).max()) < _SHRINKING * last:
                    break
                if (last := size) <= 1:
                    return value
        return self.solve(discount, source)

    def lines(self, rate: float, nodes: int = 0, is_transposed: bool = False) -> lines.Lines | None:
        coupling, (nodes, width) = self._coupling, (nodes or self.shape[0], self.shape[1])
        switching = coupling.sum(axis=1)
        if not switching.max() <= rate * width / 6:
            return None
        coupling = coupling.T if is_transposed else coupling
        origins, targets = coupling.nonzero()
        offsets, band = np.unique(targets - origins, return_inverse=True)
        bands = np.zeros((len(offsets), width))
        bands[band, origins] = coupling[origins, targets]
        factors = _aligned(-(-width // SIZE), nodes, lines.ROWS, SIZE, is_zero=False)
        value, source = np.zeros((nodes + 2, width)), np.empty((nodes, width))
        return lines.Lines(bands, offsets, switching, factors, value, source)

    def chance_of_reaching(self, node: int, runs: Runs, tolerance: float = 0.0) -> np.ndarray:
        if (found := self.lines(runs.rates.min(), self.shape[0] - node)) is None:
            return super().chance_of_reaching(node, runs)
        moves, chance = self._moves[:, :2, node:].copy(), np.zeros(self.shape)
        moves[:, :, 0], chance[: node + 1] = 0.0, 1.0
        floor, each = np.full_like(found.source, _LEAST_RISK), tolerance / runs.counts.sum()
        lines.expect(moves, *runs, found, each, floor, chance[node:])
        return chance

    def carry(
        self, rates: np.ndarray, distributions: np.ndarray, kept: dict[str, Any],
        tolerance: float = 0.0,
    ) -> None:  # fmt: skip
        if is_fresh := "lines" not in kept:
            kept["lines"] = self.lines(rates.min(), is_transposed=True)
        if kept["lines"] is None:
            return super().carry(rates, distributions, kept)
        floor = np.full(self.shape, 1 / distributions[0].size)
        each = tolerance / len(rates)
        return lines.carry(self._moves, rates, kept["lines"], each, floor, distributions, is_fresh)
