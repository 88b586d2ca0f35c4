"""Tipping points, lumps and the shadow price, as a user finds them."""

from playwright.sync_api import expect


def test_a_tipping_point_and_lumps_reach_the_plots_and_the_futures(lab):
    lab.open("#example=catastrophes")
    lab.choose("menu.tipping", "some").choose("menu.lumps", "some")
    lab.type("control.fixed_cost", 40).type("parameters.disaster_rate", 0.5)
    expect(lab.page.locator("#page")).to_contain_text("Each lump leaves")
    lab.switch("Shadow price")
    assert "Net price" in lab.traces("value-graph")
    names = set(lab.tab("Futures").results("One future"))
    assert {"Catastrophe", "Lump"} <= names
    lab.follow("#example=correlated-price").type("market.correlation", 0.5)
