"""Rewriting a reward as Σ weight(state)·shape(u), so that all states share one search structure.

Parameters count as constants and may end up on either side. Nothing is cancelled, so the pieces
are undefined wherever the formula is.
"""

from collections import defaultdict
from functools import lru_cache, reduce
from typing import NamedTuple

from solver.problem.formula import Call, Tree, call, names

_STATE = frozenset({"x", "t", "phi"})
_MOST_TERMS = 64


class Term(NamedTuple):
    weight: Tree
    shape: Tree


class Separated(NamedTuple):
    """reward = constant + linear·u + Σ weight·shape over `curved`."""

    constant: Tree
    linear: Tree
    curved: tuple[Term, ...]


class _Entangled(Exception):
    """State and control meet inside a function."""


@lru_cache(maxsize=128)
def separate(reward: Tree) -> Separated | None:
    """The separated form of a reward, or None if it has to be scanned."""
    try:
        terms = _terms(reward)
    except _Entangled:
        return None
    weights: dict[Tree, list[Tree]] = defaultdict(list)
    for weight, shape in terms:
        weights[shape].append(weight)
    constant, linear = total(weights.pop(1.0, [])), total(weights.pop("u", []))
    curved = [Term(total(parts), shape) for shape, parts in weights.items()]
    varying = [term for term in curved if names(term.weight) & _STATE]
    # Shapes with fixed weights add up to one, whose bends are then known exactly.
    if fixed := [_times(*term) for term in curved if term not in varying]:
        varying.append(Term(1.0, total(fixed)))
    return Separated(constant, linear, tuple(varying) or (Term(0.0, 0.0),))


def total(trees: list[Tree]) -> Tree:
    return reduce(lambda left, right: call("+", left, right), trees) if trees else 0.0


def _times(left: Tree, right: Tree) -> Tree:
    return right if left == 1.0 else left if right == 1.0 else call("*", left, right)


def _over(left: Tree, right: Tree) -> Tree:
    return left if right == 1.0 else call("/", left, right)


def _product(left: list[Term], right: list[Term]) -> list[Term]:
    if len(left) * len(right) > _MOST_TERMS:
        raise _Entangled
    return [Term(_times(a.weight, b.weight), _times(a.shape, b.shape)) for a in left for b in right]


def _negated(terms: list[Term]) -> list[Term]:
    return [Term(call("negate", weight), shape) for weight, shape in terms]


def _factors(tree: Tree) -> Term:
    """The tree as a single product."""
    if "u" in names(tree) and not names(tree) & _STATE:
        return Term(1.0, tree)
    terms = _terms(tree)
    if len(terms) > 1:
        raise _Entangled
    return terms[0]


def _terms(tree: Tree) -> list[Term]:
    if "u" not in names(tree):
        return [Term(tree, 1.0)]
    try:
        terms = _expand(tree)
    except _Entangled:
        if names(tree) & _STATE:
            raise
        return [Term(1.0, tree)]
    if len(terms) > _MOST_TERMS:
        raise _Entangled
    return terms


def _expand(tree: Tree) -> list[Term]:
    match tree:
        case Call("+", (left, right)):
            return _terms(left) + _terms(right)
        case Call("-", (left, right)):
            return _terms(left) + _negated(_terms(right))
        case Call("negate", (inner,)):
            return _negated(_terms(inner))
        case Call("*", (left, right)):
            return _product(_terms(left), _terms(right))
        case Call("/", (left, right)):
            weight, shape = _factors(right)
            return [Term(_over(a.weight, weight), _over(a.shape, shape)) for a in _terms(left)]
        case _ if not names(tree) & _STATE:
            raise _Entangled  # a function of u alone, which the caller takes whole
        case Call("^", (base, 2.0)):
            return _product(terms := _terms(base), terms)
        case Call("^", (base, power)) if not names(power) & (_STATE | {"u"}):
            # With a negative weight and a fractional power this gives nan, and the scan takes over.
            return [Term(*(call("^", factor, power) for factor in _factors(base)))]
        case Call("abs" | "sqrt" as function, (inner,)):
            return [Term(*(call(function, factor) for factor in _factors(inner)))]
    raise _Entangled
