"""Tuning the numbers of a simple rule for a start."""

import itertools
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from solver.method.discretisation import Follow, Stage
from solver.method.policy.families import Family
from solver.method.policy.rules import formula_rule
from solver.method.space.origin import Start
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.model import Model


def tune(
    model: Model, family: Family, rough: Stage, fine: Stage, start: Start, tick: Callable[[], None]
) -> str:
    """The best of a lattice of members on a rough chain, then a pattern search from it."""
    count = len(family.blanks)
    names = [f"blank_{k}" for k in range(count)]
    tree = formula.parse(family.text.format(*names), frozenset(names))

    @cache
    def worth(follow: Follow, numbers: tuple[float, ...]) -> float:
        tick()
        try:
            rule = formula_rule(model, tree, dict(zip(names, numbers, strict=True)))
            return follow(rule).start_value(start)
        except ScenarioError:  # the reward is undefined under this member
            return -np.inf

    def best_of(follow: Follow, points: Iterable[np.ndarray]) -> np.ndarray:
        return max(points, key=lambda point: worth(follow, family.numbers(point)))

    lattice = itertools.product(np.linspace(0, 1, 25 if count == 1 else 5) ** 2, repeat=count)
    best = best_of(rough.follow, family.bounded(np.array(list(lattice))))
    ways = np.array(list(itertools.product((-1, 0, 1), repeat=count)))
    # Diagonal moves follow ridges, and are too many to afford on the fine chain.
    for (follow, stride, least), reach in ((rough, 2), (fine, 1)):
        for _ in range(200):
            near = family.bounded(best + stride * ways[np.abs(ways).sum(axis=1) <= reach])
            last, best = best, best_of(follow, [best, *near])
            stride *= 0.5 if best is last else 1.25
            if stride < least:
                break
    return family.member(family.numbers(best))
