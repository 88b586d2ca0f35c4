"""Size, theme, keyboard and accessibility."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from solver.catalogue.presets import OPENING
from tests.browser.checks import assert_curves, example
from tests.servers import wait_until

CONTROLS = """[...document.querySelectorAll("button, select, input, summary, a[href]")].filter(
  (each) => each.checkVisibility() && !each.closest(".graph")).length"""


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


def test_help_opens_by_its_key_and_from_the_formulas(lab):
    lab.page.keyboard.press("?")
    expect(lab.page.get_by_role("dialog")).to_contain_text("How to cite")
    assert serious_violations(lab) == []
    lab.page.keyboard.press("Escape")
    lab.reveal("growth")
    lab.press("How to write a formula")
    expect(lab.page.get_by_role("heading", name="Writing a formula")).to_be_in_viewport()
    lab.press("Close")


def test_the_first_screen_is_calm_and_has_the_answer_above_the_plots(visit, server):
    lab = visit(server.url).open()
    assert lab.page.evaluate(CONTROLS) <= 45
    assert lab.text("#legend").split("\n") == ["Good years", "Bad years"]
    for name in ("Growth rate r₂", "Noise σ", "Good → Bad q₁₂", "Cost's shape γ"):
        expect(lab.page.get_by_role("slider", name=name)).to_be_in_viewport(ratio=0.99)
    expect(lab.page.get_by_role("switch", name="Seasons")).to_be_in_viewport(ratio=0.99)
    plot, answer = lab.page.locator("#policy-graph"), lab.page.locator("#answer")
    for width, height in ((1366, 768), (1920, 1080), (1024, 768), (390, 844)):
        lab.page.set_viewport_size({"width": width, "height": height})
        wait_until(lambda: lab.plotly("policy-graph", "gd._fullLayout.width === gd.clientWidth"))
        assert answer.bounding_box()["y"] < plot.bounding_box()["y"] < height / 2
        assert lab.page.evaluate("document.documentElement.scrollWidth") <= width
        for part in (answer, plot, *lab.page.get_by_role("slider").all()[:3]):
            expect(part).to_be_in_viewport(ratio=0.99)

    rate = lab.drag("parameters.r.0", 0.8)
    assert_curves(lab, example(OPENING, parameters={"r": [rate, 0.2]}))
    for tab in ("Simple rules", "Data"):
        assert lab.tab(tab).page.evaluate("document.documentElement.scrollWidth") <= 390
    lab.page.evaluate("scrollTo(0, 9999)")
    lab.follow("#lesson=thresholds")
    expect(lab.page.locator(".question")).to_be_in_viewport(ratio=0.99)


def test_presenting_shows_large_type_and_only_the_picked_sliders(lab):
    small = lab.plotly("policy-graph", "gd._fullLayout.font.size")
    lab.press("Present")
    lab.wait().press("Choose sliders…")
    for tick in lab.page.get_by_role("dialog").get_by_role("checkbox").all():
        tick.set_checked(tick.get_attribute("value") == "discount")
    lab.press("Done")
    lab.wait().choose("example", "fig11-gompertz").page.reload()
    expect(lab.wait().page.get_by_role("slider")).to_have_accessible_name("Discount rate δ")
    assert lab.plotly("policy-graph", "gd._fullLayout.font.size") > 1.3 * small
    assert serious_violations(lab) == []
    lab.page.keyboard.press("Escape")
    expect(lab.field("parameters.capacity")).to_be_visible()
    lab.wait()


def test_the_keyboard_is_enough(lab):
    lab.field("menu.growth").locator("select").focus()
    to_first_slider, to_second_box = ["Tab"], ["Tab"] * 3
    for key in (*to_first_slider, *["ArrowRight"] * 2, *to_second_box, "Control+a", "1", "Enter"):
        lab.page.keyboard.press(key)
    expect(lab.page.get_by_role("slider", name="Growth rate μ₁")).to_have_attribute(
        "aria-valuetext", "3.02"
    )
    assert_curves(lab.wait(), example(parameters={"mu": [3.02, 1]}))
    expect(lab.box("parameters.mu.1")).to_be_focused()
