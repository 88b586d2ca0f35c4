"""Catastrophes through every analysis, against closed forms and against simulation."""

import math

import numpy as np
import pytest

from solver import (
    ScenarioError,
    compare_rules,
    evaluate,
    load,
    reference_points,
    simulate,
    solve,
    sweep,
)
from solver.method.dynamics.persistence import persistence
from tests.support import first_is_quick

PLAIN = {"growth": "x*(1 - x)", "noise": "0.2*x", "price": "1", "cost": "u^2", "discount": 0.1}
STRUCK = load(PLAIN | {"catastrophes": {"rate": 0.3, "survival": 0.5}})
LOSS = 0.02 - 0.3 * math.log(0.5)  # of the growth rate of log x
REGIMES = {
    "parameters": {"risk": [0.1, 0.6], "left": [0.7, 0.4]},
    "switching": [[0, 0.2], [0.3, 0]],
    "catastrophes": {"rate": "risk", "survival": "left"},
}
SEASONS = {
    "period": 1,
    "catastrophes": {"rate": "0.6*(t < 0.5)", "survival": "0.3 + sin(pi*t)^2/2"},
}
MARKET = {"price": "phi", "market": {"drift": "1 - phi", "noise": "0.2*phi"}}
KINDS = {
    "plain": {},
    "regimes": REGIMES,
    "average": {"discount": 0},
    "end": {"end": {"time": 6, "value": "x/2"}},
    "safety": {"safety": {"limit": 0.2, "share": 0.05}},
    "seasons": SEASONS,
    "market": MARKET,
    "several": REGIMES | {"discount": 0, "safety": {"limit": 0.15, "share": 0.1}},
    "barrier": {"cost": "0"},
    "no noise": {"noise": "0"},
    "own grid": {"grid": {"max": 2.5, "cells": 500}},
    "crowding": {"catastrophes": [{"rate": "x", "survival": "1/(1 + x)"}, STRUCK.catastrophes[0]]},
    "no survivors": {"catastrophes": {"rate": 0.05, "survival": 0}},
    "restocked": {"catastrophes": {"rate": 0.2, "survival": 0}, "control": {"min": -0.2}},
}


def test_a_logarithmic_utility_has_its_closed_form():
    gompertz = {"growth": "0.5*x*log(10/x)", "noise": "0.3*x", "price": "0", "cost": "-log(u*x)"}
    hazard = {"catastrophes": {"rate": 0.2, "survival": 0.4}, "control": {"kind": "effort"}}
    found = solve(load(gompertz | hazard | {"discount": 0.05}))
    slope, x = 1 / 0.55, np.array([2.0, 10.0])
    drift = 0.5 * math.log(10) - 0.045 + 0.2 * math.log(0.4)
    right = slope * np.log(x) + (math.log(0.55) - 1 + slope * drift) / 0.05
    np.testing.assert_allclose(found.at(x).value[0], right, rtol=3e-4)
    assert not found.warnings


def test_no_survivors_is_a_higher_discount():
    doomed = solve(STRUCK.replace(catastrophes={"rate": 0.05, "survival": 0}))
    hasty, x = solve(load(PLAIN | {"discount": 0.15})), [0.1, 0.5, 1.5]
    np.testing.assert_allclose(doomed.at(x).value, hasty.at(x).value, rtol=2e-4)
    assert evaluate(doomed.scenario, "0").long_run.extinction_time == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize("harmless", [{"rate": 1e-7}, {"rate": 0}, {"survival": 1 - 1e-7}])
def test_a_vanishing_hazard_gives_the_plain_answer(harmless):
    found, plain = (solve(each) for each in (STRUCK.replace(catastrophes=harmless), load(PLAIN)))
    np.testing.assert_allclose(found.at([0.1, 1]).value, plain.at([0.1, 1]).value, rtol=1e-4)


def test_a_logistic_stock_has_its_known_mean_and_yield():
    found = evaluate(STRUCK, "0.3*x").long_run
    assert found.mean_population == pytest.approx(0.7 - LOSS, rel=2e-3)
    assert evaluate(STRUCK, "0.8*x").long_run.status == "extinct"
    assert persistence(STRUCK).growth_rate == pytest.approx(1 - LOSS)
    assert reference_points(STRUCK).noisy.msy == pytest.approx((1 - LOSS) ** 2 / 4, rel=1e-3)


@pytest.mark.parametrize("kind", first_is_quick(KINDS))
def test_futures_agree_with_the_solved_value_and_risk(kind):
    scenario = load(STRUCK.to_dict() | KINDS[kind])
    start = {"x0": 0.8, "limit": 0.15, "horizon": 5}
    solved, futures = evaluate(scenario, **start), simulate(scenario, paths=4000, **start)
    assert not solved.warnings + futures.warnings
    slack = 3.5 * futures.standard_error + 0.002 * solved.start_value
    assert futures.mean_value == pytest.approx(solved.start_value, abs=slack)
    slack = 3.5 * math.sqrt(solved.risk * (1 - solved.risk) / 4000) + 0.005
    assert futures.risk == pytest.approx(solved.risk, abs=slack)
    if scenario.safety:
        share = evaluate(scenario).long_run.share_below_limit
        assert share == pytest.approx(scenario.safety.share, abs=5e-4)


def test_futures_count_their_catastrophes():
    counts = simulate(STRUCK, paths=8, span=500).catastrophes[:, -1]
    assert counts.sum() == pytest.approx(3 * 0.3 * 500, abs=4 * math.sqrt(450))


def test_rules_and_sweeps_feel_the_hazard():
    shares = [each.share for each in compare_rules(load(PLAIN | REGIMES))]
    assert 0.97 < max(shares[1:]) <= 1.0002
    swept = sweep(STRUCK, {"catastrophes.1.rate": [0.0, 0.3]}, x0=0.5)
    right = [evaluate(each, x0=0.5).start_value for each in (load(PLAIN), STRUCK)]
    np.testing.assert_allclose(swept.to_frame()["value"], right, rtol=5e-4)


@pytest.mark.parametrize("aim", [{"discount": 0}, {"safety": {"limit": 0.1}}])
def test_a_long_run_aim_is_refused_when_nothing_survives(aim):
    with pytest.raises(ScenarioError, match="survival of 0"):
        solve(STRUCK.replace(catastrophes={"survival": 0}, **aim))


def test_a_formula_out_of_its_range_is_named():
    with pytest.raises(ScenarioError, match=r"catastrophes.1.survival: Must be from 0 to 1"):
        solve(STRUCK.replace(catastrophes={"survival": "x"}))
