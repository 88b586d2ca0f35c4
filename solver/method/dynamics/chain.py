"""The controlled Markov chain that stands in for the diffusion.

The population and the price state step between their nodes at the rates of `dynamics.scheme`,
and the regime changes at the switching rates.
"""

import math

import numpy as np

from solver.kernels import laws, linear
from solver.kernels.objective import (
    CAP,
    DOWN,
    GROWTH,
    SCALE,
    UP,
    VARIANCE,
)
from solver.method.dynamics.scheme import even_geometry, geometry_of, step_rates
from solver.method.space.mesh import Mesh
from solver.method.space.stock import stock_of
from solver.problem.model import Model

# A long-run average is found with a discount this small beside the pace. Its effect is as small.
_VANISHING, _SLIGHT = 1e-10, 0.002
_UNCAPPED = np.full((1, 1, 1, 1, 1), np.inf)


class Chain:
    """The population's own motion on a mesh, and the values of moves along it."""

    def __init__(self, model: Model, mesh: Mesh) -> None:
        scenario = model.scenario
        self.model, self.mesh = model, mesh
        nodes, width = mesh.shape
        self.is_central = mesh.is_graded or scenario.scheme == "central"
        self.geometry = (
            geometry_of(mesh.x, True) if mesh.is_graded else even_geometry(nodes, mesh.h)
        )
        if scenario.control.kind == "effort":
            self.geometry[SCALE] = mesh.x
        self.scale = self.geometry[SCALE, :, None]
        self.dynamics = _dynamics(model, mesh)  # [layer, row, node, environment]
        self.growth, self.variance = self.dynamics[:, GROWTH], self.dynamics[:, VARIANCE]
        self.ceiling = self.dynamics[:, CAP]  # the control that stands for "at once"
        self.coupling = _coupling(model, mesh, self.is_central)
        self.discount = (
            _VANISHING * stock_of(model).pace if scenario.is_average else scenario.discount
        )
        # A value that is nearly constant is found less that constant, or rounding would blur it.
        is_steady = mesh.is_graded and mesh.t is None
        self.is_relative = scenario.is_average or (
            is_steady and self.discount < _SLIGHT * stock_of(model).pace
        )
        self.gain = 0.0  # the long-run average of the last source that was totalled
        self._bands: np.ndarray | None = None
        self.scratch = np.empty((nodes, width, width)), np.empty((2, width))

    @property
    def anchor(self) -> int:
        """A node at which the population is of its usual size."""
        x = self.mesh.x
        return min(int(x.searchsorted(stock_of(self.model).size)), len(x) - 1)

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

    def evaluate(
        self, moves: np.ndarray, discount: float, source: np.ndarray, value: np.ndarray
    ) -> None:
        """Fill `value` with the discounted total of `source` along the chain."""
        linear.solve(moves[UP], moves[DOWN], self.coupling, discount, source, *self.scratch, value)

    def total(self, moves: np.ndarray, source: np.ndarray, value: np.ndarray) -> None:
        """As `evaluate`, at the scenario's discount. If the value is relative, `gain` becomes the
        constant source that is worth as much at the anchor, and `value` the total of the rest."""
        if not self.is_relative:
            return self.evaluate(moves, self.discount, source, value)
        anchor = self.anchor
        self.evaluate(moves, self.discount, source, value)
        self.gain = self.discount * float(value[anchor, 0])
        self.evaluate(moves, self.discount, source - self.gain, value)
        value -= value[anchor, 0]

    def evaluate_again(self, moves: np.ndarray, source: np.ndarray) -> None:
        """Replace `source` by its total, given the `moves` of the last call of `evaluate`."""
        linear.solve_again(moves[UP], moves[DOWN], *self.scratch, source)

    def step_forward(self, moves: np.ndarray, rate: float, law: np.ndarray) -> np.ndarray:
        """A law over [node, environment], after an exponential time with this rate."""
        return after_a_time(moves, self.coupling, rate, law)

    def defect(
        self, moves: np.ndarray, source: np.ndarray, value: np.ndarray, is_measured: bool = True
    ) -> tuple[np.ndarray, float]:
        """By how much `value` misses its steady equation, and what value iteration would change."""
        if self._bands is None:
            reach = min(self.mesh.regimes, len(self.coupling) - 1)
            self._bands = np.zeros((1 + 2 * reach, len(self.coupling)))
            self._bands[0] = self.coupling.sum(axis=1)
            for k in range(1, reach + 1):
                self._bands[2 * k - 1, :-k] = self.coupling.diagonal(k)
                self._bands[2 * k, :-k] = self.coupling.diagonal(-k)
        defect, source = np.empty_like(value), source - self.gain if self.gain else source
        return defect, linear.find_defect(
            moves[UP], moves[DOWN], self._bands, self.discount, source, value, defect, is_measured
        )


def after_a_time(
    moves: np.ndarray, coupling: np.ndarray, rate: float, law: np.ndarray
) -> np.ndarray:
    (nodes, width), both = law.shape, np.array([law, law])
    scratch = np.empty((1, nodes, width, width)), np.empty((2, width))
    laws.carry(moves[None], coupling, np.array([rate]), *scratch, both, False)
    return np.asarray(both[1])


def _dynamics(model: Model, mesh: Mesh) -> np.ndarray:
    """[layer, GROWTH or VARIANCE or CAP, node, environment]."""
    scenario, fields = model.scenario, ("growth", "noise")
    parts = [model.evaluate(model.trees[field], mesh.point) for field in fields]
    dynamics = mesh.rows([*parts, _UNCAPPED])
    dynamics[:, VARIANCE:, 0] = 0.0
    if scenario.extinction == "absorbing":
        dynamics[:, GROWTH, 0] = 0.0
    if not np.isfinite(dynamics[:, :CAP]).all():
        split = dynamics.reshape(*dynamics.shape[:3], mesh.levels, mesh.regimes, 1)
        if not np.isfinite(dynamics[:, GROWTH, 0]).all():
            split[:, GROWTH, :1] = model.at_extinction(model.trees["growth"], mesh.point, mesh.h)
        for row, field in enumerate(fields):
            model.require_finite(field, split[:, row, :, :, : parts[row].shape[3]], mesh.point)
    dynamics[:, VARIANCE] **= 2
    if mesh.haste < math.inf:
        x, stock = mesh.x[1:, None], stock_of(model)
        own = np.abs(dynamics[:, GROWTH, 1:]) + dynamics[:, VARIANCE, 1:] / x
        removal = mesh.haste * (stock.pace * x + own)
        if scenario.control.kind == "effort":
            ceiling = removal / x
        else:  # an ordinary rate is on offer until rounding could not tell it from a faster one
            ceiling = np.maximum(removal, 100 * stock.pace * np.minimum(stock.size, 1e7 * x))
        dynamics[:, CAP, 1:] = np.maximum(ceiling, scenario.control.min)
    return dynamics


def _coupling(model: Model, mesh: Mesh, is_central: bool) -> np.ndarray:
    """The rates from each environment to the others. They do not depend on x or on the control."""
    if mesh.phi is None:
        return model.switching
    up, down = (rates.ravel() for rates in price_rates(model, mesh.phi, is_central))
    levels = np.eye(mesh.levels)[:, None, :, None]
    coupling = (levels * model.switching[:, None]).reshape(len(up), -1)
    coupling += np.diag(up[: -mesh.regimes], mesh.regimes)
    coupling += np.diag(down[mesh.regimes :], -mesh.regimes)
    return coupling


def price_rates(
    model: Model, phi: np.ndarray, is_central: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The price state's steps up and down, as [level, regime]."""
    parts, point = [], {"phi": phi.reshape(1, 1, -1, 1, 1)}
    for field in ("market.drift", "market.noise"):
        values = model.evaluate(model.trees[field], point)
        model.require_finite(field, values, point)
        parts.append(np.broadcast_to(values[0, 0, :, :, 0], (len(phi), model.regimes)))
    return step_rates(parts[0], parts[1] ** 2, geometry_of(phi), is_central)
