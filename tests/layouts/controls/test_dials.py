import pytest

from layouts.controls.dials import dials
from solver.catalogue.menus import choose
from solver.catalogue.presets import FIRST, presets
from tests.support import article


def by_path(scenario):
    return {dial.path: dial for group in dials(scenario).values() for dial in group}


def test_figure_2_has_just_the_sliders_that_apply():
    names = "mu.0 mu.1 kappa sigma.0 sigma.1 base_price cost_scale"
    others = ["discount", "control.min", "control.max", "switching.0.1", "switching.1.0"]
    assert list(by_path(presets()[FIRST])) == [f"parameters.{n}" for n in names.split()] + others


def test_seasons_bring_an_amplitude_and_a_phase_for_growth_cost_and_price():
    found = {
        dial.path for dial in dials(choose(presets()[FIRST], "setting", "seasonal"))["Seasons"]
    }
    assert found == {
        f"parameters.{name}_{part}"
        for name in ("growth", "cost", "price")
        for part in ("amplitude", "phase")
    }


def test_any_parameter_in_any_units_gets_a_slider_around_its_value():
    parameters = {"K": 2e6, "debt": [-3e-7, -1e-7], "idle": 1, "own": 5}
    sliders = {"own": {"label": "Mine", "min": 1, "max": 9}}
    found = by_path(
        article(parameters=parameters, sliders=sliders, growth="debt + own*x*(1 - x/K)")
    )
    assert "parameters.idle" not in found
    assert found["parameters.own"][1:2] + found["parameters.own"][5:7] == ("Mine", 1, 9)
    for path in ("parameters.K", "parameters.debt.0", "parameters.debt.1"):
        assert found[path].min < found[path].value < found[path].max
        assert 50 < (found[path].max - found[path].min) / found[path].step < 1000


@pytest.mark.parametrize("name", presets())
def test_every_preset_starts_within_its_sliders(name):
    for dial in by_path(presets()[name]).values():
        assert dial.min <= dial.value <= dial.max or (dial.scale, dial.value) == ("log-or-zero", 0)
