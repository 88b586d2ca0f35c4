import numpy as np
import pytest

from solver import solve
from solver.catalogue.menus import choose
from solver.catalogue.presets import FIRST, presets
from solver.catalogue.templates import CUSTOM, MENUS, knobs, selections, used_parameters
from solver.problem import formula
from tests.support import article


@pytest.mark.parametrize("seed", range(10))
def test_any_walk_through_the_menus_is_remembered_and_solves(seed):
    rng = np.random.default_rng(seed)
    coarse = {"control": {"step": 0.1}, "grid": {"cells": 20}}
    scenario = presets()[FIRST].replace(**coarse)
    expected = selections(scenario)
    for _ in range(15):
        menu = str(rng.choice(sorted(MENUS.keys() - {"objective"})))
        expected[menu] = str(rng.choice(list(MENUS[menu])[: 3 if menu == "regimes" else None]))
        scenario = choose(scenario, menu, expected[menu])
        assert selections(scenario) == expected
        assert set(scenario.parameters) == used_parameters(scenario) == set(knobs(scenario))
        assert solve(scenario).converged


def test_a_choice_keeps_the_values_it_does_not_concern():
    start = presets()[FIRST].replace(parameters={"mu": [4, 1], "cost_scale": 0.3})
    changed = choose(choose(start, "growth", "gompertz"), "cost", "root")
    assert (changed.parameters["mu"], changed.parameters["cost_scale"]) == ((4, 1), 0.3)
    assert choose(choose(start, "setting", "seasonal"), "setting", "steady") == start


def test_the_users_own_formulas_survive_the_menus():
    own = article("fig07-seasonal-growth", cost="u^4 + u^2")
    assert selections(own)["growth"] == selections(own)["cost"] == CUSTOM
    steady = choose(own, "setting", "steady")
    assert steady.growth == "x*(mu + sin(2*pi*(0)) - kappa*x)"
    assert choose(choose(steady, "setting", "seasonal"), "setting", "market").cost == "u^4 + u^2"


@pytest.mark.parametrize("growth", MENUS["growth"])
def test_a_new_growth_law_keeps_the_capacity_of_a_model_in_its_own_units(growth):
    scenario = choose(presets()["albacore"], "growth", growth)
    at = {**scenario.parameters, "x": np.array([235.0, 245.0])}
    assert np.sign(formula.evaluate(formula.parse(scenario.growth), at)).tolist() == [1, -1]


def test_regimes_are_added_as_copies_of_the_last():
    three = choose(article(), "regimes", "3")
    assert three.parameters["mu"] == (3, 2, 2)
    assert choose(three, "regimes", "2") == article()


@pytest.mark.parametrize(
    ("demand", "expected"), [("linear", [5, 1, 0.25, 0]), ("elastic", [3 / 97, 1, 0.5, 0.2])]
)
def test_demand_is_as_the_article_defines_it(demand, expected):
    scenario = choose(presets()[FIRST], "price", demand)
    at = {**scenario.parameters, "u": np.array([-100.0, 0, 3, 12])}
    np.testing.assert_allclose(formula.evaluate(formula.parse(scenario.price), at), expected)
    assert formula.evaluate(formula.parse(scenario.price), at | {"u": -3.0}) <= 5
