"""Validation, and reading files."""

import json
import pickle

import numpy as np
import pydantic
import pytest

from solver import ScenarioError, load
from solver.problem.files import load_bytes
from tests.support import FIGURE_2_FILE, REFERENCE, article, figure_2_data

MARKET = {"drift": "0", "noise": "0.1", "min": 0, "max": 1}
TEXT = json.dumps(figure_2_data(name="Åland pêche"), indent=1, ensure_ascii=False)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"discont": 1}, "discont", "Did you mean 'discount'?"),
        ({"grid": {"cels": 1}}, "grid.cels", "Did you mean 'cells'?"),
        ({"growth": "x*(mu - kapa*x)"}, "growth", "Did you mean 'kappa'?"),
        ({"growth": "SIGMA"}, "growth", "Did you mean 'sigma'?"),
        ({"scheme": "upwnd"}, "scheme", "Did you mean 'upwind'?"),
        ({"growth": "x*u"}, "growth", "Only price and cost"),
        ({"cost": "t"}, "cost", "needs a period"),
        ({"price": "phi"}, "price", "needs a market"),
        ({"market": MARKET | {"drift": "x"}}, "market.drift", "population"),
        ({"market": MARKET | {"max": 0}}, "market.max", "above"),
        ({"end": {"time": 5}, "safety": {"limit": 1}}, "safety", "plan with an end"),
        ({"version": 2}, "version", "reads version 1"),
        ({"discount": -1}, "discount", "at least 0"),
        ({"discount": True}, "discount", "not a number"),
        ({"discount": "0,02"}, "discount", "point"),
        ({"discount": float("nan")}, "discount", "finite"),
        ({"control": {"min": 4}}, "control.min", "above the highest"),
        ({"parameters": {"mu": [1, 2, 3]}}, "parameters.mu", "one for each regime"),
        ({"parameters": {"mu": [1, "two"]}}, "parameters.mu.1", "not a number"),
        ({"parameters": {"x": 1}}, "parameters.x", "population"),
        ({"parameters": {"a b": 1}}, "parameters.a b", "letters"),
        ({"sliders": {"mue": {"min": 0, "max": 1}}}, "sliders.mue", "Did you mean 'mu'?"),
        ({"switching": [[0, -1], [1, 0]]}, "switching.0.1", "0 or more"),
        ({"switching": [[0, 1], [1]]}, "switching.1", "square"),
        ({"switching": 0.1}, "switching", "Expected a list"),
        ({"switching": [[0] * 13] * 13}, "switching", "1 to 12"),
        ({"grid": {"cells": 10.5}}, "grid.cells", "whole"),
        ({"grid": {"cells": 10**12}}, "grid.cells", "limit"),
        ({"control": {"step": 1e-300}}, "control.step", "limit"),
        ({"period": 1, "grid": {"time_steps": 20000}}, "grid.cells", "states"),
        ({"market": MARKET, "grid": {"price_cells": 400}}, "grid.price_cells", "limit"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(changes, field, words):
    with pytest.raises(ScenarioError) as caught:
        article(**changes)
    assert words in caught.value.problems[field]


def test_messages_count_regimes_from_one():
    with pytest.raises(ScenarioError, match="from regime 1 to 2"):
        article(switching=[[0, -1], [1, 0]])


def test_a_scenario_is_immutable_all_the_way_down():
    scenario = article()
    with pytest.raises(pydantic.ValidationError):
        scenario.grid.cells = 3
    with pytest.raises(TypeError):
        scenario.parameters["mu"] = 1
    assert {scenario, pickle.loads(pickle.dumps(scenario))} == {article()}


@pytest.mark.parametrize("name", REFERENCE)
def test_a_scenario_survives_being_saved(name):
    assert load_bytes(json.dumps(article(name).to_dict()).encode()) == article(name)


@pytest.mark.parametrize(
    ("low", "high", "step", "expected"),
    [
        (-0.3, 0.3, 0.1, [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        (-1, 2, 1.4, [-1, 0, 0.5, 2]),
        (1, 2, 0.5, [0, 1, 1.5, 2]),
        (-2, -1, 9, [-2, -1, 0]),
        (0, 0, 1, [0]),
    ],
)
def test_controls_have_both_ends_and_zero(low, high, step, expected):
    control = article(control={"min": low, "max": high, "step": step}).control
    np.testing.assert_allclose(control.values(), expected, rtol=1e-14)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n ", "\n\u00a0").encode(),
        TEXT.replace(": -2", ": −2").encode(),
        TEXT.replace("0.02", '" 0.02"').replace("400", "4e2").encode(),
        TEXT.replace('"rate"', '"Rate "').replace('"mu"', '" mu"').encode(),
    ],
)
def test_untidy_files_give_the_same_scenario(content):
    assert load_bytes(content) == article(name="Åland pêche")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"[1]", "JSON object"),
        (b"{}", "growth: This key is missing"),
        (b"[" * 100000, "too deeply"),
        (b" " * 1_000_001, "larger than"),
        (TEXT.encode("cp1252"), "Line 3 is not UTF-8"),
        (TEXT[:-9].encode(), "not valid JSON"),
        (TEXT.replace("400", "400,").encode(), "Remove the comma"),
        (TEXT.replace("0.02", "0,02").encode(), "point"),
        (TEXT.replace("400", "4" * 5000).encode(), "grid.cells"),
        (TEXT.replace('"grid"', "“grid”").encode(), "straight"),
        (TEXT.replace('"noise"', '"growth"').encode(), "'growth' appears twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_say_why(content, words):
    with pytest.raises(ScenarioError, match=words):
        load_bytes(content)


def test_a_missing_file_is_bad_input():
    with pytest.raises(ScenarioError, match="Cannot read"):
        load(FIGURE_2_FILE.with_name("nothing.json"))
