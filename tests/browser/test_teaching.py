"""Reading, typing a model, comparing, and lessons."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import solve
from solver.catalogue.presets import presets
from tests.browser.lab import array
from tests.browser.test_explorer import assert_curves
from tests.support import article


def test_the_page_reads_its_policy_and_typesets_its_equations(lab):
    assert lab.text("#reading").startswith("In regime 1, stock below 0.18")
    assert "".join(lab.page.locator("#equations").text_content().split()).startswith(
        "dX=(X(μ−κX)−u)dt+σXdW"
    )
    for example, words in [
        ("fig01-switching", "bang-bang"),
        ("fig09-root-cost", "made of steps"),
        ("fig05-variable-effort", "not monotone"),
        ("albacore", "Wait below"),
    ]:
        assert words in lab.choose("example", example).text("#reading")
    assert_curves(lab, presets()["albacore"])
    lab.field("discount").hover()
    assert "future profit" in lab.text("#hint")


def test_a_new_name_becomes_a_slider_with_its_own_range_in_each_regime(lab):
    lab.type("growth", "x*(mu - kappa*x) - loss*x", "refused")
    expect(lab.field("growth").locator("mark")).to_have_text("loss")
    lab.press("Make loss a slider")
    lab.wait().type("sliders.loss.max", 1.5).reveal("sliders.loss.max")
    lab.page.get_by_role("switch", name="loss by regime").click()
    assert lab.wait().drag("parameters.loss.1", 1) == 1.5
    assert_curves(lab, article(parameters={"mu": [2, 0.5]}))
    lab.type("cost", "u^2 / * 2", "refused")
    expect(lab.field("cost").locator("mark")).to_have_text("*")


def test_a_menu_can_mend_a_refused_formula(lab):
    lab.type("cost", "c*u^2", "refused")
    assert "cost_scale" in lab.field("cost").inner_text()
    assert "not applied" in lab.choose("menu.growth", "gompertz", "refused").text("#messages")
    assert_curves(lab.choose("menu.cost", "root"), article("fig09-root-cost"))
    lab.type("price", "1 + sin(2*pi*t)/9", "refused").choose("menu.setting", "seasonal")
    expect(lab.box("price")).to_have_value("1 + sin(2*pi*t)/9")


def test_a_pinned_rate_is_not_drawn_as_an_effort(lab):
    lab.press("Pin to compare")
    lab.wait().choose("menu.control", "effort")
    assert "Pin 1, regime 1" in lab.traces("value-graph").keys() - lab.traces("policy-graph").keys()
    assert "value only" in lab.text(".pin")


def test_pins_say_what_differs(lab):
    lab.press("Pin to compare")
    lab.wait().type("parameters.mu.0", 4).choose("menu.cost", "root")
    expect(lab.page.locator(".pin")).to_contain_text("Pin 1: quadratic cost, μ₁ = 3")
    pinned = lab.traces("value-graph")["Pin 1, regime 2"]
    np.testing.assert_allclose(pinned["y"], solve(article()).value[1])
    for _ in range(3):
        lab.press("Pin to compare")
        lab.wait()
    expect(lab.page.get_by_role("button", name="Pin to compare")).to_be_disabled()
    lab.press("Remove pin 1")
    expect(lab.page.locator(".pin")).to_have_count(3)


def test_without_webgl_the_contour_still_shows_a_difference(visit, server):
    lab = visit(server.url)
    lab.page.add_init_script(
        """const real = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
          return kind.includes("webgl") ? null : real.call(this, kind, ...rest);
        };"""
    )
    lab.open("#example=fig06-stochastic-price").press("Pin to compare")
    lab.wait().type("parameters.kappa", 3).choose("view.against", "pin")
    expect(lab.page.locator("#surface-graph")).to_be_hidden()
    before, after = (
        solve(article("fig06-stochastic-price", parameters={"kappa": k})) for k in (2, 3)
    )
    drawn = array(lab.traces("contour-graph")["contour"]["z"])
    np.testing.assert_allclose(drawn, after.policy[0] - before.policy[0], atol=1e-6)


def test_a_lesson_asks_then_sets_a_slider_and_explains(lab):
    lab.page.get_by_text("Lessons", exact=True).click()
    lab.page.get_by_role("link", name="Why thresholds").click()
    expect(lab.page.locator(".lesson")).to_contain_text("Predict:")
    expect(lab.page.locator(".pointed")).to_have_attribute("data-path", "parameters.base_price")
    lab.press("Show me")
    expect(lab.page.locator(".lesson")).to_contain_text("113.9")
    assert lab.wait().curves("value-graph", 1)[0, 100] == pytest.approx(113.9, abs=0.05)
    expect(lab.box("parameters.base_price")).to_have_value("3")
    for name in ("Next", "Show me", "Next", "Show me", "Finish"):
        lab.press(name)
        lab.wait()
    expect(lab.page.locator(".lesson")).to_have_count(0)


def test_the_last_position_wins_over_slow_replies_and_the_axes_hold_still(visit, server):
    lab = visit(server.url)
    lab.page.add_init_script(
        """const real = fetch;
        window.fetch = async (...given) => {
          const reply = await real(...given);
          await new Promise((go) => setTimeout(go, 100));
          return reply;
        };"""
    )
    axis = lab.open().plotly("policy-graph", "gd.layout.yaxis.range")
    lab.hold("parameters.mu.1", 0.4, steps=25)
    lab.page.mouse.up()
    mu = float(lab.wait().box("parameters.mu.1").input_value())
    assert_curves(lab, article(parameters={"mu": [3, mu]}))
    assert lab.plotly("policy-graph", "gd.layout.yaxis.range") == axis
