"""A rate of switching that depends on the stock, through every analysis."""

import math

import numpy as np
import pytest

from solver import ScenarioError, compare_rules, evaluate, load, simulate, solve, sweep
from tests.support import first_is_quick

TIPPING = load({
    "parameters": {"K": [1, 0.4], "q": [0.6, 0.15]}, "switching": [[0, "q*exp(-x/0.3)"], ["q", 0]],
    "growth": "x*(1 - x/K)", "noise": "0.2*x", "price": "1", "cost": "u^2", "discount": 0.1,
})  # fmt: skip
FOR_GOOD = [[0, "q*exp(-x/0.3)"], [0, 0]]
KINDS = {
    "plain": {},
    "for good": {"switching": FOR_GOOD},
    "a sharp edge": {"switching": [[0, "q*(x < 0.45)"], [0.1, 0]], "cost": "0"},
    "average": {"discount": 0},
    "end": {"end": {"time": 6, "value": "x/2"}},
    "safety": {"safety": {"limit": 0.25, "share": 0.05}},
    "seasons": {"period": 2, "switching": [[0, "(1 + sin(pi*t))*q/(1 + 9*x)"], [0.2, 0]]},
    "market": {"price": "phi", "market": {"drift": "1 - phi", "noise": "0.2*phi"}},
    "catastrophes": {"catastrophes": {"rate": 0.2, "survival": 0.5}},
}


def test_a_lasting_shift_has_the_value_of_a_separate_solver():
    scenario = load({
        "growth": "0.8*x*(1 - x/K)", "noise": "0.2*x", "price": "1", "cost": "0.01*u^2",
        "discount": 0.1, "extinction": "absorbing", "control": {"max": 80},
        "parameters": {"K": [100, 40]}, "switching": [[0, "0.3*exp(-x/25)"], ["0", 0]],
    })  # fmt: skip
    right = [[119.1645, 146.9621], [79.47687, 93.91079]]
    np.testing.assert_allclose(solve(scenario).at([30, 80]).value, right, rtol=2e-4)
    assert load(scenario.to_dict()) == scenario


def test_a_formula_that_hardly_varies_is_its_number():
    varied, fixed = (
        solve(TIPPING.replace(switching=[[0, rate], ["q", 0]])) for rate in ("q + 1e-9*x", 0.6)
    )
    np.testing.assert_allclose(varied.at([0.1, 1]).value, fixed.at([0.1, 1]).value, rtol=1e-4)


@pytest.mark.parametrize("kind", first_is_quick(KINDS))
def test_futures_agree_with_the_solved_value_and_risk(kind):
    scenario, start = TIPPING.replace(**KINDS[kind]), {"x0": 0.8, "limit": 0.2, "horizon": 6}
    solved, futures = evaluate(scenario, **start), simulate(scenario, paths=2000, **start)
    assert not solved.warnings + futures.warnings
    slack = 3.5 * futures.standard_error + 0.002 * solved.start_value
    assert futures.mean_value == pytest.approx(solved.start_value, abs=slack)
    slack = 3.5 * math.sqrt(solved.risk * (1 - solved.risk) / 2000) + 0.005
    assert futures.risk == pytest.approx(solved.risk, abs=slack)


def test_rules_and_sweeps_feel_the_tipping_point():
    assert 0.9 < max(each.share for each in compare_rules(TIPPING)[1:]) <= 1.0002
    swept = sweep(TIPPING, {"q.1": [0.0, 0.6]}, x0=0.5, workers=1).value
    assert swept[0] > swept[1] == pytest.approx(evaluate(TIPPING, x0=0.5).start_value, rel=2e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"switching": FOR_GOOD, "discount": 0}, "never undone"),
        ({"switching": FOR_GOOD, "safety": {"limit": 0.1}}, "never undone"),
        ({"decisions": {"every": 1}}, "switching.*decisions.every"),
        ({"switching": [[0, "0.5 - x"], [1, 0]]}, "from regime 1 to 2: Must be 0 or more"),
        ({"switching": [[0, "q*u"], [1, 0]]}, "from regime 1 to 2: Only price and cost"),
        ({"switching": [[0, "0,5"], [1, 0]]}, "from regime 1 to 2"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(changes, words):
    with pytest.raises(ScenarioError, match=words):
        solve(TIPPING.replace(**changes))
