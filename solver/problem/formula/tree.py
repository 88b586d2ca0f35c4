"""A formula as a tree of operations, and its values."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np


class Call(NamedTuple):
    """An operator or function applied to its arguments."""

    operation: str
    arguments: tuple["Tree", ...]


Tree: TypeAlias = float | str | Call


class FormulaError(ValueError):
    """Text that is not a formula.

    `readings` are whole formulas that its writer may have meant, and `unknown` are the names in it
    that may be parameters not yet declared.
    """

    def __init__(self, cause: str, readings: Iterable[str] = (), unknown: Iterable[str] = ()):
        super().__init__(cause)
        self.cause, self.readings, self.unknown = cause, tuple(readings), tuple(unknown)

    def __str__(self) -> str:
        return f"{self.cause} Write {' or '.join(self.readings)}." if self.readings else self.cause


FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


def _as_number(compare: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda left, right: compare(left, right).astype(np.float64)


OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **{sign: _as_number(compare) for sign, compare in COMPARISONS.items()},
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "if": lambda condition, then, otherwise: np.where(condition != 0, then, otherwise),
}


def call(operation: str, *arguments: Tree) -> Call:
    return Call(operation, arguments)


@lru_cache(maxsize=4096)
def names(tree: Tree) -> frozenset[str]:
    """The variables and parameters that a tree reads."""
    if isinstance(tree, Call):
        return frozenset().union(*map(names, tree.arguments))
    return frozenset([tree] if isinstance(tree, str) else [])


@lru_cache(maxsize=4096)
def jumps_in(tree: Tree, name: str) -> bool:
    """Whether a sign, floor, comparison or choice turns on something that varies with this name."""
    if not isinstance(tree, Call):
        return False
    if tree.operation in ("sign", "floor", *COMPARISONS):
        return name in names(tree)
    if tree.operation == "if" and name in names(tree.arguments[0]):
        return True
    return any(jumps_in(argument, name) for argument in tree.arguments)


def substitute(tree: Tree, replacements: Mapping[str, Tree]) -> Tree:
    if isinstance(tree, Call):
        return call(tree.operation, *(substitute(part, replacements) for part in tree.arguments))
    return replacements.get(tree, tree) if isinstance(tree, str) else tree


@np.errstate(all="ignore")
def evaluate(tree: Tree, values: Mapping[str, Any]) -> np.ndarray:
    """Evaluate with broadcasting. Where the formula is undefined the result is nan or infinite."""
    return np.asarray(_evaluate(tree, values), dtype=np.float64)


def _evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    if not isinstance(tree, Call):
        return values[tree] if isinstance(tree, str) else tree
    operation, parts = tree
    if len(parts) == 2:  # as most are, and a list would take longer than the arithmetic
        return OPERATIONS[operation](_evaluate(parts[0], values), _evaluate(parts[1], values))
    if len(parts) == 1:
        return OPERATIONS[operation](_evaluate(parts[0], values))
    return OPERATIONS[operation](*[_evaluate(part, values) for part in parts])
