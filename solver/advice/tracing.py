"""Arithmetic that is written down, to be run later on every future.

An operand is a number, an array or a `Term`. Numbers and arrays are worked out at once, so whatever
no rule can change is computed once for all rules. Only what depends on a `State` leaves a term.
"""

from collections.abc import Mapping
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from solver.problem import formula
from solver.problem.formula import Call, Tree

Operand: TypeAlias = Any  # float | np.ndarray | Term, which mypy cannot follow through operators

_SERIALS, _NUMBERS = count(), (int, float)
_LARGEST_PRODUCT = 8  # whole powers up to this are multiplied out


class Term:
    """An operation on operands. `serial` puts each after those that it reads."""

    __slots__ = ("operands", "operation", "serial")
    __array_ufunc__ = None  # so that an array on the left leaves the operation to this class

    def __init__(self, operation: str, *operands: Operand) -> None:
        self.operation, self.operands, self.serial = operation, operands, next(_SERIALS)

    def __add__(self, other: Operand) -> Operand:
        return apply("+", self, other)

    def __sub__(self, other: Operand) -> Operand:
        return apply("-", self, other)

    def __rsub__(self, other: Operand) -> Operand:
        return apply("-", other, self)

    def __mul__(self, other: Operand) -> Operand:
        return apply("*", self, other)

    def __truediv__(self, other: Operand) -> Operand:
        return apply("/", self, other)

    def __rtruediv__(self, other: Operand) -> Operand:
        return apply("/", other, self)

    __radd__, __rmul__ = __add__, __mul__


class State(Term):
    """A number that each future carries along, with its first value."""

    __slots__ = ("first", "name")

    def __init__(self, name: str, first: float | np.ndarray = 0.0) -> None:
        super().__init__("state")
        self.name, self.first = name, first


def apply(operation: str, *operands: Operand) -> Operand:
    """One of a formula's operations, in terms of those that the kernel has."""
    a, b = operands[0], operands[-1]
    middle = operands[len(operands) // 2]
    if not (isinstance(a, Term) or isinstance(middle, Term) or isinstance(b, Term)):
        if operation == "*" and any(type(each) is float and each == 0 for each in operands):
            return 0.0
        with np.errstate(all="ignore"):
            found = formula.OPERATIONS[operation](*operands)
        return found if np.ndim(found) else float(found)
    left = a if isinstance(a, _NUMBERS) else None
    right = b if isinstance(b, _NUMBERS) else None
    match operation:
        case "*" if left == 0 or right == 0:
            return 0.0
        case "*" if left == 1 or right == 1:
            return b if left == 1 else a
        case "+" if left == 0:
            return b
        case "+" | "-" if right == 0:
            return a
        case "/" if left == 0:
            return 0.0
        case "if" if left is not None:
            return operands[1] if left else b
        case "^" if right in range(1, _LARGEST_PRODUCT + 1):
            return a if right == 1 else apply("^", a, b - 1) * a
        case "^" if right == 0:
            return 1.0
        case "^" if right is not None and right == round(right):
            return Term(operation, a, b)  # the base may be below 0
        case "^":
            return apply("exp", b * apply("log", a))
        case "negate":
            return Term("-", 0.0, a)
        case "ln":
            return Term("log", a)
        case "log10":
            return Term("log", a) * float(1 / np.log(10))
        case ">" | ">=":
            return Term(operation.replace(">", "<"), b, a)
        case "!=":
            return 1.0 - Term("==", a, b)
    return Term(operation, *operands)


def evaluate(tree: Tree, values: Mapping[str, Operand], is_exact: bool = False) -> Operand:
    """Dividing is slow, so a known divisor is inverted, unless the rounding `is_exact`."""
    if not isinstance(tree, Call):
        return values[tree] if isinstance(tree, str) else tree
    parts = [evaluate(part, values, is_exact) for part in tree.arguments]
    if tree.operation == "/" and not is_exact and not isinstance(parts[1], Term):
        return parts[0] * apply("/", 1.0, parts[1])
    return apply(tree.operation, *parts)


def exp(a: Operand) -> Operand:
    return apply("exp", a)


def log(a: Operand) -> Operand:
    return apply("log", a)


def least(a: Operand, b: Operand) -> Operand:
    return apply("min", a, b)


def most(a: Operand, b: Operand) -> Operand:
    return apply("max", a, b)


def below(a: Operand, b: Operand) -> Operand:
    return apply("<", a, b)


def where(condition: Operand, then: Operand, otherwise: Operand) -> Operand:
    return apply("if", condition, then, otherwise)


def by_regime(regime: Operand, values: Any) -> Operand:
    """Of an operand for each regime, the one for `regime`, which counts from 0."""
    found = values[-1]
    for index in range(len(values) - 2, -1, -1):
        if not (isinstance(found, float) and isinstance(values[index], float)) or (
            found != values[index]
        ):
            found = where(below(regime, index + 0.5), values[index], found)
    return found
