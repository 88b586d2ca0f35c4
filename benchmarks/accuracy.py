"""Time to a given accuracy, which is what users pay. Writes docs/error-against-time.svg."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import plotly.offline
from playwright.sync_api import sync_playwright

from benchmarks import peers
from benchmarks.measure import best_times, duration, print_table
from benchmarks.speed import figure
from layouts.figures import style
from solver import Scenario, solve

_PICTURE = Path(__file__).parent.parent / "docs" / "error-against-time.svg"
_GOALS = (1e-2, 1e-3, 1e-4)
Solver = Callable[[Scenario], Callable[[], np.ndarray]]


def run() -> None:
    truth = solve(figure(2, scheme="central", grid={"cells": 51200})).value
    sizes = [40 * 2**k for k in range(9)]
    solvers: dict[str, tuple[Solver, str, list[int]]] = {
        "Harvest Lab, central": (lambda each: lambda: solve(each).value, "central", sizes[:7]),
        "Harvest Lab, upwind": (lambda each: lambda: solve(each).value, "upwind", sizes),
        "SciPy": (lambda each: partial(peers.with_scipy, each), "upwind", sizes),
        "QuantEcon": (
            lambda each: partial(peers.with_quantecon, peers.quantecon_model(each)),
            "upwind",
            sizes[:6],
        ),
        # It could not finish with all 2,501 controls. These 101 add under 0.1% to its error.
        "Value iteration": (
            lambda each: (
                lambda: solve(each.replace(control={"step": 0.05}), method="article").value
            ),
            "upwind",
            sizes[:2],
        ),
    }
    traces, rows = [], []
    for index, (name, (prepare, scheme, counts)) in enumerate(solvers.items()):
        times, errors = [], []
        for cells in counts:
            work = prepare(figure(2, scheme=scheme, grid={"cells": cells}))
            relative = work().reshape(2, -1) / truth[:, :: 51200 // cells] - 1
            errors.append(np.abs(relative[:, cells // 20 : 3 * cells // 4 + 1]).max())
            times += best_times(work, seconds=1, least=1)
        traces.append(
            style.line(times, errors, name, style.regime_line(index)) | {"mode": "lines+markers"}
        )
        reached = [
            [t for t, error in zip(times, errors, strict=True) if error < goal] for goal in _GOALS
        ]
        rows.append([name, *(duration(min(each)) if each else "not reached" for each in reached)])
    automatic = figure(2).automatic()
    found = [solve(automatic.replace(tolerance=goal)) for goal in _GOALS]
    inside = slice(51200 // 20, 3 * 51200 // 4 + 1, 64)
    x = np.linspace(0, 4, 51201)[inside]
    # The fine grid ends at 4, which moves its value a little, so the truth here has a wide domain.
    wide = solve(figure(2, scheme="central", grid={"max": 16, "cells": 102400})).at(x).value
    errors = [np.abs(each.at(x).value / wide - 1).max() for each in found]
    times = best_times(*(partial(solve, automatic.replace(tolerance=goal)) for goal in _GOALS))
    name = "Harvest Lab, automatic and checked"
    traces.append(
        style.line(times, errors, name, style.regime_line(len(traces))) | {"mode": "markers"}
    )
    cells_of = zip(times, errors, _GOALS, strict=True)
    rows.insert(
        0, [name, *(duration(t) if error < goal else "not reached" for t, error, goal in cells_of)]
    )
    print_table("Time to an accuracy, on figure 2", ["solver", "1%", "0.1%", "0.01%"], rows)

    axes = {
        "xaxis": style.axis("Seconds", type="log", dtick=1, tickformat="~g"),
        "yaxis": style.axis(
            "Largest error of V", type="log", dtick=1, tickformat=".4~%", automargin=True
        ),
    }
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.add_script_tag(content=plotly.offline.get_plotlyjs())
        script = "(figure) => Plotly.toImage(figure, {format: 'svg', width: 820, height: 460})"
        url = page.evaluate(script, style.figure(traces, "Error against time on figure 2", **axes))
    _PICTURE.write_text(unquote(url.partition(",")[2]) + "\n", encoding="utf-8")
