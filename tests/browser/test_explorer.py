"""Sliders, menus and plots, under gunicorn."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import solve
from tests.browser.lab import array
from tests.support import FIGURE_2_FILE, REFERENCE, article, figure_2_data


def assert_curves(lab, scenario, layer=()):
    solution = solve(scenario)
    for graph, values in (("value-graph", solution.value), ("policy-graph", solution.policy)):
        plotted = lab.curves(graph, scenario.regimes)
        np.testing.assert_allclose(plotted, values[:, *layer], rtol=1e-8, atol=1e-12)
    return solution


def test_it_opens_on_figure_2_with_its_baseline_and_thresholds(lab):
    values, points = lab.traces("value-graph"), [20, 60, 100, 200, 300]
    for name, reference, regime in [
        ("Regime 1", "fig02-quadratic-cost", 0),
        ("Regime 2", "fig02-quadratic-cost", 1),
        ("No switching", "fig02-baseline", 0),
    ]:
        expected = REFERENCE[reference]["limit"]["value"][regime]
        np.testing.assert_allclose(np.array(values[name]["y"])[points], expected, rtol=2e-4)
    assert lab.traces("policy-graph")["Regime 1 threshold"]["x"] == pytest.approx([0.19], abs=0.01)
    expect(lab.page.locator("#surface-graph")).to_be_hidden()
    expect(lab.field("grid.cells")).to_be_hidden()
    expect(lab.page.locator("#legend button")).to_have_count(3)
    lab.page.get_by_role("switch", name="No-switching baseline").click()
    expect(lab.page.locator("#legend button")).to_have_count(2)


def test_rate_control(lab):
    mu = lab.drag("parameters.mu.0", 0.8)
    sigma = lab.drag("parameters.sigma.1", 0.2)
    assert mu > 4
    assert_curves(lab, article(parameters={"mu": [mu, 2], "sigma": [1, sigma]}))


def test_effort_control(lab):
    lab.choose("example", "fig05-variable-effort")
    kappa = lab.drag("parameters.kappa", 0.3)
    assert kappa > 1
    assert_curves(lab, article("fig05-variable-effort", parameters={"kappa": kappa}))
    assert "effort" in lab.plotly("policy-graph", "gd.layout.yaxis.title.text")


def test_stochastic_price(lab):
    lab.choose("example", "fig06-stochastic-price")
    discount = lab.drag("discount", 0.7)
    lab.type("view.slice", 0.3).choose("view.shown_regime", "2").choose("view.quantity", "value")
    expect(lab.page.locator("#contour-graph .gtitle")).to_have_text("Value, regime 2")
    solution = assert_curves(
        lab.wait(), article("fig06-stochastic-price", discount=discount), (15,)
    )
    assert discount > 0.05
    contour = lab.traces("contour-graph")
    np.testing.assert_allclose(array(contour["contour"]["z"]), solution.value[1], rtol=1e-6)
    assert contour["Slice"]["y"] == pytest.approx([0.3, 0.3])


def test_seasons_preview_while_held_and_solve_in_full_on_release(lab):
    lab.choose("example", "fig07-seasonal-growth")
    lab.hold("parameters.growth_amplitude", 0.7)
    expect(lab.page.locator("#contour-graph .gtitle")).to_contain_text("(preview)")
    lab.page.mouse.up()
    amplitude = float(lab.wait().box("parameters.growth_amplitude").input_value())
    assert amplitude > 1.5
    growth = f"x*(mu + {amplitude}*sin(2*pi*t) - kappa*x)"
    solution = assert_curves(lab, article("fig07-seasonal-growth", growth=growth), (0,))
    contour, surface = lab.traces("contour-graph"), lab.traces("surface-graph")["surface"]
    np.testing.assert_allclose(array(contour["contour"]["z"])[:-1], solution.policy[0], atol=1e-6)
    np.testing.assert_allclose(array(surface["z"])[0, :-1], solution.policy[0, 0, :-1:2], atol=1e-6)
    assert (surface["cmin"], contour["contour"]["zmin"]) == (-surface["cmax"], -surface["cmax"])
    assert "Stock/harvest boundary" in contour
    ticks = lab.page.locator("#contour-graph .cbaxis text").all_text_contents()
    assert ticks == ["−1", "−0.5", "0", "0.5", "1"]


def test_a_held_slider_is_followed_exactly(lab):
    lab.hold("parameters.kappa", 0.9, steps=20)
    lab.page.wait_for_timeout(1000)
    kappa = float(lab.wait("live").box("parameters.kappa").input_value())
    assert_curves(lab, article(parameters={"kappa": kappa}))


def test_switching_rates_are_logarithmic_and_reach_zero(lab):
    assert lab.drag("switching.0.1", 0) == 0
    assert lab.drag("switching.1.0", 1) == 100
    assert_curves(lab, article(switching=[[0, 0], [100, 0]]))


def test_a_typed_number_may_be_off_the_slider(lab):
    lab.type("parameters.mu.0", " 7.123 ").type("control.min", "−0.5")
    assert_curves(lab, article(parameters={"mu": [7.123, 2]}, control={"min": -0.5}))
    assert float(lab.field("parameters.mu.0").get_by_role("slider").input_value()) > 7


def test_menus_fill_in_formulas_and_sliders(lab):
    lab.choose("menu.growth", "gompertz").choose("menu.cost", "root").choose("menu.regimes", "3")
    expect(lab.field("parameters.kappa")).to_have_count(0)
    lab.type("parameters.capacity", 3).type("parameters.mu.2", 1)
    changes = {"parameters": {"mu": [3, 2, 1]}, "switching": np.full((3, 3), 0.1).tolist()}
    assert_curves(lab, article(growth="mu*x*log(3/x)", cost="sqrt(abs(u))", **changes))
    assert lab.traces("policy-graph")["Regime 1"]["line"]["shape"] == "hvh"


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
    chosen = {}
    for graph, view in views.items():
        before = lab.plotly(graph, view)
        lab.page.locator(f"#{graph}").scroll_into_view_if_needed()
        area = lab.page.locator(f"#{graph}").bounding_box()
        lab.page.mouse.move(area["x"] + 150, area["y"] + 110)
        lab.page.mouse.down()
        lab.page.mouse.move(area["x"] + 260, area["y"] + 190, steps=3)
        lab.page.mouse.up()
        lab.page.wait_for_timeout(500)
        chosen[graph] = lab.wait().plotly(graph, view)
        assert chosen[graph] != pytest.approx(before, abs=0.01)
    lab.type("parameters.mu.0", 4).type("parameters.mu.0", 5)
    for graph, view in views.items():
        assert lab.plotly(graph, view) == pytest.approx(chosen[graph], abs=0.01)


@pytest.mark.parametrize(
    ("path", "bad", "words", "good"),
    [
        ("discount", "-1", "Discount rate δ: Must be above 0", "0.02"),
        ("parameters.mu.1", "two", "'two' is not a number", "2"),
        ("grid.cells", "1e9", "The limit is 200,000", "400"),
        ("growth", "x*(mu - kapa*x)", "Did you mean 'kappa'?", "x*(mu − kappa*x)"),
        ("cost", "log(u + 1)", "u = -2", "u^2/2"),
    ],
)
def test_bad_input_is_explained_beside_its_field_and_the_plot_stays(lab, path, bad, words, good):
    lab.type(path, bad, "refused")
    expect(lab.field(path).get_by_role("alert")).to_contain_text(words)
    assert_curves(lab, article())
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
    assert_curves(lab.type("discount", 0.1), article(parameters={"kappa": 3}, discount=0.1))
