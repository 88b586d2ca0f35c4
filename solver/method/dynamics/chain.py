"""The controlled Markov chain that stands in for the diffusion.

The population and the price state step between their nodes at the rates of `dynamics.scheme`,
and the regime changes at the switching rates. Any other way for the state to change is in `TERMS`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.kernels import graded, motion
from solver.kernels.objective import (
    CAP,
    DOWN,
    GROWTH,
    SCALE,
    UP,
    VARIANCE,
)
from solver.method.dynamics.catastrophes import catastrophes
from solver.method.dynamics.correlation import correlation
from solver.method.dynamics.lumps import Lumps
from solver.method.dynamics.market import coupling_of
from solver.method.dynamics.scheme import even_geometry, geometry_of
from solver.method.dynamics.tipping import tipping
from solver.method.linear.backends import generator_of
from solver.method.linear.generator import Generator
from solver.method.linear.terms import Term
from solver.method.space.cost import Cost
from solver.method.space.mesh import Mesh
from solver.method.space.room import Room
from solver.method.space.stock import stock_of
from solver.problem.model import Model

TERMS: list[Callable[[Model, Mesh], Term | None]] = [catastrophes, tipping, correlation]
"""Each gives its term of the dynamics on a mesh, or None for a model that lacks it."""

# A long-run average is found with a discount this small beside the pace. Its effect is as small.
_VANISHING, _SLIGHT = 1e-10, 0.002


class Chain:
    """The population's own motion on a mesh.

    A policy's `moves` are [layer, UP or DOWN or REWARD or CONTROL, node, environment].
    """

    def __init__(self, model: Model, mesh: Mesh) -> None:
        scenario = model.scenario
        Cost.of(model, mesh).require(model)
        self.model, self.mesh = model, mesh
        nodes = len(mesh.x)
        self.is_central = mesh.is_graded or scenario.scheme == "central"
        self.geometry = (
            geometry_of(mesh.x, True) if mesh.is_graded else even_geometry(nodes, mesh.h)
        )
        if scenario.control.kind == "effort":
            self.geometry[SCALE] = mesh.x
        self.scale = self.geometry[SCALE, :, None]
        self.room = Room(mesh.shape, mesh.layers)
        self.dynamics = _dynamics(model, mesh, self.room)  # [layer, row, node, environment]
        self.growth, self.variance = self.dynamics[:, GROWTH], self.dynamics[:, VARIANCE]
        self.ceiling = self.dynamics[:, CAP]  # the control that stands for "at once"
        self.coupling = coupling_of(model, mesh, self.is_central)
        self.terms = [term for make in TERMS if (term := make(model, mesh)) is not None]
        self.lumps = Lumps(model, mesh, self.scale) if scenario.control.fixed_cost else None
        self.discount = (
            _VANISHING * stock_of(model).pace if scenario.is_average else scenario.discount
        )
        # A value that is nearly constant is found less that constant, or rounding would blur it.
        is_steady = mesh.is_graded and mesh.t is None
        self.is_relative = scenario.is_average or (
            is_steady and self.discount < _SLIGHT * stock_of(model).pace
        )
        self.gain = 0.0  # the long-run average of the last source that was totalled
        self.workspace: dict[str, Any] = {}
        self._anchor: int | None = None

    @property
    def anchor(self) -> int:
        """A node at which the population is of its usual size."""
        if self._anchor is None:
            x = self.mesh.x
            self._anchor = min(int(x.searchsorted(stock_of(self.model).size)), len(x) - 1)
        return self._anchor

    def spread(self, value: np.ndarray) -> float:
        """How much a relative value varies among the usual populations."""
        half = min(int(self.mesh.x.searchsorted(self.mesh.x[self.anchor] / 2)), self.anchor)
        return float(np.ptp(value[max(half - 1, 1) : self.anchor + 1]))

    def sizes(self, value: np.ndarray) -> np.ndarray | float:
        """What a change in a value on [node, environment] is small or large beside."""
        if self.is_relative:
            return np.asarray(np.abs(value) + (self.spread(value) or 1e-300))
        if not self.mesh.is_graded:
            return float(np.abs(value).max()) or 1.0
        return np.asarray(np.abs(value) + (0.01 * np.abs(value[self.anchor]).max() or 1e-300))

    def under(self, moves: np.ndarray) -> Generator:
        """The dynamics under a policy. They follow any later change to its steps."""
        terms = self.terms
        if self.lumps is not None and (taken := self.lumps.term(moves[0])) is not None:
            terms = taken.among(terms)
        return generator_of(moves, self.coupling, terms, self.workspace)

    def moves_of(self, controls: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        """Both have the model's five axes."""
        moves = self.mesh.rows([None, None, rewards, controls], self.mesh.layers)
        graded.fill_steps(self.dynamics, self.geometry, self.is_central, moves)
        return moves

    def lasting_steps(
        self, moves: np.ndarray, has_floor: bool, is_repelled: Callable[[], bool]
    ) -> np.ndarray:
        """A policy's steps up and down, for questions that turn on rare events.

        The step into extinction is left out if the diffusion `is_repelled` from 0. That artefact
        hardly shows in a discounted value, but in the long run it would doom every population.
        """
        if self.mesh.is_graded:
            steps = np.empty((len(moves), 2, *self.mesh.shape))
            graded.fit_rates(self.mesh.x, self.dynamics, self.geometry, moves, steps)
        else:
            steps = moves[:, :2].copy()
            if has_floor:
                steps[:, UP, 0] = 0.0
        if self.lumps is not None:
            steps = self.lumps.steps(moves, steps)
        if not steps[:, UP, 0].any() and steps[:, DOWN, 1].any() and is_repelled():
            steps[:, DOWN, 1] = 0.0
        return steps

    @staticmethod
    def cut_off_zero(moves: np.ndarray, rate: float) -> None:
        """Put x = 0 out of reach. It then just trails the lowest node, at this rate."""
        moves[..., DOWN, 1, :], moves[..., UP, 0, :] = 0.0, rate

    def total(
        self, generator: Generator, source: np.ndarray, is_factored: bool = False, layer: int = 0
    ) -> np.ndarray:
        """Of a source, at the scenario's discount. If the value is relative, `gain` becomes the
        constant source that is worth as much at the anchor, and the total is that of the rest."""
        value = (
            generator.solve_again(source)
            if is_factored
            else generator.solve(self.discount, source, layer)
        )
        if self.is_relative:
            anchor = self.anchor
            self.gain = self.discount * float(value[anchor, 0])
            value = generator.solve_again(source - self.gain)
            value -= value[anchor, 0]
        return value


def _dynamics(model: Model, mesh: Mesh, room: Room) -> np.ndarray:
    """[layer, GROWTH or VARIANCE or CAP, node, environment]."""
    scenario, fields = model.scenario, ("growth", "noise")
    parts = [model.evaluate(model.trees[field], mesh.point) for field in fields]
    dynamics = mesh.rows([*parts, None], empty=room.empty)
    setting = mesh.x, scenario.extinction == "absorbing", mesh.is_graded
    if not motion.finish(*setting, dynamics):
        split = dynamics.reshape(*dynamics.shape[:3], mesh.levels, mesh.regimes, 1)
        if not np.isfinite(dynamics[:, GROWTH, 0]).all():
            split[:, GROWTH, :1] = model.at_extinction(model.trees["growth"], mesh.point, mesh.h)
        for row, field in enumerate(fields):
            model.require_finite(field, split[:, row, :, :, : parts[row].shape[3]], mesh.point)
        motion.finish(*setting, dynamics)
    if mesh.rate_cap < math.inf:
        stock, control = stock_of(model), scenario.control
        is_effort, lowest = control.kind == "effort", float(control.min)
        motion.cap(mesh.x, mesh.rate_cap, stock.pace, stock.size, is_effort, lowest, dynamics)
    return dynamics
