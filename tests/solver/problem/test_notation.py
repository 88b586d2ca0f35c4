"""Formulas as papers write them. Each is held to the plain formula that it means."""

import re

import numpy as np
import pytest

from solver import ScenarioError, solve
from solver.problem import formula
from solver.problem.feedback import GUIDE, feedback, rule_feedback
from tests.support import ROOT, article, figure_2_data

NAMES = frozenset(
    ["mu", "kappa", "sigma", "r", "K", "a", "b", "k1", "base_price", "cost_scale", "x_0", "lambda"]
)
RNG = np.random.default_rng(0)
VALUES = {name: RNG.uniform(0.1, 2, 50) for name in [*sorted(NAMES), "x", "t", "phi"]}
VALUES["u"] = RNG.uniform(-2, 2, 50)
STEP = "max(0, sign({}))".format


def values(text):
    return formula.evaluate(formula.parse(text, NAMES), VALUES)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("sigma*X", "sigma*x"),
        ("σX_t + X(t)", "sigma*x + x"),
        ("1 + φ + ϕ", "1 + 2*phi"),
        ("e^(-x) + e^-x + eˣ + e", "2*exp(-x) + exp(x) + exp(1)"),
        ("x(μ − κx)", "x*(mu - kappa*x)"),
        ("p + c u²/2 + κ₁", "base_price + cost_scale*u^2/2 + k1"),
        ("2x + 2.5 x + 1e-3x", "4.501*x"),
        ("r x(1 - x/K)", "r*x*(1 - x/K)"),
        ("r(1 - x/K)x", "r*x*(1 - x/K)"),
        ("(1 - x)(x - a)", "(1 - x)*(x - a)"),
        ("2x^2 - x^2 u", "2*x*x - x*x*u"),
        ("-2x", "-2*x"),
        ("|u| + 2|u - 1|", "abs(u) + 2*abs(u - 1)"),
        ("|u||u - 1|", "abs(u)*abs(u - 1)"),
        ("||u| - 1|", "abs(abs(u) - 1)"),
        ("σ√x + √(1 + x)", "sigma*sqrt(x) + sqrt(1 + x)"),
        ("sin(2πt) + sin^2(t) + ln x", "sin(2*pi*t) + sin(t)^2 + log(x)"),
        ("x > 1", STEP("x - 1")),
        ("0.2 < t ≤ 0.5", f"{STEP('t - 0.2')}*{STEP('0.5 - t')}"),
        ("x > 1 or t < 0.5", f"max({STEP('x - 1')}, {STEP('0.5 - t')})"),
        ("x > 1 & t < 0.5", f"{STEP('x - 1')}*{STEP('0.5 - t')}"),
        ("(x > 1) - (x < 1)", "sign(x - 1)"),
        ("if(t < 0.5, 3, 1)", f"1 + 2*{STEP('0.5 - t')}"),
        ("ifelse(u > 0, sqrt(u), 0)", "sqrt(max(u, 0))"),
        (r"\mu x - \kappa x^{2}", "mu*x - kappa*x^2"),
        (r"$rx\left(1 - \frac{x}{K}\right)$", "r*x*(1 - x/K)"),
        (r"\frac12 \sqrt{x} \cdot e^{-\lambda t}", "sqrt(x)*exp(-lambda*t)/2"),
        (r"\max\{0, x - x_{0}\} + \sqrt[3]{x}", "max(0, x - x_0) + x^(1/3)"),
        ("\frac{a}{b} \times x", "a/b*x"),
        ("5% * x + ½x", "0.55*x"),
        ("np.exp(x) .* x.^2 + pmax(u, 0)", "exp(x)*x^2 + max(u, 0)"),
        ("x*\rfloor(3t)", "x*floor(3*t)"),  # an old Mac's line break, and not \rfloor
        (r"\log_2 x", "log(x)/log(2)"),
        ("mod(t, 1)", "t - floor(t)"),
    ],
)
def test_it_means_what_it_does_on_paper(typed, plain):
    np.testing.assert_allclose(values(typed), values(plain), rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    ("typed", "readings"),
    [
        ("1/2x", ["(1/2)*x", "1/(2*x)"]),
        ("sin 2πt", ["sin(2)*pi*t", "sin(2*pi*t)"]),
        ("e^2x", ["exp(2)*x", "exp(2*x)"]),
        ("√2x", ["sqrt(2)*x", "sqrt(2*x)"]),
        ("rx", ["r*x"]),
        ("rx(1 - x/K)", ["r*x*(1 - x/K)"]),
        ("mu(t)", ["mu*t", "mu"]),
        ("3x10^5", ["3*10^5"]),
        ("u I(x > 1)", ["u*(x > 1)"]),
        ("t = 1", ["t == 1"]),
        ("f(x) = 2x", ["2*x"]),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_readings(typed, readings):
    with pytest.raises(formula.FormulaError) as caught:
        formula.parse(typed, NAMES)
    assert list(caught.value.readings) == readings
    assert all(reading in str(caught.value) for reading in readings)


def test_the_model_as_the_page_prints_it_is_figure_2():
    typed = article(growth="X(μ − κX)", noise="σX", cost="½u²")
    np.testing.assert_allclose(solve(typed).value, solve(article()).value, rtol=1e-12)


@pytest.mark.parametrize("name", ["e", "X", "φ", "μ", "rx", "if", "mod", "and", "dt", "Pi", "exp"])
def test_a_declared_name_stands_for_itself(name):
    tree = formula.parse(f"2*{name}^2", NAMES | {name})
    assert formula.evaluate(tree, {name: 3.0}) == 18


@pytest.mark.parametrize(
    ("typed", "offers"),
    [("sigma*X", ()), ("e^(-x)", ()), ("1 + φ", ()), ("sigma*N", ()), ("q*x", ("q",))],
)
def test_only_new_parameters_are_offered_as_sliders(typed, offers):
    assert feedback(figure_2_data(noise=typed), "noise").unknown == offers


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        *((typed, "max") for typed in ("(x - 1)^+", "(x - 1)^{+}", "(x - 1)_+", "(x − 1)⁺")),
        *((typed, "comparison") for typed in ("1_{x>1}", r"\mathbb{1}_{x>1}", "heaviside(x)")),
        ("E^(-x)", "Euler"),
        ("not x > 1", "comparison"),
    ],
)
def test_notation_that_is_not_read_gets_advice_and_no_slider(typed, advice):
    with pytest.raises(ScenarioError, match=advice):
        article(cost=typed)
    assert feedback(figure_2_data(cost=typed), "cost").unknown == ()


def test_feedback_shows_the_reading_of_a_formula_or_a_rule():
    assert feedback(figure_2_data(noise="σ√X", discount=""), "noise").read_as == "sigma*sqrt(x)"
    assert rule_feedback(article(), "u = ½μX").read_as == "0.5*mu*x"


def test_a_variable_that_is_not_available_is_not_a_parameter():
    with pytest.raises(ScenarioError, match="needs a market"):
        article(price="1 + φ")


def test_the_guides_examples_are_read():
    for examples, _ in GUIDE[:-2]:
        for example in examples.split(",  "):
            assert np.isfinite(values(example)).all()


def test_the_manuals_examples_are_read_as_it_says():
    table = (ROOT / "docs" / "formulas.md").read_text("utf-8").split("## Notation")[1]
    rows = re.findall(r"^\| `([^`]*)` \| `([^`]*)` \|$", table, re.MULTILINE)
    assert len(rows) > 10
    for typed, plain in rows:
        assert formula.written(formula.parse(typed.replace("\\|", "|"), NAMES)) == plain
