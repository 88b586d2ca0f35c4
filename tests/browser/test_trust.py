"""What the page says about its own accuracy, and the gallery."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.lab import array
from tests.support import article


def test_a_grid_of_ones_own_warns_and_one_click_mends_it_or_drops_it(lab):
    assert "Estimated error" in lab.text("#status")
    expect(lab.page.get_by_role("button", name="Choose for me")).to_be_hidden()
    lab.upload(article("fig05-variable-effort").to_dict())
    assert "cutting the domain" in lab.text("#messages")
    assert lab.plotly("policy-graph", "gd.layout.shapes[0].x1") == 4
    lab.press("Fix the grid")
    expect(lab.page.locator("#messages")).to_contain_text("now within 0.1%")
    assert lab.wait().height("value-graph", "Regime 1", 1) == pytest.approx(17.996, rel=1e-3)
    expect(lab.page.locator("#refine")).to_be_hidden()
    lab.press("Choose for me")
    expect(lab.wait().box("grid.cells")).to_have_value("")
    assert lab.height("value-graph", "Regime 1", 1) == pytest.approx(17.996, rel=1e-3)


def test_a_doomed_population_is_said_to_be(lab):
    assert "dies out even unharvested" in lab.type("parameters.mu.0", -3).text("#messages")


def test_the_gallery_switches_scheme_and_opens_a_model(lab):
    lab.tab("Gallery")
    exhibits = lab.page.locator(".exhibit")
    expect(exhibits).to_have_count(12)
    expect(exhibits.nth(4)).to_contain_text("V(1) = 18.00")
    expect(exhibits.nth(8)).to_contain_text("Does not hold.")
    assert lab.results("Value, q = 0 to").keys() == {"q = 0", "q = 0.01", "q = 0.1", "No switching"}
    lab.choose("view.scheme", "article")
    expect(exhibits.nth(4)).to_contain_text("V(1) = 15.77")
    exhibits.nth(6).get_by_role("link", name="Open this model").evaluate("(link) => link.click()")
    expect(lab.page.locator("#contour-graph .gtitle")).to_contain_text("less its seasonal mean")
    swing = array(lab.wait().traces("contour-graph")["Change in harvest rate u"]["z"])[:-1]
    assert np.abs(swing.mean(axis=0)).max() < 1e-3 < 0.05 < swing.max()
    expect(lab.field("scheme").locator("select")).to_have_value("upwind")
