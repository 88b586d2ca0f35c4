"""How a stock moves under a control that is held, for terms and arrays alike.

Growth and harvest go by the midpoint rule, and chance acts between steps (Strang's splitting).
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver.advice import tracing
from solver.advice.stock import Stock
from solver.advice.tracing import Operand, Term, below, by_regime, exp, least, most, where
from solver.problem import formula
from solver.problem.formula import Tree
from solver.problem.model import along

NOTHING = 1e-9  # of B_MSY: the least that is estimated or counted


class Held(NamedTuple):
    """A control, with what each step of length `h` needs of it."""

    u: Operand
    is_effort: bool
    h: float
    kept: tuple[Operand, ...] = ()  # e^(−u·t), after half a step and after a whole one
    spans: tuple[Operand, ...] = ()  # its integrals up to then


def held(u: Operand, is_effort: bool, h: float) -> Held:
    if not is_effort:
        return Held(u, False, h)
    z = u * (h / 2)
    half = exp(z * -1.0)
    series = 1.0 - z * (0.5 - z * (1 / 6))
    exact = tracing.apply("/", 1.0 - half, z)
    span = where(below(tracing.apply("abs", z), 0.02), series, exact) * (h / 2)
    return Held(u, True, h, (half, half * half), (span, span * (1.0 + half)))


class Step(NamedTuple):
    x: Operand
    taken: Operand
    middle: Operand


class Shape:
    """What is read off the manager's model, to choose how it is stepped."""

    def __init__(self, stock: Stock) -> None:
        self.stock, points = stock, stock.points
        top = points.unharvested if math.isfinite(points.unharvested) else 3 * points.b_msy
        self.x = np.linspace(0.1 * points.b_msy, max(top, stock.x0), 40)

    def table(self, field: str, x: np.ndarray) -> np.ndarray:
        """A formula as [x, regime]. It is refused if it is not finite, or out of its range."""
        model, point = self.stock.model, {"x": along("x", x)}
        values = model.evaluate(model.trees[field], point)
        model.require_finite(field, values, point)
        return np.asarray(values[0, :, 0, :, 0] + np.zeros((len(x), model.regimes)))

    @cached_property
    def is_proportional(self) -> bool:
        """Whether the noise is a multiple of x, whose effect is then exact over any time."""
        x = np.append(self.x, self.x[0] * np.geomspace(1e-4, 0.5, 8))
        shares = self.table("noise", x) / x[:, None]
        return bool(np.ptp(shares, axis=0).max() <= 1e-9 * np.abs(shares).max())

    @cached_property
    def is_logistic(self) -> bool:
        """Whether the growth is written as x times a straight line, and has no regimes."""
        model = self.stock.model
        is_quadratic = _degree(model.trees["growth"]) == 2 and self.at_zero is None
        return is_quadratic and model.regimes == 1

    @cached_property
    def at_zero(self) -> tuple[float, ...] | None:
        """The growth, or next stock, that comes of nothing. None if the formula gives 0 there."""
        model, field = self.stock.model, "next" if self.stock.is_in_steps else "growth"
        if not model.evaluate(model.trees[field], {"x": 0.0}).any():
            # Pella and Tomlinson's formula is undefined there in a draw whose n is under 1.
            return (0.0,) * model.regimes if "n" in self.stock.draws else None
        limit = model.at_extinction(model.trees[field], {}, self.x[0] / 10).ravel()
        revives = (limit > NOTHING * self.stock.points.msy) & np.isfinite(limit)
        revives &= self.stock.scenario.extinction == "restock"
        return tuple((np.where(revives, limit, 0.0) + np.zeros(model.regimes)).tolist())

    @cached_property
    def slope(self) -> float:
        """The steepest of the manager's growth."""
        rises = np.diff(self.table("growth", self.x), axis=0)
        return float(np.abs(rises).max() / (self.x[1] - self.x[0]))

    @cached_property
    def pace(self) -> float:
        """The fastest rate at which anything happens, in nearly every future."""
        stock, x = self.stock, self.x
        hazards = sum(self.table(rate, x).max() for rate, _ in stock.model.hazards)
        for _, survival in stock.model.hazards:
            self.table(survival, x)
        if stock.is_in_steps:
            self.table("next", x), self.table("shock", x)
            return float(hazards)
        pace = self.slope
        if "r" in stock.draws:  # nine draws in ten are followed closely, and all are stable
            rates = np.sort((stock.draws["r"] / stock.scenario.parameters["r"]).max(axis=1))
            pace *= max(1.0, rates[len(rates) * 9 // 10], rates[-1] / 4)
        variance = (self.table("noise", x) / x[:, None]) ** 2
        if not self.is_proportional:
            pace = 4 * max(pace, variance[x <= stock.points.b_msy][-1].max())
        leaving = min(stock.model.switching.sum(axis=1).max(), 20 * pace)
        return float(max(pace, hazards, leaving))


def _degree(tree: Tree) -> float:
    """As a polynomial in x, or inf if it is not written as one."""
    if not isinstance(tree, formula.Call) or "x" not in formula.names(tree):
        return float(tree == "x")
    degrees = [_degree(part) for part in tree.arguments]
    match tree.operation, tree.arguments[-1]:
        case "+" | "-" | "negate", _:
            return max(degrees)
        case "*", _:
            return sum(degrees)
        case "/", _ if not degrees[1]:
            return degrees[0]
        case "^", 2.0:
            return 2 * degrees[0]
    return math.inf


class Motion:
    """The model with one set of parameters: the manager's, or an array of each for the futures."""

    def __init__(self, shape: Shape, drawn: dict[str, Any] | None = None) -> None:
        self.shape, self.stock, self.trees = shape, shape.stock, shape.stock.model.trees
        given = {**self.stock.scenario.parameters, **(drawn or {})}
        self.parameters = {k: v if isinstance(v, tuple) else (v,) for k, v in given.items()}
        self.nothing = NOTHING * self.stock.points.b_msy

    def value(self, tree: Tree, regime: Operand, is_exact: bool = False, **known: Any) -> Operand:
        for name in formula.names(tree) - known.keys():
            known[name] = by_regime(regime, self.parameters[name])
        return tracing.evaluate(tree, known, is_exact)

    def of(self, field: str, x: Operand, regime: Operand) -> Operand:
        """A formula that need not be defined where there is no stock."""
        return self.value(self.trees[field], regime, x=most(x, self.nothing))

    def growth(self, x: Operand, regime: Operand) -> Operand:
        """Or in steps, the next stock."""
        found = self.value(self.trees["next" if self.stock.is_in_steps else "growth"], regime, x=x)
        if self.shape.at_zero is None:
            return found
        return where(below(0.0, x), found, by_regime(regime, self.shape.at_zero))

    def step(self, x: Operand, regime: Operand, control: Held) -> Step:
        """In steps, `middle` is what was left after the harvest."""
        u, h = control.u, control.h
        if self.stock.scenario.control.min < 0 and self.stock.scenario.extinction == "absorbing":
            u = where(below(0.0, x), u, 0.0)
        if self.stock.is_in_steps:
            taken = least(u * x if control.is_effort else u, x)
            return Step(most(self.growth(left := x - taken, regime), 0.0), taken, left)
        if control.is_effort:
            middle = most(x * control.kept[0] + control.spans[0] * self.growth(x, regime), 0.0)
            growth = self.growth(middle, regime)
            after = most(x * control.kept[1] + control.spans[1] * growth, 0.0)
            taken = x * (u * control.spans[1]) + (h - control.spans[1]) * growth
            return Step(after, taken, middle)
        middle = most((self.growth(x, regime) - u) * (h / 2) + x, 0.0)
        if isinstance(x, Term) and self._logistic:
            there = Term("logistic", x, *(each * h for each in (*self._logistic, u)))
        else:
            there = most(self.growth(middle, regime) * h + x, 0.0)
        return Step(there - (taken := least(u * h, there)), taken, middle)

    @cached_property
    def _logistic(self) -> tuple[Operand, Operand] | None:
        """The a and b of a growth x·(a − b·x), whose step the kernel has as one operation."""
        if not self.shape.is_logistic:
            return None
        size = self.stock.points.b_msy
        low, high = (self.growth(x, 0.0) / x for x in (size, 2 * size))
        return 2 * low - high, (low - high) / size

    def profit(self, x: Operand, regime: Operand, control: Held, step: Step) -> Operand:
        """Of a step from x. A quota on a model of effort needs the effort that takes it."""
        is_effort = self.stock.scenario.control.kind == "effort"
        x = most(x if self.stock.is_in_steps else most(step.middle, x * 0.5), self.nothing)
        if self.stock.is_in_steps:
            u = step.taken / x if is_effort else step.taken
        elif control.is_effort:
            u = control.u
        else:
            u = step.taken * (1 / control.h) / x if is_effort else step.taken * (1 / control.h)
        price, cost = (self.value(self.trees[key], regime, x=x, u=u) for key in ("price", "cost"))
        revenue = price * step.taken
        if "u" in formula.names(self.trees["price"]):  # it may be infinite where nothing is sold
            revenue = where(step.taken, revenue, 0.0)
        return revenue - cost * control.h

    def spread(self, x: Operand, regime: Operand) -> Operand:
        """The standard deviation of the stock's logarithm that a unit of time adds."""
        if self.stock.is_in_steps:
            return self.of("shock", x, regime)
        if self.shape.is_proportional:
            x = self.stock.points.b_msy
        return self.of("noise", x, regime) / most(x, self.nothing)

    def hazards(self, x: Operand, regime: Operand) -> list[tuple[Operand, Operand]]:
        """The rate and the survival of each catastrophe."""
        return [
            (self.of(rate, x, regime), self.of(survival, x, regime))
            for rate, survival in self.stock.model.hazards
        ]


def lognormal(spread: Operand, normal: Operand) -> Operand:
    """Of mean 1."""
    return exp(spread * (normal - spread * 0.5))


def regime_chances(stock: Stock, time: float) -> np.ndarray:
    """Row k has the chance of each regime, this long after being in regime k."""
    rates = stock.model.switching
    moves = rates - np.diag(rates.sum(axis=1))
    if stock.is_in_steps or len(rates) == 1:
        return np.asarray(np.linalg.matrix_power(np.eye(len(rates)) + moves, round(time)))
    from scipy.linalg import expm

    return np.asarray(expm(moves * time))
