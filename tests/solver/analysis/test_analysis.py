"""Simulation, the long run, risk, rules and sweeps."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

from solver import ScenarioError, compare_rules, evaluate, load, simulate, solve, sweep
from solver.cli import main
from tests.solver.method.test_article import FORMULATIONS
from tests.support import FIGURE_2_FILE, article
from tests.twin import Twin, random_problem


@pytest.mark.parametrize("name", [*FORMULATIONS, "fig01-switching"])
def test_simulation_agrees_with_the_value(name):
    scenario = article(name, discount=0.2)
    found, solution = simulate(scenario, x0=1, regime=2, paths=6000, seed=7), solve(scenario)
    layer = {"fig06": (10,), "fig07": (0,)}.get(name[:5], ())
    value = np.interp(1, solution.x, solution.value[1][layer])
    assert found.value == pytest.approx(value)
    assert abs(found.mean_value - value) < 3 * found.standard_error < 0.04 * value


@pytest.mark.parametrize(
    "changes",
    [
        {"growth": "0.5 - x", "noise": "0.3*x", "cost": "0", "control": {"min": 0}},
        {"noise": "1", "grid": {"max": 6, "cells": 600}},
    ],
)
def test_paths_that_keep_returning_to_zero_harvest_only_what_is_there(changes):
    found = simulate(article(discount=0.1, **changes), x0=1, paths=4000)
    assert abs(found.mean_value - found.value) < 3 * found.standard_error + 0.005 * found.value


def test_a_coarse_policy_stocks_near_zero_as_well_as_at_it():
    found = simulate(article(discount=0.1, grid={"cells": 16}), x0=1)
    assert found.mean_value > 0.9 * found.value


def test_paths_never_go_negative_and_stay_dead():
    scenario = article(discount=0.2, extinction="absorbing")
    found = simulate(scenario, "2", paths=2000)
    assert found.fan.min() == found.population.min() == found.population[:, -1].max() == 0
    assert found.mean_value == pytest.approx(found.value, abs=1e-9)


def test_the_seed_decides_and_the_threads_do_not():
    def profits(seed, threads):
        return simulate(article(discount=1), paths=1100, seed=seed, threads=threads).profits

    np.testing.assert_array_equal(profits(7, 1), profits(7, 3))
    assert len(np.unique([profits(7, 1), profits(8, 1)])) == 2200


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        ({}, 1e-3),
        ({"scheme": "upwind"}, 0.01),
        ({"parameters": {"mu": 0.9, "kappa": 0.72}}, 0.03),
        ({"period": 1, "grid": {"cells": 600, "time_steps": 12}}, 1e-3),
    ],
)
def test_the_unharvested_logistic_settles_to_its_gamma_law(changes, tolerance):
    scenario = article("fig02-baseline", grid={"max": 12, "cells": 4800}).replace(**changes)
    mu, kappa = scenario.parameters["mu"], scenario.parameters["kappa"]
    law, found = stats.gamma(2 * mu - 1, scale=1 / (2 * kappa)), evaluate(scenario, "0", limit=0.5)
    shares = found.long_run.distribution.reshape(-1, len(found.x)).mean(axis=0)
    assert found.long_run.status == "settles"
    np.testing.assert_allclose(shares.cumsum(), law.cdf(found.x + found.x[1] / 2), atol=tolerance)
    assert found.long_run.mean_population == pytest.approx(law.mean(), rel=tolerance)
    assert found.long_run.share_below_limit == pytest.approx(law.cdf(0.5), abs=tolerance)


@pytest.mark.parametrize(("kind", "rule"), [("rate", "0.8*x"), ("effort", "u = 0.8")])
def test_constant_effort_has_its_known_yield(kind, rule):
    scenario = article(
        "fig02-baseline", control={"kind": kind, "max": 9}, grid={"max": 8, "cells": 1600}
    )
    found = evaluate(scenario, rule).long_run
    assert (found.mean_population, found.mean_harvest) == pytest.approx((0.6, 0.48), rel=1e-3)
    assert found.share_stocking == 0


def test_the_law_by_season_follows_the_logistic_equation():
    """Averaged over a period, growth equals harvest: a check of the law's timing."""
    found = evaluate(article("fig07-seasonal-growth", parameters={"mu": 3}), "0.4*x")
    law, x, t = found.long_run.distribution, found.x, found.t[:, None]
    growth = (law * x * (3 + np.sin(2 * np.pi * t) - 2 * x)).sum(axis=1).mean()
    assert growth == pytest.approx(found.long_run.mean_harvest, rel=0.02)
    assert 0.3 < found.t[(law * x).sum(axis=1).argmax()] < 0.5


@pytest.mark.parametrize("name", ["fig02-quadratic-cost", "fig07-seasonal-growth"])
def test_certain_extinction_and_dependence_on_the_start_are_said(name):
    doomed = evaluate(article(name), "0.5").long_run
    assert (doomed.status, doomed.distribution) == ("extinct", None)
    assert evaluate(article(name, parameters={"mu": 0.2}), "0").long_run.status == "extinct"
    stuck = article(name, switching=[[0, 0], [0, 0]])
    assert evaluate(stuck).long_run.status == "depends on the start"
    assert evaluate(stuck).long_run.mean_population is None
    good, bad = (evaluate(stuck, regime=k).long_run.mean_population for k in (1, 2))
    assert good > 1.2 * bad


@pytest.mark.parametrize("seasons", [{}, {"period": 0.5}])
def test_the_chance_of_falling_is_that_of_geometric_brownian_motion(seasons):
    scenario = article(growth="0.1*x", noise="0.5*x", grid={"max": 20, "cells": 2000}, **seasons)
    drift, gap, spread = 0.1 - 0.125, np.log(0.503), 0.5 * np.sqrt(2)
    exact = stats.norm.cdf((gap - 2 * drift) / spread)
    exact += np.exp(2 * drift * gap / 0.25) * stats.norm.cdf((gap + 2 * drift) / spread)
    assert evaluate(scenario, "0", x0=1, limit=0.503, horizon=2).risk == pytest.approx(exact, 1e-3)


def test_a_population_that_only_dwindles_never_falls_to_zero():
    found = evaluate(article(growth="-x/2", noise="0.3*x"), "0", limit=0)
    assert (found.risk, "dwindles" in found.long_run.note) == (0, True)
    assert evaluate(article(growth="-x/2", noise="0.3*x"), "0.1", limit=0).risk > 0.99


@pytest.mark.parametrize(
    ("changes", "outlook", "words"),
    [
        ({}, {}, None),
        ({"parameters": {"sigma": 2.2}}, {}, "mean population is"),
        ({"growth": "-x", "noise": "0"}, {"horizon": 1.5}, "risk is"),
        ({"growth": "-x/2"}, {"limit": 0.005}, "risk is"),
    ],
)
def test_figures_that_the_grid_decides_come_with_a_warning(changes, outlook, words):
    warnings = evaluate(article(**changes), "0", **outlook).warnings
    assert words in warnings[0] if words else warnings == ()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("setting", ["steady", "market", "seasonal"])
def test_the_optimum_evaluates_to_v_and_no_rule_in_the_control_set_beats_it(setting, seed):
    data = random_problem(seed, setting) | {"scheme": "upwind"}
    scenario, twin = load(data), Twin(data)
    best = solve(scenario).value
    slack = 1e-8 * np.abs(best).max()
    np.testing.assert_allclose(evaluate(scenario).value, best, rtol=0, atol=slack)
    low, high = np.random.default_rng(seed).choice(scenario.control.values(), 2)
    found = evaluate(scenario, f"{low} + ({high - low})*max(0, sign(x - 0.77*k))")
    assert (found.value <= best + slack).all()
    plain = twin.evaluate(twin.choice(found.policy)).reshape(best.shape)
    np.testing.assert_allclose(found.value, plain, rtol=0, atol=slack + 1e-8 * np.abs(plain).max())


def test_a_rule_is_clipped_to_what_is_allowed():
    assert set(evaluate(article(), "9/x").policy[0, :100]) == {0, 3}
    gapped = evaluate(article(control={"min": 1, "max": 2}), "x - 1").policy
    assert (gapped[0, [50, 140, 160, 250, 400]] == [0, 0, 1, 1.5, 2]).all()


@pytest.mark.parametrize(
    ("rule", "outlook", "field", "words"),
    [
        ("kapa*x", {}, "rule", "Did you mean 'kappa'?"),
        ("u/2", {}, "rule", "cannot use u"),
        ("sqrt(1 - x)", {}, "rule", "undefined at x = 1.01"),
        (0, {"x0": 5}, "x0", "at most"),
        ("0", {"regime": 3}, "regime", "last regime is 2"),
        ("0", {"horizn": 3}, "horizn", "Did you mean 'horizon'?"),
    ],
)
def test_bad_rules_and_starts_are_explained(rule, outlook, field, words):
    with pytest.raises(ScenarioError) as caught:
        evaluate(article(), rule, **outlook)
    assert words in caught.value.problems[field]


@pytest.mark.parametrize("name", FORMULATIONS)
def test_tuned_rules_rank_as_they_must(name):
    scenario = article(name, grid={"cells": 80, "time_steps": 12, "price_cells": 4})
    found = {result.name: result for result in compare_rules(scenario, ["0.3*x"])}
    share = {name: result.share for name, result in found.items()}
    assert share["No action"] == 0 < share["Constant quota"] < share["Constant effort"]
    assert 0.95 < share["Hockey stick"] < share["Averaged model"] < 1.001
    assert len(found.keys() - {"Open access"}) == 8 + (scenario.regimes > 1)
    again = evaluate(scenario, found["Threshold"].formula)
    assert again.start_value == found["Threshold"].evaluation.start_value


def test_tuning_finds_the_best_effort():
    best = max(
        evaluate(article(), f"{effort}*x").start_value for effort in np.linspace(0.5, 1.2, 36)
    )
    tuned = {result.name: result for result in compare_rules(article())}["Constant effort"]
    assert tuned.evaluation.start_value >= best * (1 - 1e-5)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_sweep_is_its_points_solved_one_by_one(name):
    scenario = article(name, grid={"cells": 40, "time_steps": 12, "price_cells": 4})
    axes = {"mu.2": [1, 2, 3], "switching.1.2": [-1, 0, 0.5]}
    found = sweep(scenario, axes, risk=True, x0=1, regime=2)
    assert found.failures.keys() == {(0, 0), (1, 0), (2, 0)}
    assert np.isnan(found.value[:, 0]).all()
    mu = [scenario.parameters["mu"][0], 3]
    alone = evaluate(
        scenario.replace(parameters={"mu": mu}, switching=[[0, 0.5], [0.1, 0]]), regime=2
    )
    assert (found.value[2, 2], found.risk[2, 2]) == pytest.approx((alone.start_value, alone.risk))
    np.testing.assert_array_equal(
        found.value, sweep(scenario, axes, x0=1, regime=2, workers=1).value
    )


def test_a_sweep_needs_lists_and_a_seasonal_risk_a_horizon_within_reach():
    with pytest.raises(ScenarioError, match="a list of values"):
        sweep(article(), {"mu": 2})
    with pytest.raises(ScenarioError, match="limit of 200,000"):
        evaluate(article(period=1, grid={"cells": 20}), "0", horizon=1e308)


def printed(capsys, command, *arguments):
    assert main([command, str(FIGURE_2_FILE), *arguments]) == 0
    return capsys.readouterr().out


def test_the_commands(capsys):
    start = ["--x0", "1", "--regime", "1"]
    found = json.loads(
        printed(capsys, "simulate", *start, "--paths", "500", "--seed", "7", "--json")
    )
    assert abs(found["mean_value"] - 17.163) < 3 * found["standard_error"]
    found = json.loads(printed(capsys, "evaluate", "--rule", "0.5*x", "--json"))
    assert np.shape(found["value"]) == (2, len(found["x"]))
    assert found["long_run"]["mean_harvest"] == pytest.approx(
        found["long_run"]["mean_population"] / 2
    )
    assert "Extinction is certain" in printed(capsys, "evaluate", "--rule", "0.5")
    stocked = printed(capsys, "evaluate", "--rule", "-0.5*x")
    assert "Time spent stocking  over 99.9%" in stocked
    assert "Hockey stick" in printed(capsys, "compare", *start)
    rows = list(
        csv.DictReader(io.StringIO(printed(capsys, "sweep", "--vary", "discount=0:0.04:3")))
    )
    assert "above 0" in rows[0]["failure"]
    assert float(rows[1]["value"]) == pytest.approx(17.163, abs=1e-3)
    assert main(["sweep", str(FIGURE_2_FILE), "--vary", "kapa=1:2:3"]) == 2
    assert "Did you mean 'kappa'?" in capsys.readouterr().err
