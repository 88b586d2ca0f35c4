"""Models with no grid, at the edges of what is ordinary, against their closed forms."""

import math
import pickle

import numpy as np
import pytest

from solver import ScenarioError, compare_rules, estimate_error, evaluate, load, solve, sweep
from solver.problem import limits

RATE = {"kind": "rate"}


def stock(**changes):
    logistic = {"growth": "0.5*x*(1 - x/1000)", "noise": "0.2*x", "price": "1", "cost": "0"}
    return load(logistic | {"control": {"kind": "effort"}, "discount": 0.05} | changes)


@pytest.mark.parametrize("noise", ["0", "0.003*x"])
def test_with_little_noise_the_barrier_is_the_golden_rule(noise):
    solution = solve(stock(noise=noise))
    assert solution.threshold[0] == pytest.approx(450, rel=2e-3)
    assert solution.at(800).value[0] == pytest.approx(350 + 123.75 / 0.05, rel=1e-4)
    assert solution.at([400, 500]).policy.tolist() == [[0, math.inf]]
    assert solution.warnings == ()


def test_a_barrier_is_one_change_of_action_when_the_price_varies_with_the_stock():
    bad_years = {"parameters": {"r": [0.5, 0.25]}, "switching": [[0, 0.1], [0.3, 0]]}
    scenario = stock(growth="r*x*(1 - x/1000)", noise="0.125*x", cost="300*u", **bad_years)
    solution = solve(scenario)
    assert np.diff(solution.policy > 0).sum(axis=1).tolist() == [1, 1]
    finer = solve(scenario.replace(tolerance=1e-6))
    np.testing.assert_allclose(solution.threshold, finer.threshold, rtol=3e-3)


def test_a_slight_discount_gives_the_policy_and_the_profit_of_none():
    slight, none = solve(stock(discount=1e-6)), solve(stock(discount=0))
    assert slight.threshold == pytest.approx(none.threshold, rel=3e-3)
    assert 1e-6 * slight.at(500).value[0] == pytest.approx(none.average_profit, rel=1e-4)
    assert slight.warnings == ()


def test_logarithmic_utility_with_no_capacity():
    scenario = stock(growth="0.03*x", control=RATE, price="0", cost="-log(u)")
    solution, x = solve(scenario), np.array([0.1, 1, 5])
    exact = np.log(0.05 * x) / 0.05 + (0.03 - 0.02 - 0.05) / 0.05**2
    np.testing.assert_allclose(solution.at(x).value[0], exact, rtol=1e-4)
    np.testing.assert_allclose(solution.at(x).policy[0], 0.05 * x, rtol=2e-3)
    assert solution.value[0, 0] == evaluate(scenario, "0").start_value == -math.inf


def test_a_cake_is_eaten_as_the_textbook_says():
    cake = stock(growth="0", noise="0", control=RATE, price="0", cost="-2*sqrt(u)")
    assert evaluate(cake, x0=4).start_value == pytest.approx(2 * math.sqrt(4 / 0.1), rel=1e-4)


def test_a_price_that_grows_lowers_the_discount():
    rising = stock(price="phi", market={"drift": "0.02*phi", "noise": "0.2*phi"})
    found = evaluate(rising, x0=500, phi0=2)
    fixed = evaluate(stock(discount=0.03), x0=500)
    assert found.start_value == pytest.approx(2 * fixed.start_value, rel=1e-3)
    assert found.long_run.status == "unknown"


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"growth": "0.08*x"}, "growth"),
        ({"growth": "0.08*x", "control": {"kind": "effort", "max": 0.1}}, "growth"),
        ({"control": RATE, "cost": "-u^2/1000"}, "control.max"),
        ({"cost": "-u"}, "control.max"),
        ({"control": RATE, "price": "u^-2"}, "price"),
        ({"price": "phi", "market": {"drift": "0.06*phi", "noise": "0.2*phi"}}, "market.drift"),
    ],
)
def test_an_infinite_value_is_refused_with_the_reason(changes, field):
    with pytest.raises(ScenarioError) as caught:
        solve(stock(**changes))
    assert "value is infinite" in caught.value.problems[field]


def test_a_population_that_outgrows_its_harvest_has_no_long_run():
    found = evaluate(stock(growth="0.08*x", control=RATE, cost="0.01*u^2"))
    assert "grows for ever" in found.long_run.note
    assert evaluate(stock(growth="x*sqrt(1 - x)", noise="0"), x0=0.5).long_run.status == "settles"


def test_a_population_that_lingers_near_zero_is_right_or_flagged():
    found = evaluate(stock(noise="0.99*x"), "0")
    exact = 1000 * (1 - 0.99**2)
    is_right = found.long_run.mean_population == pytest.approx(exact, rel=0.005)
    assert is_right or "mean population may be off" in " ".join(found.warnings)


def test_a_figure_out_of_reach_is_named_with_its_cause(monkeypatch):
    monkeypatch.setattr(limits, "AUTOMATIC_CELLS", 400)
    (warning,) = solve(stock(cost="300*u^2", tolerance=1e-7)).warnings
    assert all(words in warning for words in ("The value", "population step", "tolerance"))


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-6])
def test_the_tolerance_is_met_and_the_estimate_covers_the_error(tolerance):
    # Gompertz growth under constant effort has a lognormal law, and so a value by one integral.
    scenario = stock(growth="0.5*x*log(1000/x)", tolerance=tolerance)
    t = np.linspace(0, 600, 600_001)
    fading, level = np.exp(-0.5 * t), math.log(1000) - (0.2 + 0.02) / 0.5
    mean = np.exp(level + (math.log(30) - level) * fading + 0.02 * (1 - fading**2))
    flow = 0.2 * mean * np.exp(-0.05 * t)
    exact = (flow.sum() - flow[0] / 2) * t[1]
    assert evaluate(scenario, "0.2", x0=30).start_value == pytest.approx(exact, rel=tolerance)
    assert 0 < estimate_error(scenario).total <= tolerance


def test_all_is_taken_at_an_end_that_leaves_nothing():
    # With no noise the stock is held at the golden rule, and what is left is sold at the end.
    solution = solve(stock(noise="0", end={"time": 20}))
    exact = 350 + 123.75 * -math.expm1(-1) / 0.05 + 450 * math.exp(-1)
    assert solution.at(800).value[0, 0] == pytest.approx(exact, rel=1e-3)
    assert solution.t[-1] == 20
    assert not solution.value[:, -1].any()


def test_extinction_is_certain_only_with_noise():
    allee = {"growth": "x*(1 - x)*(x - 0.3)", "discount": 0}
    calm, x = solve(stock(noise="0", **allee)), np.linspace(0, 1, 10_001)
    assert calm.average_profit == pytest.approx((x * (1 - x) * (x - 0.3)).max(), rel=1e-4)
    assert calm.warnings == ()
    doomed = solve(stock(noise="1.2*x", discount=0))
    assert doomed.average_profit == 0
    assert "Every policy ends in extinction" in doomed.warnings[0]


def test_a_control_that_gains_only_rounding_is_not_taken():
    scenario = load("text-log-cost")
    found = solve(scenario.automatic())
    np.testing.assert_allclose(found.threshold, solve(scenario).threshold, atol=0.006)


@pytest.mark.parametrize("grid", [{"cells": 50}, {"max": 3000}])
def test_a_partial_grid_is_honoured_and_completed(grid):
    solution, free = solve(stock(grid=grid)), solve(stock())
    assert len(solution.x) == 51 if "cells" in grid else solution.x[-1] == 3000
    assert solution.at(600).value == pytest.approx(free.at(600).value, rel=1e-3)


def test_only_a_cap_that_binds_is_noted():
    assert "cap on the harvest" in solve(stock(control={"kind": "effort", "max": 0.3})).notes[0]
    assert solve(stock(control={"kind": "effort", "max": 5}, cost="300*u^2")).notes == ()


def test_each_point_of_a_sweep_has_its_own_scale():
    scenario = stock(growth="0.5*x*(1 - x/K)", parameters={"K": 1})
    found = sweep(scenario, {"K": [1, 1e4]}, workers=1)
    assert found.threshold[1] == pytest.approx(1e4 * found.threshold[0], rel=5e-3)
    assert found.warnings == ()


def test_a_solution_is_followed_as_a_rule_and_survives_a_pickle():
    scenario = stock(cost="100*u")
    solution = pickle.loads(pickle.dumps(solve(scenario)))
    best = evaluate(scenario).start_value
    assert evaluate(scenario, solution).start_value == pytest.approx(best, rel=2e-4)


def test_a_threshold_rule_matches_a_barrier():
    shares = {each.name: each.share for each in compare_rules(stock())}
    assert shares["Threshold"] == pytest.approx(1, abs=1e-3)
    assert shares["Constant effort"] < 0.95


def test_a_stock_that_is_mined_out_meets_zero_on_time():
    # Too impatient to keep any, the manager takes 400 a year from 20, which growth hardly slows.
    control = {"kind": "rate", "max": 400}
    scenario = stock(growth="-0.1*x", noise="0", control=control, cost="sqrt(u) + 30*sign(u)")
    time = math.log1p(0.1 * 20 / 400) / 0.1
    for rule in (None, "400"):
        found = evaluate(scenario, rule, x0=20)
        assert found.long_run.extinction_time == pytest.approx(time, rel=0.01)
        assert found.start_value == pytest.approx(-350 * math.expm1(-0.05 * time) / 0.05, rel=1e-4)
