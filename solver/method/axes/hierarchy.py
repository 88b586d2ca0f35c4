"""The meshes on offer for one problem, from coarse to fine along each axis."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from solver.method.axes.populations import Populations
from solver.method.axes.prices import Prices
from solver.method.axes.times import Times
from solver.method.policy.controlled import ControlledChain
from solver.method.space.cost import Cost
from solver.method.space.mesh import RATE_CAP, Mesh
from solver.method.space.origin import Start
from solver.problem import limits
from solver.problem.formula import Tree
from solver.problem.model import Model
from solver.problem.scenario import Scenario

Level = Mapping[str, int]
"""How many times each axis has been refined, by its key in a scenario's grid."""

_PROBES = np.linspace(0.0, 1.0, 161)  # across the logarithms of the populations that are checked
_NO_CELLS = np.array([0.0, 1.0])
_DEAR_LEVEL = 3  # by which each figure has had three changes to go by
_TWO_AXES = 3  # times the work is allowed for time together with a price, or neither would settle
_MOST_WORK = 4e9  # for one solve on two axes, in units of about a nanosecond


def tolerance_of(scenario: Scenario) -> float:
    is_dear = len(scenario.axes) > 1 or scenario.interval
    return scenario.tolerance or (8e-3 if scenario.survey_error else 1e-3 if is_dear else 1e-4)


def own_mesh(model: Model, start: Start) -> Mesh:
    """The scenario's even grid."""
    market = model.scenario.market
    if market is None or (market.min is not None and market.max is not None):
        return Mesh.of(model)
    return Mesh.of(model, Prices(model, start.phi0 or 0.0).at(0))


class MeshHierarchy:
    """`rules` are the formulas that will be followed, and `covering` more populations to check.

    `axes` are those that are free to refine.
    """

    def __init__(
        self, model: Model, start: Start, rules: Sequence[Tree] = (), covering: Sequence[float] = ()
    ) -> None:
        self.model, self.start, scenario = model, start, model.scenario
        self.tolerance = tolerance_of(scenario)
        self.populations = Populations(model, start, rules, covering)
        self.times = Times(model, rules) if scenario.has_time else None
        self.prices = Prices(model, start.phi0 or 0.0) if scenario.market else None
        self.rate_cap = math.inf if scenario.control.is_stepped else RATE_CAP
        self.is_capped = not model.is_harvested_in_lumps  # a fast rate stands for "at once"
        self._controls, self._outlines = scenario.control.values(), dict[tuple[int, int], Mesh]()
        self._cells = 100 if self.times or self.prices else 200
        self.axes = [key for key in scenario.axes if not getattr(scenario.grid, key)]

    def cells(self, level: int) -> int:
        return self.model.scenario.grid.cells or round(self._cells * 2.0**level)

    @property
    def barest(self) -> Level:
        return {"price_cells": self.prices.barest} if self.prices else {}

    def mesh(self, level: Level, x: np.ndarray) -> Mesh:
        scenario = self.model.scenario
        t, breaks = self.times.at(level.get("time_steps", 0)) if self.times else (None, frozenset())
        phi = self.prices.at(level.get("price_cells", 0)) if self.prices else None
        return Mesh(
            x, t, phi, self.model.regimes, self._controls,
            period=scenario.cycle,
            is_graded=True, breaks=breaks, rate_cap=self.rate_cap,
        )  # fmt: skip

    def nodes(self, level: int, coarse: ControlledChain | None) -> np.ndarray:
        return self.populations.at(self.cells(level), coarse)

    def probes(self) -> tuple[np.ndarray | None, np.ndarray, np.ndarray | None]:
        """The times, populations and prices at which answers are compared."""
        low, high = self.populations.low, self.populations.high
        x = low * (high / low) ** _PROBES
        t = self.times.probes() if self.times else None
        phi = self.prices.probes if self.prices else None
        return t, np.append(x, max(self.start.x0, x[0])), phi

    def usual_probes(
        self, x: np.ndarray
    ) -> tuple[np.ndarray | None, np.ndarray, np.ndarray | None]:
        """These populations, at the commonest prices."""
        return self.probes()[0], x, self.prices.usual if self.prices else None

    def shown(self, mesh: Mesh) -> tuple[np.ndarray | slice, slice]:
        """The nodes that are worth showing, and the price levels that were checked."""
        x, populations, levels = mesh.x, self.populations, slice(None)
        if self.prices and mesh.phi is not None:
            low, high = self.prices.shown
            levels = slice(mesh.phi.searchsorted(low), mesh.phi.searchsorted(high, "right"))
        if self.model.scenario.grid.cells:
            return slice(None), levels
        first = x.searchsorted(max(1e-4 * populations.low, 30 * x[1]))
        return np.append(0, np.arange(first, x[:-1].searchsorted(populations.high) + 1)), levels

    def is_dear(self, mesh: Mesh) -> bool:
        """Whether it has time with a price, or has had its cells doubled several times."""
        return bool(self.times and self.prices) or len(mesh.x) > self.cells(_DEAR_LEVEL)

    def _cost(self, level: Level) -> Cost:
        if (key := (level.get("time_steps", 0), level.get("price_cells", 0))) not in self._outlines:
            self._outlines[key] = self.mesh(level, _NO_CELLS)
        return Cost.of(self.model, self._outlines[key], self.cells(level.get("cells", 0)))

    def require_a_first_mesh(self) -> None:
        self._cost({}).require(self.model, limits.AUTOMATIC_WORK, slack=1.0)

    def affords(self, level: Level, weight: float) -> bool:
        cost = self._cost(level)
        return (
            weight * cost.work <= _MOST_WORK * (_TWO_AXES if self.times and self.prices else 1)
            and cost.nodes <= limits.AUTOMATIC_CELLS
            and cost.states <= limits.STATES
            and cost.factors <= limits.FACTOR_ENTRIES
        )
