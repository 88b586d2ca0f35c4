"""The generator G of a Markov chain, as a sum of terms, and the equations that it is used in.

    (G·V)[state] = Σ over the moves from that state of rate·(V[target] − V[state])

A value solves (discount − G)·V = source. That is Kolmogorov's backward equation, and the transposed
one, for a distribution, is his forward equation. A back end supplies those two solves. All else is
written here in terms of them, and a back end replaces it only to be quicker.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from solver.kernels.lines import Lines
from solver.kernels.objective import REWARD
from solver.method.linear.terms import Shape, Term, Transitions
from solver.problem import budget


class Runs(NamedTuple):
    """Runs of equal implicit steps, the last first: each one's layer, 1/step, and their number."""

    layers: np.ndarray
    rates: np.ndarray
    counts: np.ndarray


class Generator(ABC):
    """Arrays are [node, environment]. Generators on one mesh may share a `workspace`."""

    def __init__(self, terms: Sequence[Term], shape: Shape, workspace: dict[str, Any]) -> None:
        self.terms, self.shape, self.workspace = terms, shape, workspace

    @abstractmethod
    def solve(self, discount: float, source: np.ndarray, layer: int = 0) -> np.ndarray:
        """The discounted total of `source` along the chain, from each state."""

    @abstractmethod
    def solve_again(self, source: np.ndarray) -> np.ndarray:
        """As the last `solve`, with its factors. Nothing may have used the workspace since."""

    @abstractmethod
    def after(self, rate: float, distribution: np.ndarray, layer: int = 0) -> np.ndarray:
        """A distribution after an exponential time of this rate: the transpose of `solve`."""

    def renew(self, latest: "Generator", lowest: int) -> int:
        """If it is cheap, have `solve_again` follow the `latest` steps at so many lowest nodes.
        Returns at how many it does."""
        return 0

    def solve_nearly(self, discount: float, source: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """As `solve`, but each value may be off by its `slack`, and no factors need be left."""
        return self.solve(discount, source)

    def lines(self, rate: float) -> Lines | None:
        """What `kernels.lines` needs, if that is the quickest way to take steps of 1/rate."""
        return None

    def apart(self) -> Self:
        """With a workspace of its own, in which its factors are safe."""
        return type(self)(self.terms, self.shape, {})

    def transitions(self, layer: int = 0) -> Transitions:
        return Transitions.joined([term.transitions(self.shape, layer) for term in self.terms])

    def apply(self, value: np.ndarray, layer: int = 0) -> np.ndarray:
        """G·value."""
        (origins, targets, rates), line = self.transitions(layer), value.ravel()
        flows = rates[0] * (line[targets] - line[origins])
        return np.bincount(origins, flows, value.size).reshape(self.shape)

    def defect(self, discount: float, source: np.ndarray, value: np.ndarray) -> np.ndarray:
        """By how much `value` misses its steady equation."""
        return np.asarray(source - discount * value + self.apply(value))

    def residual(self, discount: float, source: np.ndarray, value: np.ndarray) -> float:
        """The largest change that one step of value iteration would make."""
        origins, _, rates = self.transitions()
        leaving = np.bincount(origins, rates[0], value.size).reshape(self.shape)
        return float(np.abs(self.defect(discount, source, value) / (discount + leaving)).max())

    def averaged(self, weights: np.ndarray) -> Self:
        """Over time. Weights are [layer] or [layer, node, environment], and add up to 1."""
        terms = [term.averaged(weights) for term in self.terms]
        return type(self)(terms, self.shape, self.workspace)

    def stopped(self, node: int) -> Self:
        """A population that falls to this node, or below, stays down."""
        terms = [term.stopped(self.shape, node) for term in self.terms]
        return type(self)(terms, self.shape, self.workspace)

    @property
    def leaves_zero(self) -> bool:
        """Whether a population can come back from x = 0."""
        return any(term.leaves_zero(self.shape) for term in self.terms)

    def step_back(
        self, value: np.ndarray, moves: np.ndarray, discount: float, extra: np.ndarray,
        weights: np.ndarray, start: int, stop: int,
    ) -> None:  # fmt: skip
        """Fill value[layer] from `start` down to `stop`, each from the two layers after it.

        Those count by weights[layer], and the source is the reward in moves[layer], plus `extra`.
        """
        for layer in range(start, stop - 1, -1):
            near, far = weights[layer].tolist()
            future = extra + near * value[layer + 1] + far * value[layer + 2]
            value[layer] = self.solve(discount + near + far, moves[layer, REWARD] + future, layer)

    def chance_of_reaching(self, node: int, runs: Runs, tolerance: float = 0.0) -> np.ndarray:
        """From each state, of falling to this node or below within the time that `runs` cover.

        All the steps together may be off by the relative `tolerance`.
        """
        stopped, chance = self.stopped(node), np.zeros(self.shape)
        chance[: node + 1] = 1.0
        for layer, rate, count in zip(*(each.tolist() for each in runs), strict=True):
            budget.require()
            chance = stopped.solve(rate, rate * chance, layer)
            for _ in range(count - 1):
                budget.require()
                chance = stopped.solve_again(rate * chance)
        return chance

    def carry(
        self, rates: np.ndarray, distributions: np.ndarray, kept: dict[str, Any],
        tolerance: float = 0.0,
    ) -> None:  # fmt: skip
        """Fill distributions[k + 1] with the one before, after a time of rates[k] in layer k.

        `kept` is a place for factors, to be passed again with the same rates and
        distributions. All the steps together may be off by the relative `tolerance`.
        """
        for layer, rate in enumerate(rates.tolist()):
            distributions[layer + 1] = self.after(rate, distributions[layer], layer)
