"""The user's own settings, checked against the problem without them."""

import pytest

from solver import compare_rules, evaluate, load, solve, sweep

FINE = {
    "parameters": {"K": 1},
    "growth": "x*(1 - x/K)",
    "noise": "0.3*x",
    "price": "1",
    "cost": "u^2",
    "control": {"kind": "effort", "max": 1, "step": 0.0005},
    "discount": 0.05,
    "grid": {"max": 3, "cells": 6000},
}
PRICE = {"price": "phi", "grid": None, "control": {"kind": "effort", "max": 1}}
MARKET = {"drift": "0.3*(1 - phi)", "noise": "0.3*phi"}


def test_right_answers_draw_no_warning():
    scenario = load(FINE)
    assert solve(scenario).warnings == evaluate(scenario).warnings == ()
    assert sweep(scenario, {"K": [0.9, 1]}, workers=1).warnings == ()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"grid": {"max": 3, "cells": 8}}, "the population step"),
        ({"grid": {"max": 0.7, "cells": 700}}, "cutting the domain"),
        ({"control": {"kind": "effort", "max": 1, "step": 0.5}}, "the control step"),
        (PRICE | {"market": MARKET | {"min": 0.5, "max": 1.3}}, "between its ends"),
    ],
)
@pytest.mark.parametrize("call", [solve, evaluate])
def test_the_setting_at_fault_is_named(call, changes, cause):
    assert cause in call(load(FINE | changes)).warnings[-1]


def test_ends_that_the_price_never_meets_are_no_fault():
    market = {"drift": "1 - phi", "noise": "0.1", "min": 0.5, "max": 1.5}
    assert solve(load(FINE | PRICE | {"market": market})).warnings == ()


def test_a_comparison_says_which_rules_are_off():
    found = compare_rules(load(FINE | {"grid": {"max": 1.1, "cells": 200}}))
    assert any(warning.startswith("No action.") for warning in found.warnings)


def test_a_grid_that_hides_an_infinite_value_is_found_out():
    warnings = solve(load(FINE | {"growth": "0.5*x"})).warnings
    assert "value is infinite" in warnings[-1]
