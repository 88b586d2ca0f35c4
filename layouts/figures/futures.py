"""Simulated futures: their spread, one of them in detail, and what they earn."""

from typing import Any

import numpy as np

from layouts.figures import style
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from solver.analysis.simulation import Simulation
from solver.analysis.start import Start
from solver.problem.scenario import Scenario

Trace = dict[str, Any]

_BINS = 40
_ONE_FUTURE = {"color": style.ACCENT, "width": 1.3}


def futures_figures(found: Simulation, scenario: Scenario, start: Start) -> list[Figure]:
    labels = Labels(scenario)
    top = style.round_up(max(found.fan.max(), found.population[0].max(), start.limit) or 1.0)
    population = style.axis(labels.population_axis, range=[0, top])
    limit = style.line(found.times[[0, -1]], [start.limit] * 2, "Risk limit", style.LIMIT_LINE)
    path = style.line(found.times, found.population[0], "Population", _ONE_FUTURE)
    return [
        _over_time(
            [*_fan(found.times, found.fan), limit],
            "The spread of futures",
            found,
            labels,
            population,
        ),
        _one_future([path | {"showlegend": False}, limit], "One future", found, labels, population),
        _harvest(found, labels),
        _profits(found, labels),
    ]


def _over_time(
    traces: list[Trace], title: str, found: Simulation, labels: Labels, y_axis: dict[str, Any]
) -> Figure:
    x_axis = style.axis(labels.time_axis, range=[0, float(found.times[-1])])
    return style.figure(traces, title, xaxis=x_axis, yaxis=y_axis)


def _fan(times: np.ndarray, fan: np.ndarray) -> list[Trace]:
    """`fan` has the 5, 25, 50, 75 and 95% quantiles."""
    traces = []
    for low, high, percent, depth in ((0, 4, 90, 0.18), (1, 3, 50, 0.35)):
        name = f"{percent}% of futures"
        lower, upper = (style.line(times, fan[k], name, {"width": 0}) for k in (low, high))
        traces += [
            lower | {"showlegend": False, "meta": {"series": f"{name}, lower edge"}},
            style.filled(upper, style.ACCENT, depth, "tonexty")
            | {"meta": {"series": f"{name}, upper edge"}},
        ]
    return [*traces, style.line(times, fan[2], "Median", {"color": style.ACCENT, "width": 2})]


def _one_future(
    traces: list[Trace], title: str, found: Simulation, labels: Labels, y_axis: dict[str, Any]
) -> Figure:
    """The spells in each regime but the first are shaded, which still reads in grey."""
    scenario, shading = labels.scenario, []
    for regime in range(1, scenario.regimes):
        is_in = found.regime[0] == regime + 1
        spells = style.line(found.times, is_in, scenario.regime_name(regime), {"width": 0})
        spells["line"]["shape"] = "hv"
        behind = {"yaxis": "y2", "hoverinfo": "skip"}
        shading.append(style.filled(spells, style.regime_colour(regime), 0.2) | behind)
    figure = _over_time([*traces, *shading], title, found, labels, y_axis)
    if shading:
        figure["layout"] |= {"yaxis2": style.behind("1 while in the regime"), "showlegend": True}
    return figure


def _harvest(found: Simulation, labels: Labels) -> Figure:
    harvest = found.control[0] * (found.population[0] if labels.is_effort else 1.0)
    traces = [style.line(found.times, harvest, "Harvest", _ONE_FUTURE) | {"showlegend": False}]
    y_axis = style.axis(titled("Harvest", labels.harvest_unit), range=style.padded([0, *harvest]))
    return _one_future(traces, "The harvest in that future", found, labels, y_axis)


def _profits(found: Simulation, labels: Labels) -> Figure:
    room = 1e-6 * abs(found.mean_value) or 0.5  # without noise every future earns the same
    ends = (found.profits.min() - room, found.profits.max() + room)
    counts, edges = np.histogram(found.profits, _BINS, ends)
    shares = np.append(counts / counts.sum(), 0.0)
    stroke = {"color": style.ACCENT, "width": 1, "shape": "hv"}
    bars = style.filled(style.line(edges, shares, "Futures", stroke), style.ACCENT, 0.35)
    height = [0, 1.05 * shares.max()]
    marks = [
        style.line(
            [found.mean_value] * 2, height, "Their mean", {"color": style.ACCENT, "width": 2.5}
        ),
        style.line([found.value] * 2, height, "As solved", style.BASELINE_LINE),
    ]
    return style.figure(
        [bars | {"showlegend": False}, *marks],
        "What each future earns",
        xaxis=style.axis(labels.profit_axis),
        yaxis=style.axis("Share of futures", tickformat=".0%", hoverformat=".1%", range=height),
    )
