"""Links, history and downloads."""

import csv
import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import __version__, solve
from solver.problem.files import load_bytes
from tests.browser.checks import assert_curves, example
from tests.browser.lab import FIGURE_2
from tests.support import article, figure_2_data

NAME = '=<img src=x onerror="document.title=1">/../Åland'


def test_reload_back_undo_and_reset(visit, server):
    lab = visit(server.url).open(FIGURE_2).type("parameters.kappa", 3).type("discount", 0.1)
    lab.page.reload()
    expect(lab.wait().box("discount")).to_have_value("0.1")
    assert_curves(lab.wait(), example(parameters={"kappa": 3}, discount=0.1))
    lab.page.go_back()
    expect(lab.box("discount")).to_have_value("0.02")
    lab.wait().type("parameters.kappa", "oops", "refused").press("Undo")
    expect(lab.box("parameters.kappa")).to_have_value("3")
    lab.wait().press("Undo")
    expect(lab.box("parameters.kappa")).to_have_value("2")
    assert_curves(lab.wait(), example())
    lab.choose("example", "fig11-gompertz").type("parameters.capacity", 3).press("Reset")
    assert_curves(lab.wait(), example("fig11-gompertz"))


def test_reset_goes_to_what_was_opened_at_this_point_of_the_history(lab):
    lab.choose("example", "fig11-gompertz").type("parameters.capacity", 3)
    assert lab.download("Scenario (JSON)")[0] == "figure-11-gompertz-growth-changed.json"
    lab.choose("example", "allee").press("Undo")
    expect(lab.box("parameters.capacity")).to_have_value("3")
    lab.wait().page.reload()
    lab.wait().press("Reset")
    assert_curves(lab.wait(), example("fig11-gompertz"))


def test_a_broken_link_changes_nothing(lab):
    address = lab.type("discount", 0.1).page.url
    lab.follow(address[address.index("#") : -20])
    assert "damaged or cut short" in lab.text("#messages")
    assert lab.page.url == address
    assert_curves(lab, example(discount=0.1))


def test_downloads_hold_the_answer_and_keep_text_as_text(lab):
    label = {"kappa": {"label": "<b>=1+1</b>", "min": 0, "max": 5}}
    lab.upload(figure_2_data(name=NAME, sliders=label))
    expected = solve(article())

    name, content = lab.download("Scenario (JSON)")
    assert name == "img-src-x-onerror-document-title-1-åland.json"
    assert load_bytes(content) == article(name=NAME, sliders=label)
    rows = list(csv.DictReader(io.StringIO(lab.download("Solution (CSV)")[1].decode())))
    assert [float(row["value"]) for row in rows] == expected.value.ravel().tolist()
    assert rows[0]["made_by"].startswith("Harvest Lab") and not rows[-1].pop("made_by")
    assert rows[-1] | {"value": ""} == {"regime": "2", "x": "4.0", "value": "", "policy": "1.0"}
    arrays = np.load(io.BytesIO(lab.download("Solution (NPZ)")[1]))
    np.testing.assert_array_equal(arrays["policy"], expected.policy)
    assert json.loads(str(arrays["scenario"]))["name"] == NAME

    report = lab.page.context.new_page()
    report.set_content(lab.download("Report")[1].decode())
    assert report.title() == report.locator("h1").text_content() == NAME
    for words in ("<b>=1+1</b>", f"Harvest Lab {__version__}"):
        expect(report.locator("body")).to_contain_text(words)
    report.close()


def test_the_copied_python_reproduces_the_result(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab.upload(figure_2_data(name="'''\n\"\\", discount=0.3))
    lab.press("Copy as Python")
    expect(lab.page.locator("#messages")).to_contain_text("clipboard")
    exec(lab.page.evaluate("navigator.clipboard.readText()"), names := {})
    assert names["solution"].value == pytest.approx(assert_curves(lab, names["scenario"]).value)
    assert names["scenario"].discount == 0.3


def test_the_page_carries_on_while_the_browser_refuses_to_write_its_history(lab):
    address = lab.page.url
    lab.page.evaluate("() => (history.pushState = () => { throw Error('Too many writes') })")
    assert_curves(lab.type("discount", 0.1), example(discount=0.1))
    assert lab.page.url == address
    lab.page.evaluate("delete history.pushState")
    expect(lab.page).not_to_have_url(address)
    lab.press("Undo")
    expect(lab.box("discount")).to_have_value("0.02")
    lab.wait()
