"""A fixed cost for each harvest, through every analysis."""

import math

import numpy as np
import pytest
from pytest import approx

from solver import (
    ScenarioError,
    compare_rules,
    evaluate,
    load,
    safety_frontier,
    simulate,
    solve,
    sweep,
)
from tests.support import first_is_quick

CULL = load({
    "growth": "0.5*x*(1 - x/100)", "noise": "0.2*x", "price": "1", "cost": "0", "discount": 0.05,
    "control": {"fixed_cost": 5},
})  # fmt: skip
REGIMES = {
    "parameters": {"K": [100, 60]},
    "growth": "0.5*x*(1 - x/K)",
    "switching": [[0, 0.2], [0.3, 0]],
}
HAZARD = {"catastrophes": {"rate": 0.1, "survival": 0.4}}
KINDS = {
    "plain": ({}, None),
    "regimes": (REGIMES, None),
    "average": ({"discount": 0}, None),
    "catastrophes": (HAZARD, None),
    "all three": (REGIMES | HAZARD | {"discount": 0}, None),
    "effort": ({"control": {"kind": "effort"}, "cost": "15*u + 0.5"}, None),
    "own grid": ({"grid": {"max": 300, "cells": 1500}}, None),
    "an Allee effect": ({"growth": "0.5*x*(x/20 - 1)*(1 - x/100)"}, None),
    "a rule": ({}, "(x > 80)*(x - 20)"),
}


def test_the_lump_is_that_of_kummers_function():
    found = solve(CULL)
    assert found.at([10, 50]).value[0] == approx([168.5717, 211.1724], rel=1e-4)
    assert (found.threshold[0], found.escapement[0]) == approx((72.12587, 26.79394), rel=5e-3)
    assert found.shadow_price([found.escapement[0], 90])[0] == approx(1, rel=1e-3)
    assert evaluate(CULL, found, x0=50).start_value == approx(211.1724, rel=2e-4)
    assert not found.warnings


def test_without_noise_the_average_is_that_of_the_best_rotation():
    low, high = np.meshgrid(np.linspace(10, 49, 400), np.linspace(51, 90, 400))
    averages = (high - low - 5) * 0.5 / np.log(high / (100 - high) * (100 - low) / low)
    found = solve(CULL.replace(noise="0", discount=0))
    assert found.average_profit == approx(averages.max(), rel=2e-4)
    assert found.escapement[0] == approx(low.flat[averages.argmax()], rel=0.01)


def test_a_vanishing_cost_gives_the_barrier():
    slight, none = (solve(CULL.replace(control={"fixed_cost": cost})) for cost in (1e-7, 0))
    assert slight.at(50).value == approx(none.at(50).value, rel=2e-4)
    assert slight.threshold == approx(none.threshold, rel=0.01)
    assert none.escapement is None


@pytest.mark.parametrize("kind", first_is_quick(KINDS))
def test_futures_agree_with_the_solved_figures(kind):
    (changes, rule), start = KINDS[kind], {"x0": 50, "limit": 19, "horizon": 20}
    scenario = CULL.replace(**changes)
    solved = evaluate(scenario, rule, **start)
    futures = simulate(scenario, rule, paths=2000, span=200, **start)
    assert not solved.warnings + futures.warnings
    slack = 3.5 * futures.standard_error + 0.003 * solved.start_value
    assert futures.mean_value == approx(solved.start_value, abs=slack)
    slack = 3.5 * math.sqrt(solved.risk * (1 - solved.risk) / 2000) + 0.01
    assert futures.risk == approx(solved.risk, abs=slack)
    if solved.long_run.status == "settles":
        assert futures.mean_harvest[100:].mean() == approx(solved.long_run.mean_harvest, rel=0.02)


def test_rules_and_sweeps_take_lumps():
    shares = {each.name: each.share for each in compare_rules(CULL)}
    assert shares["Constant escapement"] == approx(1, abs=1e-3)
    swept = sweep(CULL, {"control.fixed_cost": [1, 5]}, x0=50, workers=1)
    assert swept.value[0] > swept.value[1] == approx(211.1724, rel=1e-4)


def test_a_cost_for_the_time_spent_points_to_the_fixed_cost():
    (note,) = solve(CULL.replace(control={"fixed_cost": None}, cost="500*(u > 0)")).notes
    assert "control.fixed_cost" in note


@pytest.mark.parametrize(
    ("changes", "rule", "words"),
    [
        ({"control": {"max": 10}}, None, "fixed_cost.*control.max"),
        ({"cost": "u^2"}, None, "fixed_cost.*linear in u"),
        ({"end": {"time": 5}}, None, "fixed_cost.*end"),
        ({"decisions": {"every": 1}}, None, "fixed_cost.*decisions.every"),
        ({}, "0.1*x", "lumps without end"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(changes, rule, words):
    with pytest.raises(ScenarioError, match=words):
        evaluate(CULL.replace(**changes), rule)


def test_lumps_are_not_mixed_with_what_has_none():
    with pytest.raises(ScenarioError, match=r"fixed_cost.*safety"):
        safety_frontier(CULL, limit=30)
    with pytest.raises(ScenarioError, match="both scenarios"):
        evaluate(CULL.replace(control={"fixed_cost": None}), found := solve(CULL))
    assert "cut down to 26.8 above" in repr(found)


@pytest.mark.parametrize(
    "changes", [{"cost": "10*u/x"}, {"cost": "10*u", "control": {"kind": "effort"}}]
)
def test_the_last_few_cost_without_limit_to_a_lump_too(changes):
    scenario = CULL.replace(**changes)
    found = evaluate(scenario, x0=50, limit=10)  # a node where the cost cancels the price
    assert found.start_value == approx(simulate(scenario, x0=50).mean_value, rel=0.01)
    share = "/x" * ("control" in changes)
    assert evaluate(scenario, f"(x > 80)*x{share}").start_value == -np.inf
    assert (
        0 < evaluate(scenario, f"(x > 80)*(x - 20){share}", x0=50).start_value < found.start_value
    )
