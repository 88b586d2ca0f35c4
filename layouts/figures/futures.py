"""Simulated futures: their spread, one of them in detail, and what they earn."""

from typing import Any

import numpy as np

from layouts.figures import style
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from solver.analysis.simulation import Simulation
from solver.analysis.start import Start
from solver.problem.keys import formulas
from solver.problem.regimes import regimes_of
from solver.problem.scenario import Scenario

Trace = dict[str, Any]

_BINS, _SUDDEN = 40, "#d55e00"
_ONE_FUTURE = {"color": style.ACCENT, "width": 1.3}


def futures_figures(found: Simulation, scenario: Scenario, start: Start) -> list[Figure]:
    """The spread of the population and the harvest, the first future, and last the profits."""
    labels, times = Labels(scenario), found.times
    limit = style.line(times[[0, -1]], [start.limit] * 2, "Risk limit", style.LIMIT_LINE)
    mean = style.line(times, found.mean_harvest, "Mean", {"color": style.ACCENT, "width": 2})

    def population(sizes: np.ndarray) -> dict[str, Any]:
        top = style.round_up(max(sizes.max(), start.limit) or 1.0)
        return style.axis(labels.population_axis, range=[0, top])

    def over_time(traces: list[Trace], title: str, y_axis: dict[str, Any]) -> Figure:
        x_axis = style.axis(labels.time_axis, range=[0, float(times[-1])])
        return style.figure(traces, title, xaxis=x_axis, yaxis=y_axis)

    def one_future(path: np.ndarray, title: str, y_axis: dict[str, Any], *more: Trace) -> Figure:
        line = style.line(times, path, "This future", _ONE_FUTURE) | {"showlegend": False}
        figure = over_time([line, *more, *_spells(found, scenario)], title, y_axis)
        if scenario.regimes > 1:
            figure["layout"] |= {
                "yaxis2": style.behind("1 while in the regime"),
                "showlegend": True,
            }
        return figure

    median = style.line(times, found.fan[2], "Median", {"color": style.ACCENT, "width": 2})
    # Lumps are rare and huge, so that only their mean can be read against time.
    spread = found.harvest_fan[:0] if scenario.control.fixed_cost else found.harvest_fan
    figures = [
        over_time(
            [*_bands(times, found.fan), median, limit],
            "Futures of the population",
            population(found.fan),
        ),
        over_time(
            [*_bands(times, found.harvest_fan), mean],
            "Futures of the harvest",
            _harvest_axis(np.vstack([spread, found.mean_harvest]), labels),
        ),
        one_future(
            found.population[0],
            "One future",
            population(found.population[0]),
            limit,
            *_events(found),
        ),
        one_future(
            found.harvest[0], "The harvest in that future", _harvest_axis(found.harvest[:1], labels)
        ),
    ]
    if found.price is not None and found.price_fan is not None:
        path = style.line(times, found.price[0], "That future", _ONE_FUTURE | {"width": 2})
        ends = style.padded(np.vstack([found.price_fan, found.price[0]]))
        traces = [*_bands(times, found.price_fan), path]
        figures.append(
            over_time(traces, "The price's path", style.axis("Price state φ", range=ends))
        )
    return [*figures, _profits(found, labels)]


def _harvest_axis(series: np.ndarray, labels: Labels) -> dict[str, Any]:
    """A barrier's first take can dwarf all later ones, and then runs off the plot."""
    later = series[:, 2:] if series.shape[1] > 2 else series
    high = min(series.max(), 3 * later.max()) if later.max() > 0 else series.max()
    ends = style.padded([0, series.min(), high])
    return style.axis(titled("Harvest", labels.harvest_unit), range=ends)


def _bands(times: np.ndarray, fan: np.ndarray) -> list[Trace]:
    """`fan` has the 5, 25, 50, 75 and 95% quantiles."""
    traces = []
    for low, high, percent, depth in ((0, 4, 90, 0.18), (1, 3, 50, 0.35)):
        name = f"{percent}%{' of futures' * (low == 0)}"
        lower, upper = (style.line(times, fan[k], name, {"width": 0}) for k in (low, high))
        traces += [
            lower | {"showlegend": False, "meta": {"series": f"{name}, lower edge"}},
            style.filled(upper, style.ACCENT, depth, "tonexty")
            | {"meta": {"series": f"{name}, upper edge"}},
        ]
    return traces


def _events(found: Simulation) -> list[Trace]:
    """Marks on the first future, at the frame in which each sudden event comes."""
    scenario, events = found.scenario, []
    if found.catastrophes is not None:
        events.append(("Catastrophe", "x", np.diff(found.catastrophes[0]) > 0))
    if any(map(regimes_of, formulas(scenario))):
        events.append(("Shift", "diamond-open", np.diff(found.regime[0]) != 0))
    if scenario.control.fixed_cost:
        events.append(("Lump", "triangle-down", found.harvest[0, 1:] > 0))
    times, path = found.times[1:], found.population[0, 1:]
    return [
        style.marks(times[when], path[when], name, {"symbol": symbol, "color": _SUDDEN, "size": 9})
        for name, symbol, when in events
        if when.any()
    ]


def _spells(found: Simulation, scenario: Scenario) -> list[Trace]:
    """The first future's time in each regime but the first, as shading that still reads in grey."""
    shading = []
    for regime in range(1, scenario.regimes):
        is_in = found.regime[0] == regime + 1
        stroke = {"width": 0, "shape": "hv"}
        spells = style.line(found.times, is_in, scenario.regime_name(regime), stroke)
        behind = {"yaxis": "y2", "hoverinfo": "skip"}
        shading.append(style.filled(spells, style.regime_colour(regime), 0.2) | behind)
    return shading


def _profits(found: Simulation, labels: Labels) -> Figure:
    profits = found.profits[np.isfinite(found.profits)]
    room = 1e-6 * np.abs(profits).max(initial=0.0) or 0.5  # without noise all futures earn the same
    ends = (profits.min() - room, profits.max() + room) if profits.size else (0.0, 1.0)
    counts, edges = np.histogram(profits, _BINS, ends)
    shares = np.append(counts / len(found.profits), 0.0)
    stroke = {"color": style.ACCENT, "width": 1, "shape": "hv"}
    bars = style.filled(style.line(edges, shares, "Futures", stroke), style.ACCENT, 0.35)
    height = [0, 1.05 * shares.max() or 1.0]
    solved = "Without a survey" if found.every else "As solved"
    marks = [
        style.line([found.mean_value] * 2, height, "Their mean", stroke | {"width": 2.5}),
        style.line([found.value] * 2, height, solved, style.BASELINE_LINE),
    ]
    return style.figure(
        [bars | {"showlegend": False}, *marks],
        "What each future earns",
        xaxis=style.axis(labels.profit_axis, range=style.padded([*ends, found.value], 0.03)),
        yaxis=style.axis("Share of futures", tickformat=".0%", hoverformat=".1%", range=height),
    )
