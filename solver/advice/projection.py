"""The year ahead without chance, on the manager's model: what a rate takes, and what it leaves."""

import math
from typing import NamedTuple

import numpy as np

from solver.advice.motion import Motion, Shape, held, regime_chances
from solver.advice.stock import Stock
from solver.advice.tracing import Operand
from solver.problem.errors import ScenarioError
from solver.problem.numbers import readable

_RATES = np.append(0.0, np.geomspace(1e-4, 200, 700))  # in units of F_MSY


class Ahead(NamedTuple):
    """For each of many rates F, held over a time: the catch in unit time, and the stock after."""

    x: float
    rates: np.ndarray
    catches: np.ndarray
    stocks: np.ndarray

    def catch(self, rate: float) -> float:
        return float(np.interp(rate, self.rates, self.catches)) if rate >= 0 else rate * self.x

    def rate(self, catch: float) -> float:
        """The least that takes this catch, or inf if none does."""
        rising = slice(int(self.catches.argmax()) + 1)
        if catch < 0:
            return catch / self.x
        return float(np.interp(catch, self.catches[rising], self.rates[rising], right=math.inf))

    def stock(self, rate: float) -> float:
        return float(np.interp(rate, self.rates, self.stocks))


class _Expected(Motion):
    """Its `regime` is the chance of each."""

    def growth(self, x: Operand, regime: Operand) -> Operand:
        each = super().growth
        return sum(each(x, float(k)) * float(chance) for k, chance in enumerate(regime) if chance)


def ahead(shape: Shape, x: float, start: float, time: float) -> Ahead:
    """From a stock of x, `start` after the regime was known."""
    stock, motion = shape.stock, _Expected(shape)
    rates = _RATES * stock.points.f_msy
    if stock.is_in_steps:
        rates, count = np.append(rates[rates < 1], 1.0), 1
    else:
        count = min(max(4, math.ceil(16 * shape.pace * time)), 400)
    control = held(rates, True, time / count)
    chances = regime_chances(stock, start + control.h / 2 * (not stock.is_in_steps))[stock.regime]
    onward, stocks, catches = regime_chances(stock, control.h), x, 0.0
    for _ in range(count):
        stocks, taken, _ = motion.step(stocks, chances, control)
        catches, chances = catches + taken, chances @ onward
    return Ahead(x, rates, np.maximum(catches / time, 0.0), np.asarray(stocks))


def first_interval(shape: Shape) -> Ahead:
    """From the estimate at the first decision, which is after any interim catch, for a year or
    until the next decision if that is sooner."""
    stock: Stock = shape.stock
    x = stock.x0
    if (interim := stock.trial.interim_catch) is not None:
        year = ahead(shape, x, 0.0, 1.0)
        if (rate := year.rate(interim)) == math.inf:
            cause = f"The stock cannot give this: at most about {readable(year.catches.max())}."
            raise ScenarioError({"interim_catch": cause})
        x = year.stock(rate)
    return ahead(shape, x, float(stock.has_interim), min(stock.every, 1.0))
