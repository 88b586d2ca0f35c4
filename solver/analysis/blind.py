"""The best rule that ignores the regime. What it loses is the value of knowing the regime.

The averaged model's policy is stretched along x and scaled. Where the problem is steady, it is then
improved population by population: each control is the best on average over the regimes, weighed by
the discounted time that is spent there in each. The rule does not learn the regime from the past.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from solver.accuracy.answers import Given
from solver.analysis.rules import jumps_of
from solver.analysis.tuning import Stage
from solver.method.dynamics.rewards import rewards_at
from solver.method.policy.controlled import Controlled, ControlledChain
from solver.method.policy.rules import Rule, allowed, table_rule
from solver.method.policy.solution import Solution, solved_rule
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.formula import call

_ROUNDS = 25
_ENOUGH = 2e-6  # a round's relative gain
_REACH = np.linspace(-1, 1, 61) ** 3  # of the controls that are tried, around the present one
_STRIDES = (1.0, 0.5, 0.2, 0.05)


def blind_rule(
    averaged: Solution, stages: Sequence[Stage], start: Start, tick: Callable[[], None]
) -> Given:
    policy = solved_rule(averaged)

    def member(stretch: float, scale: float) -> Rule:
        return lambda point: scale * policy({**point, "x": point["x"] / stretch})

    @cache
    def worth(stage: Stage, logs: tuple[float, float]) -> float:
        tick()
        try:
            return stage.follow(member(*np.exp(logs))).start_value(start)
        except ScenarioError:  # the reward is undefined under this member
            return -np.inf

    best, ways = (0.0, 0.0), [way for way in itertools.product((0, -1, 1), repeat=2) if 0 in way]
    for stage in stages:
        stride = stage.stride
        for _ in range(60):
            near = [(best[0] + stride * along, best[1] + stride * up) for along, up in ways]
            last, best = best, max(near, key=lambda logs: worth(stage, logs))
            if (stride := stride / 2 if best == last else stride) < max(stage.least, 0.004):
                break
    stretch, scale = np.exp(best)
    followed = stages[-1].follow(rule := member(stretch, scale))
    is_plain = followed.left is followed.mesh.t is followed.mesh.phi is None
    if isinstance(followed, ControlledChain) and is_plain:
        rule = _improved(followed, stages[-1], start, tick).given_rule or rule
    return Given(rule, [call(">", "x", stretch * place) for place in jumps_of(averaged)])


def _improved(
    followed: ControlledChain, stage: Stage, start: Start, tick: Callable[[], None]
) -> Controlled:
    mesh, value = replace(followed.mesh, regimes=1), followed.start_value(start)
    for _ in range(_ROUNDS):
        tick()
        present, wanted = followed.controls[0, :, 0], _best_on_average(followed, start)
        for stride in _STRIDES:
            controls = np.where(
                np.isfinite(present), present + stride * (wanted - present), present
            )
            try:
                trial = stage.follow(table_rule(mesh, controls))
            except ScenarioError:
                continue
            if (gain := trial.start_value(start) - value) > 0:
                break
        else:
            break
        assert isinstance(trial, ControlledChain)
        followed, value = trial, value + gain
        if gain < _ENOUGH * abs(value):
            break
    return followed


def _best_on_average(followed: ControlledChain, start: Start) -> np.ndarray:
    """For each node, the control that earns most now and through the value that it leaves."""
    model, mesh, scenario = followed.model, followed.mesh, followed.scenario
    stock, is_effort = stock_of(model), scenario.control.kind == "effort"
    x, present = mesh.point["x"], followed.controls[0, :, 0].reshape(1, -1, 1, 1, 1)
    time = followed.generator.after(scenario.discount or 1e-6 * stock.pace, start.mass(mesh))
    weights = (time / time.sum(axis=1, keepdims=True)).reshape(1, len(mesh.x), 1, -1, 1)
    slopes = np.gradient(followed.value()[0], mesh.x, axis=0).reshape(weights.shape)
    reach = np.abs(present) + 0.25 * stock.pace * (1.0 if is_effort else x)
    tried = allowed(scenario, np.concatenate([present + reach * _REACH, 0 * x], axis=-1), x)
    gains = rewards_at(model, {**mesh.point, "u": tried}) - tried * (x if is_effort else 1) * slopes
    total = np.nan_to_num((weights * gains).sum(axis=3, keepdims=True), nan=-np.inf)
    chosen = np.take_along_axis(tried, total.argmax(axis=-1, keepdims=True), -1).ravel()
    is_visited = (time.sum(axis=1) > 1e-9) & (mesh.x > 0) & (mesh.x < mesh.x[-1])
    return np.where(is_visited & np.isfinite(chosen), chosen, present.ravel())
