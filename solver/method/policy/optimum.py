"""The best policy on one mesh, whatever the aim."""

from dataclasses import replace

import numpy as np

from solver.method.dynamics.chain import Chain
from solver.method.horizons.seasonal import solve_seasonal
from solver.method.horizons.steady import Outcome, solve_steady
from solver.method.horizons.stepping import solve_to_an_end
from solver.method.improvement.search import Improvement
from solver.method.policy.controlled import ControlledChain
from solver.method.policy.stationary import cells_below, stationary
from solver.method.space.origin import default_start
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

_DEAREST = 1e7  # a penalty, beside the profit, past which nothing but safety counts
_MOST_TRIES = 60


class Unsafe(ScenarioError):
    """No policy meets the safety limit. `least` is the share of time below it that can be had."""

    least: float


def optimum(
    chain: Chain,
    progress: Progress = lambda share: None,
    guess: np.ndarray | None = None,
    tolerance: float = 0.0,
    penalty: float = 0.0,
) -> ControlledChain:
    """`guess` is a value to start from, and `penalty` a guess at what a safety limit charges.

    A `tolerance` lets the iteration stop that far, relatively, from exact.
    """
    with np.errstate(all="ignore"):  # overflow shows in the value
        improvement = Improvement(chain, tolerance)
        if chain.model.scenario.safety is None:
            return _best(improvement, progress, guess, tolerance)
        return _Search(improvement, progress, guess, tolerance).least_penalty(penalty)


def _best(
    improvement: Improvement, progress: Progress, guess: np.ndarray | None, tolerance: float
) -> ControlledChain:
    chain, mesh = improvement.chain, improvement.chain.mesh
    if mesh.has_end:
        outcome = solve_to_an_end(improvement, progress)
    elif mesh.period:
        outcome = solve_seasonal(improvement, progress, guess, tolerance)
    else:
        outcome = solve_steady(improvement, progress, guess, tolerance)
    found = followed_from(chain, outcome, improvement.has_floor, tolerance)
    found.shift = improvement.quadratic.shift if improvement.quadratic else None
    return found


def followed_from(
    chain: Chain, outcome: Outcome, has_floor: bool = False, tolerance: float = 0.0
) -> ControlledChain:
    if not np.isfinite(outcome.value.sum() + outcome.residual):
        raise ScenarioError({
            "": "The value overflows. Choose units in which the grid, the rates and the "
            "rewards are nearer to 1."
        })  # fmt: skip
    return ControlledChain(chain, outcome.moves, None, outcome, has_floor, tolerance=tolerance)


def share_below(followed: ControlledChain, limit: float) -> float:
    """The long-run share of time below a limit, from the default start."""
    mesh = followed.mesh
    settled = stationary(followed, default_start(followed.chain.model).mass(mesh))
    if settled.is_extinct:
        return 1.0
    return float(settled.law.sum(axis=(0, 2)) @ cells_below(mesh, limit))


def penalised(
    improvement: Improvement,
    limit: float,
    penalty: float,
    progress: Progress,
    guess: np.ndarray | None,
    tolerance: float,
) -> ControlledChain:
    """The best policy when each unit of time below the limit costs the penalty."""
    improvement.extra[:] = -penalty * cells_below(improvement.chain.mesh, limit)[:, None]
    found = _best(improvement, progress, guess, tolerance)
    found.penalty = penalty
    return found


def usual_profit(followed: ControlledChain) -> float:
    """The size of the profit per unit time, near the stock's usual size."""
    chain, (value, gain) = followed.chain, followed.worth()
    at_anchor = np.abs(value[0, chain.anchor]).max()
    return float(max(abs(gain), chain.discount * at_anchor)) or 1.0


class _Search:
    """For the least penalty at which the share of time below the limit is small enough."""

    def __init__(
        self,
        improvement: Improvement,
        progress: Progress,
        guess: np.ndarray | None,
        tolerance: float,
    ) -> None:
        safety = improvement.chain.model.scenario.safety
        assert safety is not None
        self.improvement, self.progress, self.guess, self.tolerance = (
            improvement,
            progress,
            guess,
            tolerance,
        )
        self.limit, self.share = safety.limit, safety.share

    def at(self, penalty: float) -> tuple[ControlledChain, float]:
        """The policy, and the logarithm of its share over the share allowed."""
        found = penalised(
            self.improvement, self.limit, penalty, lambda share: self.progress(0.0), self.guess,
            self.tolerance,
        )  # fmt: skip
        self.guess = found.outcome.value if found.outcome else None
        return found, self.excess(found)

    def excess(self, followed: ControlledChain) -> float:
        return float(np.log(max(share_below(followed, self.limit), 1e-30) / self.share))

    def least_penalty(self, guess: float) -> ControlledChain:
        low, low_excess = self.at(0.95 * guess)
        if low_excess <= 0 and guess:
            low, low_excess = self.at(0.0)
        if low_excess <= 0:
            return low
        usual = usual_profit(low)
        penalty, factor = (1.05 * guess, 1.5) if guess else (usual, 4.0)
        while (tried := self.at(penalty))[1] > 0:
            low, low_excess = tried
            if penalty > _DEAREST * usual:
                raise self.refusal(self.share * float(np.exp(low_excess)))
            penalty, factor = factor * penalty, min(2 * factor, 100.0)
        return self.between(low, low_excess, *tried)

    def between(
        self, low: ControlledChain, low_excess: float, high: ControlledChain, high_excess: float
    ) -> ControlledChain:
        """False position, halving the weight of an end that stays. Every third try bisects."""
        weights, goal = [low_excess, high_excess], max(100 * self.tolerance, 1e-6)
        for count in range(_MOST_TRIES):
            if high_excess > -goal or high.penalty - low.penalty < goal * high.penalty:
                break
            if low_excess - high_excess < 0.01:
                break
            share = 0.5 if count % 3 == 2 else weights[0] / (weights[0] - weights[1])
            share = min(max(share, 0.02), 0.98)
            found, excess = self.at(low.penalty + share * (high.penalty - low.penalty))
            if excess > 0:
                low, low_excess, weights = found, excess, [excess, weights[1] / 2]
            else:
                high, high_excess, weights = found, excess, [weights[0] / 2, excess]
        return self.blended(low, low_excess, high, high_excess, goal)

    def blended(
        self,
        low: ControlledChain,
        low_excess: float,
        high: ControlledChain,
        high_excess: float,
        goal: float,
    ) -> ControlledChain:
        """A threshold moves a whole cell at a time, and mixing two neighbours meets the share
        exactly. A wide gap is the problem's own, and is left."""
        if low_excess - high_excess > 0.1:
            return high
        for count in range(_MOST_TRIES):
            if high_excess > -goal:
                break
            share = (low_excess + goal / 2) / (low_excess - high_excess)
            share = 0.5 if count % 3 == 2 else share
            moves = np.where(
                low.moves == high.moves, high.moves, low.moves + share * (high.moves - low.moves)
            )
            mixed = replace(high, moves=moves)
            if (excess := self.excess(mixed)) > 0:
                low, low_excess = mixed, excess
            else:
                high, high_excess = mixed, excess
        return high

    def refusal(self, least: float) -> Unsafe:
        advice = "Lower the limit, allow a larger share, or allow more restocking."
        if least > 0.999:
            cause = "even the most cautious ends below it"
        else:
            cause = f"even the most cautious is below it {100 * least:.3g}% of the time"
        error = Unsafe({
            "safety": f"No policy can keep the population above {self.limit:g} for all but "
            f"{100 * self.share:.3g}% of the time: {cause}. {advice}"
        })  # fmt: skip
        error.least = least
        return error
