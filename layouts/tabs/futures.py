"""Simulated futures."""

from typing import Any

import numpy as np
from dash import html

from layouts.figures import style
from layouts.figures.style import Figure, line
from layouts.tabs import analysis
from layouts.tabs.results import Results, tiles
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.simulation import Sampling, Simulation, sample
from solver.analysis.start import Start
from solver.problem.scenario import Scenario


class Settings(analysis.Following, Sampling):
    pass


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    found = sample(analysis.followed(scenario, view, job), start, view, None, job.progress)
    return analysis.with_grid_warning(futures(scenario, found, start), scenario, job)


def futures(scenario: Scenario, found: Simulation, start: Start) -> dict[str, Any]:
    results = Results()
    figures = {
        "Mean discounted profit": f"{found.mean_value:.5g} ± {found.standard_error:.2g}",
        "Solved value V": f"{found.value:.5g}",
        "Gap": f"{found.mean_value - found.value:+.2g}".replace("-", "−"),
    }
    text = (
        f"The paths follow the stochastic equation from {start}, not the solver's chain, so their "
        "mean (± its standard error) is an independent check of V."
    )
    paths = (_path(scenario, found, index) for index in range(len(found.population)))
    results.children += [
        html.P(text),
        tiles(figures),
        results.graphs(_fan(found), _profits(found)),
        results.graphs(*paths),
    ]
    summary = f"{len(found.profits):,} paths to time {found.horizon:.4g}, "
    summary += f"in steps of {found.time_step:.2g}."
    return results.drawing(summary, found.warnings)


def _path(scenario: Scenario, found: Simulation, index: int) -> Figure:
    shading = [
        line(
            found.times,
            (found.regime[index] == regime + 1) * 1.0,
            f"Regime {regime + 1}",
            {"width": 0, "shape": "hv"},
        )
        | {
            "fill": "tozeroy",
            "fillcolor": style.faded(style.regime_colour(regime), 0.22),
            "hoverinfo": "skip",
        }
        for regime in range(scenario.regimes if scenario.regimes > 1 else 0)
    ]
    stroke = {"color": style.ACCENT, "width": 1.3}
    drawn = [
        line(found.times, found.population[index], "Population", stroke)
        | {"yaxis": "y2", "showlegend": False},
        line(found.times, found.control[index], "Control", stroke)
        | {"yaxis": "y3", "showlegend": False},
    ]
    return style.figure(
        [*shading, *drawn],
        f"Path {index + 1}",
        xaxis=style.axis("Time", anchor="y3", range=[0, found.times[-1]]),
        yaxis={"visible": False, "range": [0, 1], "domain": [0.4, 1], "fixedrange": True},
        yaxis2=style.axis(
            "Population",
            overlaying="y",
            domain=[0.4, 1],
            range=[0, 1.05 * found.population.max() or 1],
        ),
        yaxis3=style.axis(
            style.control_title(scenario).split()[1].title() + " u", domain=[0, 0.33]
        ),
    )


def _fan(found: Simulation) -> Figure:
    traces = []
    for low, high, name, depth in ((0, 4, "90% of paths", 0.18), (1, 3, "Half of paths", 0.35)):
        edge = {"width": 0}
        traces += [
            line(found.times, found.fan[low], name, edge) | {"showlegend": False},
            line(found.times, found.fan[high], name, edge)
            | {"fill": "tonexty", "fillcolor": style.faded(style.ACCENT, depth)},
        ]
    traces.append(line(found.times, found.fan[2], "Median", {"color": style.ACCENT, "width": 2}))
    axes = {"xaxis": style.axis("Time"), "yaxis": style.axis(style.POPULATION, rangemode="tozero")}
    return style.figure(traces, "The spread of futures", **axes)


def _profits(found: Simulation) -> Figure:
    room = 1e-6 * abs(found.mean_value) or 0.5  # without noise every path earns the same
    counts, edges = np.histogram(
        found.profits, 40, (found.profits.min() - room, found.profits.max() + room)
    )
    shares = counts / counts.sum()
    bars = {
        "type": "bar",
        "name": "Paths",
        "showlegend": False,
        "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
        "y": shares.tolist(),
        "marker": {"color": style.faded(style.ACCENT, 0.5)},
    }
    height = [0, 1.05 * shares.max()]
    marks = [
        line([found.mean_value] * 2, height, "Mean", {"color": style.ACCENT, "width": 2.5}),
        line([found.value] * 2, height, "Solved value V", style.BASELINE_LINE),
    ]
    axes = {
        "xaxis": style.axis("Discounted profit"),
        "yaxis": style.axis("Share of paths", tickformat=".0%"),
    }
    return style.figure([bars, *marks], "What each future earns", bargap=0.05, **axes)


TAB = Tab(
    key="futures",
    label="Futures",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, "paths", "seed", "follow"),
    signature=analysis.signature,
    lasting=frozenset({"paths", "seed"}),
)
