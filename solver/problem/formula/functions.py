"""The functions that a formula may call, by the names that other languages give them too."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from solver.problem.formula.tree import FUNCTIONS, Tree, call


class Function(NamedTuple):
    """`build` makes the tree from `arity` arguments. An arity of None is two or more."""

    arity: int | None
    build: Callable[..., Tree]


def _pairwise(operation: str, *arguments: Tree) -> Tree:
    return reduce(partial(call, operation), arguments)


def _remainder(number: Tree, divisor: Tree) -> Tree:
    return call("-", number, call("*", divisor, call("floor", call("/", number, divisor))))


KNOWN = {
    **{name: Function(1, partial(call, name)) for name in FUNCTIONS},
    "min": Function(None, partial(_pairwise, "min")),
    "max": Function(None, partial(_pairwise, "max")),
    "if": Function(3, partial(call, "if")),
    "pow": Function(2, partial(call, "^")),
    "mod": Function(2, _remainder),
    "ceil": Function(1, lambda a: call("negate", call("floor", call("negate", a)))),
    "log2": Function(1, lambda a: call("/", call("log", a), call("log", 2.0))),
    "log1p": Function(1, lambda a: call("log", call("+", 1.0, a))),
}
_OTHER_NAMES = {
    "arctan": "atan",
    "fabs": "abs",
    "sgn": "sign",
    "power": "pow",
    "log_e": "log",
    "log_2": "log2",
    "log_10": "log10",
    **dict.fromkeys(["pmin", "fmin", "minimum"], "min"),
    **dict.fromkeys(["pmax", "fmax", "maximum"], "max"),
    **dict.fromkeys(["ifelse", "if_else", "iif", "where"], "if"),
}


def function_called(word: str) -> str | None:
    """The key in `KNOWN` of the function with this name, in any case."""
    name = _OTHER_NAMES.get(word.lower(), word.lower())
    return name if name in KNOWN else None
