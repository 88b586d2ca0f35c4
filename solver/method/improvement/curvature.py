"""Bounds on a formula and its first two derivatives in u, between two controls.

This is interval arithmetic. Where a formula may jump or have a corner, a bound is infinite or nan.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from solver.problem.formula import COMPARISONS, FUNCTIONS, Call, Tree, call, names
from solver.problem.model import Model, Point

_DOUBT = 1e-9  # so near a jump, rounding may put a value on its other side
_Curve = Callable[[Any], Any]


class Bounds(NamedTuple):
    """`slope` and `bend` bound the sizes of the first and second derivatives."""

    low: Any
    high: Any
    slope: Any = 0.0
    bend: Any = 0.0

    @property
    def size(self) -> Any:
        return np.maximum(-self.low, self.high)

    @property
    def is_level(self) -> bool:
        return self.low is self.high


@np.errstate(all="ignore")
def bounds_of(model: Model, tree: Tree, point: Point, low: np.ndarray, high: np.ndarray) -> Bounds:
    """For u from `low` to `high`, with the other variables at the point."""

    def visit(tree: Tree) -> Bounds:
        if "u" not in names(tree):
            values = model.evaluate(tree, point)
            return Bounds(values, values)
        if not isinstance(tree, Call):
            return Bounds(low, high, 1.0)
        match tree:
            case Call("^", (base, power)) if "u" in names(power):
                return visit(call("exp", call("*", power, call("log", base))))
            case Call("tan", (angle,)):
                return visit(call("/", call("sin", angle), call("cos", angle)))
        return _apply(tree.operation, *map(visit, tree.arguments))

    return visit(tree)


def _apply(operation: str, a: Bounds, *others: Bounds) -> Bounds:
    if operation in _CURVES:
        return _curved(a, FUNCTIONS[operation], *_CURVES[operation])
    if operation in COMPARISONS:
        return _compared(operation, a, *others)
    return _RULES[operation](a, *others)


def _negated(a: Bounds) -> Bounds:
    return Bounds(-a.high, -a.low, a.slope, a.bend)


def _sum(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(a.low + b.low, a.high + b.high, a.slope + b.slope, a.bend + b.bend)


def _hull(values: list[Any]) -> tuple[Any, Any]:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _product(a: Bounds, b: Bounds) -> Bounds:
    a, b = (b, a) if a.is_level else (a, b)
    if b.is_level:
        size = np.abs(b.low)
        return Bounds(*_hull([a.low * b.low, a.high * b.low]), size * a.slope, size * a.bend)
    low, high = _hull([one * other for one in a[:2] for other in b[:2]])
    bend = a.size * b.bend + 2 * a.slope * b.slope + b.size * a.bend
    return Bounds(low, high, a.size * b.slope + b.size * a.slope, bend)


def _quotient(a: Bounds, b: Bounds) -> Bounds:
    if b.is_level:
        inverse = 1 / b.low
        return _product(a, Bounds(inverse, inverse))
    return _product(a, _power(b, Bounds(-1.0, -1.0)))


def _chained(a: Bounds, low: Any, high: Any, slope: Any, bend: Any) -> Bounds:
    """A function of `a`, from its own bounds over the range of `a`."""
    return Bounds(low, high, slope * a.slope, bend * a.slope**2 + slope * a.bend)


def _curved(a: Bounds, curve: _Curve, slope: _Curve, bend: _Curve) -> Bounds:
    """For a function that is monotone on each side of 0, as its derivatives are."""
    places = [a.low, a.high, np.clip(0.0, a.low, a.high)]
    sizes = (reduce(np.maximum, [np.abs(each(y)) for y in places]) for each in (slope, bend))
    low, high = _hull([curve(y) for y in places])
    pole = 0 * (high - low)  # nan at one, since its two sides may differ
    return _chained(a, low + pole, high + pole, *sizes)


def _power(a: Bounds, b: Bounds) -> Bounds:
    p = b.low
    return _curved(
        a, lambda y: y**p, lambda y: p * y ** (p - 1), lambda y: p * (p - 1) * y ** (p - 2)
    )


def _wave(a: Bounds, curve: _Curve) -> Bounds:
    middle, reach = curve((a.low + a.high) / 2), (a.high - a.low) / 2
    return _chained(a, np.maximum(middle - reach, -1.0), np.minimum(middle + reach, 1.0), 1.0, 1.0)


def _either(is_a: Any, a: Bounds, is_b: Any, b: Bounds, otherwise: Bounds) -> Bounds:
    parts = zip(a, b, otherwise, strict=True)
    return Bounds(*(np.where(is_a, one, np.where(is_b, other, rest)) for one, other, rest in parts))


def _larger(a: Bounds, b: Bounds) -> Bounds:
    low, high, slope, _ = map(np.maximum, a, b)
    found = _either(a.low >= b.high, a, b.low >= a.high, b, Bounds(low, high, slope, np.inf))
    return found._replace(low=low, high=high)


def _size(a: Bounds) -> Bounds:
    found = _larger(a, _negated(a))
    return found._replace(low=np.maximum(found.low, 0.0))


def _stepped(low: Any, high: Any) -> Bounds:
    jump = np.where(low == high, 0.0, np.inf)
    return Bounds(low, high, jump, jump)


def _rounded(a: Bounds, steps: _Curve) -> Bounds:
    doubt = _DOUBT * a.size
    return _stepped(steps(a.low - doubt), steps(a.high + doubt))


def _compared(sign: str, a: Bounds, b: Bounds) -> Bounds:
    doubt = _DOUBT * (a.size + b.size)
    is_below = a.high + doubt < b.low
    is_known = is_below | (b.high + doubt < a.low)
    holds = COMPARISONS[sign](np.where(is_below, -1.0, 1.0), 0.0)
    return _stepped(1.0 * (holds & is_known), 1.0 * (holds | ~is_known))


def _chosen(test: Bounds, a: Bounds, b: Bounds) -> Bounds:
    both = Bounds(np.minimum(a.low, b.low), np.maximum(a.high, b.high), np.inf, np.inf)
    doubt = _DOUBT * test.size
    return _either((test.low > doubt) | (test.high < -doubt), a, test.size == 0, b, both)


# Each function's first and second derivative, or something no smaller.
_CURVES: dict[str, tuple[_Curve, _Curve]] = {
    "sqrt": (lambda y: 0.5 / np.sqrt(y), lambda y: 0.25 / (y * np.sqrt(y))),
    "exp": (np.exp, np.exp),
    "sinh": (np.cosh, np.sinh),
    "cosh": (np.sinh, np.cosh),
    "atan": (lambda y: 1 / (1 + y * y), lambda y: 1 / (1 + y * y)),
    "tanh": (lambda y: np.cosh(y) ** -2.0, lambda y: 2 * np.cosh(y) ** -2.0),
    **dict.fromkeys(("log", "ln", "log10"), (lambda y: 1 / y, lambda y: 1 / (y * y))),
}
_RULES: dict[str, Callable[..., Bounds]] = {
    "+": _sum,
    "-": lambda a, b: _sum(a, _negated(b)),
    "*": _product,
    "/": _quotient,
    "^": _power,
    "negate": _negated,
    "sin": lambda a: _wave(a, np.sin),
    "cos": lambda a: _wave(a, np.cos),
    "abs": _size,
    "max": _larger,
    "min": lambda a, b: _negated(_larger(_negated(a), _negated(b))),
    "sign": lambda a: _rounded(a, np.sign),
    "floor": lambda a: _rounded(a, np.floor),
    "if": _chosen,
}
