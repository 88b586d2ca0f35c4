import numpy as np
import pytest

from solver import solve
from solver.catalogue.menus import choose, with_converted_bounds
from solver.catalogue.presets import FIRST, presets
from solver.catalogue.recipes import CUSTOM, choices, is_offered, knobs, selections
from solver.catalogue.templates import MENUS
from solver.problem import formula
from solver.problem.keys import trees, used_parameters
from solver.problem.model import Model
from tests.support import article


@pytest.mark.parametrize("seed", range(10))
def test_any_walk_through_the_menus_is_remembered_and_solves(seed):
    rng = np.random.default_rng(seed)
    coarse = {"control": {"step": 0.1}, "grid": {"cells": 20}}
    scenario = presets()[FIRST].replace(**coarse)
    expected = selections(scenario)
    for _ in range(15):
        menu = str(
            rng.choice(
                sorted(
                    MENUS.keys() - {"tipping", "lumps", "objective", "decisions", "catastrophes"}
                )
            )
        )
        keys = [key for key, label in MENUS[menu].items() if "in steps" not in label]
        expected[menu] = str(rng.choice(keys[: 3 if menu == "regimes" else None]))
        scenario = choose(scenario, menu, expected[menu])
        assert selections(scenario) == expected
        assert set(scenario.parameters) == used_parameters(scenario) == set(knobs(scenario))
        assert solve(scenario).converged


@pytest.mark.parametrize("menu", ["tipping", "lumps"])
@pytest.mark.parametrize("example", [FIRST, "catastrophes"])
def test_a_sudden_event_comes_and_goes(menu, example):
    chosen = choose(presets()[example], menu, "some")
    assert selections(chosen)[menu] == "some"
    assert set(chosen.parameters) == used_parameters(chosen) <= {*knobs(chosen), *chosen.sliders}
    assert solve(chosen).converged
    assert selections(choose(chosen, menu, "none"))[menu] == "none"


def test_a_choice_keeps_the_values_it_does_not_concern():
    start = presets()[FIRST].replace(parameters={"mu": [4, 1], "cost_scale": 0.3})
    changed = choose(choose(start, "growth", "gompertz"), "cost", "root")
    assert (changed.parameters["mu"], changed.parameters["cost_scale"]) == ((4, 1), 0.3)
    assert choose(choose(start, "setting", "seasonal"), "setting", "steady") == start


def test_the_users_own_formulas_survive_the_menus():
    own = article("fig07-seasonal-growth", cost="u^4 + u^2")
    assert selections(own)["growth"] == selections(own)["cost"] == CUSTOM
    steady = choose(own, "setting", "steady")
    assert formula.evaluate(trees(steady)["growth"], {"x": 0.5, "mu": 3, "kappa": 2}) == 1
    assert choose(choose(steady, "setting", "seasonal"), "setting", "market").cost == "u^4 + u^2"


@pytest.mark.parametrize("growth", MENUS["growth"])
def test_a_new_growth_law_keeps_the_capacity_of_a_model_in_its_own_units(growth):
    scenario = choose(presets()["albacore"], "growth", growth)
    at = {**scenario.parameters, "x": np.array([235.0, 245.0])}
    assert np.sign(formula.evaluate(Model.of(scenario).trees["growth"], at)).tolist() == [1, -1]


def test_regimes_are_added_as_copies_of_the_last():
    three = choose(article(), "regimes", "3")
    assert three.parameters["mu"] == (3, 2, 2)
    assert choose(three, "regimes", "2") == article()


def test_a_regime_that_is_brought_back_has_its_old_values():
    two = article(switching=[[0, 0.3], [2, 0]], regime_names=["Good", "Bad"])
    one = choose(two, "regimes", "1").replace(parameters={"mu": [4]})
    assert choose(one, "regimes", "2", [two]) == two.replace(parameters={"mu": [4, 2]})


def test_an_effort_gets_bounds_that_remove_as_much_as_the_rate_did():
    rate = presets()["albacore"]
    effort = with_converted_bounds(choose(rate, "control", "effort"))
    assert effort.control.max * rate.parameters["K"] / 2 == pytest.approx(80, rel=0.02)
    assert with_converted_bounds(choose(effort, "control", "rate"), [rate]).control == rate.control


@pytest.mark.parametrize("objective", MENUS["objective"])
def test_each_objective_is_remembered_and_can_be_left(objective):
    start = presets()["albacore"]
    chosen = choose(start, "objective", objective)
    assert selections(chosen)["objective"] == objective
    assert choose(chosen, "objective", "discounted", [start]) == start


def test_the_menus_read_formulas_as_a_paper_writes_them():
    written = presets()[FIRST].replace(growth="X(μ − κ X)", price="x > 0.5")
    assert selections(written)["growth"] == "verhulst"
    market = choose(written, "setting", "market")
    assert formula.evaluate(trees(market)["price"], {"x": 0.6, "phi": 0.25}) == 1.25
    steady = choose(market.replace(cost="u² (1 + φ)"), "setting", "steady")
    assert formula.evaluate(trees(steady)["cost"], {"u": 3.0}) == 9


@pytest.mark.parametrize(
    ("demand", "expected"), [("linear", [5, 1, 0.25, 0]), ("elastic", [3 / 97, 1, 0.5, 0.2])]
)
def test_demand_is_as_the_article_defines_it(demand, expected):
    scenario = choose(presets()[FIRST], "price", demand)
    at = {**scenario.parameters, "u": np.array([-100.0, 0, 3, 12])}
    np.testing.assert_allclose(formula.evaluate(formula.parse(scenario.price), at), expected)
    assert formula.evaluate(formula.parse(scenario.price), at | {"u": -3.0}) <= 5


@pytest.mark.parametrize(
    "example", ["kept-safe", "noisy-survey", "lump-harvest", "correlated-price"]
)
def test_no_choice_on_offer_is_refused(example):
    scenario = presets()[example]
    for menu in ("growth", "decisions", "objective", "tipping", "lumps"):
        for key in choices(scenario, menu) if is_offered(scenario, menu) else ():
            assert selections(choose(scenario, menu, key))[menu] == key
