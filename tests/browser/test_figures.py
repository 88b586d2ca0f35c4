"""How the plots answer the pointer, a finger and a drag."""

from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.lab import FIGURE_2

RANGE = "gd._fullLayout.xaxis.range"
CURVE = "gd.data.find((trace) => trace.line.width)"
NUDGE = (
    "(slider) => { slider.stepUp(3); slider.dispatchEvent(new Event('input', {bubbles: true})) }"
)
# A point of that curve in the axes' own units, as the browser is showing them.
ON_SCREEN = """(() => {
  const { xaxis, yaxis } = gd._fullLayout, paths = [...gd.querySelectorAll(".js-line")];
  const path = paths.find(({ style }) => parseFloat(style.strokeWidth));
  const { x, y } = path.getPointAtLength(path.getTotalLength() / 2);
  return [xaxis.p2c(x), yaxis.p2c(y)];
})()"""


def area(lab, graph):
    return lab.page.locator(f"#{graph} .nsewdrag").first.bounding_box()


def point(lab, graph, across, down):
    box = area(lab, graph)
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def until(lab, graph, condition):
    lab.page.wait_for_function(f"(gd) => {condition}", arg=lab.page.query_selector(f"#{graph}"))


def test_zoom_and_hover_are_linked(lab):
    mouse, whole = lab.page.mouse, lab.plotly("value-graph", RANGE)
    mouse.move(*point(lab, "policy-graph", 0.5, 0.3), steps=2)
    expect(lab.page.locator("#value-graph .hovertext")).to_have_count(2)
    line = lab.page.locator("#value-graph .cursor-line").bounding_box()
    assert line["x"] == pytest.approx(point(lab, "value-graph", 0.5, 0)[0], abs=6)

    mouse.down()
    mouse.move(*point(lab, "policy-graph", 0.25, 0.6), steps=3)
    mouse.up()
    until(lab, "value-graph", f"{RANGE}[0] > 0")
    zoomed = lab.type("discount", 0.05).plotly("value-graph", RANGE)
    assert zoomed == pytest.approx([0.25 * whole[1], 0.5 * whole[1]], rel=0.03)
    assert lab.plotly("policy-graph", RANGE) == zoomed
    mouse.dblclick(*point(lab, "value-graph", 0.5, 0.5), delay=20)
    until(lab, "policy-graph", f"{RANGE}[0] === 0")


@pytest.mark.parametrize(
    ("tab", "graph"), [("Policy", "policy-graph"), ("Long run", "graph-0"), ("Futures", "graph-0")]
)
def test_curves_follow_a_drag_and_the_axes_stand_still(lab, tab, graph):
    both = f"[...{RANGE}, ...gd._fullLayout.yaxis.range]"
    lab.tab(tab)
    until(lab, graph, "gd.data")
    ranges, first = lab.plotly(graph, both), lab.plotly(graph, f"{CURVE}.y")
    for _ in range(3):
        shown = lab.plotly(graph, f"String({CURVE}.y)")
        lab.field("parameters.kappa").get_by_role("slider").evaluate(NUDGE)
        until(lab, graph, f"String({CURVE}.y) !== '{shown}'")
    curve, (x, y) = lab.plotly(graph, f"[{CURVE}.x, {CURVE}.y]"), lab.plotly(graph, ON_SCREEN)
    assert lab.plotly(graph, both) == ranges
    assert curve[1] != first
    assert y == pytest.approx(np.interp(x, *curve), abs=0.003 * (ranges[3] - ranges[2]))
    lab.field("parameters.kappa").get_by_role("slider").dispatch_event("change")
    lab.wait()


def test_a_click_on_the_frontier_opens_that_policy(lab):
    lab.tab("Simple rules").type("view.limit", 0.3)
    lab.page.get_by_role("switch", name="Price of safety").click()
    safest = lab.wait().results("The price of safety")["Best safe policies"]["customdata"][0]
    lab.page.locator("#graph-0 .trace:last-child .point").first.click(force=True)
    expect(lab.page.locator("#policy-graph")).to_be_visible()
    assert lab.wait().traces("policy-graph")["Safety limit"]["x"] == [0.3, 0.3]
    assert float(lab.box("safety.share").input_value()) == safest["share"]


def swipe(lab, x, y):
    device = lab.page.context.new_cdp_session(lab.page)
    for step in range(8):
        kind, finger = "touchMove" if step else "touchStart", {"x": x - step, "y": y - 20 * step}
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_swipe_over_a_plot_scrolls_the_page_or_in_a_lesson_sketches(visit, server):
    lab = visit(server.url, viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    before, (x, y) = (
        lab.open(FIGURE_2).plotly("policy-graph", RANGE),
        point(lab, "policy-graph", 0.5, 0.9),
    )
    top = area(lab, "policy-graph")["y"]
    swipe(lab, x, y)
    assert area(lab.wait(), "policy-graph")["y"] < top - 50
    assert lab.plotly("policy-graph", RANGE) == before

    lab.follow("#lesson=convex-cost").page.locator("#policy-graph").scroll_into_view_if_needed()
    swipe(lab, *point(lab.wait(), "policy-graph", 0.5, 0.9))
    assert lab.page.locator("#policy-graph .guessed").evaluate("(e) => e.getBBox().height") > 100


def test_one_panel_is_exported_from_its_own_toolbar(lab):
    lab.page.locator("#value-graph").hover()
    lab.page.locator("#value-graph [data-title='Export for a paper']").click()
    with lab.page.expect_download() as started:
        lab.page.get_by_role("dialog").get_by_role("button", name="SVG").click()
    lab.wait()
    assert started.value.suggested_filename.endswith("-value-of-the-stock.svg")
    words = "".join(ElementTree.parse(started.value.path()).getroot().itertext())
    assert all(word in words for word in ("Value V", "Regime 2"))
    assert "Best policy" not in words


def test_panels_are_collected_from_several_tabs_into_one_figure(lab):
    dialog = lab.page.get_by_role("dialog")
    lab.page.locator("#value-graph").hover()
    lab.page.locator("#value-graph [data-title='Export for a paper']").click()
    dialog.get_by_role("button", name="Collect").click()
    lab.tab("Long run")
    lab.page.locator("#results .graph").first.hover()
    lab.page.locator("#results [data-title='Export for a paper']").first.click()
    dialog.get_by_label("collected from Policy").check()
    dialog.get_by_label("A serif font").check()
    with lab.page.expect_download() as started:
        dialog.get_by_role("button", name="SVG").click()
    lab.wait()
    words = "".join(ElementTree.parse(started.value.path()).getroot().itertext())
    assert all(word in words for word in ("(a) Value", "(b) ", "Harvest Lab"))
    assert "STIX" in started.value.path().read_text("utf-8")
