"""Sliders, menus and plots, under gunicorn."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import load
from tests.browser.checks import assert_curves, example
from tests.support import FIGURE_2_FILE, REFERENCE, article, figure_2_data

HERRING = {
    "name": "Herring",
    "units": {"population": "t", "time": "years", "money": "€"},
    "parameters": {"r": 0.4, "K": 850_000, "sigma": 0.15, "base_price": 450},
    "growth": "r*x*(1 - x/K)",
    "noise": "sigma*x",
    "price": "base_price",
    "cost": "0",
    "control": {"max": 200_000},
    "discount": 0.05,
}


def test_figure_2_has_its_thresholds_and_its_baseline_when_asked(lab):
    expect(lab.page.locator("#legend")).to_have_text("Regime 1Regime 2")
    lab.switch("No-switching baseline")
    for name, key, regime in [
        ("Regime 1", "fig02-quadratic-cost", 0),
        ("Regime 2", "fig02-quadratic-cost", 1),
        ("No switching", "fig02-baseline", 0),
    ]:
        expected = REFERENCE[key]["limit"]["value"][regime][:3]
        np.testing.assert_allclose(lab.height("value-graph", name, [0.2, 0.6, 1]), expected, 3e-4)
    assert lab.height("policy-graph", "Regime 1", 0.181) == pytest.approx(0, abs=0.01)
    expect(lab.page.locator("#surfaces")).to_be_hidden()
    expect(lab.field("grid.cells")).to_be_hidden()
    expect(lab.page.locator("#legend")).to_contain_text("No switching")


def test_rate_control(lab):
    mu = lab.drag("parameters.mu.0", 0.8)
    sigma = lab.drag("parameters.sigma.1", 0.2)
    assert mu > 4
    assert_curves(lab, example(parameters={"mu": [mu, 2], "sigma": [1, sigma]}))


def test_effort_control(lab):
    lab.choose("example", "fig05-variable-effort")
    kappa = lab.drag("parameters.kappa", 0.3)
    assert kappa > 1
    assert_curves(lab, example("fig05-variable-effort", parameters={"kappa": kappa}))
    assert "effort" in lab.plotly("policy-graph", "gd.layout.yaxis.title.text")


def test_stochastic_price(lab):
    lab.choose("example", "fig06-stochastic-price")
    discount = lab.drag("discount", 0.7)
    lab.type("view.slice", 0.3).choose("view.shown_regime", "2").choose("view.quantity", "value")
    expect(lab.page.locator("#contour-graph .gtitle")).to_have_text("Value in regime 2")
    assert_curves(lab.wait(), example("fig06-stochastic-price", discount=discount), phi=0.3)
    assert discount > 0.05


def test_seasons_preview_while_held_solve_in_full_on_release_and_play(lab):
    lab.choose("example", "fig07-seasonal-growth")
    lab.hold("parameters.growth_amplitude", 0.7)
    expect(lab.page.locator("#status")).to_contain_text("preview")
    lab.page.mouse.up()
    amplitude = lab.wait().number("parameters.growth_amplitude")
    assert amplitude > 1.5
    scenario = example("fig07-seasonal-growth", parameters={"growth_amplitude": amplitude})
    assert_curves(lab, scenario)
    lab.page.get_by_role("switch", name="Side by side").click()
    expect(lab.page.locator("#surfaces .gtitle")).to_contain_text(["regime 1", "regime 2"])
    lab.press("Play")
    expect(lab.page.locator("#policy-graph .gtitle")).to_contain_text("t = 0.")
    lab.press("Pause")
    assert_curves(lab.wait(), scenario, t=lab.number("view.slice"))


def test_a_held_slider_is_followed(lab):
    lab.hold("parameters.kappa", 0.9, steps=20)
    lab.page.wait_for_timeout(1000)
    kappa = lab.wait("live").number("parameters.kappa")
    assert_curves(lab, example(parameters={"kappa": kappa}), within=0.02)


def test_switching_rates_are_logarithmic_and_reach_zero(lab):
    assert lab.drag("switching.0.1", 0) == 0
    assert lab.drag("switching.1.0", 1) == 100
    assert_curves(lab, example(switching=[[0, 0], [100, 0]]))


def test_a_typed_number_may_be_off_the_slider(lab):
    lab.type("parameters.mu.0", " 7.123 ").type("control.min", "−1/2").type("discount", "5%")
    changes = {"parameters": {"mu": [7.123, 2]}, "control": {"min": -0.5}, "discount": 0.05}
    assert_curves(lab, example(**changes))
    assert lab.number("discount") == 0.05
    assert float(lab.field("parameters.mu.0").get_by_role("slider").input_value()) > 7


def test_menus_fill_in_formulas_and_sliders(lab):
    lab.choose("menu.growth", "gompertz").choose("menu.cost", "root").choose("menu.regimes", "3")
    expect(lab.field("parameters.kappa")).to_have_count(0)
    lab.type("parameters.capacity", 3).type("parameters.mu.2", 1)
    changes = {"parameters": {"mu": [3, 2, 1]}, "switching": np.full((3, 3), 0.1).tolist()}
    assert_curves(lab, example(growth="mu*x*log(3/x)", cost="sqrt(abs(u))", **changes))


def test_a_choice_and_its_reversal_lose_nothing(lab):
    lab.type("parameters.mu.1", 1.25).choose("menu.regimes", "1").choose("menu.control", "effort")
    assert lab.number("control.max") == 4  # a harvest of 3 from half the capacity of 1.5
    lab.choose("menu.control", "rate").choose("menu.regimes", "2")
    assert_curves(lab, example(parameters={"mu": [3, 1.25]}))


def test_each_objective_is_solved(lab):
    assert_curves(lab.choose("menu.objective", "average"), example(discount=0))
    lab.choose("menu.objective", "until").type("end.time", 2)
    assert_curves(lab, example(end={"time": 2}))
    lab.choose("menu.objective", "safe").type("safety.limit", 0.2).type("safety.share", "10%")
    assert_curves(lab, example(safety={"limit": 0.2, "share": 0.1}))


def test_a_stock_in_its_own_units_has_numbers_that_fit_and_sliders_that_work(lab):
    lab.upload(HERRING)
    assert lab.box("parameters.K").input_value() == "850,000"
    assert lab.box("parameters.K").evaluate("(box) => box.scrollWidth <= box.clientWidth")
    assert "per year" in lab.field("parameters.r").inner_text()
    assert lab.type("parameters.K", "1.2 million").number("parameters.K") == 1_200_000
    assert "not a number" in lab.type("parameters.K", "1,25", "refused").text("#sliders")
    lab.type("parameters.K", "900,000").type("units.population", "tonnes").type("name", "Mine")
    lab.hold("control.max", 1)
    lab.page.mouse.up()
    expect(lab.wait().box("control.max")).to_have_value("")
    assert_curves(lab, load(HERRING).replace(parameters={"K": 9e5}, control={"max": None}))
    assert "tonnes" in lab.plotly("value-graph", "gd.layout.xaxis.title.text")
    assert lab.download("Scenario (JSON)")[0] == "mine.json"


def test_camera_and_zoom_survive_an_update(lab):
    lab.choose("example", "fig06-stochastic-price")
    views = {
        "surface-graph": "gd._fullLayout.scene._scene.getCamera().eye",
        "contour-graph": "[...gd._fullLayout.xaxis.range, ...gd._fullLayout.yaxis.range]",
        "value-graph": "[...gd._fullLayout.xaxis.range, ...gd._fullLayout.yaxis.range]",
    }
    # Plotly holds the camera of a new scene still for half a second, up to its last keyframe.
    held_until = lab.plotly("surface-graph", "gd._fullLayout.scene._scene.camera.view.lastT()")
    lab.page.wait_for_timeout(max(0, held_until - lab.page.evaluate("performance.now()")))
    for graph, view in views.items():
        before = lab.plotly(graph, view)
        lab.page.locator(f"#{graph}").scroll_into_view_if_needed()
        area = lab.page.locator(f"#{graph}").bounding_box()
        lab.page.mouse.move(area["x"] + 150, area["y"] + 110)
        lab.page.mouse.down()
        lab.page.mouse.move(area["x"] + 260, area["y"] + 190, steps=3)
        lab.page.mouse.up()
        lab.page.wait_for_timeout(500)
        assert lab.wait().plotly(graph, view) != pytest.approx(before, abs=0.01)
    chosen = {graph: lab.plotly(graph, view) for graph, view in views.items()}
    lab.type("parameters.mu.0", 5)
    for graph, view in views.items():
        assert lab.plotly(graph, view) == pytest.approx(chosen[graph], abs=0.01)


@pytest.mark.parametrize(
    ("path", "bad", "words", "good"),
    [
        ("discount", "-1", "Discount rate δ: Must be", "0.02"),
        ("parameters.mu.1", "two", "'two' is not a number", "2"),
        ("grid.cells", "1e9", "The limit is 200,000", ""),
        ("growth", "x*(mu - kapa*x)", "Did you mean 'kappa'?", "x*(mu − kappa*x)"),
        ("cost", "sqrt(u)", "u = -", "u^2/2"),
    ],
)
def test_bad_input_is_explained_beside_its_field_and_the_plot_stays(lab, path, bad, words, good):
    lab.type(path, bad, "refused")
    expect(lab.field(path).get_by_role("alert")).to_contain_text(words)
    assert_curves(lab, example())
    lab.type(path, good)
    expect(lab.field(path).locator(".problem")).to_be_empty()


def test_an_untidy_file_opens_and_gets_sliders_of_its_own(lab):
    text = FIGURE_2_FILE.read_text().replace("kappa", "crowd").replace(" - ", " − ")
    lab.upload(text.replace("\n", "\r\n").encode("utf-16"))
    expect(lab.field("menu.growth").locator("select")).to_have_value("custom")
    assert_curves(lab, article(parameters={"kappa": lab.drag("parameters.crowd", 0.8)}))


def test_a_broken_file_changes_nothing(lab):
    lab.type("parameters.kappa", 3).upload(figure_2_data(discont=1), name="<b>mine</b>.json")
    expect(lab.page.locator("#messages")).to_contain_text("<b>mine</b>.json was not opened.")
    expect(lab.page.locator("#messages")).to_contain_text("Did you mean 'discount'?")
    assert_curves(lab.type("discount", 0.1), example(parameters={"kappa": 3}, discount=0.1))
