"""Seeded properties of the parser and the file reader. FUZZ=200 runs them 200 times as long."""

import json
import random
import time
import warnings
from contextlib import suppress

import numpy as np
import pytest

from solver import ScenarioError
from solver.problem import formula, limits
from solver.problem.feedback import feedback
from solver.problem.files import load_bytes
from solver.problem.formula import COMPARISONS, FUNCTIONS, FormulaError, call
from tests.support import LENGTH, ROOT, article, figure_2_data

PROMPTLY = 5  # seconds of processor time: only a blow-up comes near it
NAMES = ["mu", "r", "K", "e", "X", "μ", "if", "k1", "base_price", "sin", "rx", "and", "x_t"]
PIECES = [
    *NAMES,
    *"xut12.+-*/^(),|{}[]_ %=<>!&$²⁻ˣ₁√½πφσ−≤⌊⌋'\0\t\f\n٣\u0304\ud800\\",
    *("phi", "0.5", "1e", "exp", "min(", "if(", "mod(", "log_", " or ", "**", "np.", "dt", "(t)"),
    *(r"\frac", r"\sqrt", r"\mu", r"\left(", r"\right)", r"\bar", r"\mathrm{", r"\cdot", r"\sin"),
]
JUNK = [None, True, [], {}, [[]], [None], "", "NA", "Inf", "5%", "1/0", -1, 0, 1e308, [[1], [2]],
        [{"a": 1}], {"": 1}, "\ud800", [[0, [1]], {}], float("nan"), 10**400]  # fmt: skip


def random_tree(rng, names, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice([*names, 2.0, 0.5, -3.0, 1e-7, 1e22, np.pi, np.e, rng.random()])
    operation = rng.choice([*"+-*/^" * 4, "negate", "negate", "if", *COMPARISONS, *FUNCTIONS])
    count = (
        FUNCTIONS[operation].nin
        if operation in FUNCTIONS
        else {"negate": 1, "if": 3}.get(operation, 2)
    )
    return call(operation, *(random_tree(rng, names, depth - 1) for _ in range(count)))


def assert_reads_back(tree, declared):
    text = formula.written(tree, declared)
    points = np.random.default_rng(0).uniform(-1, 3, (len(names := formula.names(tree)), 8))
    values = dict(zip(sorted(names), points, strict=True))
    again = formula.evaluate(formula.parse(text, declared), values)
    np.testing.assert_array_equal(again, formula.evaluate(tree, values), err_msg=text)


def test_a_printed_formula_reads_back_to_the_same_values():
    rng = random.Random(1)
    for _ in range(1000 * LENGTH):
        declared = rng.sample(NAMES, 4)
        assert_reads_back(random_tree(rng, [*declared, "x", "u", "phi"], 4), frozenset(declared))


def test_any_text_is_a_formula_or_a_clear_error():
    rng, read, offered = random.Random(2), 0, 0
    for _ in range(6000 * LENGTH):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 9)))
        declared = frozenset(rng.sample(NAMES, 4))
        try:
            tree = formula.parse(text, declared)
        except FormulaError as error:
            offered += bool(error.readings)
            continue
        if formula.names(tree) <= declared | {"x", "u", "t", "phi"}:
            assert_reads_back(tree, declared)
            read += 1
    assert min(read, offered) > 100


def test_the_longest_texts_are_answered_promptly():
    rng, scenario = random.Random(3), article(parameters={"mu": 2})
    for _ in range(40 * LENGTH):
        before, middle, after = ("".join(rng.choices(PIECES, k=rng.randint(0, 3))) for _ in "123")
        count = rng.choice([20, 45, (limits.FORMULA_LENGTH - 40) // max(1, len(before + after))])
        text, started = before * count + (middle or "x") + after * count, time.process_time()
        feedback(figure_2_data(cost=text), "cost")
        with suppress(ScenarioError):
            scenario.replace(cost=text)
        assert time.process_time() - started < PROMPTLY, (before, middle, after)


def test_what_the_long_runs_found():
    assert_reads_back(call("tan", call("exp", call("^", np.e, "u"))), frozenset())
    for changes in ({"cost": "1/2x\ud800"}, {"\ud800": 1}, {"parameters": {"\ud800": 1}}):
        with pytest.raises(ScenarioError) as caught:
            article(**changes)
        str(caught.value).encode()


def with_junk(data, rng):
    if isinstance(data, dict | list) and data and rng.random() < 0.85:
        data, key = data.copy(), rng.choice(list(data) if isinstance(data, dict) else [0, -1])
        data[key] = with_junk(data[key], rng)
        return data
    return rng.choice([*JUNK, [data], [[data]], json.dumps(data)])


def test_any_file_is_a_scenario_or_a_clear_error():
    rng, read = random.Random(4), 0
    files = [path.read_bytes() for path in sorted((ROOT / "tests/data/input").iterdir())]
    full = figure_2_data(
        market={"drift": "0", "noise": "0.1", "min": 0, "max": 1},
        end={"time": 5, "value": "x"},
        units={"time": "year"},
        regime_names=["Good", "Bad"],
        sliders={"mu": {"min": 0, "max": 4}},
    )
    for _ in range(1000 * LENGTH):
        content = rng.choice([*files, *[json.dumps(with_junk(full, rng)).encode()] * len(files)])
        for _ in range(rng.choice([0, 0, 1, 3])):
            at = rng.randrange(len(content) + 1)
            piece = rng.choice([*PIECES, *'":#”', "```\n", "null"]).encode(errors="surrogatepass")
            content = content[:at] + piece + content[at + rng.choice([0, 1, 5]) :]
        with suppress(ScenarioError), warnings.catch_warnings(action="error"):
            scenario = load_bytes(content)
            assert load_bytes(json.dumps(scenario.to_dict()).encode()) == scenario, content
            read += 1
    assert read > 100


@pytest.mark.parametrize("piece", ['"', "\\", '"\\m', ": ", "```", "1/", "“", '"“ ', "\n", "a"])
def test_the_large_files_are_answered_promptly(piece):
    started = time.process_time()
    with pytest.raises(ScenarioError):
        load_bytes(b'{"a":' + piece.encode() * (300_000 // len(piece.encode())))
    assert time.process_time() - started < PROMPTLY
