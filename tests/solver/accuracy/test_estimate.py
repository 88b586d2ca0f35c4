"""Warnings about accuracy, refinement, persistence, and the gallery's claims."""

import csv
import json

import numpy as np
import pytest

from solver import estimate_error, solve
from solver.accuracy.refinement import refine
from solver.cli import main
from solver.gallery.claims import Evidence, Solved
from solver.gallery.figures import FIGURES
from solver.method.dynamics.persistence import persistence
from solver.method.space.interpolation import onto
from solver.problem import limits
from solver.service.cache import SolutionCache
from tests.support import SCENARIOS, article


def test_figure_5_warns_of_its_domain_and_figure_2_does_not(capsys):
    assert estimate_error(article()).warnings == ()
    main(["solve", str(SCENARIOS / "fig05-variable-effort.json"), "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert 0.5 < printed["error"]["domain"] / (1 - 16.40 / 18.00) < 4
    assert printed["error"]["grid"] < 0.01
    assert "cutting the domain" in printed["warnings"][0]
    assert (printed["regime_shares"], printed["growth_rate"]) == ([0.5, 0.5], pytest.approx(0.75))


def test_the_bent_strip_is_found_only_where_there_is_one():
    assert estimate_error(article("fig01-switching")).bent_from is None
    assert 2.5 < estimate_error(article("fig12-nisbet-gurney")).bent_from < 3.8


@pytest.mark.parametrize(
    ("changes", "fine"),
    [
        ({"grid": {"cells": 12}}, {"grid": {"cells": 2400}}),
        (
            {"control": {"step": 2.5, "min": 0, "max": 2.5}, "cost": "9*u^2"},
            {"control": {"step": 1e-4}},
        ),
        (
            {
                "period": 1,
                "price": "max(0, sign(0.26 - t))",
                "grid": {"cells": 100, "time_steps": 12},
            },
            {"grid": {"time_steps": 1001}},
        ),
    ],
)
def test_errors_too_erratic_to_extrapolate_are_still_found(changes, fine):
    scenario = article(**changes)
    rough, truth = solve(scenario), solve(scenario.replace(**fine))
    true_value = onto(truth.value, truth, rough)
    inside = (rough.x >= 0.2) & (rough.x <= 3)
    error = np.abs(rough.value[..., inside] / true_value[..., inside] - 1).max()
    assert 0.5 < estimate_error(scenario).grid / error < 4


def test_a_value_of_zero_has_no_error():
    assert estimate_error(article(cost="abs(u)")).total == 0


def test_a_domain_that_cannot_be_widened_is_said_to_be_unknown():
    error = estimate_error(article(noise="x*sqrt(4 - x)"))
    assert (error.domain, error.grid > 0) == (None, True)
    assert "unknown" in error.warnings[-1]


def test_the_largest_grids_still_get_an_estimate(monkeypatch):
    expected = estimate_error(article(scheme="upwind")).grid
    monkeypatch.setattr(limits, "STATES", 802)
    assert estimate_error(article(scheme="upwind")).grid == pytest.approx(expected, rel=0.3)


def test_refining_figure_5_reaches_its_true_value():
    done = refine(article("fig05-variable-effort"), 1e-3, estimate_error)
    solution = solve(done.scenario)
    assert done.error.total <= 1e-3
    assert np.interp(1, solution.x, solution.value[0]) == pytest.approx(17.996, rel=1e-3)


def test_refining_says_when_it_meets_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "STATES", 4000)
    done = refine(article(scheme="upwind"), 1e-4, estimate_error)
    assert done.scenario.grid.cells == 1600
    assert done.outcome.startswith("Stopped")
    assert "limit" in done.outcome


@pytest.mark.parametrize(
    ("changes", "rate", "words"),
    [
        ({}, 2, None),
        ({"switching": [[0, 3], [1, 0]], "parameters": {"sigma": [1, 3]}}, -1.25, "dies out"),
        ({"switching": [[0, 0], [0, 0]], "parameters": {"mu": [3, 0]}}, 1, "starts in regime 2"),
        ({"period": 2, "growth": "x*(4*sin(pi*t)^2 - x)"}, 1.5, None),
        ({"growth": "x*log(2/x)"}, np.inf, None),
        ({"noise": "sqrt(x)"}, -np.inf, "dies out"),
        ({"noise": "0", "growth": "x*(x - 1)*(2 - x)"}, -2, "once it is small"),
    ],
)
def test_the_stochastic_growth_rate(changes, rate, words):
    found = persistence(article(**changes))
    assert found.growth_rate == pytest.approx(rate)
    assert words in found.warnings[0] if words else found.warnings == ()


def test_reproduce_checks_every_claim_and_writes_the_data(tmp_path, capsys):
    assert main(["reproduce", "--out", str(tmp_path)]) == 0
    assert "V(1) = 15.77" in capsys.readouterr().out
    assert len(list(tmp_path.glob("figure-*.csv"))) == 24
    with (tmp_path / "figure-05-converged.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["x"] == "1.0")
    assert float(row["value"]) == pytest.approx(17.996, rel=1e-3)


@pytest.mark.parametrize(
    ("number", "claim", "wrong"),
    [
        (1, 0, {"cost": "u^2"}),
        (1, 1, {"parameters": {"mu": [2, 3]}}),
        (1, 2, {"price": "2"}),
        (1, 3, {"growth": "x*(x - 1)*(2 - x)", "extinction": "absorbing"}),
        (2, 0, {"cost": "0"}),
        (2, 1, {"price": "2"}),
        (3, 0, {"parameters": {"mu": 2}}),
        (3, 1, {"cost": "u^2/mu^2"}),
        (5, 0, {"control": {"kind": "rate"}}),
        (6, 0, {"price": "1 - phi"}),
        (7, 0, {"growth": "x*(mu - kappa*x)", "price": "1 + sin(2*pi*t)/9"}),
        (8, 0, {"cost": "(2 - sin(2*pi*t))*u^2/2"}),
        (9, 1, {"cost": "0"}),
        (11, 0, {"growth": "x*(mu - 2*x)"}),
    ],
)
def test_a_check_fails_on_a_model_where_its_claim_is_false(number, claim, wrong):
    figure, cache = FIGURES[number - 1], SolutionCache()
    scenarios = {
        label: article(name, **wrong) if index == 0 else article(name)
        for index, (label, name) in enumerate(figure.series.items())
    }
    series = {label: Solved(scenario, solve(scenario)) for label, scenario in scenarios.items()}
    assert figure.claims[claim].test(Evidence(series, cache.solve))[0] is False


def test_a_price_grid_is_judged_only_at_prices_that_the_finer_answer_has():
    """A premium of exactly 0 stays there, and so is worth far less than any above it."""
    scenario = article("fig06-stochastic-price").automatic().replace(grid={"price_cells": 40})
    error = estimate_error(scenario)
    assert error.total < 0.05 and list(error.parts) == ["price_cells"]
