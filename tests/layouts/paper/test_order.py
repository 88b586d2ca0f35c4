"""Figures for a paper: their size, their words and their numbers."""

import base64
import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from layouts.figures.information import steps_figure
from layouts.figures.labels import Labels
from layouts.paper.order import Order, fulfil
from solver import ScenarioError, solve
from solver.problem.fields import read
from tests.layouts.drawn import HERRING, drawn
from tests.support import article

POLICY, VALUE = {"id": "policy-graph"}, {"id": "value-graph"}


def export(drawing, kind, *panels, **options):
    order = read(Order, {"format": kind, "panels": panels, **options})
    return base64.b64decode(fulfil(order, drawing["figures"])["file"])


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_an_svg_is_a_column_wide_with_units_legend_and_readable_type():
    content = export(drawn(HERRING), "svg", POLICY)
    svg = ElementTree.fromstring(content)
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72, abs=0.01)
    texts = {each.strip() for each in svg.itertext()}
    assert {"Good years", "=Bad <b>years & $5$", "MSY"} <= texts
    assert "Harvest rate u (thousand t per year)" in " ".join(" ".join(svg.itertext()).split())
    assert min(map(float, re.findall(rb"font(?:-size)?: (?:\d+ )?([\d.]+)px", content))) >= 7


def test_a_pdf_is_two_columns_wide_and_embeds_its_font():
    content = export(drawn(HERRING), "pdf", POLICY, VALUE, width=175)
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1])
    assert width == pytest.approx(175 / 25.4 * 72, abs=0.01)
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


def test_a_png_is_on_white_at_600_dots_an_inch_and_can_be_grey():
    pixels = imread(io.BytesIO(export(drawn(HERRING), "png", VALUE, grey=True)))
    assert pixels.shape[1] == pytest.approx(85 / 25.4 * 600, abs=1)
    assert (pixels[0, 0] == 1).all()
    assert np.ptp(pixels[..., :3], axis=2).max() == 0
    assert pixels[..., 0].min() < 0.1


def test_the_zoom_and_hidden_curves_are_kept():
    panel = VALUE | {"x": [100_000, 300_000], "hidden": ["No switching"]}
    svg = ElementTree.fromstring(export(drawn(HERRING), "svg", panel, titles=False))
    texts = {each.strip() for each in svg.itertext()}
    assert {"Population x (thousand t)", "150", "Good years"} <= texts
    assert not {"No switching", "Value of the stock", "50"} & texts


def test_surfaces_and_contours_are_lettered_and_labelled():
    drawing = drawn(article("fig07-seasonal-growth"))
    content = export(drawing, "svg", {"id": "surface-graph"}, {"id": "contour-graph"}, width=175)
    texts = {each.strip() for each in ElementTree.fromstring(content).itertext()}
    levels = {note["text"] for note in drawing["figures"]["contour-graph"]["layout"]["annotations"]}
    assert {"(a) Best policy in regime 1", "(b) Best policy in regime 1", *levels} <= texts


def test_the_csv_has_the_solution_s_numbers_and_no_formula():
    found, solution = rows(export(drawn(HERRING), "csv", VALUE)), solve(HERRING)
    bad = [row for row in found if row["series"] == "'=Bad <b>years & $5$"]
    x, y = (np.array([float(row[key]) for row in bad]) for key in "xy")
    assert len(x) > 50
    np.testing.assert_allclose(y, np.interp(x, solution.x, solution.value[1]), rtol=1e-6)
    assert (bad[0]["x_label"], bad[0]["y_label"]) == ("Population x (t)", "Value V (€)")


@pytest.mark.parametrize(
    ("panels", "options", "cause"),
    [
        ([{"id": "gone"}], {}, "no longer on the page"),
        ([], {}, "panels"),
        ([VALUE] * 41, {}, "panels"),
        ([VALUE], {"width": 5000}, "width"),
    ],
)
def test_a_bad_order_is_refused(panels, options, cause):
    with pytest.raises(ScenarioError, match=cause):
        export(drawn(HERRING), "pdf", *panels, **options)


def test_characters_that_the_font_lacks_are_named():
    drawing = drawn(HERRING.replace(regime_names=["好", "Bad\x00"]))
    order = read(Order, {"format": "pdf", "panels": [VALUE]})
    assert "好" in fulfil(order, drawing["figures"])["notes"][0]
    assert "好" in ElementTree.fromstring(export(drawing, "svg", VALUE)).itertext()


def test_many_panels_fill_pages_and_carry_their_figure_s_number():
    panels = [VALUE | {"exhibit": f"Figure {k}"} for k in range(1, 6)]
    drawing = drawn(HERRING)
    assert len(re.findall(rb"/Type /Page\b", export(drawing, "pdf", *panels))) == 2
    named = {row["panel"] for row in rows(export(drawing, "csv", *panels))}
    assert named == {f"Figure {k}: Value of the stock" for k in range(1, 6)}


def test_bars_that_lie_down_are_drawn_and_named():
    values = {"Deciding continuously": 9.0, "Believing each count": 7.0}
    drawing = {"figures": {"bars": steps_figure(values, Labels(HERRING))}}
    assert b"Believing each" in export(drawing, "svg", {"id": "bars"})
    table = rows(export(drawing, "csv", {"id": "bars"}))
    assert {row["series"]: float(row["x"]) for row in table} == values
