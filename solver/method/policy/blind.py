"""Improving a rule that must be the same in every regime, population by population.

Each control is the best on average over the regimes, weighed by the discounted time that is spent
there in each.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.method.dynamics.rewards import rewards_at
from solver.method.policy.controlled import Controlled, ControlledChain
from solver.method.policy.rules import Rule, allowed, table_rule
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError

_ROUNDS = 25
_ENOUGH = 2e-6  # a round's relative gain
_REACH = np.linspace(-1, 1, 61) ** 3  # of the controls that are tried, around the present one
_STRIDES = (1.0, 0.5, 0.2, 0.05)


def improved_blindly(
    followed: Controlled,
    follow: Callable[[Rule], Controlled],
    start: Start,
    tick: Callable[[], None],
) -> Controlled:
    """The same rule, unless it is a steady rate that is set at every instant."""
    if (
        not isinstance(followed, ControlledChain)
        or followed.chain.lumps
        or followed.mesh.dimensions > 1
    ):
        return followed
    mesh, value = replace(followed.mesh, regimes=1), followed.start_value(start)
    for _ in range(_ROUNDS):
        tick()
        present, wanted = followed.controls[0, :, 0], _best_on_average(followed, start)
        for stride in _STRIDES:
            controls = np.where(
                np.isfinite(present), present + stride * (wanted - present), present
            )
            try:
                trial = follow(table_rule(mesh, controls))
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
