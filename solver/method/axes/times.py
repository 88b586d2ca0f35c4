"""The times of an automatic mesh: on every jump, and closer before a jump or the end."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from solver.method.axes.jumps import apart, jumps, switches
from solver.method.space.mesh import even
from solver.method.space.stock import stock_of
from solver.problem import formula
from solver.problem.formula import Tree
from solver.problem.model import Model, along

_SAMPLES = 1997
_MOST_JUMPS = 500
_FEWEST = 16  # steps in a period, or to an end, at level 0
_PER_TURN = 6  # steps from a formula's peak to its trough


class Times:
    """Each level has the times of the one before, and one more between each two."""

    def __init__(self, model: Model, rules: Sequence[Tree]) -> None:
        scenario, self._stock = model.scenario, stock_of(model)
        self._has_end = scenario.end is not None
        self._span = span = scenario.time_span
        self._given = scenario.grid.time_steps
        trees = [*(model.trees[field] for field in (*model.motion, "reward")), *rules]
        trees = [tree for tree in trees if "t" in formula.names(tree)]
        samples = span * np.linspace(1e-9, 1 - 1e-9, _SAMPLES)
        places = apart(jumps(model, trees, "t", samples, _MOST_JUMPS), 1e-6 * span)
        self._edges = [0.0, *places[(places > 1e-6 * span) & (places < span * (1 - 1e-6))], span]
        self._ends_sharply = self._has_end or any(
            np.ptp(model.evaluate(switch, {"t": along("t", samples[[0, -1]])}), axis=0).any()
            for tree in trees
            for switch in switches(tree, "t")
        )
        turns = max((self._turns(model, tree, samples) for tree in trees), default=0)
        self._density = max(_FEWEST, _PER_TURN * turns) / span

    def _turns(self, model: Model, tree: Tree, samples: np.ndarray) -> int:
        size, pace = self._stock.size, self._stock.pace
        u = 0.2 * pace * (size if model.scenario.control.kind == "rate" else 1.0)
        point = {"t": along("t", samples), "x": 0.7 * size, "u": u, "phi": 1.0}
        values = np.nan_to_num(model.evaluate(tree, point)[:, 0, 0, 0, 0], posinf=0, neginf=0)
        steps = np.diff(values)
        signs = np.sign(steps[np.abs(steps) > 1e-12 * np.abs(values).max()])
        return int((signs[1:] != signs[:-1]).sum())

    def at(self, level: int) -> tuple[np.ndarray, frozenset[int]]:
        """The times, and the indices of those at which a formula jumps."""
        if self._given is not None:
            t = even(0.0, self._span, self._given)
            return t if self._has_end else t[:-1], frozenset()
        parts = [
            self._stretch(start, stop, stop < self._span or self._ends_sharply, level)
            for start, stop in pairwise(self._edges)
        ]
        starts = np.cumsum([0, *map(len, parts[:-1])]).tolist()
        breaks = starts if self._ends_sharply and not self._has_end else starts[1:]
        return np.concatenate([*parts, [self._span] * self._has_end]), frozenset(breaks)

    def _stretch(self, start: float, stop: float, is_sharp: bool, level: int) -> np.ndarray:
        length = stop - start
        if not is_sharp:
            steps = max(2, math.ceil(length * self._density - 1e-9))
            return even(start, stop, math.ceil(steps * 2**level))[:-1]
        # The value changes fastest just before a jump, and ever more slowly further from it.
        is_last = self._has_end and stop == self._span
        near = min(length, 1 / self._stock.pace) * (0.05 if is_last else 0.2)
        left = np.append(0.0, np.geomspace(0.01 * near, length, 200))
        count = left * self._density + (2.5 if is_last else 1.5) * np.log1p(left / near)
        shares = even(count[-1], 0.0, math.ceil(math.ceil(count[-1]) * 2**level))[:-1]
        times = stop - np.interp(shares, count, left)
        times[0] = start
        return times

    def probes(self) -> np.ndarray:
        """Times of every level at which to compare them, clear of the instants before a jump.

        Every other one is moved off its node, since a result is read between the nodes too.
        """
        t, breaks = self.at(0)
        steps = len(t) - self._has_end
        sharp = breaks | ({steps} if self._has_end else set())
        hidden = {(layer - back) % steps for layer in sharp for back in (1, 2)} - {0}
        kept = [layer for layer in range(steps) if layer not in hidden]
        kept = kept[:: -(-len(kept) // 24)]
        lengths = np.diff(t, append=self._span)
        return np.asarray(t[kept] + lengths[kept] / 3 * (np.arange(len(kept)) % 2))
