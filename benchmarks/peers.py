"""Other ways to solve the article's quadratic-cost problems under the upwind scheme.

Both are written for those problems alone, with the formulas in NumPy, and share no code with the
solver. Values are indexed [regime, t or phi, x].
"""

from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve

from solver import Scenario

Array = np.ndarray


class Problem:
    """Figure 2, 6 or 7: Verhulst growth, price 1 or 1 + phi, and cost u²/2."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, grid = scenario, scenario.grid
        assert grid.max and grid.cells and grid.price_cells
        self.x = np.linspace(0, grid.max, grid.cells + 1)
        self.h, self.controls = self.x[1], scenario.control.values()
        phi = np.linspace(0, 0.4, grid.price_cells + 1) if scenario.market else np.zeros(1)
        self.shape, self.price = (2, len(phi), len(self.x)), 1 + phi[:, None]
        self.mu = np.reshape(scenario.parameters["mu"], (2, 1, 1))
        self.diffusion = self.x**2 / (2 * self.h**2)

        switching = sparse.kron(np.array([[-0.1, 0.1], [0.1, -0.1]]), sparse.eye(len(phi)))
        if scenario.market:
            trend, k = phi * (0.4 - phi), phi[1]
            down = (trend / 2) ** 2 / (2 * k**2)
            up = down + trend / k
            market = sparse.diags([down[1:], -up - down, up[:-1]], [-1, 0, 1])
            switching += sparse.kron(sparse.eye(2), market)
        self.uncontrolled = sparse.kron(switching, sparse.eye(len(self.x)), format="csc")

    def growth(self, t: float = 0.0) -> Array:
        return np.asarray(self.x * (self.mu + np.sin(2 * np.pi * t) - 2 * self.x))

    def rates(self, drift: Array) -> tuple[Array, Array]:
        up = self.diffusion + np.maximum(drift, 0) / self.h
        down = self.diffusion + np.maximum(-drift, 0) / self.h
        up[..., -1] = down[..., 0] = 0
        return up, down


def _best_control(problem: Problem, value: Array, growth: Array) -> Array:
    """The first-order condition on each side of zero drift, rounded to the control set."""
    control, slopes = problem.scenario.control, np.diff(value) / problem.h
    edge = np.zeros((*value.shape[:2], 1))
    above, below = np.concatenate([slopes, edge], -1), np.concatenate([edge, slopes], -1)
    kink = np.floor(growth / control.step)
    assert control.step and control.max
    candidates = control.step * np.stack([
        np.minimum(np.rint((problem.price - above) / control.step), kink),
        np.maximum(np.rint((problem.price - below) / control.step), kink + 1),
    ])  # fmt: skip
    candidates = np.clip(candidates, control.min, np.where(problem.x > 0, control.max, 0))
    drift = growth - candidates
    score = candidates * (problem.price - candidates / 2) + drift * np.where(
        drift > 0, above, below
    )
    return np.where(score[0] >= score[1], *candidates)


def _policy_iteration(
    problem: Problem, value: Array, growth: Array, discount: float, source: Array | float
) -> Array:
    policy = _best_control(problem, value, growth)
    for _ in range(100):
        up, down = (rate.ravel() for rate in problem.rates(growth - policy))
        matrix = sparse.diags([-down[1:], discount + up + down, -up[:-1]], [-1, 0, 1], format="csc")
        reward = policy * (problem.price - policy / 2) + source
        value = spsolve(matrix - problem.uncontrolled, reward.ravel()).reshape(problem.shape)
        last, policy = policy, _best_control(problem, value, growth)
        if (policy == last).all():
            break
    return value


def with_scipy(scenario: Scenario) -> Array:
    """Vectorised policy iteration. Seasons take implicit Euler steps and Anderson mixing."""
    problem = Problem(scenario)
    steady = _policy_iteration(
        problem, np.zeros(problem.shape), problem.growth(), scenario.discount, 0.0
    )
    if not scenario.period:
        return steady
    steps = scenario.grid.time_steps or 1
    layers: list[Array] = []

    def change_over_a_period(end: Array) -> Array:
        layers[:] = [end]
        for k in reversed(range(steps)):
            growth, later = problem.growth(k / steps), layers[-1]
            layers.append(
                _policy_iteration(problem, later, growth, scenario.discount + steps, steps * later)
            )
        return np.asarray(layers[-1] - end)

    optimize.anderson(
        change_over_a_period, steady, alpha=1, M=20, w0=1e-6, f_tol=1e-9, line_search=None
    )
    return np.concatenate(layers[:0:-1], axis=1)


def quantecon_model(scenario: Scenario) -> Any:
    """The same chain, uniformised, in sparse state-action form."""
    from quantecon.markov import DiscreteDP

    problem = Problem(scenario)
    u = problem.controls.reshape(-1, 1, 1, 1)
    up, down = (
        np.moveaxis(rate, 0, -1).reshape(-1, len(u)) for rate in problem.rates(problem.growth() - u)
    )
    nodes = len(problem.x)
    state, action = np.nonzero((np.arange(2 * nodes)[:, None] % nodes > 0) | (u.ravel() <= 0))
    up, down, clock = up[state, action], down[state, action], (up + down).max() + 0.1
    chances = np.stack([up, down, np.full_like(up, 0.1), clock - up - down - 0.1], axis=1) / clock
    targets = (state[:, None] + [1, -1, nodes, 0]) % (2 * nodes)
    moves = sparse.csr_matrix((chances.ravel(), targets.ravel(), 4 * np.arange(len(state) + 1)))
    reward = (problem.controls * (1 - problem.controls / 2))[action] / (clock + scenario.discount)
    return DiscreteDP(reward, moves, clock / (clock + scenario.discount), state, action)


def with_quantecon(model: Any) -> Array:
    return np.asarray(model.solve("policy_iteration").v.reshape(2, 1, -1))
