"""Size, theme, keyboard and accessibility."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.test_explorer import assert_curves
from tests.servers import wait_until
from tests.support import article


def serious_violations(lab):
    found = Axe().run(lab.page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious(lab, theme):
    lab.page.emulate_media(color_scheme=theme)
    expect(lab.page.locator("html")).to_have_attribute("data-theme", theme)
    paper = lab.plotly("value-graph", "gd.layout.paper_bgcolor")
    assert (paper == "#ffffff") == (theme == "light")
    lab.follow("#lesson=grid").press("Show me")
    lab.wait().press("Pin to compare")
    lab.wait().reveal("sliders.kappa.min")
    lab.type("growth", "x*new", "refused")
    assert serious_violations(lab) == []
    assert serious_violations(lab.follow("#rules" if theme == "dark" else "#sweep")) == []


def test_the_sliders_and_both_plots_fit_a_small_laptop(visit, server):
    lab = visit(server.url).open()
    for part in [*lab.page.get_by_role("slider").all(), *lab.page.get_by_role("figure").all()]:
        expect(part).to_be_in_viewport(ratio=0.99)

    lab.page.set_viewport_size({"width": 390, "height": 800})
    wait_until(lambda: lab.plotly("value-graph", "gd._fullLayout.width") < 390)
    mu = lab.drag("parameters.mu.0", 0.8)
    assert_curves(lab, article(parameters={"mu": [mu, 2]}))
    for tab in ("Policy", "Simple rules", "Sensitivity"):
        assert lab.tab(tab).page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_keyboard_is_enough(lab):
    lab.page.get_by_role("switch", name="Dark").focus()
    for key in (
        "Tab",
        "Tab",
        "Tab",
        "ArrowRight",
        "ArrowRight",
        "Tab",
        "Tab",
        "Tab",
        "Control+a",
        "1",
        "Enter",
    ):
        lab.page.keyboard.press(key)
    expect(lab.page.get_by_role("slider", name="Growth rate μ₁")).to_have_attribute(
        "aria-valuetext", "3.02"
    )
    assert_curves(lab.wait(), article(parameters={"mu": [3.02, 1]}))
