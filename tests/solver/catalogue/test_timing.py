"""The menus that change when decisions are made."""

import pytest

from layouts.controls.dials import dials
from layouts.controls.equations import equations
from layouts.tabs import information
from layouts.tabs.tab import Job
from solver import ScenarioError, load, solve
from solver.catalogue import menus, recipes
from solver.catalogue.presets import OPENING


def test_each_choice_shows_as_chosen_and_leaves_the_rest():
    scenario, earlier = load(OPENING), []
    for menu, key in [
        ("decisions", "survey"), ("cost", "stock"), ("growth", "ricker"), ("catastrophes", "some"),
        ("regimes", "3"), ("decisions", "every"), ("objective", "until"), ("growth", "schaefer"),
        ("catastrophes", "none"), ("decisions", "continuous"),
    ]:  # fmt: skip
        before = recipes.selections(scenario)
        scenario, earlier = menus.choose(scenario, menu, key, earlier), [*earlier, scenario]
        assert recipes.selections(scenario) == before | {menu: key}
        assert len(equations(scenario)) >= 2
    assert (scenario.noise, scenario.cost) == ("sigma*x", "search_cost*u/x")
    assert "disaster_rate" not in scenario.parameters


def test_a_model_in_steps_has_chances_and_cannot_be_decided_continuously():
    scenario = menus.choose(load("escapement"), "regimes", "2")
    paths = {dial.path for group in dials(scenario).values() for dial in group}
    assert {"transitions.0.1", "discount_factor", "decisions.harvest_error"} <= paths
    assert menus.choose(scenario, "objective", "average").discount_factor == 1
    with pytest.raises(ScenarioError, match="continuous growth"):
        menus.choose(scenario, "decisions", "continuous")


@pytest.mark.slow
def test_each_step_away_from_perfect_sight_costs_something():
    scenario = load("yearly-quota")
    drawing = information.TAB.work(scenario, information.Settings(), Job(None, lambda *_: None))
    bars, (best, believed) = (figure["data"] for figure in drawing["figures"].values())
    values = [bar["x"][0] for bar in bars]
    assert values == sorted(values, reverse=True)
    assert values[1] == pytest.approx(solve(scenario).at(1000).value[0], rel=1e-3)
    assert best["y"] == sorted(best["y"], reverse=True)
    assert all(ours <= 1.001 * most for ours, most in zip(believed["y"], best["y"], strict=True))
    assert believed["y"][-1] < 0.9 * best["y"][-1]
