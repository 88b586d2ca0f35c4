"""Noise that the stock and the price share."""

import math

import pytest
from pytest import approx

from solver import evaluate, load, simulate, solve

PLAIN = {"growth": "x*(1 - x)", "noise": "0.3*x", "price": "1", "cost": "u^2", "discount": 0.15}
REVERTING = {"drift": "0.5*(1 - phi)", "noise": "0.25*phi", "correlation": -0.8}
KINDS = {
    "plain": {},
    "regimes": {"parameters": {"s": [0.2, 0.5]}, "noise": "s*x", "switching": [[0, 1], [1, 0]]},
    "average": {"discount": 0},
    "wholly shared": {"market": REVERTING | {"correlation": 1}},
    "catastrophes": {"catastrophes": {"rate": 0.1, "survival": 0.5}, "tolerance": 0.005},
}


@pytest.mark.parametrize("correlation", [-0.7, 1e-6, 0.9])
def test_a_geometric_price_adds_its_covariance_to_the_growth(correlation):
    market = {"drift": "0.01*phi", "noise": "0.2*phi", "correlation": correlation}
    found = evaluate(load(PLAIN | {"price": "phi", "cost": "phi*u^2", "market": market}), x0=0.6)
    alone = {"growth": f"x*(1 - x) + {0.06 * correlation}*x", "discount": 0.14}
    assert found.start_value == approx(solve(load(PLAIN | alone)).at(0.6).value[0], rel=1e-3)
    assert not found.warnings


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_futures_agree_with_the_solved_figures(kind):
    scenario = load(PLAIN | {"price": "phi", "market": REVERTING} | KINDS[kind])
    start = {"x0": 0.6, "limit": 0.2, "horizon": 10}
    solved, futures = evaluate(scenario, **start), simulate(scenario, paths=3000, span=60, **start)
    assert not solved.warnings + futures.warnings
    slack = 3.5 * futures.standard_error + 0.002 * solved.start_value
    assert futures.mean_value == approx(solved.start_value, abs=slack)
    slack = 3.5 * math.sqrt(solved.risk * (1 - solved.risk) / 3000) + 0.005
    assert futures.risk == approx(solved.risk, abs=slack)
    assert futures.mean_harvest[100:].mean() == approx(solved.long_run.mean_harvest, rel=0.015)


@pytest.mark.parametrize("correlation", [-0.7, 0.7])
def test_a_barrier_earns_its_covariance_with_the_price(correlation):
    market = {"drift": "0", "noise": "0.3*phi", "correlation": correlation}
    calm = PLAIN | {"noise": "0.07*x", "cost": "0"}
    scenario = load(calm | {"price": "phi", "market": market})
    alone = load(calm | {"growth": f"x*(1 - x) + {0.021 * correlation}*x"})
    right = solve(alone).at(0.4).value[0]
    assert evaluate(scenario, x0=0.4, phi0=1).start_value == approx(right, rel=1e-3)
    reverting = scenario.replace(market={"drift": "0.8*(1 - phi)"})
    found = simulate(reverting, x0=0.4, paths=4000)
    assert found.mean_value == approx(found.value, rel=0.005)


def test_a_policy_that_waits_after_taking_all_is_not_taken_for_settled():
    market = {"drift": "0.8*phi*log(1/phi)", "noise": "0.29*phi"}
    scenario = load(PLAIN | {"noise": "0.065*x", "price": "phi", "cost": "0", "market": market})
    scenario = scenario.replace(growth="x*(1 - x^3)", discount=0.17, control={"min": -0.12})
    capped = evaluate(scenario.replace(control={"max": 300}), x0=0.5).start_value
    assert evaluate(scenario, x0=0.5).start_value == approx(capped, rel=1e-3)
