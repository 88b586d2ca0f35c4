"""The tabs that analyse a policy show the library's figures, their start and their warnings."""

import numpy as np
import pytest

from layouts.exports import python_code
from layouts.figures.labels import chance, sampled_chance, with_error
from layouts.figures.sweep_axes import choices
from layouts.tabs import TABS
from layouts.view import View
from solver import ScenarioError, evaluate, load, reference_points, simulate, solve
from tests.layouts.drawn import HERRING, drawn, titled, traces, words
from tests.support import article

STOCK = HERRING.automatic().replace(discount=0.2)
SURVEY = {"every": 2, "survey_error": 0.3, "paths": 200}


def test_futures_lead_with_the_futures_over_the_span_asked_for():
    drawing, found = drawn(STOCK, tab="futures", span=30), simulate(STOCK, span=30)
    median = traces(drawing["figures"]["graph-0"])["Median"]
    assert median["x"][-1] == pytest.approx(30, rel=0.01)
    np.testing.assert_allclose(median["y"], found.fan[2], rtol=1e-5)
    assert f"€{with_error(found.mean_value, found.standard_error)}" in words(drawing)
    assert drawing["summary"].endswith("from a population of 850,000 t in “Good years”.")


def test_futures_show_the_price_s_path():
    scenario = article("fig06-stochastic-price", discount=0.5).automatic()
    path = traces(titled(drawn(scenario, tab="futures", paths=20), "The price"))["That future"]
    np.testing.assert_allclose(path["y"], simulate(scenario, paths=20).price[0], atol=1e-6)


def test_futures_from_a_survey_are_not_called_the_best():
    drawing, found = drawn(STOCK, tab="futures", **SURVEY), simulate(STOCK, **SURVEY)
    assert "a survey every 2 years with an error of 30% loses €" in words(drawing)
    assert f"|{sampled_chance(found.risk, 200)}|" in words(drawing)
    assert "best" not in drawing["summary"]


def test_a_survey_s_error_waits_unused_while_there_is_no_survey():
    assert drawn(STOCK, tab="futures", span=30, survey_error=0.3) == drawn(
        STOCK, tab="futures", span=30
    )


def test_a_blank_box_means_the_default():
    assert View(paths=None, seed=None, survey_error=None) == View()


def test_the_long_run_states_its_limit_horizon_and_reference_points():
    found, said = (
        evaluate(STOCK, limit=2e5, horizon=30),
        words(drawn(STOCK, tab="long-run", limit=2e5, horizon=30)),
    )
    assert f"Chance of falling to 200,000 t within 30 years|{chance(found.risk)}" in said
    assert "Without noise|93,000|425,000|0.219|850,000" in said


def test_a_rule_that_ends_in_extinction_has_a_time_and_no_distribution():
    drawing = drawn(STOCK, tab="long-run", follow="150000")
    years = evaluate(STOCK, "150000").long_run.extinction_time
    assert f"Mean time to extinction|{years:.2g} years" in words(drawing)
    assert drawing["figures"] == {}


@pytest.mark.parametrize("tab", ["futures", "long-run"])
def test_a_bad_rule_is_blamed_on_its_box(tab):
    with pytest.raises(ScenarioError) as refusal:
        drawn(STOCK, tab=tab, follow="mn(1, x)")
    assert refusal.value.problems.keys() == {"follow"}


@pytest.mark.parametrize(("tab", "name"), [("futures", "Median"), ("long-run", "Mean")])
def test_a_preview_is_near_the_full_answer(tab, name):
    quick, full = TABS[tab].preview(STOCK, View(tab=tab)), drawn(STOCK, tab=tab)
    letter = "y" if tab == "futures" else "x"
    means = [np.mean(traces(each["figures"]["graph-0"])[name][letter]) for each in (quick, full)]
    assert quick["coarse"]
    assert means[0] == pytest.approx(means[1], rel=0.03)


@pytest.mark.parametrize("tab", ["futures", "long-run", "rules", "sweep"])
def test_each_tab_warns_of_a_grid_that_cuts_the_population_off(tab):
    cramped = article(discount=0.5, grid={"max": 0.6, "cells": 30})
    assert any(
        "cutting the domain" in each
        for each in drawn(cramped, tab=tab, points=2, paths=50)["warnings"]
    )


def test_each_point_of_the_frontier_opens_the_policy_that_it_shows():
    drawing = drawn(STOCK, tab="rules", frontier=True, limit=2e5, rule="0.2*x")
    shown = traces(titled(drawing, "The price of safety"))
    curve, own = shown["Best safe policies"], evaluate(STOCK, "0.2*x", limit=2e5)
    assert (np.diff(curve["y"]) > 0).all()
    assert curve["customdata"][-1]["share"] is None
    opened = evaluate(STOCK.replace(safety=curve["customdata"][2]))
    assert opened.start_value == pytest.approx(curve["y"][2], rel=2e-3)
    assert (*shown["Your rule 1"]["x"], *shown["Your rule 1"]["y"]) == pytest.approx(
        (own.long_run.share_below_limit, own.start_value)
    )
    assert "e+" not in words(drawing)


def test_rules_that_imitate_a_barrier_do_not_flatten_the_others():
    barrier = load(STOCK.to_dict() | {"cost": "0", "control": {"kind": "effort"}})
    figure = titled(drawn(barrier, tab="rules"), "The rules")
    effort = traces(figure)["Constant effort"]["y"][-1]
    assert effort < figure["layout"]["yaxis"]["range"][1] < 10 * effort


def test_rules_from_a_survey():
    drawing = drawn(STOCK, tab="rules", rule="0.2*x", **SURVEY)
    point, found = (
        traces(titled(drawing, "Value against"))["Your rule 1"],
        simulate(STOCK, "0.2*x", **SURVEY),
    )
    assert point["y"] == pytest.approx([found.mean_value], abs=found.standard_error)
    assert point["x"] == pytest.approx([found.risk], abs=0.05)
    assert "Optimal" not in words(drawing)


def risk_tile(drawing):
    return words(drawing).partition("Chance of falling")[2].split("|")[:2]


@pytest.mark.parametrize("keys", [{"follow": "0.3*x"}, SURVEY], ids=["rule", "survey"])
def test_futures_and_the_long_run_give_one_risk(keys):
    futures, long_run = (
        drawn(STOCK, tab=tab, limit=1e5, horizon=10, **keys) for tab in ("futures", "long-run")
    )
    assert (
        risk_tile(futures)
        == risk_tile(long_run)
        != risk_tile(drawn(STOCK, tab="long-run", limit=1e5, horizon=10))
    )


def test_no_rule_beats_the_best_safe_policy_without_being_marked():
    cells = words(drawn(load("kept-safe"), tab="rules")).split("|")
    rows = [
        cells[k : k + 3]
        for k, cell in enumerate(cells)
        if cell in ("Threshold", "Best safe policy")
    ]
    assert float(rows[1][1].replace(",", "")) > float(rows[0][1].replace(",", ""))
    assert [row[2] for row in rows] == ["100%", "breaks the limit"]


def test_only_what_has_a_slider_can_be_swept_and_always_over_a_finite_range():
    offered = choices(load("long-run-yield").replace(control={"max": None}))
    assert "discount" not in offered
    assert 0 < offered["control.max"].low < offered["control.max"].high < np.inf


@pytest.mark.parametrize("tab", ["futures", "long-run", "sweep"])
def test_the_copied_python_makes_the_tab_s_own_figures(tab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = {"tab": tab, "x0": 4e5, "follow": "0.2*x", "paths": 50, "points": 3}
    exec(python_code(STOCK, TABS[tab].code(STOCK, View(**keys))), names := {})
    found, drawing = names["result"], drawn(STOCK, **keys)
    assert (tmp_path / "harvestlab-figure.pdf").read_bytes().startswith(b"%PDF")
    if tab == "sweep":
        np.testing.assert_allclose(drawing["figures"]["graph-0"]["data"][0]["y"], found.value, 1e-6)
    elif tab == "futures":
        assert with_error(found.mean_value, found.standard_error) in words(drawing)
    else:
        assert risk_tile(drawing)[1] == chance(found.risk)


def test_a_doubt_about_a_built_in_rule_stays_with_its_row_and_one_about_yours_is_a_warning():
    albacore = load("albacore")  # whose own grid is too coarse for the quota
    drawing = drawn(albacore, tab="rules", follow="18")
    assert "|Constant quota *|" in words(drawing)
    assert "|* Constant quota. " in words(drawing)
    assert drawing["warnings"]
    assert all(each.startswith("Your rule 1") for each in drawing["warnings"])


def test_the_textbook_of_a_model_in_steps_has_msy_at_the_peak_of_growth():
    stock = load("escapement")
    growth, money = map(traces, drawn(stock, tab="textbook")["figures"].values())
    points = reference_points(stock)
    assert growth["MSY"]["y"][0] == pytest.approx(max(growth["Growth"]["y"]), rel=1e-5)
    assert growth["MSY"]["y"][0] == pytest.approx(points.msy, rel=1e-5)
    assert money["MSY"]["x"][0] == pytest.approx(points.f_msy, rel=1e-5)
    left = growth["The optimum with noise (mean)"]["x"][0]
    assert left == pytest.approx(solve(stock).threshold[0], rel=0.01)


@pytest.mark.parametrize(
    ("name", "cause"), [("tipping-point", "a tipping point"), ("lump-harvest", "a fixed cost")]
)
def test_a_model_with_no_decisions_at_intervals_is_told_so_and_not_blamed(name, cause):
    assert f"together with {cause}" in words(drawn(load(name), tab="information"))


def test_a_start_is_set_against_its_own_regime_and_not_the_one_that_it_may_tip_into():
    assert "in that regime (B_MSY, 500 t)" in words(drawn(load("tipping-point"), tab="advice"))
