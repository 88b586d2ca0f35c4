"""Recognising a reward that is quadratic in the control on each side of 0."""

from functools import lru_cache
from itertools import zip_longest

from solver.problem.formula import Call, Tree, call, evaluate, names


class _Other(Exception):
    """The tree is not such a polynomial."""


@lru_cache(maxsize=128)
def quadratic_weights(reward: Tree) -> tuple[Tree, ...] | None:
    """The constant, the weights of u and u² for u > 0, and those for u < 0."""
    try:
        above, below = ([*_powers(reward, side), 0.0, 0.0][:3] for side in (1.0, -1.0))
    except _Other:
        return None
    weights = (*above, *below[1:])
    return tuple(each if names(each) else float(evaluate(each, {})) for each in weights)


def _plus(left: Tree, right: Tree) -> Tree:
    return right if left == 0.0 else left if right == 0.0 else call("+", left, right)


def _times(left: Tree, right: Tree) -> Tree:
    if left == 0.0 or right == 0.0:
        return 0.0
    if isinstance(left, float) and isinstance(right, float):
        return left * right
    return right if left == 1.0 else left if right == 1.0 else call("*", left, right)


def _sum(left: list[Tree], right: list[Tree]) -> list[Tree]:
    return [_plus(a, b) for a, b in zip_longest(left, right, fillvalue=0.0)]


def _product(left: list[Tree], right: list[Tree]) -> list[Tree]:
    if len(left) + len(right) > 4:
        raise _Other
    total: list[Tree] = []
    for power, weight in enumerate(left):
        total = _sum(total, [*[0.0] * power, *(_times(weight, other) for other in right)])
    return total


def _powers(tree: Tree, side: float) -> list[Tree]:
    """The weights of 1, u and u², where u has the sign of `side`."""
    if "u" not in names(tree):
        return [tree]
    match tree:
        case "u":
            return [0.0, 1.0]
        case Call("+", (left, right)):
            return _sum(_powers(left, side), _powers(right, side))
        case Call("-", (left, right)):
            return _sum(_powers(left, side), _product([-1.0], _powers(right, side)))
        case Call("negate", (inner,)):
            return _product([-1.0], _powers(inner, side))
        case Call("*", (left, right)):
            return _product(_powers(left, side), _powers(right, side))
        case Call("/", (left, right)) if "u" not in names(right):
            return [0.0 if each == 0.0 else call("/", each, right) for each in _powers(left, side)]
        case Call("^", (base, 1.0)):
            return _powers(base, side)
        case Call("^", (base, 2.0)):
            return _product(powers := _powers(base, side), powers)
        case Call("abs", (inner,)):
            return [0.0, _times(side, call("abs", _slope(inner, side)))]
        case Call("min" | "max" as pick, (0.0, inner) | (inner, 0.0)):
            return [0.0, _times(side, call(pick, 0.0, _times(side, _slope(inner, side))))]
    raise _Other


def _slope(tree: Tree, side: float) -> Tree:
    match _powers(tree, side):
        case [0.0, slope]:
            return slope
    raise _Other
