"""The controlled Markov chain that stands in for the diffusion.

The population and the price state step between their nodes at the rates of `solver.method.scheme`,
and the regime changes at the switching rates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.kernels import linear, search
from solver.kernels.objective import (
    CAP,
    DOWN,
    EPSILON,
    GROWTH,
    REWARD,
    SCALE,
    UP,
    VARIANCE,
    WEIGHT_DOWN,
)
from solver.method import extinction
from solver.method.continuous import GeneralSearch, quadratic_search
from solver.method.mesh import Mesh
from solver.method.rewards import TabulatedReward, separable_reward
from solver.method.scheme import even_geometry, geometry_of, step_rates
from solver.method.stock import stock_of
from solver.problem.model import Model

# A long-run average is found with a discount this small beside the pace. Its effect is as small.
_VANISHING = 1e-10


class Policy(NamedTuple):
    """A control for each state of one layer, and what it does there."""

    choice: np.ndarray  # [node, environment], an index into a stepped control's values
    moves: np.ndarray  # [UP, DOWN, REWARD or CONTROL, node, environment]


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
        self.gain = 0.0  # the long-run average of the last source that was totalled
        self._scratch = np.empty((nodes, width, width)), np.empty((2, width))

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
        if self.model.scenario.is_average:
            return np.asarray(np.abs(value) + (self.spread(value) or 1e-300))
        if not self.mesh.is_graded:
            return float(np.abs(value).max()) or 1.0
        return np.asarray(np.abs(value) + (0.01 * np.abs(value[self.anchor]).max() or 1e-300))

    def evaluate(
        self, moves: np.ndarray, discount: float, source: np.ndarray, value: np.ndarray
    ) -> None:
        """Fill `value` with the discounted total of `source` along the chain."""
        linear.solve(moves[UP], moves[DOWN], self.coupling, discount, source, *self._scratch, value)

    def total(self, moves: np.ndarray, source: np.ndarray, value: np.ndarray) -> None:
        """As `evaluate`, at the scenario's discount. With none, `gain` becomes the source's long-run
        average, and `value` the total of the rest, which is 0 at the anchor."""
        if not self.model.scenario.is_average:
            return self.evaluate(moves, self.discount, source, value)
        anchor = self.anchor
        self.evaluate(moves, self.discount, source, value)
        self.gain = self.discount * float(value[anchor, 0])
        self.evaluate(moves, self.discount, source - self.gain, value)
        value -= value[anchor, 0]

    def evaluate_again(self, moves: np.ndarray, source: np.ndarray) -> None:
        """Replace `source` by its total, given the `moves` of the last call of `evaluate`."""
        linear.solve_again(moves[UP], moves[DOWN], *self._scratch, source)

    def step_back(
        self, moves: np.ndarray, runs: list[tuple[int, float, int]], first: int, values: np.ndarray
    ) -> None:
        """Replace `values` by their expectation after some runs of implicit steps, the last first.

        A run is a layer of `moves`, a rate and a count. Node `first` stays put, as do those below.
        """
        inverse, work = self._scratch
        for layer, rate, count in runs:
            up, down = moves[layer, UP, first:], moves[layer, DOWN, first:]
            linear.repeat_step(up, down, self.coupling, rate, count, inverse, work, values[first:])

    def step_forward(self, moves: np.ndarray, rate: float, law: np.ndarray) -> np.ndarray:
        """A law over [node, environment], after an exponential time with this rate."""
        width = law.shape[1]
        moved, work = rate * law[..., None], np.empty((2 + width, width))
        linear.solve_adjoint(
            moves[UP], moves[DOWN], self.coupling, rate, self._scratch[0], work, moved
        )
        return moved[..., 0]

    def defect(
        self, moves: np.ndarray, source: np.ndarray, value: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """By how much `value` misses its steady equation, and what value iteration would change."""
        defect = np.empty_like(value)
        if self.gain:
            source = source - self.gain
        return defect, linear.find_defect(
            moves[UP], moves[DOWN], self.coupling, self.mesh.regimes, self.discount, source, value,
            defect,
        )  # fmt: skip


class Chooser:
    """Finds the best control at each state of a chain.

    Where x = 0 is to be avoided at any price, node 1 is a floor: it has no step down, and no more
    can be taken there than grows. An absorbing node 0 keeps no moves and no reward, and so value 0.
    """

    def __init__(self, chain: Chain, tolerance: float = 0.0) -> None:
        model, mesh, scenario = chain.model, chain.mesh, chain.model.scenario
        self.chain, control = chain, scenario.control
        self.penalty: np.ndarray | None = None  # per unit time, on [node, 1]
        self.has_floor = extinction.is_ruinous(model, mesh) or (
            scenario.is_average
            and extinction.is_trap(model, mesh)
            and not extinction.is_doomed(model, mesh)
        )
        first = int(self.has_floor or scenario.extinction == "absorbing")
        self._dynamics, geometry = chain.dynamics, chain.geometry
        if self.has_floor:
            self._dynamics, geometry = _floored(chain)
        # On the user's own grid, each time step adds its rounding to what counts as a tie.
        self.blur = EPSILON * (28 + 4 * mesh.layers if control.is_stepped else 4)
        self._setting: tuple[Any, ...] = geometry, chain.is_central, self.blur
        self._search = self._separable = self._tabulated = None
        if control.is_stepped:
            self._separable = separable_reward(model, mesh, first)
            scanned = range(first, self._separable.first if self._separable else len(mesh.x))
            self._tabulated = TabulatedReward(model, mesh, scanned) if scanned else None
            self._setting += (mesh.controls,)
        else:
            highest = math.inf if control.max is None else control.max
            highest = min(highest, max(float(chain.ceiling.max()), control.min))
            slack = max(tolerance, 1e-11) * extinction.slow_rate(model)
            self._setting += slack, control.min, highest
            self._search = quadratic_search(model, mesh, first) or GeneralSearch(
                model, mesh, first, highest
            )

    @property
    def scans(self) -> bool:
        """Whether improvement has to try every control at every state."""
        return self._separable is None and self._tabulated is not None

    def blank_policy(self) -> Policy:
        mesh = self.chain.mesh
        moves = np.zeros((4, *mesh.shape))
        if isinstance(self._search, GeneralSearch):
            moves[REWARD, self._search.first :] = np.nan
        if self.has_floor:  # out of reach, node 0 just trails the floor
            moves[UP, 0] = stock_of(self.chain.model).pace
        return Policy(np.full(mesh.shape, mesh.zero, np.int64), moves)

    def source(self, moves: np.ndarray) -> np.ndarray:
        return moves[REWARD] if self.penalty is None else moves[REWARD] - self.penalty

    def improve(self, value: np.ndarray, policy: Policy, layer: int = 0) -> int:
        """Make `policy` the best one against `value`, and count the states that gained by it."""
        chain = self.chain
        if chain.model.scenario.is_average:  # a relative value is no more exact for being near 0
            value = value + 20 * chain.spread(value)
        setting: tuple[Any, ...] = (
            value,
            self._dynamics[layer % len(self._dynamics)],
            *self._setting,
        )
        if self._search is not None:
            return self._search.improve(setting, policy.moves, layer)
        gained = 0
        if self._tabulated is not None:
            for piece in self._tabulated.pieces(layer):
                arguments: tuple[Any, ...] = *setting, *piece, *policy
                gained += search.improve_tabulated(*arguments)
        if self._separable is not None:
            first, weights, *runs = self._separable
            setting += chain.mesh.zero, first, weights[layer % len(weights)], *runs, *policy
            gained += search.improve_separable(*setting)
        return gained


def _floored(chain: Chain) -> tuple[np.ndarray, np.ndarray]:
    dynamics, geometry = chain.dynamics.copy(), chain.geometry.copy()
    least = 1e-3 * stock_of(chain.model).pace * chain.mesh.h
    dynamics[:, CAP, 1] = np.maximum(dynamics[:, GROWTH, 1], least) / geometry[SCALE, 1]
    dynamics[:, VARIANCE, 1] = geometry[WEIGHT_DOWN, 1] = 0.0
    return dynamics, geometry


def _dynamics(model: Model, mesh: Mesh) -> np.ndarray:
    """[layer, GROWTH or VARIANCE or CAP, node, environment]."""
    scenario, fields = model.scenario, ("growth", "noise")
    parts = [model.evaluate(model.trees[field], mesh.point) for field in fields]
    dynamics = mesh.rows([*parts, np.full((1, 1, 1, 1, 1), np.inf)])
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
        x = mesh.x[1:, None]
        own = np.abs(dynamics[:, GROWTH, 1:]) + dynamics[:, VARIANCE, 1:] / x
        removal = mesh.haste * (stock_of(model).pace * x + own)
        ceiling = removal / x if scenario.control.kind == "effort" else removal
        dynamics[:, CAP, 1:] = np.maximum(ceiling, scenario.control.min)
    return dynamics


def _coupling(model: Model, mesh: Mesh, is_central: bool) -> np.ndarray:
    """The rates from each environment to the others. They do not depend on x or on the control."""
    if mesh.phi is None:
        return model.switching
    up, down = (rates.ravel() for rates in price_rates(model, mesh.phi, is_central))
    coupling = np.kron(np.eye(mesh.levels), model.switching)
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
