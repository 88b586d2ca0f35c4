"""Reading, typing a model, comparing, and lessons."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import solve
from tests.browser.checks import assert_curves, example
from tests.browser.lab import FIGURE_2


def test_the_page_reads_its_policy_and_typesets_its_equations(lab):
    assert lab.text("#reading").startswith("In regime 1, restock below 0.18")
    assert "".join(lab.page.locator("#equations").text_content().split()).startswith(
        "dX=(X(μ−κX)−u)dt+σXdW"
    )
    assert "Wait below" in lab.choose("example", "albacore").text("#reading")
    assert_curves(lab, example("albacore"))
    lab.reveal("discount").hover()
    assert "future profit" in lab.text("#hint")


def test_a_new_name_becomes_a_slider_with_its_own_range_in_each_regime(lab):
    lab.type("growth", "x*(mu - kappa*x) - loss*x", "refused")
    expect(lab.field("growth").locator("mark")).to_have_text("loss")
    lab.press("Make loss a slider")
    lab.wait().type("sliders.loss.max", 1.5).reveal("sliders.loss.max")
    lab.page.get_by_role("switch", name="loss by regime").click()
    assert lab.wait().drag("parameters.loss.1", 1) == 1.5
    assert_curves(lab, example(parameters={"mu": [2, 0.5]}))
    lab.type("cost", "u^2 / * 2", "refused")
    expect(lab.field("cost").locator("mark")).to_have_text("*")


def test_a_formula_shows_how_it_was_read_and_an_ambiguous_one_offers_its_readings(lab):
    lab.type("noise", "σ X")
    expect(lab.field("noise")).to_contain_text("Read as sigma*x")
    lab.type("cost", "1/2u^2", "refused").field("cost").get_by_role("button").first.click()
    assert_curves(lab.wait(), example())
    expect(lab.field("cost").get_by_role("button")).to_have_count(0)


def test_a_menu_can_mend_a_refused_formula(lab):
    lab.type("cost", "cost_scal*u^2", "refused")
    assert "cost_scale" in lab.field("cost").inner_text()
    assert "not applied" in lab.choose("menu.growth", "gompertz", "refused").text("#messages")
    assert_curves(lab.choose("menu.cost", "root"), example("fig09-root-cost"))
    lab.type("price", "1 + sin(2*pi*t)/9", "refused").switch("Seasons")
    expect(lab.box("price")).to_have_value("1 + sin(2*pi*t)/9")


def test_a_pinned_rate_is_not_drawn_as_an_effort(lab):
    lab.press("Pin to compare")
    lab.wait().choose("menu.control", "effort")
    only_values = lab.traces("value-graph").keys() - lab.traces("policy-graph").keys()
    assert "Pin 1 in regime 1" in only_values
    assert "value only" in lab.text(".pin")


def test_pins_say_what_differs(lab):
    lab.press("Pin to compare")
    lab.wait().type("parameters.mu.0", 4).choose("menu.cost", "root")
    expect(lab.page.locator(".pin")).to_contain_text("Pin 1: quadratic cost, μ₁ = 3")
    pinned, before = lab.height("value-graph", "Pin 1 in regime 2", 0.5), solve(example())
    assert pinned == pytest.approx(np.interp(0.5, before.x, before.value[1]), rel=1e-4)
    for kappa in (1, 3, 4):
        lab.type("parameters.kappa", kappa).press("Pin to compare").wait()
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
    expect(lab.page.locator("#contour-graph .gtitle")).to_contain_text("less pin 1")


def test_a_lesson_asks_then_sets_a_slider_and_explains(lab):
    lab.page.get_by_text("Lessons", exact=True).click()
    lab.page.get_by_role("link", name="Why thresholds").click()
    expect(lab.page.locator(".lesson")).to_contain_text("Predict:")
    expect(lab.page.locator(".pointed")).to_have_attribute("data-path", "parameters.base_price")
    lab.wait().page.get_by_label("Your guess").fill("<b>It triples</b>")
    plot = lab.page.locator("#value-graph .nsewdrag")
    plot.click(force=True)
    guess = np.mean(lab.plotly("value-graph", "gd._fullLayout.yaxis.range"))
    lab.press("Show me")
    expect(lab.page.locator(".lesson")).to_contain_text("113.9")
    expect(lab.page.locator(".lesson")).to_contain_text("You guessed: <b>It triples</b>")
    assert lab.wait().height("value-graph", "Best policy", 1) == pytest.approx(113.9, abs=0.05)
    assert lab.height("value-graph", "Before", 1) == pytest.approx(113.9 / 3, abs=0.05)
    mark = "gd.querySelector('.guessed circle').cy.baseVal.value - gd._fullLayout.yaxis._offset"
    on_new_axis = lab.plotly("value-graph", f"gd._fullLayout.yaxis.p2c({mark})")
    assert on_new_axis == pytest.approx(guess, abs=0.1)
    expect(lab.box("parameters.base_price")).to_have_value("3")
    for name in ("Next", "Show me", "Next", "Show me", "Finish"):
        lab.press(name)
        lab.wait()
    expect(lab.page.locator(".lesson, .pin, .guessed")).to_have_count(0)


def test_previews_overlap_and_the_newest_wins_in_whatever_order_they_return(visit, server):
    lab = visit(server.url)
    lab.page.add_init_script(
        """const real = fetch;
        Object.assign(window, { flying: 0, most: 0, count: 0 });
        window.fetch = async (...given) => {
          most = Math.max(most, ++flying);
          const reply = await real(...given);
          await new Promise((go) => setTimeout(go, count++ % 2 ? 200 : 600));
          flying -= 1;
          return reply;
        };"""
    )
    lab.open(FIGURE_2).hold("parameters.mu.1", 0.35)
    lab.page.wait_for_function("() => count > 1 && !flying")
    for share in (0.9, 0.6):
        lab.page.mouse.move(*lab.place("parameters.mu.1", share), steps=20)
    lab.page.wait_for_function("() => !flying")
    scenario = example(parameters={"mu": [3, lab.number("parameters.mu.1")]})
    assert 1 < lab.page.evaluate("most") <= 6
    assert_curves(lab.wait("live"), scenario, within=0.02)
    lab.page.mouse.up()
    assert_curves(lab.wait(), scenario)
