"""No number that a user can type gives a traceback, or takes more than its share."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from app import server
from callbacks import quick
from solver import ScenarioError, fit, load, simulate, solve, sweep
from solver.method.axes import hierarchy
from tests.support import LENGTH, ROOT

if sys.platform != "linux":
    pytest.skip("The caps on memory and time are Linux's.", allow_module_level=True)

from tests.extremes import LINKED, ONCE_FATAL, PLAIN, SEASONS


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "count"), [("previews", 50 * LENGTH), ("jobs", 15 * LENGTH)])
def test_extreme_numbers_are_answered_or_refused_within_the_caps(kind, count):
    command = [sys.executable, "-m", "tests.extremes", kind, str(count), str(count)]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == ""


@pytest.mark.parametrize(
    ("features", "field"),
    [*zip(ONCE_FATAL, ["period", "end.time", "grid.cells", "grid.price_cells"], strict=False)],
)
def test_a_mesh_past_the_limits_is_refused_before_it_is_made(features, field):
    solve(load(PLAIN))  # so that no import is counted
    tracemalloc.start()
    with pytest.raises(ScenarioError, match="This needs") as caught:
        solve(load(PLAIN | features))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (list(caught.value.problems), peak < 50e6) == ([field], True)


def test_a_mesh_that_cannot_be_refined_still_has_an_honest_error(monkeypatch):
    exact = solve(load(PLAIN | SEASONS | {"tolerance": 1e-4})).at(50.0).value[0, 0]
    monkeypatch.setattr(hierarchy, "_MOST_WORK", 0)
    rough = solve(load(PLAIN | SEASONS))
    assert abs(rough.at(50.0).value[0, 0] / exact - 1) < sum(rough.errors.values()) < 0.1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_overflow_names_its_number():
    with pytest.raises(ScenarioError, match=r"end\.time: 1e-308 is too small"):
        solve(load(PLAIN | {"end": {"time": 1e-308}}))
    with pytest.raises(ScenarioError):
        simulate(load(PLAIN | {"catastrophes": {"rate": 1e150, "survival": 0.5}}))
    wild = {"noise": "1e150*x", "switching": [[0, "0.3*exp(-x/25)"], [0, 0]]}
    with pytest.raises(ScenarioError, match=r"1e\+150 is too large"):
        solve(load(PLAIN | LINKED | wild))


def test_a_preview_past_its_budget_is_left_to_the_job():
    request = {"scenario": PLAIN | ONCE_FATAL[0], "held": True}
    server.test_client().post("/_leave")  # which sets Numba up
    tracemalloc.start()
    reply = server.test_client().post("/_explore", json=request).json
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (reply.keys() & {"drawing", "problems"}, peak < 50e6) == (set(), True)


def test_a_seasonal_sweep_is_checked_on_a_grid_of_ones_own():
    scenario = load(PLAIN | SEASONS | {"grid": {"max": 40, "cells": 10, "time_steps": 4}})
    assert sweep(scenario, {"r": [0.8]}).warnings


def test_a_fault_that_nobody_foresaw_is_a_message(monkeypatch):
    server.test_client().post("/_leave")  # which sets Numba up
    monkeypatch.setattr(quick, "_frame", lambda *given: 1 / 0)
    reply = server.test_client().post("/_explore", json={"scenario": PLAIN})
    assert "could not be worked out (ZeroDivisionError)" in reply.json["lines"][0]


@pytest.mark.parametrize("years", [200, 600])
def test_data_that_would_take_minutes_are_refused(years, monkeypatch):
    rng = np.random.default_rng(0)
    table = {f"index{k}": rng.lognormal(0, 0.2, years) for k in range(60)}
    if years == 600:  # before the numbers are read
        monkeypatch.delattr("solver.fitting.reading.series.tracks_of")
    with pytest.raises(ScenarioError, match="too long to fit"):
        fit(table | {"year": np.arange(2001 - years, 2001), "catch": rng.uniform(5, 15, years)})
