"""Results in a notebook: their reprs, HTML, tables and plots, and the example notebook."""

import subprocess
import sys
from functools import cache

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from scipy.optimize import minimize

import harvestlab as lab
from layouts.figures.futures import futures_figures
from tests.support import ROOT, article

NAME = "<b>Cod</b> & $5 fish$"
SMALL = {"grid": {"cells": 40, "time_steps": 8, "price_cells": 4}, "control": {"step": 0.25}}
STOCK = article(name=NAME, regime_names=[NAME, "Bad"], discount=0.2).automatic()
BOTH = article("fig06-stochastic-price", end={"time": 2}, **SMALL)
MAKERS = {
    "solution": lambda: lab.solve(STOCK),
    "barrier": lambda: lab.solve(STOCK.replace(cost=0, control={"max": None}, discount=0)),
    "both axes": lambda: lab.solve(BOTH),
    "error": lambda: lab.estimate_error(STOCK),
    "evaluation": lambda: lab.evaluate(result("solution"), "0.8x"),
    "extinction": lambda: lab.evaluate(STOCK.replace(extinction="absorbing"), "3"),
    "simulation": lambda: lab.simulate(result("solution"), paths=50, seed=None, every=0.5),
    "comparison": lambda: lab.compare_rules(article(**SMALL)),
    "rule": lambda: result("comparison")[3],
    "sweep": lambda: lab.sweep(STOCK, {"discount": np.array([-1, 0.1, 0.2])}, risk=True, workers=1),
    "map": lambda: lab.sweep(STOCK, {"kappa": range(1, 3), "mu.1": [2, 3, 4]}, workers=1),
    "frontier": lambda: lab.safety_frontier(article(**SMALL), limit=0.3),
    "points": lambda: lab.reference_points(STOCK),
    "fit": lambda: lab.fit("synthetic-herring"),
}


@cache
def result(kind):
    return MAKERS[kind]()


@pytest.mark.parametrize("kind", MAKERS)
def test_every_result_shows_itself(kind):
    found = result(kind)
    assert 2 <= len(repr(found).splitlines()) <= 16
    html = found._repr_html_()
    assert "<td" in html
    assert "<b>" not in html
    assert len(found.to_frame()) > 0
    figure = lab.plot(found)
    assert figure.data
    assert "\\u003cb\\u003e" not in figure.to_json()


def test_tables_hold_the_results_figures():
    solution, swept = result("both axes"), result("map")
    table = solution.to_frame().set_index(["regime", "t", "phi", "x"])
    state = (2, solution.t[1], solution.phi[3], solution.x[7])
    assert table.loc[state, "value"] == solution.value[1, 1, 3, 7]
    assert swept.to_frame().set_index(["kappa", "mu.1"]).loc[(2, 3), "value"] == swept.value[1, 1]
    assert result("comparison").to_frame()["share"][3] == result("rule").share
    assert (result("simulation").to_frame()["x_q50"] == result("simulation").fan[2]).all()


def test_a_summary_gives_the_located_threshold():
    barrier = result("barrier")
    assert f"{barrier.threshold[0]:.3g} and take all above" in repr(barrier)


def test_a_plot_is_the_pages_own():
    found = result("simulation")
    page = futures_figures(found, found.scenario, found.start)[1]
    drawn = lab.plot(found, 1)
    assert drawn.layout.title.text == page["layout"]["title"]["text"]
    assert list(drawn.data[0].y) == page["data"][0]["y"]


def test_other_figures_are_picked_by_a_word():
    assert "at t = 1" in lab.plot(result("both axes"), "value", t=1).layout.title.text
    assert lab.plot(result("both axes"), "surface", regime=2).data[0].type == "surface"
    assert lab.plot(result("both axes"), "contour").data[0].type in ("contour", "heatmap")
    assert "Chance" in lab.plot(result("sweep"), "risk").layout.title.text
    with pytest.raises(lab.ScenarioError, match="Choose from 'policy', 'value'"):
        lab.plot(result("solution"), "surface")
    with pytest.raises(TypeError, match=r"solve\(scenario\)"):
        lab.plot(STOCK)


def test_scipy_can_drive_a_solve():
    def misfit(sigma):
        return (lab.solve(STOCK.replace(parameters={"sigma": sigma})).at(1)[0][0] - wanted) ** 2

    wanted = result("solution").at(1)[0][0]
    found = minimize(misfit, [0.8], method="Nelder-Mead", options={"xatol": 1e-3})
    assert found.x[0] == pytest.approx(1, abs=0.01)


def test_plotting_needs_no_dash():
    code = "import sys, harvestlab; assert 'plotly' not in sys.modules; import layouts.notebook"
    code += "; assert 'dash' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", [])]
    kinds = {kind for each in outputs for kind in each.get("data", {})}
    assert {"text/html", "application/vnd.plotly.v1+json"} <= kinds
    assert [each for each in outputs if each.get("name") == "stderr"] == []
