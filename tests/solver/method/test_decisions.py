"""Decisions in steps, at intervals and from a survey, against closed forms and other routes."""

import math
import pickle

import numpy as np
import pytest

from solver import (
    ScenarioError,
    compare_rules,
    evaluate,
    load,
    reference_points,
    safety_frontier,
    simulate,
    solve,
    sweep,
)
from solver.method.dynamics.persistence import persistence
from validation.decisions.models import model
from validation.decisions.verdicts import verdicts
from validation.verdicts import RIGHT

PLAIN = {"price": "1", "cost": "0"}
RICKER = load(PLAIN | {"next": "x*exp(0.8*(1 - x/100))", "shock": 0.15, "discount_factor": 0.95})
QUOTA = load(
    PLAIN
    | {"growth": "0.8*x*(1 - x/100)", "noise": "0.2*x", "discount": 0.1, "extinction": "absorbing"}
    | {"control": {"max": 120}, "decisions": {"every": 1}}
)
EFFORT = QUOTA.replace(control={"kind": "effort", "max": None})
LOG_UTILITY = RICKER.replace(next="x^0.6", shock=0.3, price=0, cost="-log(u)", discount_factor=0.9)
ESCAPEMENT = 42.1748  # where the slope of Ricker's map is 1/0.95


def refusal(work):
    with pytest.raises(ScenarioError) as error:
        work()
    return error.value.problems


@pytest.mark.parametrize(
    ("scenario", "x", "value"),
    [
        # By dynamic programming on 1,400 escapements.
        (RICKER.replace(shock=0.4), [20, 70, 150], [437.9248, 495.2307, 575.2307]),
        (RICKER.replace(cost="15*(u > 0)"), [20, 70, 150], [299.5767, 336.3415, 414.8034]),
        # Miranda and Fackler's published solution, and Levhari and Mirman's closed form.
        (
            LOG_UTILITY.replace(next="4*x - x^2/2", shock=0, cost="0.2*u - 2*sqrt(u)"),
            [6],
            [32.98561],
        ),
        (LOG_UTILITY, [0.2, 1], [-19.37799, -15.87921]),
        # By a matrix exponential for each of 81 controls, on 480 cells.
        (QUOTA, [20, 50, 80], [165.9286, 197.8178, 224.5626]),
    ],
)
def test_the_value_is_that_of_another_route(scenario, x, value):
    solution = solve(scenario)
    assert solution.at(x).value[0] == pytest.approx(value, rel=1e-3)
    assert solution.warnings == ()


def test_the_policies_are_those_of_the_textbooks():
    reed = solve(RICKER.replace(next="x + 0.75*x*(1 - x)", shock=0.05))
    assert reed.threshold == pytest.approx([0.4649123], rel=5e-3)
    assert reed.at([0.3, 0.9]).policy[0] == pytest.approx([0, 0.9 - 0.4649123], rel=5e-3)
    assert solve(LOG_UTILITY).at([0.2, 1]).policy[0] == pytest.approx([0.092, 0.46], rel=5e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"cost": "u^2/50 + 3*u/x"},
        {"cost": "20*u", "control": {"kind": "effort", "min": 0.1, "max": 0.3}},
        {"cost": "1.5*max(-u, 0)", "control": {"min": -10}, "shock": 0.4},
        pytest.param({"safety": {"limit": 50, "share": 0.05}}, marks=pytest.mark.slow),
    ],
)
def test_a_quadratic_profit_gives_what_a_scan_of_any_profit_does(changes):
    quadratic = RICKER.replace(**changes)
    scanned = quadratic.replace(cost=f"{quadratic.cost} + 0*sin(u)")
    one, other = (solve(each).at([0, 5, 30, 60, 150]) for each in (quadratic, scanned))
    np.testing.assert_allclose(one.value, other.value, rtol=1e-4)
    if not quadratic.safety:  # which many mixtures of two policies meet equally well
        np.testing.assert_allclose(one.policy, other.policy, rtol=2e-3, atol=1e-3)


def test_the_shadow_price_in_steps_is_refined_when_it_is_asked_for():
    solution, x = solve(LOG_UTILITY), np.array([0.05, 0.2, 1])
    assert solution.shadow_price_warnings == ()
    np.testing.assert_allclose(solution.shadow_price(x)[0], 1 / (1 - 0.54) / x, rtol=5e-3)


@pytest.mark.slow
def test_ever_shorter_intervals_tend_to_the_continuous_answer():
    smooth = QUOTA.replace(cost="0.01*u^2")
    always = solve(smooth.replace(decisions=None)).at(50).value
    losses = [
        1 - solve(smooth.replace(decisions={"every": k})).at(50).value / always for k in (2, 0.02)
    ]
    assert losses[0] > 5e-3
    assert abs(losses[1]) < 1e-3


def test_a_stock_that_grows_slower_than_money_is_taken_whole_however_fast():
    assert solve(EFFORT.replace(discount=1)).at([5, 100]).value[0] == pytest.approx(
        [5, 100], rel=1e-3
    )


def test_the_best_average_in_steps_is_the_largest_surplus():
    found, points = evaluate(RICKER.replace(shock=0.05, discount=0)), reference_points(RICKER)
    assert found.start_value == pytest.approx(points.msy, rel=1e-3)
    assert found.long_run.mean_population == pytest.approx(points.b_msy, rel=5e-3)
    assert found.long_run.mean_profit == pytest.approx(points.msy, rel=1e-3)
    assert points.f_msy * points.b_msy == pytest.approx(points.msy)
    assert 0.9 * points.msy < points.noisy.msy < points.msy


def test_with_one_step_to_go_the_end_decides_what_is_left():
    solution = solve(RICKER.replace(end={"time": 1, "value": "x"}))
    grown = ESCAPEMENT * math.exp(0.8 * (1 - ESCAPEMENT / 100))
    assert solution.at(70).value[0, 0] == pytest.approx(70 - ESCAPEMENT + 0.95 * grown, rel=1e-3)
    assert solution.threshold[0, 0] == pytest.approx(ESCAPEMENT, rel=5e-3)


def test_a_formula_in_time_is_read_at_each_decision():
    found = evaluate(RICKER.replace(next="x", shock=0, price="1 + t", end={"time": 3}), "10", x0=25)
    assert found.start_value == pytest.approx(10 + 0.95 * 20 + 0.95**2 * 15, rel=1e-3)


@pytest.mark.parametrize(("scenario", "limit"), [(RICKER, 50), (EFFORT, 40)])
def test_a_safety_limit_is_met_and_no_more(scenario, limit):
    safe = evaluate(scenario.replace(safety={"limit": limit, "share": 0.1}))
    assert safe.long_run.share_below_limit == pytest.approx(0.1, abs=2e-3)
    assert safe.start_value < evaluate(scenario).start_value


def test_catastrophes_in_steps_scale_the_mean_of_the_next_stock():
    struck = RICKER.replace(shock=0, catastrophes={"rate": 0.02, "survival": 0.9})
    mean = math.exp(-0.02 * 0.1)
    alike = RICKER.replace(shock=0, next=f"{mean}*{RICKER.next}")
    assert solve(struck).at(70).value == pytest.approx(solve(alike).at(70).value, rel=1e-4)
    assert persistence(struck).growth_rate == pytest.approx(0.8 + 0.02 * math.log(0.9))


@pytest.mark.parametrize(
    "scenario",
    [
        RICKER,
        pytest.param(QUOTA.replace(control={"max": 40}, discount=0.3), marks=pytest.mark.slow),
    ],
)
def test_futures_earn_what_is_solved_when_the_quota_is_not_kept(scenario):
    loose = scenario.replace(decisions={"harvest_error": 0.4})
    found, futures = evaluate(loose, limit=20), simulate(loose, paths=3000, limit=20)
    assert futures.mean_value == pytest.approx(found.start_value, abs=3.5 * futures.standard_error)
    assert futures.risk == pytest.approx(found.risk, abs=0.03)
    assert found.start_value < 0.995 * evaluate(scenario).start_value


def test_a_quota_above_the_largest_surplus_ends_the_stock_on_time():
    found = evaluate(
        RICKER.replace(next="min(x, 200)", shock=0, discount=0.1), "10", x0=35, limit=0, horizon=3
    )
    assert found.start_value == pytest.approx(
        sum(u * math.exp(-0.1 * t) for t, u in enumerate([10, 10, 10, 5])), rel=2e-3
    )
    doomed = evaluate(QUOTA, "40")
    assert (doomed.long_run.status, doomed.risk) == ("extinct", pytest.approx(1, abs=1e-3))


def test_a_ruinous_rule_is_worth_minus_infinity():
    assert evaluate(LOG_UTILITY, "x", x0=1).start_value == -math.inf


@pytest.mark.parametrize(
    ("scenario", "key", "words"),
    [
        (QUOTA.replace(discount=0), "discount", "a quota that is held"),
        (QUOTA.replace(safety={"limit": 20}), "safety", "a quota that is held"),
        (
            RICKER.replace(discount=0, catastrophes={"rate": 0.1, "survival": 0}),
            "discount",
            "survival of 0",
        ),
        (RICKER.replace(next="1.2*x"), "next", "infinite"),
        (RICKER.replace(price="x^-1.5"), "price", "down to 0"),
        (QUOTA.replace(price="1 + 20/x"), "price", "down to 0"),
        (QUOTA.replace(price=0, cost="-log(u)", extinction="restock"), "cost", "may end the stock"),
        (
            RICKER.replace(cost="log(x/(x - u))", decisions={"survey_error": 0.2}),
            "cost",
            "whole stock",
        ),
    ],
)
def test_a_question_with_no_answer_is_refused_with_its_cause(scenario, key, words):
    assert words in refusal(lambda: solve(scenario))[key]


def test_a_survey_is_worth_what_the_kalman_filter_says():
    scenario = RICKER.replace(next="4*x^0.7", shock=0.4, control={"kind": "effort", "max": 1})
    found = evaluate(scenario.replace(decisions={"survey_error": 0.6}), x0=60)
    assert found.start_value == pytest.approx(273.2517, rel=3e-3)
    assert found.warnings == ()


@pytest.fixture(scope="module")
def surveyed():
    scenario = RICKER.replace(shock=0.1, decisions={"survey_error": 0.5})
    return scenario, solve(scenario)


def earned(solution, shock, error):
    manager, dice = solution.manager(x0=70), np.random.default_rng(5)
    x, total = np.full(8000, 70.0), 0.0
    for t in range(150):
        counts = x * dice.lognormal(-(error**2) / 2, error, len(x))
        left = np.maximum(x - manager.decide(counts), 0)
        total += 0.95**t * (x - left).mean()
        x = left * np.exp(0.8 * (1 - left / 100)) * dice.lognormal(-(shock**2) / 2, shock, len(x))
    return total


@pytest.mark.slow
def test_a_calm_stock_with_a_poor_survey_earns_what_an_exact_filter_does():
    solution = solve(RICKER.replace(shock=0.05, decisions={"survey_error": 0.8}))
    assert earned(solution, 0.05, 0.8) > 462  # and 456 with a filter that has no skew


def test_the_manager_earns_what_is_claimed_and_nearly_the_best_known(surveyed):
    scenario, solution = surveyed
    total = earned(pickle.loads(pickle.dumps(solution)), 0.1, 0.5)
    assert total > 0.99 * 462
    found = evaluate(scenario, x0=70)
    assert found.start_value == pytest.approx(total, rel=0.01)
    assert found.long_run.mean_profit == pytest.approx(found.long_run.mean_harvest)


def test_a_first_count_matters_only_if_the_start_is_in_doubt(surveyed):
    solution = surveyed[1]
    assert solution.manager(x0=70).decide(30) == solution.manager(x0=70).decide(300)
    manager = solution.manager(x0=70, x0_error=0.5)
    low, high = manager.decide([30, 300])
    assert low < high
    assert manager.spread == pytest.approx(0.5 / math.sqrt(2))
    assert "2 futures" in refusal(lambda: manager.decide([1, 2, 3]))["count"]
    assert "count" in refusal(lambda: manager.decide([-1, math.nan]))
    assert "regime" in refusal(lambda: manager.decide([1, 2], regime=2))
    assert "decisions" in refusal(lambda: solve(QUOTA.replace(decisions=None)).manager())


def test_a_rule_may_use_the_count_only_in_a_simulation(surveyed):
    scenario, rule = surveyed[0], "0.3*count"
    assert simulate(scenario, rule, x0=70).mean_value == pytest.approx(403, abs=12)
    assert "simulate" in refusal(lambda: evaluate(scenario, rule))["rule"]
    assert "every" in refusal(lambda: simulate(scenario, every=2))
    assert "survey_error" in refusal(lambda: simulate(scenario, survey_error=0))
    assert "decisions.survey_error" in refusal(lambda: safety_frontier(scenario))


def test_a_rule_may_remember_where_only_the_keywords_give_the_survey():
    steady, survey = QUOTA.replace(decisions=None), {"every": 1, "survey_error": 0.2, "x0": 60}
    plain, same = (
        simulate(steady, rule, **survey) for rule in ("0.3*x", "0.2*x + 0.1*count + 0*last")
    )
    assert same.mean_value == pytest.approx(plain.mean_value, abs=4 * plain.standard_error)


def test_a_rule_knows_the_reference_points_unless_a_parameter_has_their_name():
    steady = QUOTA.replace(decisions=None)
    assert evaluate(steady, "Fmsy*x").start_value == pytest.approx(
        evaluate(steady, "0.4*x").start_value
    )
    own = RICKER.replace(cost="0*MSY", parameters={"MSY": 5})
    assert evaluate(own, "MSY", x0=90).long_run.mean_harvest == pytest.approx(5)


def test_the_analyses_agree_with_a_solve():
    swept = sweep(RICKER, {"discount_factor": [0.9, 0.95]}, x0=70, workers=1)
    assert swept.value[1] == pytest.approx(solve(RICKER).at(70).value[0], rel=1e-3)
    assert swept.threshold[0] < swept.threshold[1] == pytest.approx(ESCAPEMENT, rel=5e-3)
    shares = {each.name: each.share for each in compare_rules(RICKER)}
    assert shares["Escapement"] == pytest.approx(1, abs=1e-3)
    assert shares["Constant quota"] < shares["Constant effort"] < 0.995
    assert max(shares.values()) < 1.001


@pytest.mark.slow
def test_the_frontier_pays_more_for_more_safety():
    found = safety_frontier(EFFORT, limit=40)
    assert len(found.shares) > 4
    assert (np.diff(found.values) > 0).all()


@pytest.mark.parametrize(
    "number", [0, 3, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 4, 5))]
)
def test_generated_models_are_right(number):
    found = list(verdicts(model(number)[1], number, 3000))
    assert len(found) >= 2
    assert {each.outcome for each in found} == {RIGHT}
