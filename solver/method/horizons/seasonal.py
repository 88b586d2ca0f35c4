"""The periodic problem, in which the value at the start of a period equals that at its end.

Plain sweeps back through the period shrink an error by as little as exp(−discount·period). So each
sweep is followed by a correction for all later periods, taken from the chain averaged over the
seasons, and by Anderson mixing for what that average misses. That usually converges in under ten
sweeps, but nothing promises it. When it does not, policy iteration over the whole period takes
over: sweeps with the policy held fixed until they converge, then one that improves it.
"""

import math

import numpy as np

from solver.kernels.objective import EPSILON
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.extinction import slow_rate
from solver.method.horizons.anderson import Anderson
from solver.method.horizons.steady import Outcome, solve_steady
from solver.method.horizons.stepping import LEEWAY, Stepper
from solver.method.improvement.search import Improvement
from solver.method.linear.generator import Generator
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

TOLERANCE = 1e-9
MOST_SWEEPS = 3000
_HOPEFUL_SWEEPS = 14
_FIXED_SWEEPS = 60
_ROUGH = 1e-2  # an error at which the policy is still changing much
_SHRINKING = 1e-2  # of the error, in a good sweep


class _Sweeper(Stepper):
    """`beside` is a value that this one is only a correction to."""

    def __init__(
        self,
        chain: Chain,
        moves: Improvement | np.ndarray,
        tolerance: float,
        progress: Progress = lambda share: None,
        beside: np.ndarray | None = None,
    ) -> None:
        super().__init__(chain, moves, 0.0)
        self.period, self.progress, self.beside = chain.mesh.period or 1.0, progress, beside
        # Rounding in each step adds up over the periods that the discount leaves in view.
        self._fading = -math.expm1(-slow_rate(chain.model) * self.period)
        self.tolerance = TOLERANCE + tolerance + 4 * EPSILON * self.steps / self._fading
        self._means: tuple[Generator, Generator] | None = None
        self._error = _ROUGH
        self.residual, self.done, self.gain = math.inf, 0.0, 0.0

    def iterate(self, end: np.ndarray, most: int, improving: bool) -> tuple[np.ndarray, bool]:
        """Sweep until the period's start equals its `end`. Returns the next end, and if it does."""
        chain, anderson, weights = self.chain, Anderson(6 if improving else most), None
        for _ in range(most):
            self.value[-2:] = end
            if self.lines is not None:  # no step need be much more exact than the next end will be
                loosest = max(self.tolerance, _SHRINKING * min(self._error, 1.0))
                self.leeway = LEEWAY * self._fading * loosest
                self.floor = (
                    chain.sizes(end[0] if self.beside is None else self.beside) + 0 * end[0]
                )
            settled = self.sweep(improving, self._report)
            change = self.value[:2] - end
            later = self.later_periods(change[0])
            if chain.model.scenario.is_average:
                self.gain = chain.gain
                change -= self.gain * self.period
                later -= (change[0] + later)[chain.anchor, 0]
            step = change + later
            self.residual = float(np.abs(change).max())
            sizes = chain.sizes(end[0] + step[0] if self.beside is None else self.beside)
            error = self._error = max(
                float((np.abs(step) / sizes).max()), self.leeway / self._fading
            )
            if not error > self.tolerance * (1.0 if improving else 0.25):
                return end, settled  # also on overflow, which the caller finds in the value
            if improving:
                self.done = max(self.done, math.log(error) / math.log(self.tolerance))
            weights = 1 / sizes if weights is None else weights
            end = anderson.mix(end + step, step * weights)
        return end, False

    def _report(self, share: float) -> None:
        self.progress(self.done + (1 - self.done) * share / 10)

    def later_periods(self, change: np.ndarray) -> np.ndarray:
        """About what all further sweeps would add, after one that changed the value by `change`.

        With z = period·(discount − mean generator) that is change/(exp(z) − 1), and three linear
        solves give change/(z·(1 + z/3)²), which has the same limits.
        """
        chain, shift = self.chain, 3 / self.period
        if self._means is None or (self.improvement is not None and self._error > _ROUGH):
            mean = self.generator.averaged(chain.mesh.time_shares)
            slow, quick = self._means = mean.apart(), mean.apart()
            result = quick.solve(chain.discount + shift, chain.total(slow, change / self.period))
        else:
            slow, quick = self._means
            result = quick.solve_again(chain.total(slow, change / self.period, is_factored=True))
        return quick.solve_again(result * shift**2)

    def periodic_value(self) -> np.ndarray:
        """Each layer's value, less the average profit of the rest of the period."""
        if not self.gain:
            return self.value[:-2]
        left = np.cumsum(self.chain.mesh.durations[::-1])[::-1]
        return np.asarray(self.value[:-2] - self.gain * left[:, None, None])


def solve_seasonal(
    improvement: Improvement, progress: Progress, guess: np.ndarray | None, tolerance: float
) -> Outcome:
    sweeper = _Sweeper(improvement.chain, improvement, tolerance, progress)
    if guess is None:
        guess = solve_steady(improvement, lambda share: progress(0.0)).value
    end = guess[np.arange(2) % len(guess)]
    end, converged = sweeper.iterate(end, _HOPEFUL_SWEEPS, improving=True)
    while not converged and sweeper.sweeps < MOST_SWEEPS:
        end, _ = sweeper.iterate(end, _FIXED_SWEEPS, improving=False)
        _, converged = sweeper.iterate(end, 1, improving=True)
    value = sweeper.periodic_value()
    return Outcome(value, sweeper.moves, sweeper.sweeps, sweeper.residual, converged, sweeper.gain)


def periodic_value(
    chain: Chain, moves: np.ndarray, tolerance: float = 0.0, beside: np.ndarray | None = None,
    guess: np.ndarray | None = None,
) -> tuple[np.ndarray, float]:  # fmt: skip
    """The value of a fixed policy, given its moves in each layer, and its gain."""
    sweeper = _Sweeper(chain, moves, tolerance, beside=beside)
    end, converged = np.zeros((2, *chain.mesh.shape)), False
    if guess is not None and np.isfinite(guess).all():
        end = guess[np.arange(2) % len(guess)]
    while not converged:
        if sweeper.sweeps >= MOST_SWEEPS:
            raise ScenarioError({"rule": "Its value does not converge. Try the upwind scheme."})
        end, converged = sweeper.iterate(end, _FIXED_SWEEPS, improving=False)
    return sweeper.periodic_value(), sweeper.gain
