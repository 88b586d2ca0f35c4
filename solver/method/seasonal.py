"""The periodic problem: discount·V − ∂V/∂t = max over u of reward + generator·V.

A sweep steps implicitly backwards through one period, so no time step is too long: by Euler's
method in the upwind scheme, which keeps it a Markov chain, and by BDF2, of second order, in the
central one. Each step is a steady problem with a larger discount.

Plain sweeps shrink an error by as little as exp(−discount·period). So each sweep is followed by a
correction for all later periods, taken from the chain averaged over the seasons, and by Anderson
mixing for what that average misses. That usually converges in under ten sweeps, but nothing
promises it. When it does not, policy iteration over the whole period takes over: sweeps with the
policy held fixed until they converge, then one that improves it.
"""

import math

import numpy as np

from solver.kernels.search import EPSILON, REWARD
from solver.method.chain import Chain
from solver.method.steady import Outcome, iteration_limit, solve_steady
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

TOLERANCE = 1e-9
MOST_SWEEPS = 3000
_HOPEFUL_SWEEPS = 14
_FIXED_SWEEPS = 60
# BDF2 is not monotone. With steps too long to follow the seasons it can have spurious solutions.
_FEWEST_BDF2_STEPS = 12


class _Sweeper:
    """Holds the value and policy of every layer, and steps back through them."""

    def __init__(self, chain: Chain, period: float, progress: Progress) -> None:
        self.chain, self.period, self.progress = chain, period, progress
        self.discount = chain.model.scenario.discount
        layers = chain.mesh.layers
        # Two extra layers hold the start of the next period.
        self.value = np.empty((layers + 2, *chain.mesh.shape))
        self.policies = [chain.blank_policy() for _ in range(layers)]
        # ∂V/∂t ≈ near·V[k+1] + far·V[k+2] − (near + far)·V[k]
        second_order = chain.model.scenario.scheme == "central" and layers >= _FEWEST_BDF2_STEPS
        near, far = (2.0, -0.5) if second_order else (1.0, 0.0)
        self.near, self.far = near * layers / period, far * layers / period
        # Rounding in each step adds up over the periods that the discount leaves in view.
        self.tolerance = TOLERANCE + 4 * EPSILON * layers / -math.expm1(-self.discount * period)
        self.sweeps, self.residual, self.done = 0, math.inf, 0.0

    def iterate(self, end: np.ndarray, most: int, improving: bool) -> tuple[np.ndarray, bool]:
        """Sweep until the period's start equals its `end`. Returns the next end, and if it does."""
        anderson = _Anderson(memory=6 if improving else most)
        for _ in range(most):
            settled = self.sweep(end, improving)
            change = self.value[:2] - end
            step = change + self.later_periods(change[0])
            self.residual = float(np.abs(change).max())
            error = float(np.abs(step).max() / (np.abs(self.value).max() or 1.0))
            if not error > self.tolerance * (1.0 if improving else 0.25):
                return end, settled  # also on overflow, which the caller finds in the value
            if improving:
                self.done = max(self.done, math.log(error) / math.log(TOLERANCE))
            end = anderson.mix(end + step, step)
        return end, False

    def sweep(self, end: np.ndarray, improving: bool) -> bool:
        """Step back from the first two layers of the next period. Returns if every step settled."""
        chain, value, settled = self.chain, self.value, True
        value[-2:] = end
        discount = self.discount + self.near + self.far
        for layer in reversed(range(len(self.policies))):
            policy, here, later = self.policies[layer], value[layer], value[layer + 1]
            future = self.near * later
            if self.far:
                future += self.far * value[layer + 2]
            if improving and self.sweeps == 0:
                chain.improve(later, policy, layer)
            for _ in range(iteration_limit(chain)):
                chain.evaluate(policy.moves, discount, policy.moves[REWARD] + future, here)
                if not (improving and chain.improve(here, policy, layer)):
                    break
            else:
                settled = False
            self.progress(self.done + (1 - self.done) * (1 - layer / len(self.policies)) / 10)
        self.sweeps += 1
        return settled

    def later_periods(self, change: np.ndarray) -> np.ndarray:
        """About what all further sweeps would add, after one that changed the value by `change`.

        With z = period·(discount − mean generator) that is change/(exp(z) − 1), and three linear
        solves give change/(z·(1 + z/3)²), which has the same limits.
        """
        moves = np.zeros_like(self.policies[0].moves)
        for policy in self.policies:
            moves += policy.moves
        moves /= len(self.policies)
        result, shift = np.empty_like(change), 3 / self.period
        self.chain.evaluate(moves, self.discount, change / self.period, result)
        for _ in range(2):
            self.chain.evaluate(moves, self.discount + shift, result * shift, result)
        return result


class _Anderson:
    """Speeds a fixed-point iteration with the combination of its last steps that cancels best."""

    def __init__(self, memory: int) -> None:
        self.memory = memory
        self.last: tuple[np.ndarray, np.ndarray] | None = None
        # Orthonormal changes in the step, each with the change in the image that came with it.
        self.basis: list[tuple[np.ndarray, np.ndarray]] = []

    def mix(self, image: np.ndarray, step: np.ndarray) -> np.ndarray:
        if len(self.basis) == self.memory:
            self.basis = []
        if self.last is not None:
            direction, effect = step - self.last[1], image - self.last[0]
            length = _norm(direction)
            direction, effect = self._project_out(direction, effect)
            if (rest := _norm(direction)) > 1e-8 * length:
                self.basis.append((direction / rest, effect / rest))
        self.last = image, step
        return self._project_out(step, image)[1]

    def _project_out(self, step: np.ndarray, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for direction, effect in self.basis:
            overlap = (direction * step).sum()
            step, image = step - overlap * direction, image - overlap * effect
        return step, image


def _norm(values: np.ndarray) -> float:
    return math.sqrt((values * values).sum())


def solve_seasonal(
    chain: Chain, period: float, progress: Progress, guess: np.ndarray | None, tolerance: float
) -> Outcome:
    sweeper = _Sweeper(chain, period, progress)
    sweeper.tolerance += tolerance
    if guess is None:
        guess = solve_steady(chain, lambda share: progress(0.0)).value
    end = guess[np.arange(2) % len(guess)]
    end, converged = sweeper.iterate(end, _HOPEFUL_SWEEPS, improving=True)
    while not converged and sweeper.sweeps < MOST_SWEEPS:
        end, _ = sweeper.iterate(end, _FIXED_SWEEPS, improving=False)
        _, converged = sweeper.iterate(end, 1, improving=True)
    choice = np.stack([policy.choice for policy in sweeper.policies])
    return Outcome(sweeper.value[:-2], choice, sweeper.sweeps, sweeper.residual, converged)


def periodic_value(chain: Chain, period: float, moves: np.ndarray) -> np.ndarray:
    """The value of a fixed policy, given its moves in each layer."""
    sweeper = _Sweeper(chain, period, lambda share: None)
    for policy, layer in zip(sweeper.policies, moves, strict=True):
        policy.moves[:] = layer
    end, converged = np.zeros((2, *chain.mesh.shape)), False
    while not converged:
        if sweeper.sweeps >= MOST_SWEEPS:
            raise ScenarioError({"rule": "Its value does not converge. Try the upwind scheme."})
        end, converged = sweeper.iterate(end, _FIXED_SWEEPS, improving=False)
    return sweeper.value[:-2]
