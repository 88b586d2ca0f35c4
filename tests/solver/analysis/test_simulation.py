"""Simulation against closed forms, its checks of itself, and its random numbers."""

import math

import numpy as np
import pytest
from scipy import stats

from solver import ScenarioError, load, simulate, solve
from solver.analysis.evaluation import prepared
from solver.analysis.simulation import QUANTILES, Sampling, sample, under_survey
from solver.analysis.start import Outlook
from solver.method.paths import drawing
from solver.method.paths.pace import Budget
from tests.support import article

EFFORT = {"kind": "effort", "max": 2}


def model(**changes):
    logistic = {"growth": "x*(1 - x)", "noise": "0.5*x", "price": "1", "cost": "0"}
    return load(logistic | {"discount": 0.1, "control": {"max": 1}} | changes)


def followed(scenario, rule=None, **outlook):
    start = Outlook(**outlook).start(scenario)
    return prepared(scenario, rule, start), start


def assert_right(found, truth, within=0.003):
    assert abs(found.mean_value - truth) <= 3 * found.standard_error + within * abs(truth)
    assert found.standard_error < 0.01 * abs(truth)
    assert found.warnings == ()


def test_the_average_and_the_fans_follow_the_gamma_law():
    found = simulate(model(discount=0, control=EFFORT), "0.3", paths=4000, span=30)
    law = stats.gamma(2 * 0.7 / 0.25 - 1, scale=0.25 / 2)
    assert_right(found, 0.3 * law.mean())
    np.testing.assert_allclose(found.fan[:, -200:].mean(axis=1), law.ppf(QUANTILES), rtol=0.015)
    np.testing.assert_allclose(found.harvest_fan, 0.3 * found.fan, rtol=1e-5)
    assert found.mean_harvest[-200:].mean() == pytest.approx(0.3 * law.mean(), rel=0.01)
    assert found.times[-1] == 30


@pytest.mark.parametrize("unit", [1e-6, 1, 1e12])
def test_a_barrier_takes_all_above_it_in_any_units(unit):
    """Alvarez and Shepp's value and barrier, by Kummer's function."""
    scenario = model(growth=f"x*(1 - x/{unit})", discount=0.05, control={})
    found = simulate(scenario, x0=2 * unit, paths=4000)
    at_barrier = 0.563769 * (1 - 0.563769) / 0.05
    assert_right(found, unit * (at_barrier + 2 - 0.563769))
    assert found.fan[:, 0] == pytest.approx(2 * unit, rel=1e-6)
    assert found.population[:, 1:].max() == pytest.approx(0.563769 * unit, rel=0.01)
    assert np.isfinite(found.control).all()
    assert found.mean_harvest[100:].mean() == pytest.approx(0.05 * at_barrier * unit, rel=0.15)


@pytest.mark.parametrize("cap", [1, 5, 50, 1e4])
def test_a_threshold_earns_what_its_stationary_law_says_at_any_cap(cap):
    x = np.concatenate([np.linspace(1e-4, 0.8, 10_000), 0.8 + np.geomspace(1e-9, 5, 10_000)])
    density = x**6 * np.exp(-8 * x - 8 * cap * np.log(np.maximum(x / 0.8, 1)))
    truth = np.trapezoid(x * (1 - x) * density, x) / np.trapezoid(density, x)
    scenario = model(discount=0, control={"kind": "effort", "max": cap})
    assert_right(simulate(scenario, f"{cap}*(x > 0.8)", paths=1500), truth)


def test_without_noise_the_population_slides_along_its_threshold():
    found = simulate(model(noise="0"), "x > 0.4", x0=0.1, paths=2)
    arrival = math.log(0.4 / 0.6 * 0.9 / 0.1)
    assert_right(found, math.exp(-0.1 * arrival) * 0.24 / 0.1, within=0.001)


@pytest.mark.parametrize("every", [None, 1])
def test_a_start_far_above_the_capacity_shortens_only_the_first_steps(every):
    scenario = model(noise="0", control=EFFORT)
    found = simulate(scenario, "0.3", x0=1000, paths=2, every=every)
    t = np.append(0, np.geomspace(1e-7, 200, 20_000))
    x = 0.7 / (1 + (0.7 / 1000 - 1) * np.exp(-0.7 * t))
    assert_right(found, np.trapezoid(0.3 * x * np.exp(-0.1 * t), t))
    assert found.time_step > 0.01


def test_a_harvest_that_flickers_at_its_threshold_is_still_a_wall():
    scenario, rule = model(control={"max": 1e6}), "1e6*((0.5 < x < 0.502) + (x > 0.505))"
    found, plain = (simulate(scenario, each, x0=0.4) for each in (rule, "1e6*(x > 0.5)"))
    assert found.mean_value == pytest.approx(plain.mean_value, rel=1e-3)


def test_a_quota_earns_until_the_population_first_touches_zero():
    scenario = model(growth="0.3", noise="0.5", extinction="absorbing")
    decay = (-0.1 + math.sqrt(0.01 + 2 * 0.1 * 0.25)) / 0.25
    assert_right(simulate(scenario, "0.4", x0=1, paths=8000), 4 * (1 - math.exp(-decay)))


def test_a_population_that_keeps_returning_to_zero_yields_its_inflow():
    found = simulate(model(growth="0.2", noise="0.4", discount=0), "0.6", x0=0.1)
    assert_right(found, 0.2)


def test_growth_with_no_capacity_is_followed_until_it_no_longer_counts():
    scenario = model(growth="0.07*x", noise="0.05*x", control={"kind": "effort", "max": 0.01})
    found = simulate(scenario, "0.01", x0=1)
    assert_right(found, 0.01 / (0.1 - 0.06))
    assert found.horizon > 100


@pytest.mark.parametrize("discount", [0, 0.1])
@pytest.mark.parametrize("every", [None, 0.7])
def test_an_end_adds_what_is_left_and_formulas_may_trend(discount, every):
    scenario = model(
        growth="0.1*x", noise="0.1*x", price="t", control=EFFORT, discount=discount,
        end={"time": 5, "value": "3*x"},
    )  # fmt: skip
    found, k = simulate(scenario, "0.3", x0=1, paths=4000, every=every), 0.2 + discount
    assert_right(found, 0.3 * (1 - math.exp(-5 * k) * (1 + 5 * k)) / k**2 + 3 * math.exp(-5 * k))
    assert found.times[-1] == found.horizon == 5


def test_with_no_cap_the_stock_is_taken_at_the_end():
    scenario = model(growth="0.3*x", noise="0.1*x", control={}, end={"time": 2})
    assert_right(simulate(scenario, x0=1), math.exp(0.2 * 2))


def test_a_stock_that_grows_slower_than_the_discount_is_taken_at_the_start():
    assert_right(simulate(model(discount=2, control={}), x0=0.7, paths=10), 0.7)


def test_an_open_season_has_its_exact_length():
    found = simulate(model(growth="2 - x", noise="0", period=1), "0.2 < t < 0.37", x0=2, paths=2)
    assert_right(found, (math.exp(-0.02) - math.exp(-0.037)) / 0.1 / -math.expm1(-0.1))


@pytest.mark.parametrize("every", [None, 1])
def test_seasons_a_price_and_regimes_together(every):
    scenario = model(
        growth="2 - x", noise="0.1*x", price="phi + b + 3*sin(2*pi*t)", period=1, discount=0.5,
        parameters={"b": [0, 1]}, switching=[[0, 0.3], [0.2, 0]],
        market={"drift": "0.8*(2 - phi)", "noise": "0.3", "min": 0, "max": 4},
        tolerance=0.01,
    )  # fmt: skip
    found = simulate(scenario, "1", x0=1, phi0=3, paths=2000, every=every, span=10)
    season = 3 * 2 * math.pi / (0.25 + 4 * math.pi**2)
    assert_right(found, 2 / 0.5 + 1 / 1.3 + season + 0.6 * (1 / 0.5 - 1 / 1.0))
    settled = stats.norm(2, 0.3 / math.sqrt(1.6)).ppf(QUANTILES)
    np.testing.assert_allclose(found.price_fan[:, -1], settled, atol=0.04)
    assert found.price[:, 0] == pytest.approx(3)


def test_the_risk_is_that_of_geometric_brownian_motion():
    scenario = model(growth="0.1*x", noise="0.4*x", control=EFFORT, discount=0.3)
    found = simulate(scenario, "0.1", x0=1, limit=0.5, horizon=4, paths=20_000)
    depth, trend, spread = math.log(0.5), -0.08 * 4, 0.4 * 2
    truth = stats.norm.cdf((depth - trend) / spread)
    truth += math.exp(2 * trend * depth / spread**2) * stats.norm.cdf((depth + trend) / spread)
    assert found.risk == pytest.approx(truth, abs=0.01)


def test_a_quota_from_a_yearly_survey():
    """The truth is from a separate simulation of 200,000 paths."""
    scenario = model(
        growth="0.8*x*(1 - x/100)", noise="0.2*x", control={"max": 1000}, discount=0.2,
        extinction="absorbing",
    )  # fmt: skip
    survey = {"paths": 8000, "every": 1, "survey_error": 0.5}
    found = simulate(scenario, "0.45*x", x0=60, **survey)
    assert_right(found, 99.263)
    assert found.value > 1.05 * found.mean_value
    alive = found.population[0] > 0
    years = np.floor(found.times[alive]).astype(int)
    assert all(np.ptp(found.control[0, alive][years == year]) == 0 for year in set(years))
    brief = under_survey(*followed(scenario, "0.45*x", x0=60), Sampling(**survey))
    assert (brief.value, brief.risk) == (found.mean_value, found.risk)


def test_a_barrier_from_a_survey_leaves_a_constant_escapement():
    scenario = model(noise="0", control={})
    left = solve(scenario).threshold[0]
    grown = left * math.e / (1 + left * (math.e - 1))
    found = simulate(scenario, x0=0.9, every=1, paths=2)
    assert_right(found, 0.9 - left + (grown - left) / math.expm1(0.1))


def test_a_coarse_grid_draws_a_warning():
    found = simulate(article(discount=0.1, grid={"cells": 6}), x0=1)
    assert any("more than chance explains" in warning for warning in found.warnings)


def test_a_low_top_draws_a_warning():
    found = simulate(model(grid={"max": 1, "cells": 200}), "0.1*x", paths=200)
    assert any("held back" in warning for warning in found.warnings)


def test_a_step_that_is_too_long_is_shortened_or_reported(monkeypatch):
    scenario = model(control={"min": -10, "max": 10}, cost="0.5*abs(u)", discount=0.5)
    rule = "10*(x > 0.9) - 10*(x < 0.4)"
    found = simulate(scenario, rule, x0=0.8, paths=4000)
    assert abs(found.mean_value - found.value) < 3 * found.standard_error + 0.005 * abs(found.value)
    monkeypatch.setattr(drawing, "FULL", Budget(steps=300, surveys=300))
    assert "is too long" in simulate(scenario, rule, x0=0.8, paths=4000).warnings[0]


def test_an_average_that_never_settles_is_reported():
    scenario = model(noise="0", discount=0, control=EFFORT)
    assert any("had not settled" in each for each in simulate(scenario, "1", paths=2).warnings)


def test_a_drag_keeps_its_futures():
    def future(mu, quick):
        scenario = article(parameters={"mu": [mu, 2]})
        return sample(*followed(scenario, x0=1), Sampling(paths=300, span=25), quick=quick)

    full, quick, moved = future(3, False), future(3, True), future(7, False)
    assert len(quick.profits) == 256
    assert moved.time_step != full.time_step
    for other, least in ((quick, 0.99), (moved, 0.5)):
        there = np.interp(other.times, full.times, full.population[0])
        assert np.corrcoef(there, other.population[0])[0, 1] > least
    assert (moved.regime == full.regime).mean() > 0.98


def test_a_solution_is_a_scenario_and_no_seed_is_a_fresh_one():
    solution = solve(article(discount=1))
    one, other = (simulate(solution, paths=10, seed=None) for _ in range(2))
    assert one.scenario == solution.scenario
    assert one.mean_value != other.mean_value
    assert simulate(solution, paths=10, seed=one.seed).mean_value == one.mean_value


def test_progress_rises_and_can_stop_the_work():
    shares = []

    def interrupt(share):
        shares.append(share)
        if len(shares) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(*followed(article()), Sampling(paths=200_000), 2, interrupt)
    assert shares == sorted(shares)
    assert shares[-1] < 0.5


@pytest.mark.parametrize(
    ("keywords", "field"),
    [
        ({"survey_error": 0.2}, "every"),
        ({"every": 0}, "every"),
        ({"every": 1e-6}, "every"),
        ({"every": 1, "survey_error": -1}, "survey_error"),
        ({"span": 1e12}, "span"),
        ({"horizon": 1e12}, "horizon"),
    ],
)
def test_senseless_requests_name_their_field(keywords, field):
    with pytest.raises(ScenarioError) as caught:
        simulate(article(), **keywords)
    assert list(caught.value.problems) == [field]
