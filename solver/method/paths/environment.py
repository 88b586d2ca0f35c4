"""What the population does not affect: the layers of time, the price and the regime."""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import paths as kernel
from solver.method.paths import bins
from solver.method.space.mesh import Mesh
from solver.problem.model import Model, Point, along
from solver.problem.scenario import Scenario

_ROUNDS_UP = 0.7  # 1 would give the nearest odd number of parts, and this leans to the next


def finite(model: Model, field: str, point: Point) -> np.ndarray:
    values = model.evaluate(model.trees[field], point)
    model.require_finite(field, values, point)
    return values


def layer_edges(scenario: Scenario, mesh: Mesh, count: int) -> np.ndarray:
    """The times between layers. They crowd towards an end, and fall on a formula's jumps."""
    if (end := scenario.end) is None:
        if scenario.period is None:
            return np.array([0.0, math.inf])
        times = np.linspace(0, scenario.period, count + 1)
    else:
        seasons = min(24 * math.ceil(end.time / (scenario.period or math.inf)), 4800)
        count = max(count * 3 // 4, seasons)
        left = np.geomspace(8 / count, 1e-5, min(count // 3, 60))
        times = end.time * np.concatenate([np.arange(count - 8) / count, 1 - left, [1.0]])
    return times if mesh.t is None else np.union1d(times, mesh.t[sorted(mesh.breaks)])


class Prices(NamedTuple):
    """The levels of phi at which a policy is tabulated. The kernel counts phi from the lowest."""

    levels: np.ndarray

    @property
    def unit(self) -> float:
        return float(np.diff(self.levels).min())

    def outward(self, counted: np.ndarray) -> np.ndarray:
        return float(self.levels[0]) + counted * self.unit

    def inward(self, phi: float) -> float:
        return float(min(max(phi, self.levels[0]), self.levels[-1]) - self.levels[0]) / self.unit

    def level(self, phi: np.ndarray) -> np.ndarray:
        return np.interp(phi, self.levels, np.arange(len(self.levels)))

    def coefficients(self, model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The edges of the bins, and the drift and noise there by regime, in the kernel's unit."""
        edges = bins.edges(self.inward(math.inf), kernel.PRICE_SHIFT)
        point, shape = {"phi": along("phi", self.outward(edges))}, (len(edges), model.regimes)
        drift, noise = (
            np.broadcast_to(finite(model, field, point)[0, 0, :, :, 0], shape).T / self.unit
            for field in ("market.drift", "market.noise")
        )
        return edges, drift, noise

    def table(self, model: Model, dt: float) -> np.ndarray:
        """Taylor's step of weak order 2."""
        edges, drift, noise = self.coefficients(model)
        a, b = drift * dt, noise * math.sqrt(dt)
        da, db = (np.clip(np.gradient(each, edges, axis=1), -1, 1) for each in (a, b))
        dda, ddb = (np.clip(b * np.gradient(each, edges, axis=1), -1, 1) for each in (da, db))
        table = np.zeros((model.regimes, len(edges) - 1, 8), np.float32)
        for column, values in {
            kernel.MEAN: a + (a * da + b * dda / 2) / 2,
            kernel.SPREAD: b + (b * da + a * db + b * ddb / 2) / 2,
            kernel.SKEW: b * db / 2,
            kernel.LEVEL: self.level(self.outward(edges + a / 2)),  # in the middle of the step
        }.items():
            bins.fit_lines(edges, values, table[..., column:])
        return table.reshape(-1, 8)

    def pace(self, model: Model, visited: np.ndarray) -> float:
        """The typical rate at which the price changes, or crosses its range."""
        edges, drift, noise = self.coefficients(model)
        rates = np.abs(np.gradient(drift, edges, axis=1)) + np.gradient(noise, edges, axis=1) ** 2
        rates += (4 * noise / edges[-1]) ** 2
        return float(np.median(np.interp(visited, self.outward(edges), rates.max(axis=0))))


def price_levels(mesh: Mesh, count: int) -> Prices | None:
    """The mesh's own, divided until there are about this many or more.

    A policy is read at the mesh's nearest level, so none may lie midway, where it would always
    round the same way.
    """
    if mesh.phi is None:
        return None
    cells = len(mesh.phi) - 1
    parts = 2 * round((count / cells - _ROUNDS_UP) / 2) + 1
    return Prices(np.interp(np.arange(parts * cells + 1) / parts, range(cells + 1), mesh.phi))


def switches(rates: np.ndarray, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative chances of where a switch leads, and the rates of leaving per step."""
    if rates.sum(axis=1).max() * dt > 1:
        # Switches within a step cannot be seen. This slows only those, and keeps the shares.
        generator = rates - np.diag(rates.sum(axis=1))
        rates = np.linalg.solve(np.eye(len(rates)) - generator * dt / 4, generator)
        rates = np.maximum(rates, 0.0) * (1 - np.eye(len(rates)))
    chances = rates.cumsum(axis=1)
    leaving = chances[:, -1]
    return chances / np.where(leaving > 0, leaving, 1.0)[:, None], leaving * dt
