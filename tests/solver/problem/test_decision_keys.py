import argparse
import json
import math

import pytest

from solver import ScenarioError, load
from solver.cli.shared import opened
from solver.problem.variation import sweepable, with_values

ECONOMY = {"price": "1", "cost": "0"}
STEPS = ECONOMY | {"next": "x*exp(0.8*(1 - x/100))", "shock": 0.2, "discount_factor": 0.95}
FLOW = ECONOMY | {"growth": "x*(1 - x)", "noise": "0.2*x", "discount": 0.1}
YEARLY = FLOW | {"decisions": {"every": 1}}
HAZARD = {"rate": 0.1, "survival": 0.5}


@pytest.mark.parametrize(
    "data",
    [
        STEPS,
        STEPS | {"transitions": [[0.7, 0.3], [0.7, 0.3]], "decisions": {"survey_error": 0.3}},
        YEARLY | {"catastrophes": HAZARD},
        FLOW | {"catastrophes": [HAZARD, {"rate": "0.1*x", "survival": "1/2"}]},
    ],
)
def test_a_scenario_is_written_as_it_was_given(data):
    scenario = load(data)
    written = json.loads(json.dumps(scenario.to_dict()))
    assert load(written) == scenario == type(scenario).model_validate(scenario.model_dump())
    for key in ("growth", "noise", "discount", "next", "discount_factor"):
        assert (key in written) == (key in data)


@pytest.mark.parametrize(
    ("data", "field", "other"),
    [
        (STEPS | {"growth": "x"}, "next", "growth"),
        (STEPS | {"noise": "x"}, "noise", "shock"),
        (STEPS | {"discount": 0.1}, "discount_factor", "discount"),
        (STEPS | {"discount_factor": 1.2}, "discount_factor", "1"),
        (STEPS | {"switching": [[0, 1], [1, 0]]}, "switching", "transitions"),
        (STEPS | {"transitions": [[0.5, 0.4], [0.5, 0.5]]}, "transitions.0", "sum to 1"),
        (STEPS | {"transitions": [[1.5, -0.5], [0.5, 0.5]]}, "transitions.0.0", "0 to 1"),
        (STEPS | {"shock": -0.1}, "shock", "from 0"),
        (STEPS | {"period": 1}, "period", "next"),
        (STEPS | {"decisions": {"every": 2}}, "decisions.every", "next"),
        (STEPS | {"end": {"time": 2.5}}, "end.time", "whole number"),
        (FLOW | {"shock": 0.1}, "shock", "noise"),
        (FLOW | {"decisions": {"every": 0}}, "decisions.every", "above 0"),
        (FLOW | {"decisions": {"survey_error": 0.2}}, "decisions.survey_error", "every"),
        (FLOW | {"decisions": {"every": 1, "harvest_error": -1}}, "decisions.harvest_error", "0"),
        (YEARLY | {"market": {"drift": "0", "noise": "1"}}, "market", "decisions.every"),
        (YEARLY | {"end": {"time": 1e6}}, "end.time", "limit"),
        (
            STEPS | {"decisions": {"survey_error": 0.2}, "safety": {"limit": 5}},
            "decisions.survey_error",
            "safety",
        ),
        (FLOW | {"catastrophes": {"rate": 1, "survival": 2}}, "catastrophes.0.survival", "0 to 1"),
    ],
)
def test_keys_that_contradict_are_refused_by_name(data, field, other):
    with pytest.raises(ScenarioError) as caught:
        load(data)
    assert other in caught.value.problems[field]


def test_replacing_one_discount_removes_the_other():
    assert load(STEPS).discount == pytest.approx(-math.log(0.95))
    assert load(STEPS).replace(discount=0.2).discount_factor is None
    assert load(FLOW).replace(discount_factor=0.5).discount == pytest.approx(math.log(2))
    with pytest.raises(ScenarioError, match="not both"):
        load(FLOW).replace(discount=0.1, discount_factor=0.5)


def test_the_new_numbers_can_be_swept():
    scenario = load(STEPS | {"transitions": [[0.7, 0.3], [0.4, 0.6]], "catastrophes": HAZARD})
    values = {"shock": 0.3, "transitions.1.2": 0.1, "catastrophes.1.rate": 0.2, "discount": 0.1}
    values["decisions.survey_error"] = 0.4
    varied = with_values(scenario, values)
    assert {name: sweepable(varied)[name] for name in values} == pytest.approx(values)
    assert varied.transitions[0] == (0.9, 0.1)


def test_a_declared_parameter_wins_over_a_new_key(tmp_path):
    data = STEPS | {"next": "x*exp(shock*(1 - x/100))", "parameters": {"shock": 0.8}}
    (path := tmp_path / "model.json").write_text(json.dumps(data))

    def after(setting):
        found = opened(argparse.Namespace(file=str(path), automatic=False, set=[setting]))
        return found.parameters["shock"], float(found.shock)

    assert after("shock=0.4") == (0.4, 0.2)
    assert after("scenario.shock=0.4") == (0.8, 0.4)
    assert with_values(load(data), {"shock": 0.4}).parameters["shock"] == 0.4
    assert sweepable(load(data))["scenario.shock"] == 0.2
    assert load(data).replace(**{"scenario.shock": 0.1}).shock == "0.1"
