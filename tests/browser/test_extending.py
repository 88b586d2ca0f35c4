"""What the manual tells a lab's Dash developer to write works beside the page's own parts."""

import sys

from playwright.sync_api import expect

from tests.servers import serving
from tests.test_docs import blocks


def test_a_lab_adds_a_graph_and_a_slider_with_a_callback(visit):
    (script,) = blocks("docs/extending.md", "python")
    with serving([sys.executable, "-c", script]) as server:
        lab = visit(server.url).open()
        title = lab.page.locator("#lab-graph .gtitle")
        expect(title).to_have_text("Discount 0.05")
        lab.page.locator("#lab-discount").get_by_role("slider").press("End")
        expect(title).to_have_text("Discount 0.5")
        expect(lab.page.locator("#lab-graph .scatterlayer .js-line").first).to_be_visible()
        assert lab.type("discount", 0.21).traces("value-graph")
