import math

import numpy as np
import pytest

from solver.problem.formula import FormulaError, evaluate, parse


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u^2/2", 4.5),
        ("u**2/2", 4.5),
        ("-u^2", -9),
        ("2^-1*u", 1.5),
        ("2^u^2", 512),
        ("8/2/2 - 1 - 1", 0),
        ("+u - -u", 6),
        (".5e1 + 007 + 2.", 14),
        ("min(u, 2, 5) + max(u, 4)", 6),
        ("ln(exp(u)) + log(1) + sqrt(abs(-4)) + tanh(0) + sin(0) + cos(pi)", 4),
        ("5 − u × 2 ÷ 4", 3.5),
        ("\u00a0u² ·\u200b π\n", 9 * math.pi),
        ("u⁻¹", 1 / 3),
        ("lambda*µ", 20),
        ("9**9**9", math.inf),
    ],
)
def test_values(text, expected):
    assert evaluate(parse(text), {"u": 3.0, "lambda": 4.0, "μ": 5.0}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" ", "empty"),
        ("x 2", "missing before '2' at character 3"),
        ("x*(1 - x", "bracket at character 3"),
        ("x)", "')' at character 2"),
        ("x*", "ends"),
        ("0,5*x", "point"),
        ("sqr(x)", "Did you mean 'sqrt'?"),
        ("r(1 - x)", "r*("),
        ("exp(1, x)", "one argument"),
        ("max(x)", "two or more"),
        ("1e999", "too large"),
        ("x.real", "Unexpected '.'"),
        ("x[0]", "Write x*0 or x"),
        ("x if x else 1", "if(condition, then, else)"),
        ("__import__('os')", "not a function"),
        ("(" * 500 + "x" + ")" * 500, "deep"),
        ("-" * 1500 + "x", "deep"),
        ("x+" * 900 + "x", "deep"),
        ("1" * 2001, "longer"),
    ],
)
def test_errors_name_the_cause(text, words):
    with pytest.raises(FormulaError) as caught:
        parse(text)
    assert words in str(caught.value)


def test_any_text_is_a_formula_or_a_clear_error():
    rng, parsed = np.random.default_rng(1), 0
    pieces = [*"x1.e+-*/^(),²−٣ '\0", "min(", "exp(", "**", "⁻"]
    for _ in range(20000):
        try:
            parse("".join(rng.choice(pieces, rng.integers(1, 8))))
            parsed += 1
        except FormulaError:
            pass
    assert parsed > 100
