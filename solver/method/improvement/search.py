"""Finding the best control at each state, by the quickest search that suits the reward."""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.kernels import search
from solver.kernels.objective import CAP, EPSILON, GROWTH, REWARD, SCALE, VARIANCE, WEIGHT_DOWN
from solver.method.dynamics import extinction
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.rewards import TabulatedReward, rewards_at, separable_reward
from solver.method.improvement.bounded import bounded_search
from solver.method.improvement.continuous import GeneralSearch
from solver.method.improvement.lumps import LumpSearch
from solver.method.improvement.quadratic import Quadratic, quadratic_search
from solver.method.space.stock import stock_of
from solver.problem.model import along


class Policy(NamedTuple):
    """A control for each state of one layer, and what it does there."""

    choice: np.ndarray  # [node, environment], an index into a stepped control's values
    moves: np.ndarray  # [UP, DOWN, REWARD or CONTROL, node, environment]


class Improvement:
    """Where x = 0 is to be avoided at any price, node 1 is a floor: it has no step down, and no
    more can be taken there than grows. An absorbing node 0 has no moves or reward, and so value 0.

    `extra` is a safety limit's penalty, which is added to every reward on [node, environment].
    """

    def __init__(self, chain: Chain, tolerance: float = 0.0) -> None:
        model, mesh, scenario = chain.model, chain.mesh, chain.model.scenario
        self.chain, control = chain, scenario.control
        self.extra, is_stepped = np.zeros(mesh.shape), control.is_stepped
        self.is_charged = False
        extinction.require_a_long_run(model, mesh)
        self.has_floor = extinction.is_ruinous(model, mesh) or (
            scenario.is_average
            and extinction.is_trap(model, mesh)
            and not extinction.is_doomed(model, mesh)
        )
        first = int(self.has_floor or scenario.extinction == "absorbing")
        self._dynamics, geometry = (
            _floored(chain) if self.has_floor else (chain.dynamics, chain.geometry)
        )
        # Among steps, each time step adds its rounding to what counts as a tie.
        blur = EPSILON * (28 + 4 * mesh.layers if is_stepped else 4)
        slack = 0.0 if is_stepped else max(1e-3 * tolerance, 1e-11) * extinction.slow_rate(model)
        highest = math.inf if control.max is None else control.max
        if mesh.rate_cap < math.inf:
            highest = min(highest, max(float(chain.ceiling.max()), control.min))
        bounds = slack, control.min, highest
        self._setting: tuple[Any, ...] = geometry, chain.is_central, blur
        self._general = self._separable = self._tabulated = self._bounded = None
        self.quadratic: Quadratic | None = None
        self.lumps = LumpSearch(chain, chain.lumps, self.has_floor) if chain.lumps else None
        if self.lumps is not None:
            return
        self.quadratic = quadratic_search(chain, self._dynamics, geometry, first, blur, bounds)
        if self.quadratic is None and is_stepped:
            self._separable = separable_reward(model, mesh, first)
            scanned = range(first, self._separable.first if self._separable else len(mesh.x))
            self._tabulated = TabulatedReward(model, mesh, scanned) if scanned else None
            self._bounded = None if self._separable else bounded_search(model, mesh)
            if self._bounded is not None:
                self._tabulated = TabulatedReward(model, mesh, range(first, 1))
            self._setting += (mesh.controls,)
        elif self.quadratic is None:
            self._general = GeneralSearch(model, mesh, first, highest)
            self._setting += bounds

    @property
    def scans(self) -> bool:
        """Whether improvement has to try every control at every state."""
        return self._tabulated is not None and not (self._separable or self._bounded)

    def blank_policy(self, layers: tuple[int, ...] = ()) -> Policy:
        """For one layer, or for so many along a first axis."""
        mesh = self.chain.mesh
        moves = self.chain.room.empty((*layers, 4, *mesh.shape))
        moves.fill(0.0)
        if self._general is not None:
            moves[..., REWARD, self._general.first :, :] = np.nan
        if self.has_floor:
            self.chain.cut_off_zero(moves, stock_of(self.chain.model).pace)
        if self.quadratic or self._general:
            return Policy(np.empty((*layers, 0, 0), np.int64), moves)
        return Policy(np.full((*layers, *mesh.shape), mesh.zero, np.int64), moves)

    def price_at(self, state: int) -> float:
        """About what a unit of control earns there, at the first time."""
        if self.quadratic is not None:
            return float(self.quadratic.weights[0, 1].item(state))
        if self._separable is not None:
            return float(self._separable.weights[0, ..., 1].item(state))
        chain, node = self.chain, state // self.chain.mesh.shape[1]
        u = along("u", np.array([0.0, chain.growth.item(state) / chain.scale.item(node)]))
        earned = rewards_at(chain.model, {**chain.mesh.point, "x": chain.mesh.x[node], "u": u})
        return float(((earned[..., -1] - earned[..., 0]) / u.item(1)).max())

    def charge(self, extra: np.ndarray) -> None:
        self.extra[:], self.is_charged = extra, True

    def source(self, moves: np.ndarray) -> np.ndarray:
        return np.asarray(moves[REWARD] + self.extra if self.is_charged else moves[REWARD])

    def improve(self, value: np.ndarray, policy: Policy, layer: int = 0) -> int:
        """Make `policy` the best one against `value`, and count the states that gained by it."""
        if self.lumps is not None:
            return self.lumps.improve(value, policy.moves)
        if self.chain.is_relative:  # a relative value is no more exact for being near 0
            value = value + 20 * self.chain.spread(value)
        if self.quadratic is not None:
            return self.quadratic.improve(value, policy.moves, layer)
        setting: tuple[Any, ...] = (
            value,
            self._dynamics[layer % len(self._dynamics)],
            *self._setting,
        )
        if self._general is not None:
            return self._general.improve(setting, policy.moves, layer)
        gained = 0
        if self._tabulated is not None:
            for piece in self._tabulated.pieces(layer):
                arguments: tuple[Any, ...] = *setting, *piece, *policy
                gained += search.improve_tabulated(*arguments)
        if self._bounded is not None:
            gained += self._bounded.improve(setting, policy, layer)
        if self._separable is not None:
            first, weights, *runs = self._separable
            setting += self.chain.mesh.zero, first, weights[layer % len(weights)], *runs, *policy
            gained += search.improve_separable(*setting)
        return gained

    @property
    def in_kernel(self) -> Quadratic | None:
        """The search, if whole loops of it can run in compiled code."""
        return None if self.chain.is_relative or self.chain.terms else self.quadratic


def _floored(chain: Chain) -> tuple[np.ndarray, np.ndarray]:
    dynamics, geometry = chain.dynamics.copy(), chain.geometry.copy()
    least = 1e-3 * stock_of(chain.model).pace * chain.mesh.h
    dynamics[:, CAP, 1] = np.maximum(dynamics[:, GROWTH, 1], least) / geometry[SCALE, 1]
    dynamics[:, VARIANCE, 1] = geometry[WEIGHT_DOWN, 1] = 0.0
    return dynamics, geometry
