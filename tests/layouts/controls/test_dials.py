import pytest

from layouts.controls.dials import dials
from solver import load
from solver.catalogue.menus import choose, with_converted_bounds
from solver.catalogue.presets import FIRST, presets
from solver.catalogue.templates import MENUS
from tests.support import article


def by_path(scenario):
    return {dial.path: dial for group in dials(scenario).values() for dial in group}


def test_figure_2_has_just_the_sliders_that_apply():
    assert list(by_path(presets()[FIRST])) == [
        *(f"parameters.{name}" for name in ("mu.0", "mu.1", "kappa", "sigma.0", "sigma.1")),
        *("switching.0.1", "switching.1.0", "parameters.base_price", "parameters.cost_scale"),
        *("control.min", "control.max", "discount"),
    ]


def test_seasons_bring_an_amplitude_and_a_phase_for_growth_cost_and_price():
    found = {
        dial.path for dial in dials(choose(presets()[FIRST], "setting", "seasonal"))["setting"]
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


def test_an_edited_formula_keeps_its_sliders_labels_unless_their_meaning_has_changed():
    edited = by_path(presets()[FIRST].replace(growth="x*(mu - kappa*x) - 0.1*x^3"))
    assert edited["parameters.mu.0"].label == "Growth rate"
    assert edited["parameters.kappa"].label == "Crowding"
    as_mortality = by_path(presets()[FIRST].replace(growth="x*(4 - kappa*x) - mu*x"))
    assert as_mortality["parameters.mu.0"].label == "mu"


@pytest.mark.parametrize("menu", MENUS)
@pytest.mark.parametrize("capacity", [3e-6, 850_000, 4e11])
def test_every_slider_suits_a_stock_in_its_own_units(menu, capacity):
    stock = load(
        {"parameters": {"r": 0.4, "K": capacity, "sigma": 0.15, "base_price": 450}}
        | {"growth": "r*x*(1 - x/K)", "noise": "sigma*x", "price": "base_price", "cost": "0"}
        | {"discount": 0.05, "control": {"max": capacity / 5}}
    )
    for key in list(MENUS[menu])[:8]:
        chosen = choose(stock, menu, key)
        for dial in by_path(with_converted_bounds(chosen) if key == "effort" else chosen).values():
            assert dial.min <= dial.value <= dial.max
            if dial.value and dial.scale.startswith("linear"):
                assert 5 * dial.step <= abs(dial.value) >= (dial.max - dial.min) / 40, dial


def test_units_and_regime_names_label_the_sliders():
    units = {"population": "tonnes", "time": "years", "money": "€"}
    found = by_path(presets()[FIRST].replace(units=units, regime_names=["Good", "Bad"]))
    assert found["parameters.mu.1"].detail == "Bad, per year"
    assert found["parameters.base_price"].detail == "€ per tonne"
    assert found["switching.0.1"].label == "Good → Bad"


@pytest.mark.parametrize("name", presets())
def test_every_preset_starts_within_its_sliders(name):
    for dial in by_path(presets()[name]).values():
        is_off = (dial.scale, dial.value) in (("log-or-zero", 0), ("linear-or-none", float("inf")))
        assert is_off or dial.min <= dial.value <= dial.max
