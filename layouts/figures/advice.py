"""Rules in the closed loop: what each catches and risks, and its futures."""

from typing import Any

import numpy as np

from layouts.figures import style
from layouts.figures.fit import interval_band
from layouts.figures.labels import Labels, titled
from layouts.figures.rules import share_axis
from layouts.figures.style import Figure
from solver.advice.advising import YOUR_CATCH, Advice
from solver.advice.options import Recovery
from solver.advice.outcomes import ClosedLoop, Outcome
from solver.advice.rules import INDEX_TRIGGER
from solver.advice.stock import LIMIT_SHARE, Stock
from solver.advice.words import date, limit_in_words, period
from solver.analysis.comparison import OPTIMUM

_FEW = 5  # futures
_GUIDE = {"color": style.NEUTRAL, "width": 1.5, "dash": "8px,4px"}
_MAIN = {"color": style.ACCENT, "width": 2.5}
# Each rule keeps its mark, whichever others are there. Tuned rules that lost share one.
_MARKS = {
    "No catch": ("x-open", style.NEUTRAL),
    "Last catch": ("square-open", "#bb9f2d"),
    "0.75 F_MSY": ("triangle-down-open", "#33a0c9"),
    "F_MSY": ("triangle-up-open", "#33a0c9"),
    "Hockey stick": ("diamond-open", "#8b6fd6"),
    "ICES": ("circle-open", "#b5651d"),
    YOUR_CATCH: ("square", "#cc79a7"),
    OPTIMUM: ("star-open", "#ee6677"),
}
_YOURS = ("cross", "#d55e00")


def _points(loop: ClosedLoop, x: list[float], advised: Outcome | None) -> list[dict[str, Any]]:
    traces, tuned = [], []
    for row, place in zip(loop, x, strict=True):
        if row is advised:
            star = {"symbol": "star", "color": style.ACCENT, "size": 19}
            chosen = style.marks([place], [row.mean_catch], "The advice", star)
        elif row.name.startswith("Tuned"):
            tuned.append((place, row.mean_catch))
        else:
            symbol, colour = _MARKS.get(row.name, _YOURS)
            marker = {"symbol": symbol, "color": colour, "size": 12}
            marker["line"] = {"width": 2 * symbol.endswith("-open"), "color": colour}
            point = style.marks([place], [row.mean_catch], "", marker)
            traces.append(point | {"name": style.typeset(row.name)})
    if tuned:
        dots = {"color": style.NEUTRAL, "size": 6}
        traces.append(style.marks(*np.transpose(tuned), "Other tuned rules", dots))  # type: ignore[call-arg]
    return [*traces, chosen | {"legendrank": 0}] if advised else traces


def _catch_axis(stock: Stock, name: str, **options: Any) -> dict[str, Any]:
    return style.axis(titled(name, stock.scenario.units.population), **options)


def risk_figure(loop: ClosedLoop, advice: Advice | None = None) -> Figure:
    """With advice, each risk is from the year on which that is judged."""
    first = int(loop.times.searchsorted(advice.risk_from)) - 1 if advice else 0
    risks = [float(row.risks[first:].max()) if first else row.yearly_risk for row in loop]
    traces = _points(loop, risks, advice.outcome if advice else None)
    top = style.round_up(1.08 * max(loop.stock.points.msy, *(row.mean_catch for row in loop)))
    if advice:
        line = style.line([advice.max_risk] * 2, [0, top], "Risk allowed", style.LIMIT_LINE)
        traces.insert(0, line)
    title = f"Risk of being below {limit_in_words(loop.stock)}"
    title += f", from {date(loop.stock, advice.risk_from)}" if advice and first else ""
    return style.figure(
        traces,
        "Catch against risk",
        xaxis=share_axis(title, [*risks, 2 * advice.max_risk if advice else 0.0]),
        yaxis=_catch_axis(loop.stock, "Mean catch", range=[-0.04 * top, top]),
    )


def variability_figure(loop: ClosedLoop, advised: Outcome | None = None) -> Figure:
    changes = [row.variability for row in loop]
    return style.figure(
        _points(loop, changes, advised),
        "Catch against variability",
        xaxis=share_axis(f"Mean change of the catch each {period(loop.stock)}", changes),
        yaxis=_catch_axis(loop.stock, "Mean catch", rangemode="tozero"),
    )


def _fan(times: np.ndarray, paths: np.ndarray, few: int) -> list[dict[str, Any]]:
    ranks = np.round(np.array([0.05, 0.5, 0.95]) * (paths.shape[1] - 1)).astype(int)
    low, middle, high = np.sort(paths, axis=1)[:, ranks].T
    thin = {"color": style.NEUTRAL, "width": 1}
    futures = [
        style.line(times, path, "Single futures" if not k else f"Future {k + 1}", thin)
        | {"showlegend": not k}
        for k, path in enumerate(paths.T[:few])
    ]
    band = interval_band(times, low, high, "90% of futures")
    return [*band, *futures, style.line(times, middle, "Median", _MAIN)]


def _time_axis(stock: Stock) -> dict[str, Any]:
    if stock.year is None:
        return style.axis(Labels(stock.scenario).time_axis)
    return style.axis("Year", tickformat="d", hoverformat="d")


def stock_figure(row: Outcome, name: str, few: int = _FEW) -> Figure:
    stock, times = row.setting()
    times, limit = times + (stock.year or 0), LIMIT_SHARE
    traces = _fan(times, row.futures()[0], few)
    if stock.limit is not None:
        limit = stock.limit / stock.points.b_msy
    traces += [
        style.decoration(style.line(times[[0, -1]], [1, 1], "B_MSY", _GUIDE)),
        style.line(times[[0, -1]], [limit] * 2, "The limit", style.LIMIT_LINE),
    ]
    axis = style.axis("B/B_MSY", rangemode="tozero")
    return style.figure(traces, f"The stock under {name}", xaxis=_time_axis(stock), yaxis=axis)


def catch_figure(row: Outcome, name: str) -> Figure:
    stock, times = row.setting()
    traces = _fan(times[:-1] + (stock.year or 0), row.futures()[1], _FEW)
    axis = _catch_axis(stock, "Catch", rangemode="tozero")
    return style.figure(traces, f"The catch under {name}", xaxis=_time_axis(stock), yaxis=axis)


def index_figure(stock: Stock) -> Figure:
    """What the index rule reads."""
    fitted = stock.fitted
    assert fitted and fitted.lowest_index and fitted.index_year
    index = np.array(fitted.recent_index)
    places = fitted.index_year + np.arange(1 - len(index), 1.0)
    trigger, ends = INDEX_TRIGGER * fitted.lowest_index, [places[0] - 0.3, places[-1] + 0.3]
    means = [*[index[:-2].mean()] * 2, np.nan, *[index[-2:].mean()] * 2]
    spans = [ends[0], places[-1] - 1.7, np.nan, places[-1] - 1.3, ends[1]]
    traces = [
        style.marks(places, index, "Index, gaps bridged", {"color": style.NEUTRAL, "size": 10}),
        style.line(spans, means, "Means for the trend", _MAIN),
        style.line(ends, [trigger] * 2, f"{INDEX_TRIGGER:g} × its lowest", style.LIMIT_LINE),
    ]
    return style.figure(
        traces,
        "The index's last years",
        xaxis=style.axis("Year", dtick=1, tickformat="d"),
        yaxis=style.axis("Index, over its usual level", rangemode="tozero"),
    )


def recovery_figure(recovery: Recovery) -> Figure:
    traces = [
        style.line(recovery.years, chances, f"{catch:,.10g}", style.regime_line(k))
        for k, (catch, chances) in enumerate(zip(recovery.catches, recovery.chances, strict=True))
    ]
    return style.figure(
        traces,
        "Recovery, by yearly catch",
        xaxis=style.axis("Year", tickformat="d"),
        yaxis=share_axis("Chance of being at B_MSY or above", [1.0]),
    )


def leading_figures(advice: Advice) -> list[Figure]:
    stock = advice.closed_loop.stock
    has_index = advice.basis == "index" and stock.fitted and len(stock.fitted.recent_index) > 2
    first = index_figure(stock) if has_index else stock_figure(advice.outcome, "the advice", 3)
    return [first, risk_figure(advice.closed_loop, advice)]
