"""Rules of the model: ties, extinction, limits at 0, units, the baseline, and falling short."""

import numpy as np
import pytest

from solver import ScenarioError, load, solve
from solver.accuracy.solving import solve_model
from solver.method.dynamics.chain import Chain
from solver.method.horizons import seasonal, steady
from solver.method.improvement.search import Improvement
from solver.method.policy.thresholds import describe, thresholds
from solver.method.space.mesh import Mesh
from solver.problem import formula
from solver.problem.model import Model
from solver.problem.regimes import long_run_shares
from tests.support import article, figure_2_data

SMALL = {"control": {"step": 0.05}, "grid": {"cells": 60}}


@pytest.mark.parametrize(
    ("price", "cost", "value"),
    [
        ("1", "abs(u)", 0),
        ("0.1*3", "0.3*abs(u)", 0),
        ("0", "7", -350),
        ("0", "7 + 0*sin(u*x)", -350),
        ("0.1*3", "0.3*max(abs(u), 0*x)", 0),
    ],
)
@pytest.mark.parametrize("name", ["fig02-quadratic-cost", "fig07-seasonal-growth"])
def test_of_equally_good_controls_the_smallest_wins(name, price, cost, value):
    solution = solve(article(name, price=price, cost=cost, **SMALL))
    assert solution.converged
    assert not solution.policy.any()
    np.testing.assert_allclose(solution.value, value, rtol=1e-9)


def test_a_tie_that_leaves_out_zero_goes_to_its_smallest_member():
    solution = solve(article(price="0", cost="max(0, u + 1)", **SMALL))
    assert (solution.policy == -1).all()


def test_extinction_rules():
    restock, absorbing = solve(article()), solve(article(extinction="absorbing"))
    assert (restock.policy[:, 0] < 0).all()
    assert (restock.value[:, 0] > 10).all()
    assert not absorbing.value[:, 0].any()
    assert not absorbing.policy[:, 0].any()
    np.testing.assert_allclose(absorbing.value[:, 100], restock.value[:, 100], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x*log(2/x)", 0),
        ("x^0.1*log(x)", 0),
        ("sin(x)/x", 1),
        ("(1 - exp(-x))/x", 1),
        ("(1 - cos(x))/x^2", 0.5),
        ("3 + x*log(x)", 3),
        ("0/x", 0),
        ("x/x^2", np.nan),
        ("x*log(x)/x", np.nan),
        ("sqrt(-x)/x", np.nan),
        ("sin(1/x)", np.nan),
    ],
)
def test_a_formula_undefined_at_zero_takes_its_limit(text, limit):
    found = Model.of(article()).at_extinction(formula.parse(text), {}, 0.01)
    np.testing.assert_allclose(found.item(), limit, rtol=1e-6, equal_nan=True)


@pytest.mark.parametrize("cost", ["0.1*u/x", "0.1*abs(u)/x", "u^2/x", "tanh(u)^2/x + sin(u*x)^2"])
def test_a_control_with_no_finite_reward_at_zero_is_not_available_there(cost):
    solution = solve(article(cost=cost, **SMALL))
    assert solution.converged
    assert not solution.policy[:, 0].any()
    assert not solution.value[:, 0].any()
    assert solution.value[0, 15] > 1


def test_the_limit_is_that_of_the_whole_reward():
    effort = {"control": {"kind": "effort", "step": 0.05}, "grid": {"cells": 60}}
    singular = solve(article(price="1/x", cost="(u + 1)^2", **effort))
    assert (singular.policy == -0.5).all()  # the top of u − (u + 1)², also at x = 0


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"growth": "1/(x - 1)"}, "growth", "infinite at x = 1"),
        ({"growth": "1/x"}, "growth", "at x = 0"),
        ({"noise": "sqrt(mu - x)"}, "noise", "undefined at x = 2.01 in regime 2"),
        ({"cost": "log(1 + u)"}, "cost", "u = -2"),
        ({"cost": "u^2/(x - 2)"}, "cost", "x = 2, u = -2"),
        ({"price": "1/(u - 1)"}, "price", "u = 1"),
        ({"cost": "1/x"}, "cost", "x = 0"),
        ({"cost": "9**9**9"}, "cost", "infinite"),
        ({"period": 1, "price": "1/(t - 0.5)"}, "price", "t = 0.5"),
        (
            {"market": {"drift": "1/phi", "noise": "0", "min": 0, "max": 1}},
            "market.drift",
            "phi = 0",
        ),
        ({"noise": "1e200*x"}, "", "overflows"),
        ({"cost": "sin(u*x)", "period": 1, "grid": {"cells": 10000}}, "control.step", "limit"),
    ],
)
def test_what_cannot_be_solved_names_the_formula_and_the_point(changes, field, words):
    with pytest.raises(ScenarioError) as caught:
        solve(article(**changes))
    assert words in caught.value.problems[field]


@pytest.mark.parametrize(
    ("cost", "scans"),
    [
        ("sqrt(abs(u))", False),
        ("abs(u)^mu/x", False),
        ("(u*x)^2 + abs(u*x)", False),
        ("(u - x)^2*(1 + sin(2*pi*t))", False),
        ("sin(u*x)", True),
    ],
)
def test_ordinary_rewards_are_not_scanned(cost, scans):
    model = Model.of(article("fig07-seasonal-growth", cost=cost, price="1/(4 + u)"))
    assert Improvement(Chain(model, Mesh.of(model))).scans == scans


@pytest.mark.parametrize(("mass", "money", "time"), [(2e6, 1e9, 365), (1e-6, 1e-9, 1e-3)])
@pytest.mark.parametrize("seasons", [0, 1])
def test_units_do_not_matter(mass, money, time, seasons):
    def in_units(m, c, s):
        wave = f" + sin(2*pi*t/{s})" if seasons else ""
        return article(
            growth=f"x*(mu{wave} - kappa*x/{m})/{s}",
            noise=f"sigma*x/sqrt({s})",
            price=f"{c}/{m}",
            cost=f"{c}/{s}*(u*{s}/{m})^2/2",
            switching=[[0, 0.1 / s], [0.1 / s, 0]],
            discount=0.02 / s,
            control={"min": -2 * m / s, "max": 3 * m / s, "step": 0.01 * m / s},
            grid={"max": 4 * m, "cells": 100, "time_steps": 24},
            period=s if seasons else None,
        )

    plain, scaled = solve(in_units(1, 1, 1)), solve(in_units(mass, money, time))
    assert len(scaled.warnings) == len(plain.warnings)
    np.testing.assert_allclose(scaled.value / money, plain.value, rtol=1e-8)
    np.testing.assert_allclose(scaled.policy * time / mass, plain.policy, atol=1e-9)


def test_seasons_that_change_nothing_give_the_steady_answer():
    seasons, plain = solve(article(period=3, **SMALL)), solve(article(**SMALL))
    np.testing.assert_allclose(seasons.value, np.repeat(plain.value[:, None], 96, 1), rtol=1e-9)


def test_the_baseline_of_figure_2_is_the_articles():
    baseline = solve_model(Model.of(article()).averaged())
    np.testing.assert_allclose(baseline.value, solve(article("fig02-baseline")).value, rtol=1e-10)


def test_the_baseline_is_the_limit_of_fast_switching_for_nonlinear_parameters():
    scenario = article(
        parameters={"sigma": [0.4, 1.5], "kappa": [1, 3]},
        growth="x*(mu - kappa^2*x/2)",
        cost="u^2/2 + x/kappa",
        switching=[[0, 3e12], [1e12, 0]],
        grid={"cells": 8000},
    )
    baseline = solve_model(Model.of(scenario).averaged())
    np.testing.assert_allclose(baseline.value[0, 20:], solve(scenario).value[0, 20:], rtol=1e-3)


@pytest.mark.parametrize(
    ("switching", "shares"),
    [
        ([[0]], [1]),
        ([[-3, 3], [1, -1]], [0.25, 0.75]),
        ([[0, 0], [0, 0]], [0.5, 0.5]),
        ([[0, 1e-9, 0], [0, 0, 0], [0, 0, 0]], [0, 2 / 3, 1 / 3]),
    ],
)
def test_long_run_shares(switching, shares):
    np.testing.assert_allclose(long_run_shares(tuple(map(tuple, switching))), shares, atol=1e-12)


def test_stopping_short_is_never_silent(monkeypatch):
    monkeypatch.setattr(steady, "iteration_limit", lambda chain: 2)
    monkeypatch.setattr(seasonal, "_HOPEFUL_SWEEPS", 2)
    monkeypatch.setattr(seasonal, "MOST_SWEEPS", 2)
    for name in ("fig02-quadratic-cost", "fig07-seasonal-growth"):
        solution = solve(article(name))
        assert (solution.converged, solution.iterations) == (False, 2)
        assert solution.residual > 1e-8
        assert "without converging" in solution.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid": {"max": 0.3}}, "top of the grid"),
        ({"growth": "x*(mu - kappa*x) - 0.1"}, "negative at x = 0"),
        ({"discount": 1e-12}, "rounding"),
        ({"period": 1, "price": "1 + sin(t)"}, "price formula does not repeat"),
    ],
)
def test_likely_modelling_mistakes_get_a_warning(changes, words):
    assert any(words in warning for warning in solve(article(**changes)).warnings)


def test_thresholds_of_the_article():
    def found(name):
        solution = solve(article(name))
        return [thresholds(solution.x, policy) for policy in solution.policy]

    good, bad = found("fig01-switching")
    assert [good[0].x, bad[0].x] == pytest.approx([0.63, 0.47], abs=0.011)
    assert [each[1:] for each in found("fig09-root-cost")[0]] == [
        ("stock", "wait"),
        ("wait", "harvest"),
    ]
    fine = solve(article(control={"step": 0.1}, grid={"cells": 2000}))
    assert describe(fine.x, fine.policy[0]).startswith("stock below 0.1")
    assert len(thresholds(fine.x, fine.policy[0])) == 1
    assert describe(fine.x, 0 * fine.x) == "never act"


def test_solve_leaves_the_disk_cache_alone(cache_folder):
    solve(load(figure_2_data()))
    assert not cache_folder.exists()
