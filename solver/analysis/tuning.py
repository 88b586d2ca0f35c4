"""Tuning the numbers of a simple rule for a start."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from solver.method.discretisation import Follow, Stage
from solver.method.policy.families import Family, Numbers
from solver.method.policy.members import start_values
from solver.method.policy.rules import Rule, formula_rule
from solver.method.space.origin import Start
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.model import Model


class Judge:
    """Picks the member of a family that is worth most. `rule` makes one of its numbers."""

    def __init__(self, rule: Callable[..., Rule], start: Start, tick: Callable[[], None]) -> None:
        self._rule, self._start, self._tick = rule, start, tick
        self._known: defaultdict[Follow, dict[Numbers, float]] = defaultdict(dict)

    def best(self, stage: Stage, members: Sequence[Numbers]) -> int:
        """Its index, and of equals the first."""
        known = self._known[stage.follow]
        new = [member for member in dict.fromkeys(members) if member not in known]
        self._tick()
        together = start_values(stage.chain, self._rule, new, self._start) if stage.chain else ()
        for member, worth in itertools.zip_longest(new, together):
            known[member] = self._alone(stage.follow, member) if worth is None else worth
        return max(range(len(members)), key=lambda index: known[members[index]])

    def _alone(self, follow: Follow, member: Numbers) -> float:
        self._tick()
        try:
            return follow(self._rule(*member)).start_value(self._start)
        except ScenarioError:  # the reward is undefined under this member
            return -np.inf


def tune(
    model: Model, family: Family, rough: Stage, fine: Stage, start: Start, tick: Callable[[], None]
) -> str:
    """The best of a lattice of members on a rough chain, then a pattern search from it."""
    count = len(family.blanks)
    names = [f"blank_{k}" for k in range(count)]
    tree = formula.parse(family.text.format(*names), frozenset(names))

    def rule(*numbers: float) -> Rule:
        return formula_rule(model, tree, dict(zip(names, numbers, strict=True)))

    judge = Judge(rule, start, tick)
    lattice = itertools.product(np.linspace(0, 1, 25 if count == 1 else 5) ** 2, repeat=count)
    points = family.bounded(np.array(list(lattice)))
    best = points[judge.best(rough, family.numbers(points))]
    ways = np.array(sorted(itertools.product((-1, 0, 1), repeat=count), key=any))
    # Diagonal moves follow ridges, and are too many to afford on the fine chain.
    for stage, reach in ((rough, 2), (fine, 1)):
        stride, moves = stage.stride, ways[np.abs(ways).sum(axis=1) <= reach]
        for _ in range(200):
            near = family.bounded(best + stride * moves)
            best = near[way := judge.best(stage, family.numbers(near))]
            stride *= 1.25 if way else 0.5
            if stride < stage.least:
                break
    return family.member(family.numbers(best[None])[0])
