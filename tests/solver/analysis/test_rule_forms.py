"""Rules as functions, tables and lists, and the best rule that ignores the regime."""

import math

import numpy as np
import pandas as pd
import pytest

from solver import ScenarioError, compare_rules, evaluate, load, simulate

SCENARIO = load("fig02-quadratic-cost").automatic()
BY_REGIME = SCENARIO.replace(parameters={"k": [1, 2]}, price="1 + 0*k")


def value(rule, scenario=SCENARIO):
    return evaluate(scenario, rule, x0=1).start_value


@pytest.mark.parametrize(
    "rule",
    [
        lambda x: 0.0 if x < 0.6 else math.sqrt(0.64),
        lambda x, regime: np.where(x < 0.6, 0, 0.8),
        lambda x, level=0.6: 0.8 * (x >= level),
        {"x": [0.6, 0.6], "u": [0, 0.8]},
        [(0, 0), (0.6, 0), (0.6, 0.8)],
        ([0, 0.6, 0.6], [0, 0, 0.8]),
        pd.DataFrame({"X": [2, 0.6, 0.6], "u": [0.8, 0, 0.8]}),
    ],
)
def test_a_step_in_any_form_is_worth_what_its_formula_is(rule):
    assert value(rule) == pytest.approx(value("0.8*(x > 0.6)"), rel=2e-4)


@pytest.mark.parametrize(
    "rule",
    [
        ["0.4*x", "0.8*x"],
        {2: lambda x: 0.8 * x, "Regime 1": {"x": [0, 100], "u": [0, 40]}},
        lambda x, regime: 0.4 * regime * x,
        {"regime": [1, 1, 2, 2], "x": [0, 100, 0, 100], "u": [0, 40, 0, 80]},
    ],
)
def test_a_rule_may_differ_by_regime(rule):
    assert value(rule) == pytest.approx(value("0.4*k*x", BY_REGIME), rel=2e-4)


def test_a_function_is_simulated_and_followed_at_intervals_as_its_formula_is():
    yearly = SCENARIO.replace(decisions={"every": 0.25})
    assert value(lambda x, regime: 0.5 * x, yearly) == pytest.approx(value("0.5*x", yearly))
    own, plain = (simulate(SCENARIO, rule, paths=20) for rule in (lambda x: 0.5 * x, "0.5*x"))
    assert own.profits == pytest.approx(plain.profits)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (["x"] * 3, "one for each regime"),
        ({1: "x", 3: "x"}, "one for each regime"),
        ({"x": [0, 1], "u": [0]}, "needs the columns x and u"),
        ({"x": [0, 1], "u": [0, math.nan]}, "Row 2"),
        ({"x": [0, 1], "u": [0, 1], "regime": [1, 1]}, "rows for each regime"),
        (lambda x: x.nothing, "fails at x = .*AttributeError"),
        (lambda x: np.log(x - 1), "undefined at x"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(rule, cause):
    with pytest.raises(ScenarioError, match=cause):
        value(rule)


def test_knowing_the_regime_is_worth_far_less_than_the_averaged_model_loses():
    scenario = SCENARIO.replace(parameters={"mu": [4, 1]})
    found = {rule.name: rule for rule in compare_rules(scenario, lambda x: x, x0=1)}
    blind = found["Best regime-blind rule"]
    assert 1 - found["Averaged model"].share > 0.02
    assert 0.001 < 1 - blind.share < 0.0042
    policy = blind.evaluation.policy
    assert policy[0] == pytest.approx(policy[1])
    for factor in (0.9, 1.1):
        changed = {"x": blind.evaluation.x, "u": factor * policy[0]}
        assert value(changed, scenario) < blind.evaluation.start_value
    assert found["Your rule 1"].formula is None
