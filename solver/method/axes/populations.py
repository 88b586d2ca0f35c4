"""The population nodes of an automatic mesh.

They follow a density in z = log x. It is level over the populations that are checked, and adds
more, from a coarser answer, where the population lives, where the value bends and where the policy
changes. Cells then grow at a bounded rate away from all that, down to a depth and up to a top that
the population hardly reaches. A jump or a limit gets two nodes, just either side of it.
"""

import math
from collections.abc import Sequence
from weakref import ref

import numpy as np

from solver.kernels import density
from solver.kernels.objective import CONTROL
from solver.method.axes.jumps import apart, jumps
from solver.method.axes.spacing import integral, nodes_along
from solver.method.dynamics.extinction import slow_rate
from solver.method.dynamics.poles import has_pole
from solver.method.policy.controlled import ControlledChain
from solver.method.policy.stationary import presence
from solver.method.space.mesh import RATE_CAP
from solver.method.space.origin import Start
from solver.method.space.stock import PROBES, on_probes, over_time, stock_of
from solver.problem import formula
from solver.problem.formula import Tree
from solver.problem.model import Model

# Cells in z. Any finer, and rounding would decide where a threshold lies.
_FINEST, _FINEST_AT_A_BARRIER = 5e-5, 1e-3
_SPREAD = np.linspace(0.0, 1.0, 81)
_PAIR = 1e-6
_ACTION = 16.0  # the top is reached with a chance of about exp(−this)
_RUNGS = np.concatenate([-(2.0 ** np.arange(13)), [0], 2.0 ** np.arange(13)]) * 1e-4
_LADDER = np.exp(np.arange(40) * 0.25)


class Populations:
    """`low` to `high` are the populations that are checked. `is_open` is whether nothing in the
    formulas is known to keep the population from the top."""

    def __init__(
        self, model: Model, start: Start, rules: Sequence[Tree], covering: Sequence[float]
    ) -> None:
        self._model, self._start, scenario = model, start, model.scenario
        stock, self._given_top = stock_of(model), scenario.grid.max
        limits = [start.limit, scenario.safety.limit if scenario.safety else 0.0]
        marks = [mark for mark in (start.x0, *limits, *covering) if mark > 0]
        self.low = min(0.01 * stock.smallest, *(0.9 * mark for mark in marks), np.inf)
        self.high = self.top = self._highest = np.inf
        self.reach(max(10 * stock.size, 3 * stock.largest, *(1.2 * mark for mark in marks)))
        self.low = min(self.low, 0.01 * self.high)
        trees = [*(model.trees[field] for field in (*model.motion, "reward")), *rules]
        pins = np.log([limit for limit in limits if limit > 0])
        if trees := [tree for tree in trees if formula.jumps_in(tree, "x")]:
            probes = np.geomspace(1e-3 * self.low, self.top, 2001)
            pins = np.append(pins, np.log(jumps(model, trees, "x", probes, 24)))
        self._pins = apart(pins, 20 * _PAIR)
        self._lived: tuple[ref[ControlledChain], np.ndarray] | None = None
        self.has_pole = has_pole(model, start.phi0)
        self.is_deep = self._scales_down() or (self.has_pole and bool(rules))

    def reach(self, high: float) -> None:
        """Check the populations up to here, and put the top well beyond."""
        model, x = self._model, high * _LADDER
        with np.errstate(all="ignore"):
            growth, variance = on_probes(model, "growth", x), on_probes(model, "noise", x) ** 2
            pull = -2 * over_time(growth) / over_time(variance)
            pull = np.minimum(np.maximum(pull.min(axis=1), -1e100), 1e100)
            action = integral(x, np.where(np.isnan(pull), 0.0, pull))
        enough = np.flatnonzero(action[3:] > _ACTION) + 3
        self.is_open = not len(enough) and self._given_top is None
        top = x[enough[0]] if len(enough) else 100 * high
        if not np.isfinite(growth + variance)[
            :, x <= top
        ].all():  # a formula with a range of its own
            wide = PROBES[: PROBES.searchsorted(top) + 1]
            both = on_probes(model, "growth", wide) + on_probes(model, "noise", wide)
            broken = ~np.isfinite(both).all(axis=(0, 2)) & (wide > stock_of(model).size)
            if broken.any():
                self._highest = max(wide[broken.argmax() - 1], 0.999 * stock_of(model).size)
                self.is_open = False
        self.top = self._given_top or min(float(top), self._highest)
        self.high = min(high, self.top)

    def _scales_down(self) -> bool:
        """Whether a small population moves in proportion to its size, so that it can stay small."""
        model, control = self._model, self._model.scenario.control
        if control.kind == "rate" and control.min < 0:
            return False
        x = self.low * np.array([1e-6, 1e-12])
        with np.errstate(all="ignore"):
            rates = np.abs(on_probes(model, "growth", x)) / x[:, None]
            rates = (rates + (on_probes(model, "noise", x) / x[:, None]) ** 2).max(axis=(0, 2))
        return bool(rates[1] <= 3 * rates[0])

    def depth(self, cells: int) -> float:
        decades = 4 + 5 * np.log2(max(cells / 50, 1.0)) if self.is_deep else 5.0
        return float(self.low * 0.1 ** min(decades, 60.0))

    def is_emptied(self, coarse: ControlledChain) -> bool:
        """Whether a rate of harvest goes on to the last, so that no population stays small."""
        stock, node = stock_of(self._model), coarse.mesh.x.searchsorted(1e-4 * self.low)
        is_rate = self._model.scenario.control.kind == "rate"
        return is_rate and coarse.moves[:, CONTROL, node].min() > 1e-3 * stock.rate * stock.size

    def lived_in(self, coarse: ControlledChain) -> np.ndarray:
        """The share of time at each node of a coarser answer."""
        if self._lived is None or self._lived[0]() is not coarse:
            model = self._model
            rate = min(slow_rate(model), stock_of(model).pace / 30)
            shares = presence(coarse, self._start.mass(coarse.mesh), rate).sum(axis=1)
            self._lived = ref(coarse), np.maximum(shares, 0.0)  # a correlation leaves some below 0
        return self._lived[1]

    def at(self, cells: int, coarse: ControlledChain | None = None) -> np.ndarray:
        bottom, top, pins = math.log(self.depth(cells)), math.log(self.top), self._pins
        inside = [pin for pin in pins.tolist() if bottom + 0.01 < pin < top - 0.01]
        pins = np.array(inside[: max(cells // 4 - 1, 0)])
        z, cumulative = self._density(cells, coarse, bottom, top, pins)
        nodes = nodes_along(z, cumulative, cells - 1 - len(pins), pins)
        x = np.empty(1 + len(nodes) + len(pins))
        density.populations(nodes, pins, self.top, _PAIR, x)
        return x

    def _density(
        self,
        cells: int,
        coarse: ControlledChain | None,
        bottom: float,
        top: float,
        pins: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Places in z, and the integral of the density up to each."""
        low, high = math.log(self.low), math.log(self.high)
        spots, closest = pins, [0.6] * len(pins)
        old = asked = np.zeros(0)
        parts = [bottom + (top - bottom) * _SPREAD, low + (high - low) * _SPREAD[::2]]
        if coarse is not None:
            parts.append(old := np.log(coarse.mesh.x[1:]))
            asked, at_once = self._wanted(coarse, old, low, high), coarse.is_at_once
            changes = _changes(coarse, at_once, old, low - 4, high)
            wanted = max(min(0.15, 40 / cells), 0.01 * min(len(changes), 30))
            if coarse.mesh.layers * coarse.mesh.levels > 1 and len(changes):  # they fill a range
                wanted = max(wanted, 0.5 * np.ptp(np.clip(changes, low, high)))
            spots, closest = np.concatenate([spots, changes]), closest + [wanted] * len(changes)
        if len(spots):
            parts.append((spots[:, None] + (_RUNGS if len(spots) <= 12 else 0.0)).ravel())
        z = np.concatenate(parts)
        z.sort()
        spacing = np.empty(len(z))
        count = density.lay_out(
            z, (bottom, top), (low, high), old, asked, spots, np.array(closest), spacing
        )
        z, spacing = z[:count], spacing[:count]
        finest, cumulative = np.full(count, _FINEST), np.empty(count)
        if coarse is not None and coarse.outcome is not None and len(changes) and at_once.any():
            # Just above a barrier the harvest may be only as fast as stops the stock from rising.
            taken = coarse.harvests & at_once[:, 1:].any(axis=1, keepdims=True)
            edges = taken[:, 2:] & ~taken[:, 1:-1]
            widest = _FINEST_AT_A_BARRIER * min(coarse.mesh.rate_cap / RATE_CAP, 16.0) ** 0.5
            for barrier in apart(old[1:][edges.any(axis=(0, 2))], 0.005):
                finest = np.maximum(finest, widest * (1 - 20 * np.abs(z - barrier)))
        density.accumulate(z, spacing, finest, cells, cumulative)
        return z, cumulative

    def level_nodes(self, cells: int, top: float) -> np.ndarray:
        """Nodes that favour no policy: in about equal steps up to the capacity, then wider."""
        bottom, size = self.depth(cells), stock_of(self._model).largest
        z = np.linspace(np.log(bottom), np.log(top), 400)
        level = (
            0.02
            + 0.1 * (z > np.log(self.low))
            + np.exp(-np.abs(z - np.log(size)) * (1 + (z > np.log(size))))
        )
        return np.append(0.0, np.exp(nodes_along(z, integral(z, level), cells - 1, np.zeros(0))))

    def _wanted(
        self, coarse: ControlledChain, z: np.ndarray, low: float, high: float
    ) -> np.ndarray:
        """The density that a coarser answer asks for, at its nodes above 0."""
        rows = np.empty((2, len(z)))
        rows[0] = self.lived_in(coarse)[1:]
        value = np.ascontiguousarray(coarse.value()[:: -(-coarse.mesh.layers // 6)])
        least = 1e-3 * max(map(abs, value[:, max(coarse.chain.anchor, 1)].ravel().tolist()))
        density.wanted(coarse.mesh.x, z, value, least, low - 0.3, high, rows)
        return np.asarray(rows[0])


def _changes(
    coarse: ControlledChain, at_once: np.ndarray, z: np.ndarray, low: float, high: float
) -> np.ndarray:
    """The logarithms of the populations at which a policy changes its action, or jumps."""
    found, is_stepped = np.empty(len(z)), coarse.scenario.control.is_stepped
    return found[: density.changes(z, coarse.moves, at_once, is_stepped, low, high, found)]
