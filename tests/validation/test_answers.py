"""Problems with a known answer, on which a plausible grid gives a wrong one.

Each answer is from a closed form, from quadrature or from another solver on a far finer mesh.
"""

import json
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from solver import evaluate, load, simulate, solve, sweep
from validation.verdicts import STANDARDS

CASES = json.loads(Path(__file__).with_name("answers.json").read_text())
KNIFE_EDGE = "the largest quota without noise"
CALLS = {"evaluate": evaluate, "simulate": simulate, "solve": solve, "sweep": sweep}


def automatic(scenario):
    control = {key: value for key, value in scenario["control"].items() if key != "step"}
    return {key: value for key, value in scenario.items() if key != "grid"} | {"control": control}


def is_named(case, warnings):
    """Whether a warning names the very figure that the case asks for."""
    name = case["figure"].removeprefix("long_run.")
    subjects = STANDARDS[
        {"start_value": "value", "mean_value": "simulation"}.get(name, name)
    ].subjects
    return any({*warning.subject} & {*subjects} for warning in warnings)


def asked(case, scenario):
    """The figure that the case's call names, and the warnings of the result that it is from."""
    result = CALLS[case["ask"]](load(scenario), *case["args"], **case["keys"])
    return np.squeeze(attrgetter(case["figure"])(result)), result.warnings


@pytest.mark.parametrize("name", CASES)
def test_right_with_no_grid(name):
    case = CASES[name]
    found, warnings = asked(case, automatic(case["scenario"]))
    is_right = found == approx(case["right"], rel=case["within"])
    if name == KNIFE_EDGE:
        assert is_right or is_named(case, warnings)
    else:
        assert is_right, found
        assert not warnings


@pytest.mark.parametrize("name", [name for name in CASES if "grid" in CASES[name]["scenario"]])
def test_right_or_flagged_on_the_users_grid(name):
    case = CASES[name]
    found, warnings = asked(case, case["scenario"])
    is_right = found == approx(case["right"], rel=max(case["within"], 0.01))
    assert is_right or is_named(case, warnings)


def stock(growth, noise, kind, **keys):
    control = {"kind": kind, "min": 0, "max": 1}
    keys = {"price": "1", "cost": "0", "control": control, "discount": 0.05} | keys
    return load({"growth": growth, "noise": noise, **keys})


@pytest.mark.parametrize("keys", [{}, {"grid": {"max": 2, "cells": 100}}], ids=["automatic", "own"])
def test_a_long_time_to_extinction(keys):
    result = evaluate(stock("x*(1-x)", "0.03*x", "rate", **keys), "0.24", x0=0.6)
    is_right = result.long_run.extinction_time == approx(4.1e6, rel=0.05)
    assert is_right != bool(result.warnings)
    assert is_right or keys


@pytest.mark.parametrize(
    "keys", [{}, {"grid": {"max": 250, "cells": 500}}], ids=["automatic", "own"]
)
def test_a_stock_that_lasts_for_ages_has_the_mean_of_its_life(keys):
    scenario = stock("0.5*x*(1-x/100)", "1.02*sqrt(x)", "effort", extinction="absorbing", **keys)
    later = evaluate(scenario, "0.1").long_run
    assert later.status != "depends on the start"
    assert later.mean_population == approx(78.65, rel=0.005)


@pytest.mark.parametrize("keys", [{}, {"grid": {"max": 3, "cells": 300}}], ids=["automatic", "own"])
def test_an_open_season_draws_no_warning(keys):
    season = "max(0, sign(0.5 - t))"
    scenario = stock("x*(1-x)", "0.3*x", "rate", price=season, cost="u^2/2", period=1, **keys)
    assert not solve(scenario).warnings
    assert not evaluate(scenario, f"0.5*x*{season}").warnings
