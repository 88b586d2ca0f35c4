"""What the manager believes of the stock: a lognormal, by its mean and the variance of its log.

Between counts it is moved through the model at a few points (Gauss and Hermite's), and made a
lognormal again by the means of x and of 1/x, as the solver's own filter is. A quota set from a poor
survey leaves a long tail of small stocks, which a lognormal would lose. There the count is weighed
against each of seven points, skewed as the solver's are, before they are made one.
"""

import math
from functools import cache, reduce

import numpy as np

from solver.advice.clock import Clock
from solver.advice.motion import Motion, Shape, held
from solver.advice.optimum import skew_of
from solver.advice.tracing import Operand, State, apply, exp, least, log, most, where

_POOR_SURVEY, _FEW, _MANY = 0.15, 3, 7
_DEEPEST_FALL = 0.02  # in a tick, that the manager expects
_MOST_VARIANCE = 9.0
_STEP = 0.7  # over the growth's slope: an estimate needs less accuracy than the truth

Changes = dict[State, Operand]


@cache
def _nodes(count: int) -> tuple[list[float], list[float]]:
    """The places of a standard normal's points above 0, and the weights of all, lowest first."""
    places, weights = np.polynomial.hermite_e.hermegauss(count)
    return places[count // 2 + 1 :].tolist(), (weights / weights.sum()).tolist()


def _total(weights: list[Operand], terms: list[Operand]) -> Operand:
    return sum(weight * term for weight, term in zip(weights, terms, strict=True))


class Belief:
    """Where there are many `points`, they and `scatter` hold the belief just before a count."""

    def __init__(self, shape: Shape, clock: Clock) -> None:
        self.stock, self.clock, self.model = shape.stock, clock, Motion(shape)
        stock, start = self.stock, max(shape.stock.x0, self.model.nothing)
        self.mean, self.variance = State("mean", start), State("variance", stock.x0_error**2)
        self.points, self.scatter = [self.mean], self.variance
        if stock.survey_error > _POOR_SURVEY and not stock.is_effort:
            self.points = [State(f"point {k}", start) for k in range(_MANY)]
            self.scatter = State("scatter", stock.x0_error**2)

    def counted(self, count: Operand, is_ignored: Operand, x0: float) -> Changes:
        """After a count. Where that `is_ignored`, the estimate is `x0`."""
        error, nothing = self.stock.survey_error**2, self.model.nothing
        if not error:
            return {self.mean: where(is_ignored, max(x0, nothing), count)}
        gain = self.scatter / (self.scatter + error)
        surprises = [log(count / point) + error / 2 for point in self.points]
        means = [point * exp(gain * e) for point, e in zip(self.points, surprises, strict=True)]
        mean, variance = means[0], gain * error
        if len(means) > 1:
            gaps = [each + self.scatter * 0.5 for each in surprises]
            squares, sharpness = [gap * gap for gap in gaps], 0.5 / (self.scatter + error)
            nearest = reduce(least, squares)
            odds = [exp((nearest - square) * sharpness) for square in squares]
            odds = [each * weight for each, weight in zip(odds, _nodes(_MANY)[1], strict=True)]
            mean = _total(odds, means) * (share := 1.0 / sum(odds))
            inverse = sum(each / own for each, own in zip(odds, means, strict=True)) * share
            variance = variance + most(log(mean * inverse), 0.0)
        return {
            self.mean: where(is_ignored, max(x0, nothing), most(mean, nothing)),
            self.variance: where(is_ignored, self.variance, variance),
        }

    def expected(
        self, u: Operand, is_effort: bool, regimes: list[Operand], is_last: bool = False
    ) -> Changes:
        """After a tick under u, with a regime for each step. A count follows if it `is_last`."""
        stock, tick, model = self.stock, self.clock.tick, self.model
        if not stock.survey_error:
            return {}
        if stock.model.regimes == 1 and not stock.is_in_steps:
            regimes = regimes[: math.ceil(model.shape.slope * tick / _STEP)]
        control = held(u, is_effort, tick / len(regimes))
        # Half of the chance comes before the growth and half after. In steps it all comes after.
        early = 0.0 if stock.is_in_steps else tick / 2
        kept, added = self._chance(self.mean, regimes[0], early)
        mean, stay_apart = self.mean * kept, is_last and len(self.points) > 1
        places, weights = _nodes(_MANY if stay_apart else _FEW)
        spread = apply("sqrt", least(self.variance + added, _MOST_VARIANCE))
        ups = [exp(spread * place) for place in places]
        shares = [*(1.0 / up for up in reversed(ups)), 1.0, *ups]
        if stay_apart and (bend := skew_of(stock) / 6):  # Cornish and Fisher's expansion
            places = [*(-z for z in reversed(places)), 0.0, *places]
            shares = [exp(spread * (z + bend * z * z)) for z in places]
        centre = mean / _total(weights, shares)
        points = [centre * share for share in shares]
        for regime in regimes:
            steps = [model.step(point, regime, control) for point in points]
            points = [step.x for step in steps]
        floor, middle = most(mean * _DEEPEST_FALL, model.nothing), steps[len(steps) // 2]
        points = [most(point, floor) for point in points]
        after = _total(weights, points)
        at = middle.middle if stock.is_in_steps else after
        kept, added = self._chance(at, regimes[-1], tick - early)
        if error := stock.scenario.harvest_error:
            slip = middle.taken * (len(regimes) * error) / after
            added = added + least(slip * slip * self.clock.per_decision, 1.0)
        if stay_apart:
            moved = zip(self.points, points, strict=True)
            return {state: point * kept for state, point in moved} | {self.scatter: added}
        inverse = sum(weight / point for weight, point in zip(weights, points, strict=True))
        return {self.mean: after * kept, self.variance: most(log(after * inverse), 0.0) + added}

    def _chance(self, at: Operand, regime: Operand, time: float) -> tuple[Operand, Operand]:
        """The share of the mean that this much noise and catastrophe leave, and their variance."""
        spread = self.model.spread(at, regime)
        kept, variance = 1.0, spread * spread * time
        for rate, survival in self.model.hazards(at, regime):
            loss = rate * time * (1.0 - survival)
            kept = kept * exp(loss * -1.0)
            variance = variance + loss * (1.0 - survival) / most(survival, 0.25)
        return kept, variance
