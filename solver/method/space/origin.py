"""The state that a problem starts from, and what counts as risk."""

from typing import Any, NamedTuple

import numpy as np

from solver.method.space.mesh import Mesh
from solver.method.space.stock import PROBES, stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, along

_LIMIT = 0.1  # of the stock's size
_HORIZON = 30.0  # times the time in which a small stock grows by a factor e


class Start(NamedTuple):
    x0: float
    regime: int  # counted from 1
    phi0: float | None
    limit: float
    horizon: float
    is_chosen: bool
    x0_error: float = 0.0  # the standard deviation of the first stock's log, before a survey

    def mass(self, mesh: Mesh) -> np.ndarray:
        """The start as weights on [node, environment], shared between the nearest states."""
        mass = np.zeros((len(mesh.x), mesh.levels, mesh.regimes))
        for node, level, weight in self._corners(mesh):
            mass[node, level, min(self.regime, mesh.regimes) - 1] = weight
        return mass.reshape(mesh.shape)

    def of(self, mesh: Mesh, values: np.ndarray) -> float:
        """Values on [node, environment], interpolated to the start."""
        regime = min(self.regime, mesh.regimes) - 1
        return 0.0 + sum(
            weight * values.item(node, level * mesh.regimes + regime)
            for node, level, weight in self._corners(mesh)
        )

    def _corners(self, mesh: Mesh) -> list[tuple[int, int, float]]:
        """The nodes and levels around the start, each with its weight."""
        node, share = _cell(mesh.x, self.x0)
        level, across = (0, 0.0) if mesh.phi is None else _cell(mesh.phi, self.phi0 or 0.0)
        return [
            (i, k, weight * other)
            for i, weight in ((node, 1 - share), (node + 1, share))
            for k, other in ((level, 1 - across), (level + 1, across))
            if weight and other
        ]

    def __str__(self) -> str:
        price = "" if self.phi0 is None else f", φ = {self.phi0:g}"
        return f"x = {self.x0:g}{price} in regime {self.regime}"


def _cell(nodes: np.ndarray, point: float) -> tuple[int, float]:
    """As `between` for one point, which is put on a node if it is all but there."""
    below = int(nodes[1:-1].searchsorted(point, side="right"))
    low, high = nodes[below : below + 2].tolist()
    share = (point - low) / (high - low)
    return below, 0.0 if share < 1e-9 else 1.0 if share > 1 - 1e-9 else share


def default_start(model: Model) -> Start:
    """From the stock itself, unless the scenario has a whole grid of its own."""
    scenario = model.scenario
    grid, phi0 = scenario.grid, usual_price(model)
    if grid.max is not None and grid.is_even:
        x0, limit = grid.max / 4, grid.max / 20
        horizon = 0.2 / scenario.discount if scenario.discount else _HORIZON / stock_of(model).rate
    else:
        stock = stock_of(model)
        x0 = min(_rounded(stock.size, 3), grid.max or np.inf)
        limit, horizon = _rounded(_LIMIT * x0, 3), _HORIZON / stock.rate
    limit = scenario.safety.limit if scenario.safety else limit
    horizon = scenario.end.time if scenario.end else _rounded(horizon, 2)
    return Start(x0, 1, phi0, limit, horizon, is_chosen=False)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def usual_price(model: Model) -> float | None:
    """Midway between the price's ends, or else the level that it reverts to, or else 1."""
    if (market := model.scenario.market) is None:
        return None
    if market.min is not None and market.max is not None:
        return (market.min + market.max) / 2
    phi = np.concatenate([-PROBES[::-1], PROBES])
    for _ in range(4):
        drift = model.evaluate(model.trees["market.drift"], {"phi": along("phi", phi)})
        drift = drift.mean(axis=3).ravel() + np.zeros(len(phi))
        if not len(turns := np.flatnonzero((drift[:-1] > 0) & (drift[1:] <= 0))):
            level = 1.0
            break
        low, high = phi[turns[-1]], phi[turns[-1] + 1]
        level, phi = _rounded((low + high) / 2, 4), np.linspace(low, high, 64)
        if low < 0 < high:
            level = 0.0
            break
    level = level if market.min is None else max(level, market.min)
    return level if market.max is None else min(level, market.max)


def start_of(model: Model, chosen: dict[str, Any]) -> Start:
    """What the user has `chosen`, then what the scenario states, and the defaults for the rest."""
    scenario = model.scenario
    if scenario.start is not None:
        overruled = {"limit": scenario.safety, "horizon": scenario.end}
        stated = scenario.start.model_dump(exclude_none=True)
        chosen = {key: each for key, each in stated.items() if not overruled.get(key)} | chosen
    top, market = scenario.grid.max, scenario.market
    problems = {
        name: f"Must be at most the largest population, {top:g}."
        for name in ("x0", "limit")
        if top is not None and chosen.get(name, 0.0) > top
    }
    if chosen.get("regime", 1) > scenario.regimes:
        problems["regime"] = f"The scenario's last regime is {scenario.regimes}."
    if market is None and "phi0" in chosen:
        problems["phi0"] = "The scenario has no market."
    elif market is not None and "phi0" in chosen:
        low = -np.inf if market.min is None else market.min
        high = np.inf if market.max is None else market.max
        if not low <= chosen["phi0"] <= high:
            problems["phi0"] = f"Must be from {low:g} to {high:g}."
    if chosen.get("x0_error") and not scenario.survey_error:
        problems["x0_error"] = (
            "This needs a survey (decisions.survey_error), or the stock is known."
        )
    if chosen.get("horizon", 0.0) > scenario.last_time:
        problems["horizon"] = f"Must be at most the end, {scenario.last_time:g}."
    if problems:
        raise ScenarioError(problems)
    is_chosen = not chosen.keys().isdisjoint({"x0", "regime", "phi0"})
    return default_start(model)._replace(**chosen, is_chosen=is_chosen)
