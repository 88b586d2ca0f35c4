"""Each further view shows what the library computes."""

import csv
import io

import numpy as np
import pytest
from playwright.sync_api import expect

from layouts.figures.labels import chance, with_error
from solver import evaluate, simulate, solve
from solver.problem.numbers import readable
from tests.browser.checks import assert_curves, example
from tests.support import article


def test_futures(lab):
    lab.type("discount", 0.2).tab("Futures").type("view.seed", 7)
    expected = simulate(example(discount=0.2), seed=7)
    assert with_error(expected.mean_value, expected.standard_error) in lab.text(".tiles")
    np.testing.assert_allclose(lab.results("Futures of the")["Median"]["y"], expected.fan[2], 1e-6)
    assert lab.results("One future").keys() == {"This future", "Risk limit", "Regime 2"}
    assert sum(lab.results("What each future")["Futures"]["y"]) == pytest.approx(1)
    lab.type("view.paths", "1e9", "refused")
    expect(lab.field("view.paths")).to_contain_text("The limit is 200,000")


def test_long_run(lab):
    lab.tab("Long run").choose("example", "fig07-seasonal-growth").type("view.limit", 0.3)
    expected = evaluate(example("fig07-seasonal-growth"), limit=0.3)
    assert readable(expected.long_run.mean_population) in lab.text(".tiles")
    assert chance(expected.risk) in lab.text(".tiles")
    times = lab.results("Where it is in each")["Density (peak = 1)"]["y"]
    assert (times[0], times[-1]) == (0, 1)  # the whole season
    assert "Extinction is certain" in lab.type("view.follow", "0.5").text("#results")
    assert "Mean population" not in lab.text("#results")


def test_rules(lab):
    lab.tab("Simple rules").type("view.follow", "mn(1, x)", "refused")
    expect(lab.field("view.follow")).to_contain_text("Did you mean 'min'?")
    lab.type("view.follow", "min(1, x)")
    expect(lab.page.locator("#results tbody tr")).to_have_count(9)
    expected, point = evaluate(example(), "min(1, x)"), lab.results("Value against")["Your rule 1"]
    assert (*point["x"], *point["y"]) == pytest.approx((expected.risk, expected.start_value))
    assert max(lab.results("The rules")["Your rule 1"]["y"]) == 1


def test_sensitivity(lab):
    lab.tab("Sensitivity").choose("view.first", "kappa").type("view.points", 3)
    expected = [solve(example(parameters={"kappa": k})).at(1.25)[0][0] for k in (1, 2, 3)]
    assert lab.results("Value")["Value"]["y"] == pytest.approx(expected, rel=2e-4)
    assert len(lab.results("Best policy by")) == 3
    lab.choose("view.second", "discount").type("view.second_from", 0)
    assert "3 of the points failed" in lab.text("#messages")
    assert lab.results("Value")["Failed"]["y"] == [0, 0, 0]
    rows = list(csv.DictReader(io.StringIO(lab.download("Download CSV")[1].decode())))
    assert [bool(row["failure"]) for row in rows] == [True, False, False] * 3
    area = lab.page.locator("#results .nsewdrag")
    size = area.bounding_box()
    area.click(position={"x": 0.8 * size["width"], "y": 0.2 * size["height"]}, force=True)
    expect(lab.page.locator("#value-graph")).to_be_visible()
    assert_curves(lab.wait(), example(parameters={"kappa": 3}, discount=0.2))


def test_a_refused_setting_blocks_no_other_tab_and_each_tab_warns_of_a_bad_grid(lab):
    lab.upload(article("fig05-variable-effort").to_dict()).tab("Futures")
    lab.type("view.paths", "abc", "refused").tab("Long run")
    assert "cutting the domain" in lab.text("#messages")
