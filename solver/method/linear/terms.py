"""The ways in which a state can change. Each is one term of the chain's generator.

States are [node, environment], and are numbered along that array. A term has rates for each layer
of time, or one layer of them that stands for all.
"""

from typing import NamedTuple, Protocol

import numpy as np

from solver.kernels.objective import DOWN, UP

Shape = tuple[int, int]


class Term(Protocol):
    def transitions(self, shape: Shape, layer: int) -> "Transitions":
        """The term in the form that any back end can use, for one layer."""

    def averaged(self, weights: np.ndarray) -> "Term":
        """Over time. Weights are [layer] or [layer, node, environment], and add up to 1."""

    def stopped(self, shape: Shape, node: int) -> "Term":
        """With no way up from this node, or from those below it."""

    def leaves_zero(self, shape: Shape) -> bool:
        """Whether it can bring a population back from x = 0."""


class Transitions(NamedTuple):
    """Any term at all: move k goes from state origins[k] to targets[k], at rates[layer, k]."""

    origins: np.ndarray
    targets: np.ndarray
    rates: np.ndarray

    @classmethod
    def joined(cls, parts: list["Transitions"]) -> "Transitions":
        return cls(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def transitions(self, shape: Shape, layer: int) -> "Transitions":
        return self._replace(rates=in_layer(self.rates, layer)[None])

    def averaged(self, weights: np.ndarray) -> "Transitions":
        by_state = weights.reshape(len(weights), -1)
        by_move = by_state if weights.ndim == 1 else by_state[:, self.origins]
        return self._replace(rates=(by_move * self.rates).sum(axis=0, keepdims=True))

    def stopped(self, shape: Shape, node: int) -> "Transitions":
        return self._replace(rates=self.rates * (self.origins // shape[1] > node))

    def leaves_zero(self, shape: Shape) -> bool:
        return bool(self.rates[:, (self.origins < shape[1]) & (self.targets >= shape[1])].any())


class Steps(NamedTuple):
    """Drift and noise, as steps to the next node: moves[layer, UP or DOWN, node, environment].

    This is the term that the control acts on. Any further rows of `moves` are ignored.
    """

    moves: np.ndarray

    def transitions(self, shape: Shape, layer: int) -> Transitions:
        moves, states = in_layer(self.moves, layer), _states(shape)
        lower, upper = states[:-1].ravel(), states[1:].ravel()
        rates = np.append(moves[UP, :-1], moves[DOWN, 1:])
        return Transitions(np.append(lower, upper), np.append(upper, lower), rates[None])

    def averaged(self, weights: np.ndarray) -> "Steps":
        if len(self.moves) == 1:
            return self
        return Steps(np.stack([_mean(weights, self.moves[:, way]) for way in (UP, DOWN)], axis=1))

    def stopped(self, shape: Shape, node: int) -> "Steps":
        moves = self.moves[:, :2].copy()
        moves[:, :, : node + 1] = 0.0
        return Steps(moves)

    def leaves_zero(self, shape: Shape) -> bool:
        return bool(self.moves[:, UP, 0].any())


class Switching(NamedTuple):
    """Changes of regime or price level, at rates[from, to] that are the same at every node."""

    rates: np.ndarray

    def transitions(self, shape: Shape, layer: int) -> Transitions:
        states, (origins, targets) = _states(shape), self.rates.nonzero()
        rates = np.tile(self.rates[origins, targets], shape[0])
        return Transitions(states[:, origins].ravel(), states[:, targets].ravel(), rates[None])

    def averaged(self, weights: np.ndarray) -> "Switching":
        return self

    def stopped(self, shape: Shape, node: int) -> "Switching":
        return self

    def leaves_zero(self, shape: Shape) -> bool:
        return False


class Shifts(NamedTuple):
    """Changes of regime at rates[layer, node, environment, regime that it leads to]."""

    rates: np.ndarray

    def transitions(self, shape: Shape, layer: int) -> Transitions:
        rates, states = in_layer(self.rates, layer), _states(shape)[..., None]
        targets = states - states % rates.shape[-1] + np.arange(rates.shape[-1])
        return Transitions((states + 0 * targets).ravel(), targets.ravel(), rates.reshape(1, -1))

    def averaged(self, weights: np.ndarray) -> "Shifts":
        by_state = weights if weights.ndim == 1 else weights[..., None]
        return self if len(self.rates) == 1 else Shifts(_mean(by_state, self.rates))

    def stopped(self, shape: Shape, node: int) -> "Shifts":
        return self

    def leaves_zero(self, shape: Shape) -> bool:
        return False


class Drops(NamedTuple):
    """Jumps down, each shared between the two nodes of the cell in which it lands.

    cells[layer, jump, node, group] is the lower of those nodes, where environment e is in the group
    e modulo their number. rates[layer, jump, lower or upper, node, environment] are 0 at node 0.
    """

    cells: np.ndarray
    rates: np.ndarray

    def transitions(self, shape: Shape, layer: int) -> Transitions:
        cells, rates = in_layer(self.cells, layer), in_layer(self.rates, layer)
        environments = np.arange(shape[1])
        nodes = cells[:, None, :, environments % cells.shape[-1]] + np.arange(2)[:, None, None]
        origins = np.broadcast_to(_states(shape), rates.shape).ravel()
        return Transitions(origins, (nodes * shape[1] + environments).ravel(), rates.reshape(1, -1))

    def averaged(self, weights: np.ndarray) -> "Drops":
        if len(self.cells) == 1:
            return self if len(self.rates) == 1 else Drops(self.cells, _mean(weights, self.rates))
        # Jumps that land in different places stay apart, each at its share of the rate.
        rates = np.einsum("k...,kjr...->kjr...", weights, self.rates)
        return Drops(*(each.reshape(1, -1, *each.shape[2:]) for each in (self.cells, rates)))

    def among(self, terms: list[Term]) -> list[Term]:
        """First in a list of steady terms, and as one with any drops that it starts with."""
        if not (terms and isinstance(other := terms[0], Drops)):
            return [self, *terms]
        cells = np.broadcast_to(other.cells, (*other.cells.shape[:3], self.cells.shape[3]))
        both = np.append(self.cells, cells, axis=1), np.append(self.rates, other.rates, axis=1)
        return [Drops(*both), *terms[1:]]

    def stopped(self, shape: Shape, node: int) -> "Drops":
        return self

    def leaves_zero(self, shape: Shape) -> bool:
        return False


class Cross(NamedTuple):
    """A mixed derivative in the population and the price, whose levels are `stride` apart.

    rates[layer, node, environment] lead to the level below, the same and that above at the node
    above, and with the other sign to those at the node below. The three add up to 0.
    """

    rates: np.ndarray
    stride: int

    def transitions(self, shape: Shape, layer: int) -> Transitions:
        rates = in_layer(self.rates, layer)
        node, environment, side = rates.nonzero()
        origins, moved = node * shape[1] + environment, rates[node, environment, side]
        beside = origins + (side - 1) * self.stride
        targets = np.append(beside + shape[1], beside - shape[1])
        return Transitions(np.tile(origins, 2), targets, np.append(moved, -moved)[None])

    def averaged(self, weights: np.ndarray) -> "Cross":
        by_state = weights if weights.ndim == 1 else weights[..., None]
        return self if len(self.rates) == 1 else self._replace(rates=_mean(by_state, self.rates))

    def stopped(self, shape: Shape, node: int) -> "Cross":
        return self._replace(rates=self.rates * (np.arange(shape[0]) > node)[:, None, None])

    def leaves_zero(self, shape: Shape) -> bool:
        return False


def in_layer(values: np.ndarray, layer: int) -> np.ndarray:
    found: np.ndarray = values[layer % len(values)]
    return found


def _states(shape: Shape) -> np.ndarray:
    return np.arange(shape[0] * shape[1]).reshape(shape)


def _mean(weights: np.ndarray, rates: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.einsum("k...,k...->...", weights, rates)[None])
