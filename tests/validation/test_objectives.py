"""Each objective against a closed form, or against the reference's route to it."""

import numpy as np
import pytest
from pytest import approx

from solver import evaluate, load, simulate, solve
from validation import closed_forms
from validation.model import Model
from validation.reference import reference
from validation.wording import Case, Units

REGIMES = {"rates": (1.0, 0.6), "capacities": (1.0, 0.5), "switching": ((0, 0.2), (0.3, 0))}


def scenario(**keys):
    return load(Case(Model(**keys)).scenario())


@pytest.mark.parametrize(("noise", "cap"), [(0.3, 2.0), (0.8, 0.5)])
def test_the_best_average_is_that_of_quadrature(noise, cap):
    solution = solve(scenario(noise=noise, cap=cap, discount=0.0))
    threshold, mean = closed_forms.best_yield(noise, cap)
    assert solution.average_profit == approx(mean, rel=1e-4)
    assert solution.threshold[0] == approx(threshold, rel=5e-3)


def test_the_best_average_with_no_cap_and_no_noise_is_the_largest_growth():
    solution = solve(scenario(growth="gompertz", noise=0.0, cap=None, discount=0.0))
    assert solution.average_profit == approx(1 / np.e, rel=1e-4)


@pytest.mark.parametrize(
    ("swing", "end"), [(0.0, 3.0), (1.5, 2.5), (1.5, None)], ids=["end", "trend", "seasons"]
)
def test_time_with_a_price_obeys_the_riccati_equations(swing, end):
    found = evaluate(load(closed_forms.linear_quadratic_scenario(swing, end)), x0=4.5, phi0=2.3)
    assert found.start_value == approx(
        closed_forms.linear_quadratic(4.5, 2.3, swing, end), rel=1e-3
    )


def test_an_end_in_a_shrinking_habitat_with_regimes():
    model = Model(**REGIMES, reward="quadratic", weight=0.2, end=8.0, scrap=0.5, shrinkage=0.5)
    drawn = Case(model, Units(850_000, 0.4, 1))
    found = evaluate(load(drawn.scenario()), **drawn.start()).start_value / 850_000
    assert found == approx(reference(model)["value"].value, rel=1e-3)


def test_a_safety_limit_binds_at_the_least_cost():
    keys = {**REGIMES, "reward": "quadratic", "weight": 0.1, "limit": 0.3}
    found = evaluate(scenario(**keys, safe_share=0.05), x0=0.5, limit=0.3)
    assert found.long_run.share_below_limit == approx(0.05, rel=0.02)
    true = reference(Model(**keys, safe_share=0.05))["value"].value
    assert found.start_value == approx(true, rel=1e-3)
    assert found.start_value < 0.99 * evaluate(scenario(**keys), x0=0.5).start_value


def test_a_quota_held_between_surveys_of_a_still_stock():
    """With no growth, each period takes on average 0.1 of what is there, whatever the error."""
    keys = {"growth": "0", "noise": "0", "price": "1", "cost": "0", "discount": 0.3}
    still = load({**keys, "control": {"kind": "rate", "max": 100}})
    found = simulate(still, "0.1*x", x0=1, paths=4000, every=1, survey_error=0.4)
    true = 0.1 * (1 - np.exp(-0.3)) / 0.3 / (1 - 0.9 * np.exp(-0.3))
    assert found.mean_value == approx(true, abs=3 * found.standard_error + 0.005 * true)
