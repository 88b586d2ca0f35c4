"""Commands on an automatic grid, with each objective and a survey."""

import json

import numpy as np
import pytest

from solver import safety_frontier, simulate, solve
from solver.cli import main
from tests.support import article

FIGURE_2 = "fig02-quadratic-cost --automatic"
SCENARIO = article().automatic()


@pytest.fixture
def printed(capsys):
    def run(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line else out + err

    return run


@pytest.mark.parametrize(
    ("options", "changes", "words"),
    [
        ("--set discount=0", {"discount": 0}, "Average profit: 0.333"),
        ("--set end.time=1 --set end.value=2x", {"end": {"time": 1, "value": "2x"}}, "End: at t"),
        ("--set safety.limit=1/4", {"safety": {"limit": 0.25}}, "at most 5% of the time"),
        ("--set cost=0", {"cost": 0}, "Note: The cap"),
        ("--set cost=0 --set control.max=null", {"cost": 0, "control": {"max": None}}, "take all"),
        ("--set mu=[4,1]", {"parameters": {"mu": [4, 1]}}, "Regime 2"),
    ],
)
def test_solve(options, changes, words, printed):
    assert words in printed(f"solve {FIGURE_2} {options}")
    data = printed(f"solve {FIGURE_2} {options} --json")
    expected = solve(SCENARIO.replace(**changes))
    np.testing.assert_array_equal(np.array(data["threshold"], float), expected.threshold)
    assert data["average_profit"] == expected.average_profit


@pytest.mark.parametrize(
    ("setting", "words"),
    [("discount", "KEY=VALUE"), ("sigm=1", "Unknown key"), ("switching.1=2", "whole of")],
)
def test_a_bad_setting_is_named(setting, words, printed):
    assert words in printed(f"solve {FIGURE_2} --set {setting}", status=2)


def test_the_start_and_the_risk_are_stated(printed):
    start = printed(f"evaluate {FIGURE_2} --json")["start"]
    for command in ("evaluate", "sweep --risk --vary kappa=2:3:2 --workers 1"):
        text = printed(f"{command} {FIGURE_2}")
        assert f"x = {start['x0']:g}" in text
        assert f"falling to {start['limit']:g} by time {start['horizon']:g}" in text


def test_a_sweep_passes_on_its_warnings(printed):
    line = "sweep fig02-quadratic-cost --set grid.cells=8 --vary kappa=2:3:2 --workers 1"
    assert "Warning:" in printed(line)


def test_a_survey(printed):
    options = "--set discount=20% --every 1/2 --survey-error 30% --paths 50"
    expected = simulate(SCENARIO.replace(discount=0.2), every=0.5, survey_error=0.3, paths=50)
    assert printed(f"simulate {FIGURE_2} {options} --json")["mean_value"] == expected.mean_value
    compared = printed(f"compare {FIGURE_2} {options} --json")
    assert len(compared["survey"]) == len(compared["rules"])
    assert compared["survey"][0]["value"] < compared["rules"][0]["evaluation"]["start_value"]


def test_the_frontier(printed):
    data = printed(f"frontier {FIGURE_2} --limit 0.2 --json")
    assert data["values"] == safety_frontier(SCENARIO, limit=0.2).values.tolist()
    assert data["values"] == sorted(data["values"])
    assert "an end" in printed(f"frontier {FIGURE_2} --set end.time=1", status=2)
