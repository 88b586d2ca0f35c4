"""The controlled Markov chain that stands in for the diffusion.

With f = growth − removal it steps up and down by h at rates D/h² ± f/(2h), where
D = noise²/2 + h|f|/2 (upwind) or max(noise²/2, h|f|/2) (central). Steps off the grid are dropped.
The price state moves by the same rule, and the regime at the switching rates.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels import linear, search
from solver.kernels.search import DOWN, REWARD, UP
from solver.method.mesh import Mesh
from solver.method.rewards import TabulatedReward, separable_reward
from solver.problem.model import Model
from solver.problem.scenario import Scenario


class Policy(NamedTuple):
    """A control for each state of one layer, and what it does there."""

    choice: np.ndarray  # [node, environment], an index into the controls
    moves: np.ndarray  # [UP, DOWN or REWARD, node, environment]


class Chain:
    def __init__(self, model: Model, mesh: Mesh) -> None:
        scenario = model.scenario
        self.model, self.mesh = model, mesh
        nodes, width = mesh.shape
        # An absorbing node 0 is never improved: it keeps no moves and no reward, and so value 0.
        first = 1 if scenario.extinction == "absorbing" else 0
        self.dynamics = _dynamics(model, mesh, first)
        self.coupling = _coupling(model, mesh)
        self._separable = separable_reward(model, mesh, first)
        scanned = range(first, nodes if self._separable is None else self._separable.first)
        self._tabulated = TabulatedReward(model, mesh, scanned) if scanned else None
        central, effort = scenario.scheme == "central", scenario.control.kind == "effort"
        self.blur = search.EPSILON * (28 + 4 * mesh.layers)  # each time step adds its rounding
        self._setting = mesh.h, central, effort, self.blur, mesh.controls
        self._scratch = np.empty((nodes, width, width)), np.empty((2, width))

    @property
    def scans(self) -> bool:
        """Whether improvement has to try every control at every state."""
        return self._separable is None

    def blank_policy(self) -> Policy:
        shape = self.mesh.shape
        return Policy(np.full(shape, self.mesh.zero, np.int64), np.zeros((3, *shape)))

    def improve(self, value: np.ndarray, policy: Policy, layer: int = 0) -> int:
        """Make `policy` the best one against `value`, and count the states that gained by it."""
        dynamics = self.dynamics[layer % len(self.dynamics)]
        gained = 0
        if self._tabulated is not None:
            for piece in self._tabulated.pieces(layer):
                gained += search.improve_tabulated(value, dynamics, *self._setting, *piece, *policy)
        if self._separable is not None:
            first, weights, shapes, ends, bends = self._separable
            gained += search.improve_separable(
                value, dynamics, *self._setting, self.mesh.zero,
                first, weights[layer % len(weights)], shapes, ends, bends, *policy,
            )  # fmt: skip
        return gained

    def evaluate(
        self, moves: np.ndarray, discount: float, source: np.ndarray, value: np.ndarray
    ) -> None:
        """Fill `value` with the discounted total of `source` along the chain."""
        linear.solve(moves[UP], moves[DOWN], self.coupling, discount, source, *self._scratch, value)

    def evaluate_again(self, moves: np.ndarray, source: np.ndarray) -> None:
        """Replace `source` by its total, given the `moves` of the last call of `evaluate`."""
        linear.solve_again(moves[UP], moves[DOWN], *self._scratch, source)

    def step_back(self, moves: np.ndarray, rate: float, steps: int, values: np.ndarray) -> None:
        """Replace `values` by their expectation some implicit steps of length 1/rate later."""
        linear.repeat_step(
            moves[UP], moves[DOWN], self.coupling, rate, steps, *self._scratch, values
        )

    def step_forward(self, moves: np.ndarray, rate: float, laws: np.ndarray) -> np.ndarray:
        """Laws over [node, environment, start], after an exponential time with this rate."""
        _, width, starts = laws.shape
        moved, work = rate * laws, np.empty((2 + width, max(width, starts)))
        linear.solve_adjoint(
            moves[UP], moves[DOWN], self.coupling, rate, self._scratch[0], work, moved
        )
        return moved

    def defect(
        self, moves: np.ndarray, discount: float, value: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """By how much `value` misses its steady equation, and what value iteration would change."""
        defect = np.empty_like(value)
        return defect, linear.find_defect(
            moves[UP], moves[DOWN], self.coupling, self.mesh.regimes, discount, moves[REWARD],
            value, defect,
        )  # fmt: skip


def step_rates(
    drift: np.ndarray, variance: np.ndarray, step: float, scenario: Scenario
) -> tuple[np.ndarray, np.ndarray]:
    """The rates of the steps up and down."""
    band, central = variance / step, scenario.scheme == "central"
    spread = np.maximum(np.abs(drift), band) if central else np.abs(drift) + band
    return (spread + drift) / (2 * step), (spread - drift) / (2 * step)


def _dynamics(model: Model, mesh: Mesh, first: int) -> np.ndarray:
    """[layer, node, environment, growth or noise²]."""
    parts = []
    for field in ("growth", "noise"):
        values = model.evaluate(model.trees[field], mesh.point)
        values = values * np.ones((len(mesh.x), 1, 1, 1))
        if field == "noise" or first > 0:
            values[:, 0] = 0.0
        elif not np.isfinite(values[:, 0]).all():
            values[:, :1] = model.at_extinction(model.trees[field], mesh.point, mesh.h)
        model.require_finite(field, values, mesh.point)
        parts.append(values)
    return mesh.stack([parts[0], parts[1] ** 2])


def _coupling(model: Model, mesh: Mesh) -> np.ndarray:
    """The rates from each environment to the others. They do not depend on x or on the control."""
    if mesh.phi is None:
        return model.switching
    parts = []
    for field in ("market.drift", "market.noise"):
        values = model.evaluate(model.trees[field], mesh.point)
        model.require_finite(field, values, mesh.point)
        parts.append(np.broadcast_to(values[0, 0, :, :, 0], (mesh.levels, mesh.regimes)).ravel())
    up, down = step_rates(parts[0], parts[1] ** 2, mesh.phi[1] - mesh.phi[0], model.scenario)
    coupling = np.kron(np.eye(mesh.levels), model.switching)
    coupling += np.diag(up[: -mesh.regimes], mesh.regimes)
    coupling += np.diag(down[mesh.regimes :], -mesh.regimes)
    return coupling
