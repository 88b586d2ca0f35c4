"""A stock's data, and the model that was fitted to them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from layouts.figures import style
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from solver.fitting.fitted import Estimate, Fit, surplus_production
from solver.problem.model import Model, along

if TYPE_CHECKING:
    from solver.fitting.reading.series import Series

_FIT_LINE = {"color": style.ACCENT, "width": 2.5}
_GUIDE = {"color": style.NEUTRAL, "width": 1.5, "dash": "8px,4px"}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_MOST_NAMED = 10  # indices in a legend
_GREEN, _YELLOW, _RED = "#009e73", "#e6b800", "#d1495b"


def data_figures(series: "Series") -> list[Figure]:
    bars = {"x": series.years.tolist(), "y": style.listed(series.catch), "name": "Catch"}
    catch = bars | {"type": "bar", "marker": {"color": style.NEUTRAL}, "showlegend": False}
    figures = [_by_year([catch], "Catch", titled("Catch", series.unit or ""))]
    if series.indices:
        relative = {name: values / np.nanmean(values) for name, values in series.indices.items()}
        traces = _index_marks(series.years, relative)
        figures.append(_by_year(traces, "Abundance indices", "Index over its own mean"))
    return figures


def biomass_figure(fit: Fit) -> Figure:
    present, years = fit.estimates["present"], np.append(fit.years, fit.years[-1] + 1)
    best = np.append(fit.biomass, present.value)
    low, high = np.append(fit.biomass_low, present.low), np.append(fit.biomass_high, present.high)
    traces = [
        *interval_band(years, low, high, "95% interval"),
        style.line(years, best, "Stock", _FIT_LINE),
        style.line(years[[0, -1]], [fit.estimates["b_msy"].value] * 2, "B_MSY", _GUIDE),
    ]
    title = titled("Stock", fit.scenario.units.population)
    figure = _by_year(traces, "The stock at the start of each year", title)
    # The interval's upper end can be so far off that it would flatten the estimate.
    figure["layout"]["yaxis"]["range"] = [0, style.round_up(min(high.max(), 2.5 * best.max()))]
    return figure


def interval_band(
    x: np.ndarray, low: np.ndarray, high: np.ndarray, name: str
) -> list[dict[str, Any]]:
    edge = {"color": style.ACCENT, "width": 0}
    return [
        style.line(x, low, f"{name}, low end", edge) | {"showlegend": False},
        style.filled(style.line(x, high, name, edge), style.ACCENT, 0.2, "tonexty"),
    ]


def kobe_figure(fit: Fit) -> Figure:
    stock, fishing = fit.estimates["b_ratio"], fit.estimates["f_ratio"]
    right = style.round_up(max(2.0, 1.05 * fit.b_ratio.max(), min(stock.high, 4.0)))
    top = style.round_up(max(2.0, 1.05 * fit.f_ratio.max(), min(fishing.high, 4.0)))
    quadrants = [
        (0, 1, 1, top, _RED),
        (1, right, 0, 1, _GREEN),
        (0, 1, 0, 1, _YELLOW),
        (1, right, 1, top, _YELLOW),
    ]
    traces = [_shaded(*quadrant) for quadrant in quadrants]
    path = style.line(fit.b_ratio, fit.f_ratio, "Each year", {"color": style.NEUTRAL, "width": 1.5})
    years = {"text": fit.years.astype(str).tolist(), "marker": {"size": 4}}
    traces.append(path | years | {"mode": "lines+markers", "showlegend": False})
    for place, symbol in ((0, "square"), (-1, "circle")):
        marker = {"color": style.regime_colour(0), "size": 11, "symbol": symbol}
        point = fit.b_ratio[[place]], fit.f_ratio[[place]]
        traces.append(style.marks(*point, str(fit.years[place]), marker))
    traces.append(_cross(stock, fishing))
    return style.figure(
        traces,
        "Stock and fishing against MSY (Kobe plot)",
        xaxis=style.axis("B/B_MSY (below 1 is overfished)", range=[0, right]),
        yaxis=style.axis("F/F_MSY (above 1 is overfishing)", range=[0, top]),
    )


def _shaded(left: float, right: float, low: float, high: float, colour: str) -> dict[str, Any]:
    outline = style.line([left, right, right, left], [low, low, high, high], "", {"width": 0})
    return style.decoration(style.filled(outline, colour, 0.16, "toself"))


def _cross(across: Estimate, up: Estimate) -> dict[str, Any]:
    x = [across.low, across.high, np.nan, across.value, across.value]
    y = [up.value, up.value, np.nan, up.low, up.high]
    return style.line(x, y, "95% intervals", {"color": style.regime_colour(0), "width": 1.5})


def index_figures(fit: Fit) -> list[Figure]:
    figures = []
    for place, (name, values) in enumerate(fit.indices.items()):
        seen = np.flatnonzero(np.isfinite(values))
        span = slice(seen[0], seen[-1] + 1)
        traces = [
            style.line(fit.years[span], fit.fitted_indices[name][span], "Fitted", _FIT_LINE),
            style.marks(fit.years[seen], values[seen], "Observed", _marker(place)),
        ]
        figures.append(_by_year(traces, f"The fit to {name[:60]}", name[:40]))
    return figures


def residual_figure(fit: Fit) -> Figure:
    zero = style.decoration(style.line(fit.years[[0, -1]], [0, 0], "", _GUIDE))
    traces = [zero, *_index_marks(fit.years, fit.residuals)]
    return _by_year(traces, "Residuals", "log(observed / fitted)", rangemode="normal")


def production_figure(fit: Fit) -> Figure:
    labels, values = Labels(fit.scenario), {name: e.value for name, e in fit.estimates.items()}
    x, model = np.linspace(1e-6, 1, 101) * values["K"], Model.of(fit.scenario)
    growth = model.evaluate(model.trees["growth"], {"x": along("x", x)}).reshape(len(x), -1)
    names = fit.scenario.regime_names or ["Fitted growth"]
    traces = [
        style.line(x, curve, name, _FIT_LINE | {"dash": dash})
        for curve, name, dash in zip(growth.T, names, style.DASHES, strict=False)
    ]
    years = style.marks(fit.biomass, surplus_production(fit), "Each year", _marker(0))
    peak = {"color": style.LANDMARK, "size": 12, "symbol": "diamond"}
    traces.append(years | {"text": fit.years.astype(str).tolist()})
    traces.append(style.marks([values["b_msy"]], [values["msy"]], "MSY", peak))
    return style.figure(
        traces,
        "Production curve",
        xaxis=style.axis(titled("Stock", fit.scenario.units.population), rangemode="tozero"),
        yaxis=style.axis(titled("Growth", labels.harvest_unit)),
    )


def retrospective_figure(fit: Fit) -> Figure:
    traces = [style.line(fit.years, fit.b_ratio, "All years", _FIT_LINE)]
    for place, peel in enumerate(fit.retrospective):
        years, stroke = fit.years[: len(peel)], style.regime_line(place + 1) | {"width": 1.5}
        traces.append(style.line(years, peel, f"To {years[-1]}", stroke))
    rho = f" (Mohn's ρ = {fit.mohns_rho:.2f})".replace("-", "−") if fit.retrospective else ""
    return _by_year(traces, f"Retrospective check{rho}", "B/B_MSY")


def _marker(place: int) -> dict[str, Any]:
    symbol = _SYMBOLS[place % len(_SYMBOLS)]
    return {"color": style.regime_colour(place), "size": 7, "symbol": symbol}


def _index_marks(years: np.ndarray, indices: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    return [
        style.marks(years, values, name[:60], _marker(place)) | {"showlegend": place < _MOST_NAMED}
        for place, (name, values) in enumerate(indices.items())
    ]


def _by_year(
    traces: list[dict[str, Any]], title: str, quantity: str, rangemode: str = "tozero"
) -> Figure:
    years = style.axis("Year", separatethousands=False, tickformat="d", hoverformat="d")
    yaxis = style.axis(quantity, rangemode=rangemode)
    return style.figure(traces, title, xaxis=years, yaxis=yaxis)
