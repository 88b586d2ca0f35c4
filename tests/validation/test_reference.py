"""The judge is judged: its references against closed forms, and its verdicts on known errors."""

import numpy as np
import pytest
from pytest import approx

from solver import load
from solver.problem.remarks import Remark
from validation import closed_forms
from validation.equations import Equations, nodes
from validation.generator import case
from validation.model import Model
from validation.objectives import surveyed
from validation.questions import Answer
from validation.reference import Figure, reference
from validation.verdicts import judged


def test_the_barrier_is_alvarez_and_shepps():
    found = reference(Model(noise=0.5, control="rate", cap=None, discount=0.05))
    level, value = closed_forms.barrier(0.5, 0.05, 0.5)
    assert found["value"].value == approx(value, rel=1e-6)
    assert found["threshold"].value == approx(level, rel=5e-4)


def test_the_best_average_is_that_of_quadrature():
    found = reference(Model(noise=1.0, discount=0.0))
    level, mean = closed_forms.best_yield(1.0, 1.0)
    assert found["average_profit"].value == approx(mean, rel=1e-6)
    assert found["threshold"].value == approx(level, rel=1e-3)


def test_a_small_discount_is_not_lost_to_rounding_on_a_fine_grid():
    model = Model(noise=1.0, control="rate", rule="constant", level=0.0)
    equations = Equations(model, 2, nodes(model, 2, 1200))
    assert equations.value(np.zeros(equations.shape), 1e-4, 1.0) == approx(1e4, rel=1e-8)


def test_constant_effort_gives_the_gamma_law():
    found = reference(Model(noise=0.7, rule="constant", level=0.1))
    mean = 0.9 - 0.7**2 / 2
    assert found["mean_population"].value == approx(mean, rel=1e-6)
    assert found["harvest_deviation"].value == approx(0.07 * np.sqrt(mean / 2), rel=1e-5)


def test_the_risk_is_that_of_geometric_brownian_motion():
    found = reference(Model(growth="exponential", shape=0.05, rule="constant", level=0.02))
    assert found["risk"].value == approx(closed_forms.falling(0.03, 0.3, 0.4, 20), abs=2e-5)


def test_a_long_time_to_extinction():
    found = reference(Model(noise=0.03, control="rate", rule="constant", level=0.24, x0=0.6))
    assert found["extinction_time"].value == approx(4.1e6, rel=0.015)


def test_an_end_and_a_survey_on_exponential_growth():
    keys = {"growth": "exponential", "shape": 0.05, "rule": "constant", "level": 0.4}
    found = reference(Model(**keys, end=2.0, scrap=0.5))["value"].value
    left = np.exp(-0.45 * 2)
    assert found == approx(0.5 * (0.4 / 0.45 * (1 - left) + 0.5 * left), rel=2e-5)
    mean, error = surveyed(Model(**keys, every=1.0, discount=0.5), paths=4000)
    assert mean == approx(0.5 * 0.4 / 0.85, abs=3 * error)


@pytest.mark.parametrize(
    ("found", "doubt", "warnings", "outcome"),
    [
        (1.00005, 0, (), "right"),
        (1.0002, 0, (), "silent miss"),
        (float("nan"), 0, (), "silent miss"),
        (1.0002, 0, (Remark("Rough.", subject=["value"]),), "flagged"),
        (1.0002, 0, ("The value is rough, in words alone.",), "silent miss"),
        (1.00001, 0, (Remark("Rough.", subject=["value"]),), "needless warning"),
        (1.0002, 0, (Remark("Rough.", subject=["risk"]),), "silent miss"),
        (1.0002, 1e-4, (), "unjudged"),
    ],
)
def test_verdicts(found, doubt, warnings, outcome):
    answer = Answer({"value": found}, {"value": Figure(1.0, doubt)}, warnings)
    assert [each[:2] for each in judged(Model(), answer, on_grid=False)] == [("V", outcome)]


def test_a_reference_that_does_not_converge_is_counted():
    answer = Answer({"value": 1.0}, {"is_unsettled": Figure(1.0, 0.0)}, ())
    assert [each[1] for each in judged(Model(), answer, on_grid=False)] == ["no reference"]


def test_every_generated_model_is_a_scenario():
    scenarios = [load(case(number).scenario(number % 2 == 0)) for number in range(100)]
    assert len({scenario.growth for scenario in scenarios}) > 20
