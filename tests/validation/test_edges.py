"""Answers that the edge of a mesh, or of a time step, could decide in silence."""

import numpy as np
import pytest
from pytest import approx

from solver import ScenarioError, compare_rules, evaluate, load, simulate, solve, sweep

PLAIN = load({"growth": "x*(1-x)", "noise": "0.2*x", "price": "1", "cost": "0", "discount": 0.1})
TWO_STATES = "0.2*x^2/(0.003 + x^2)"


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"price": "1 + 0.2/x", "control": {"max": 0.5}}, None),
        ({"price": "1 + 0.2/x", "control": {"max": 0.5}}, "0.5"),
        ({"price": "x^-1.5", "control": {"kind": "effort", "max": 2}}, None),
        ({"cost": "u^2"}, "inf*(x > 0.5)"),
    ],
)
def test_an_infinite_value_is_refused(changes, rule):
    with pytest.raises(ScenarioError, match="value is infinite"):
        evaluate(PLAIN.replace(**changes), rule)


def test_a_pole_whose_total_is_finite_is_summed():
    scenario = PLAIN.replace(growth="0*x", noise="0", price="x^-0.8", discount=1e-9)
    assert evaluate(scenario, "0.5", x0=1).start_value == approx(5, rel=1e-4)


def test_a_rule_that_ends_the_stock_has_no_average():
    assert evaluate(PLAIN.replace(discount=0), "0.05").average_profit == 0


@pytest.mark.parametrize(("noise", "x0"), [("0", 0.8), ("0", 0.01), ("0.09*x", 0.8)])
def test_the_average_between_two_stable_states_is_the_mean_harvest(noise, x0):
    found = evaluate(PLAIN.replace(noise=noise, discount=0), TWO_STATES, x0=x0)
    assert found.average_profit == approx(found.long_run.mean_harvest, rel=1e-3)


def test_a_rule_can_state_the_best_barrier():
    best = solve(PLAIN)
    rule, right = f"inf*(x > {best.threshold[0]})", best.at(1).value[0]
    assert evaluate(PLAIN, rule, x0=1).start_value == approx(right, rel=1e-4)
    futures = simulate(PLAIN, rule, x0=1)
    assert futures.mean_value == approx(right, abs=3.5 * futures.standard_error)


def test_each_harvesting_band_is_reported():
    allee = PLAIN.replace(growth="0.5x(x/20-1)(1-x/100)", noise="0.1x", discount=0.05)
    found, swept = solve(allee), sweep(allee, {"discount": [0.05]}, workers=1)
    (doomed, barrier), (note,) = found.bands[0], found.notes
    assert (doomed[0], *barrier) == approx((0, 70.3, np.inf), rel=5e-3)
    assert (found.at(doomed[1] * np.array([0.98, 1.02])).policy[0] == [np.inf, 0]).all()
    assert "above 70." in note
    assert swept.to_frame()["band_2_start"][0] == approx(70.3, rel=5e-3)
    assert swept.notes
    assert solve(PLAIN).bands.tolist() == [[[solve(PLAIN).threshold[0], np.inf]]]


def test_figure_6_is_right_between_its_price_levels():
    found = solve(load("fig06-stochastic-price").automatic())
    assert np.interp([0.04, 0.1], found.phi, found.value[0, :, 0]) == approx(
        [26.57, 27.07], rel=2e-3
    )
    assert not found.warnings


def test_every_price_that_is_shown_has_the_value_of_a_start_there():
    scenario = PLAIN.replace(price="phi", cost="u^2", market={"drift": "1-phi", "noise": "0.3*phi"})
    found = solve(scenario)
    for phi in (found.phi[0], found.phi[-2:].mean(), found.phi[-1]):
        own = evaluate(scenario, x0=0.8, phi0=phi).start_value
        assert np.interp(phi, found.phi, found.at(0.8).value[0]) == approx(own, rel=1e-3)


def test_the_shadow_price_of_a_logarithmic_utility():
    gompertz = {"growth": "0.5*x*log(10/x)", "price": "0", "cost": "-log(u*x)", "discount": 0.05}
    x = np.array([0.2, 2, 10, 40])
    found = solve(PLAIN.replace(**gompertz, control={"kind": "effort"})).shadow_price(x)
    assert found[0] == approx(1 / (0.55 * x), rel=2e-3)


def test_a_shadow_price_that_a_grid_spoils_warns_only_when_it_is_asked_for():
    found = solve(load("fig02-quadratic-cost"))
    assert not found.warnings
    with pytest.warns(UserWarning, match="shadow price is off"):
        found.shadow_price(1)


def test_a_safe_policy_that_ends_in_the_end_says_so():
    keys = {"noise": "0.3*x", "cost": "0.1*u^2", "discount": 1.2, "tolerance": 0.003}
    found = evaluate(PLAIN.replace(**keys, safety={"limit": 0.2}), x0=1, limit=0.2)
    assert found.long_run.harvest_deviation == approx(0.175189, rel=2e-3)  # by quadrature
    assert any("harvest's deviation" in each.subject for each in found.warnings)


def test_a_price_that_reverts_is_followed_far_enough_down():
    market = {"drift": "1 - phi", "noise": "0.3*phi"}
    scenario = PLAIN.replace(price="phi", discount=0.05, market=market)
    assert solve(scenario.replace(cost="u^2")).phi[0] < 0.62
    assert simulate(scenario, x0=0.8, paths=2).value == approx(5.483476, rel=1e-3)


def test_a_cost_that_pays_for_restocking_is_named():
    scenario = load("fig02-quadratic-cost").replace(cost="cost_scale*u/x")
    (warning,) = solve(scenario).warnings
    assert "abs(u)" in warning
    with pytest.raises(ScenarioError, match=r"restocking pays without bound.*abs\(u\)"):
        solve(scenario.automatic())


SEARCHED = {"growth": "0.3*x*(1 - x/240)", "noise": "0.15*x", "price": "2.5", "discount": 0.05}
RUINOUS = {
    "a quota": ({"cost": "100*u/x"}, "18"),
    "on a grid": ({"cost": "100*u/x", "grid": {"max": 500, "cells": 250}}, "18"),
    "by effort": ({"cost": "100*u", "control": {"kind": "effort"}}, "18/x"),
    "without noise": ({"cost": "100*u/x", "noise": "0"}, "25"),
    "to an end": ({"cost": "100*u/x", "end": {"time": 20}, "tolerance": 0.05}, "30"),
    "in seasons": ({"cost": "100*u/x*(1 + 0.5*sin(2*pi*t))", "period": 1}, "25"),
    "as it dwindles": ({"cost": "100/x"}, "0.5*x"),
}


@pytest.mark.parametrize("name", RUINOUS)
def test_a_rule_that_loses_without_limit_is_worth_minus_infinity_by_every_route(name):
    keys, rule = RUINOUS[name]
    scenario = load(SEARCHED | keys)
    solved, futures = evaluate(scenario, rule, x0=120), simulate(scenario, rule, x0=120, paths=64)
    assert solved.start_value == futures.value == futures.mean_value == -np.inf
    for found in (solved, futures):
        assert "infinite" in [each.kind for each in found.warnings]


@pytest.mark.parametrize(
    ("keys", "quota"),
    [({}, 3), ({"noise": "0"}, 17), ({"end": {"time": 4}, "tolerance": 0.05}, 18)],
)
def test_a_quota_that_the_stock_outlasts_is_worth_as_much_as_one_that_stops(keys, quota):
    scenario = load(SEARCHED | {"cost": "100*u/x"} | keys)
    found, stopping = (evaluate(scenario, f"{quota}{stop}", x0=200) for stop in ("", "*(x > 1)"))
    assert found.start_value == approx(stopping.start_value, rel=1e-3)
    assert "infinite" not in [each.kind for each in found.warnings]


def test_the_tuned_quota_stops_where_the_last_few_would_cost_without_limit():
    rules = compare_rules(load(SEARCHED | {"cost": "100*u/x"}), ["13*(x > 9)", "16*(x > 9)", "18"])
    quota = next(each for each in rules if each.name == "Constant quota")
    assert 0 < max(rules[-3].share, rules[-2].share) < quota.share < 1
    assert not quota.warnings
    assert rules[-1].share == -np.inf


@pytest.mark.parametrize("kind", ["rate", "effort"])
def test_a_stock_that_is_taken_at_once_is_gone_at_once(kind):
    scenario = PLAIN.replace(noise="0.3*x", cost="0", discount=1.5, control={"kind": kind})
    asked = {"x0": 0.5, "limit": 0, "horizon": 5}
    solved, futures = evaluate(scenario, **asked), simulate(scenario, paths=16, **asked)
    assert solved.long_run.extinction_time == 0
    assert (solved.risk, futures.risk) == approx((1, 1))
    assert not solved.warnings + futures.warnings


def test_futures_read_a_policy_evenly_between_prices():
    scenario = PLAIN.replace(
        growth="0.5*x*(1 - x/100)", noise="0.15*x", price="phi", cost="0.03*u^2", discount=0.05,
        market={"drift": "0.4*(2 - phi)", "noise": "0.3*phi"},
    )  # fmt: skip
    asked = {"x0": 50, "limit": 30, "horizon": 10}
    assert simulate(scenario, paths=40_000, **asked).risk == approx(0.2524, abs=0.006)
    assert evaluate(scenario, **asked).risk == approx(0.2524, abs=0.002)


@pytest.mark.parametrize("noise", [0.7, 0.3])
def test_faint_seasons_leave_the_time_to_extinction_as_it_was(noise):
    steady = PLAIN.replace(noise=f"{noise}*sqrt(x)", control={"max": 1})
    seasonal = steady.replace(growth="x*(1 - x)*(1 + 0.001*sin(2*pi*t))", period=1)
    times = [evaluate(each, "0.1*x").long_run.extinction_time for each in (steady, seasonal)]
    assert times[1] == approx(times[0], rel=0.05)


def test_a_long_run_that_is_slow_to_come_says_so():
    scenario = PLAIN.replace(noise="0.12*x", discount=0.05)
    late, soon = (evaluate(scenario, TWO_STATES, x0=x0).long_run for x0 in (0.8, 0.02))
    assert late.mean_population == approx(soon.mean_population, rel=0.005)
    assert ("ages" in late.note, "ages" in soon.note) == (True, False)
