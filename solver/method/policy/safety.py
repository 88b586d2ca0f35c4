"""Meeting a limit of safety, by the least penalty on time below it that will do."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver.method.policy.controlled import Controlled
from solver.problem.errors import ScenarioError
from solver.problem.sections import Safety

_DEAREST = 1e7  # a penalty, beside the profit, past which nothing but safety counts
_MOST_TRIES = 60

Found = TypeVar("Found", bound=Controlled)


class Unsafe(ScenarioError):
    """No policy meets the safety limit. `least` is the share of time below it that can be had."""

    least: float


class Penalised(NamedTuple, Generic[Found]):
    """`best` is the optimum at a penalty, and `mixed` goes a share of the way from a bold policy to
    a careful one. Two whose shares of time differ by more than `widest`, in their logarithm, are
    not mixed."""

    best: Callable[[float], Found]
    share_below: Callable[[Found], float]
    usual_profit: Callable[[Found], float]
    mixed: Callable[[Found, Found, float], Found]
    widest: float


def least_penalty(
    problem: Penalised[Found], safety: Safety, guess: float, tolerance: float
) -> Found:
    """`guess` is a penalty to start from."""
    search = _Search(problem, safety.share, max(100 * tolerance, 1e-6))
    low = search.at(0.95 * guess)
    if low.excess <= 0 and guess:
        low = search.at(0.0)
    if low.excess <= 0:
        return low.found
    usual = problem.usual_profit(low.found)
    penalty, factor = (1.05 * guess, 1.5) if guess else (usual, 4.0)
    while (tried := search.at(penalty)).excess > 0:
        low = tried
        if penalty > _DEAREST * usual:
            raise _refusal(safety, safety.share * float(np.exp(low.excess)))
        penalty, factor = factor * penalty, min(2 * factor, 100.0)
    return search.blended(*search.between(low, tried))


class _Try(NamedTuple, Generic[Found]):
    """A policy, and the logarithm of its share of time below the limit over the share allowed."""

    found: Found
    excess: float


class _Search(Generic[Found]):
    def __init__(self, problem: Penalised[Found], share: float, goal: float) -> None:
        self.problem, self.share, self.goal = problem, share, goal

    def judged(self, found: Found) -> _Try[Found]:
        return _Try(found, float(np.log(max(self.problem.share_below(found), 1e-30) / self.share)))

    def at(self, penalty: float) -> _Try[Found]:
        return self.judged(self.problem.best(penalty))

    def between(self, low: _Try[Found], high: _Try[Found]) -> tuple[_Try[Found], _Try[Found]]:
        """False position, halving the weight of an end that stays. Every third try bisects."""
        weights = [low.excess, high.excess]
        for count in range(_MOST_TRIES):
            least, most = low.found.penalty, high.found.penalty
            if high.excess > -self.goal or most - least < self.goal * most:
                break
            if low.excess - high.excess < 0.01:
                break
            share = 0.5 if count % 3 == 2 else weights[0] / (weights[0] - weights[1])
            tried = self.at(least + min(max(share, 0.02), 0.98) * (most - least))
            if tried.excess > 0:
                low, weights = tried, [tried.excess, weights[1] / 2]
            else:
                high, weights = tried, [weights[0] / 2, tried.excess]
        return low, high

    def blended(self, low: _Try[Found], high: _Try[Found]) -> Found:
        """A policy moves a whole cell at a time, and a mix of two meets the share exactly."""
        if low.excess - high.excess > self.problem.widest:
            return high.found
        for count in range(_MOST_TRIES):
            if high.excess > -self.goal:
                break
            share = (low.excess + self.goal / 2) / (low.excess - high.excess)
            mixed = self.judged(
                self.problem.mixed(low.found, high.found, 0.5 if count % 3 == 2 else share)
            )
            low, high = (mixed, high) if mixed.excess > 0 else (low, mixed)
        return high.found


def _refusal(safety: Safety, least: float) -> Unsafe:
    advice = "Lower the limit, allow a larger share, or allow more restocking."
    if least > 0.999:
        cause = "even the most cautious ends below it"
    else:
        cause = f"even the most cautious is below it {100 * least:.3g}% of the time"
    error = Unsafe({
        "safety": f"No policy can keep the population above {safety.limit:g} for all but "
        f"{100 * safety.share:.3g}% of the time: {cause}. {advice}"
    })  # fmt: skip
    error.least = least
    return error
