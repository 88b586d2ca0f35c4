"""The state that an analysis starts from, and what counts as risk."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from solver.method.mesh import Mesh
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.scenario import Scenario


class Outlook(Section):
    """As the user gives it: whatever is None takes a default that suits the scenario."""

    x0: Number | None = Field(
        default=None, ge=0, title="Start at x", description="The population at time 0."
    )
    regime: WholeNumber | None = Field(
        default=None, ge=1, title="In regime", description="The regime at time 0."
    )
    phi0: Number | None = Field(
        default=None, title="At price φ", description="The price state at time 0."
    )
    limit: Number | None = Field(
        default=None, ge=0, title="Risk limit", description="The population not to fall to."
    )
    horizon: Number | None = Field(
        default=None, gt=0, title="Risk horizon", description="How far ahead the risk looks."
    )

    def start(self, scenario: Scenario) -> "Start":
        top, market = scenario.grid.max, scenario.market
        problems = {
            name: f"Must be at most the largest population, {top:g}."
            for name in ("x0", "limit")
            if (getattr(self, name) or 0.0) > top
        }
        if (self.regime or 1) > scenario.regimes:
            problems["regime"] = f"The scenario's last regime is {scenario.regimes}."
        phi0 = self.phi0
        if market is None and phi0 is not None:
            problems["phi0"] = "The scenario has no market."
        elif market is not None:
            phi0 = (market.min + market.max) / 2 if phi0 is None else phi0
            if not market.min <= phi0 <= market.max:
                problems["phi0"] = f"Must be from {market.min:g} to {market.max:g}."
        if problems:
            raise ScenarioError(problems)
        return Start(
            top / 4 if self.x0 is None else self.x0,
            self.regime or 1,
            phi0,
            top / 20 if self.limit is None else self.limit,
            self.horizon or float(f"{0.2 / scenario.discount:.2g}"),
            is_chosen=(self.x0, self.regime, self.phi0) != (None, None, None),
        )


class Start(NamedTuple):
    x0: float
    regime: int  # counted from 1
    phi0: float | None
    limit: float
    horizon: float
    is_chosen: bool

    def mass(self, mesh: Mesh) -> np.ndarray:
        """The start as weights on [node, environment], shared between the nearest states."""
        levels = np.ones(1) if mesh.phi is None else _hat(mesh.phi, self.phi0 or 0.0)
        environments = np.outer(levels, np.eye(mesh.regimes)[self.regime - 1])
        return np.outer(_hat(mesh.x, self.x0), environments)

    def of(self, mesh: Mesh, values: np.ndarray) -> float:
        """Values on [node, environment], interpolated to the start."""
        return float((self.mass(mesh) * values).sum())

    def __str__(self) -> str:
        price = "" if self.phi0 is None else f", φ = {self.phi0:g}"
        return f"x = {self.x0:g}{price} in regime {self.regime}"


def _hat(nodes: np.ndarray, point: float) -> np.ndarray:
    weights = 1 - np.abs(nodes - point) / (nodes[1] - nodes[0])
    weights[weights < 1e-9] = 0.0
    return np.asarray(weights / weights.sum())
