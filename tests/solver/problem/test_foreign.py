"""Scenarios from R, MATLAB and notebooks, and numbers as people write them."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from solver import ScenarioError, load
from solver.problem.fields import number
from solver.problem.files import load_bytes
from solver.problem.mistakes import likely_mistakes
from tests.support import ROOT, article, figure_2_data

INPUT = ROOT / "tests" / "data" / "input"
TEXT = json.dumps(figure_2_data(), indent=1)
RATES = [[0, 0.1], [0.5, 0]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(text, 0.05) for text in ("5%", " 5 %", "5％", "1/20", "1 / 20", "5×10⁻²", "5*10^-2")],
        *[("−1/8", -0.125), ("½", 0.5), ("0.7%", 0.007), ("2π", 2 * math.pi), ("10^6", 1e6)],
    ],
)
def test_numbers_as_people_write_them(text, expected):
    assert number(text) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    "text",
    ["1-2", "0.31(2)", "2e", "1 1/2", "1½", "1/2/2020", "1/0", "1 000", "5%%", "x", "p i", "1/2π"],
)
def test_what_may_mean_something_else_is_not_a_number(text):
    with pytest.raises(ValueError, match="number"):
        number(text)


@pytest.mark.parametrize(
    "name", ["r-default", "matlab-nandiag", "python-none", "leading-dot", "markdown-fence"]
)
def test_other_programs_files_are_figure_2(name):
    assert load(INPUT / f"{name}.json").replace(name="") == article(name="")


def test_matlab_writes_one_regime_as_single_numbers():
    expected = article(parameters={"mu": 2.5}, switching=[[0]], regime_names=["Calm"])
    assert load(INPUT / "matlab-1regime.json").replace(regime_names="Calm") == expected


@pytest.mark.parametrize("absent", [None, {}, [], [None]])
def test_an_empty_key_is_absent(absent):
    keys = "version name units regime_names period market end safety tolerance sliders scheme"
    assert load(figure_2_data(**dict.fromkeys(keys.split(), absent))) == article(name="")
    with pytest.raises(ScenarioError, match="discount"):
        load(figure_2_data(discount=absent))


@pytest.mark.parametrize("cap", [math.inf, ["Inf"], "∞", "", np.array(np.inf)])
def test_an_infinite_cap_is_no_cap(cap):
    assert article(control={"max": cap}).control.max is None


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("0.02", "2%"),
        TEXT.replace("0.02", "1 / 50").replace("0.1", "1/10").replace(": 4,", ": +4.,"),
        f"Here is the model:\n\n```json\n{TEXT}\n```\nIt has two regimes.",
        json.dumps([TEXT]),
        f"[{TEXT}]",
    ],
    ids=range(5),
)
def test_untidy_text_is_figure_2(text):
    assert load_bytes(text.encode()) == article()


def test_latex_needs_no_second_backslash():
    text = TEXT.replace("sigma*x", r"\sigma \nu x").replace('"kappa":', '"nu": 1, "kappa":')
    assert load(text).noise == r"\sigma \nu x"
    assert "write nu" in likely_mistakes(load(text.replace("u^2/2", r"\nu*u^2")))[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ((INPUT / "curly-closing.json").read_bytes(), "line 9. A curly quote"),
        (json.dumps(figure_2_data()).replace('/2"', "/2”").encode(), "curly quote"),
        (TEXT.replace('/2"', "/2").encode(), "closing quote is missing"),
        ((INPUT / "textedit-rich-text.json").read_bytes(), "rich text"),
        ((INPUT / "comment-key.json").read_bytes(), "_comment: Unknown key. Choose from"),
        (b"# my model\ngrowth: x*(1 - x)\nnoise: 0\n", "YAML"),
        (b'growth = "x"\n[control]\nmax = 1\n', "TOML"),
        (b'scenario = {"growth": "x"}', "is code"),
        (b"year,catch\n1990,3\n", "table"),
        (b"<!DOCTYPE html>", "HTML"),
        (b"PK\x03\x04\xff", "Word"),
        (b'{"period": None}', "null for None"),
        (b'{growth: "x"}', "double quotes"),
        (b'```\n\n{"growth": }\n```', "line 3"),
        (b'{"parameters": {"K": [1,000]}}', "comma"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named(content, words):
    with pytest.raises(ScenarioError, match=words):
        load_bytes(content)


@pytest.mark.parametrize(
    "half",
    [np.float32(0.5), np.array(0.5), np.array([0.5]), np.array([[0.5]]), pd.Series([0.5], ["a"]),
     Fraction(1, 2), Decimal("0.5")],
    ids=range(7),
)  # fmt: skip
def test_any_one_number_is_a_number(half):
    def scenario(value):
        return article(
            discount=value, parameters={"sigma": value}, price=value, grid={"max": value}
        )

    assert scenario(half) == scenario(0.5)


@pytest.mark.parametrize(
    "parameters",
    [
        {"mu": pd.Series([4, 1], ["good", "bad"]), "kappa": np.int64(2)},
        {"mu": np.array([[4], [1]])},
        {"mu": np.array([[4, 1]])},
        pd.Series({"mu": (4, 1), "kappa": 2}),
        pd.DataFrame({"mu": [4, 1]}),
        pd.DataFrame({"mu": [4, 1]}).T,
        [{"mu": 4, "kappa": 2, "sigma": 1}, {"mu": 1, "kappa": 2, "sigma": 1}],
    ],
    ids=range(7),
)
def test_parameters_from_arrays_and_tables(parameters):
    found = article(parameters=parameters).parameters
    assert (found["mu"], np.mean(found["kappa"])) == ((4, 1), 2)


@pytest.mark.parametrize(
    "matrix",
    [
        np.array(RATES).view(np.matrix),
        pd.DataFrame(RATES),
        pd.DataFrame({"bad": [0.1, np.nan], "good": [np.nan, 0.5]}, ["good", "bad"]),
        [np.array(row) for row in RATES],
        [["NA", [0.1]], [0.5, "NA"]],
    ],
    ids=range(5),
)
def test_switching_from_arrays_and_tables(matrix):
    assert article(switching=matrix) == article(switching=RATES)


@pytest.mark.parametrize(
    "changes",
    [
        {"discount": np.array([0.1, 0.2])},
        {"discount": np.True_},
        {"control": {"max": np.nan}},
        {"control": {"max": -np.inf}},
        {"switching": [[0, None], [1, 0]]},
        {"parameters": {"mu": np.ones((2, 2))}},
        {"parameters": pd.Series([1, 2], ["mu", "mu"])},
    ],
    ids=range(7),
)
def test_arrays_of_the_wrong_kind_are_refused(changes):
    with pytest.raises(ScenarioError, match=next(iter(changes))):
        article(**changes)
