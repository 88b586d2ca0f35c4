"""The best rule that ignores the regime. What it loses is the value of knowing the regime.

The averaged model's policy is stretched along x and scaled, and then improved where it can be. The
rule does not learn the regime from the past.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from solver.accuracy.answers import Given
from solver.analysis.rules import jumps_of
from solver.analysis.tuning import Judge
from solver.method.discretisation import Stage
from solver.method.policy.blind import improved_blindly
from solver.method.policy.rules import Rule
from solver.method.policy.solution import Solution, solved_rule
from solver.method.space.origin import Start
from solver.problem.formula import call


def blind_rule(
    averaged: Solution, stages: Sequence[Stage], start: Start, tick: Callable[[], None]
) -> Given:
    policy = solved_rule(averaged)

    def member(log_stretch: float, log_scale: float) -> Rule:
        stretch, scale = np.exp(log_stretch), np.exp(log_scale)
        return lambda point: scale * policy({**point, "x": point["x"] / stretch})

    judge = Judge(member, start, tick)
    best, ways = (0.0, 0.0), [way for way in itertools.product((0, -1, 1), repeat=2) if 0 in way]
    for stage in stages:
        stride = stage.stride
        for _ in range(60):
            near = [(best[0] + stride * along, best[1] + stride * up) for along, up in ways]
            last, best = best, near[judge.best(stage, near)]
            if (stride := stride / 2 if best == last else stride) < max(stage.least, 0.004):
                break
    stretch = np.exp(best[0])
    followed = stages[-1].follow(rule := member(*best))
    rule = improved_blindly(followed, stages[-1].follow, start, tick).given_rule or rule
    return Given(rule, [call(">", "x", stretch * place) for place in jumps_of(averaged)])
