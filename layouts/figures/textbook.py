"""The textbook's two diagrams: growth against the stock, and revenue and cost against effort."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from layouts.figures import style
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from solver.analysis.bioeconomics import Bioeconomics

OPEN_ACCESS, MSY, MEY, GOLDEN_RULE = "Open access", "MSY", "Maximum economic yield", "Golden rule"
_COST, _TAX = "#d55e00", "#c98b00"
_MARKS = {
    OPEN_ACCESS: {"symbol": "square", "color": _COST, "size": 11},
    MSY: {"symbol": "triangle-up", "color": style.LANDMARK, "size": 13},
    MEY: {"symbol": "circle", "color": style.regime_colour(0), "size": 11},
    GOLDEN_RULE: {"symbol": "diamond", "color": _TAX, "size": 12},
}
_CURVE = {"color": style.ACCENT, "width": 2.5}
_UNSTABLE = _CURVE | {"dash": style.DASHES[3]}
_POINTS = 240


def _levels(stock: Bioeconomics, levels: Mapping[str, float]) -> np.ndarray:
    even = np.linspace(0, stock.top, _POINTS + 1)[1:]
    return np.unique([*even, *np.geomspace(1e-4, 1, 12) * even[0], *levels.values()])


def stock_name(stock: Bioeconomics) -> str:
    return "Stock" if stock.scenario.next is None else "Stock left by the harvest"


def is_stable(stock: Bioeconomics, x: np.ndarray) -> np.ndarray:
    """Whether a constant effort brings the stock back: growth per head falls as it rises."""
    above, below = (stock.growth(each) / each for each in (x * 1.0001, x * 0.9999))
    return np.asarray((above <= below) & (stock.growth(x) >= -1e-9 * np.abs(above * x).max()))


def _branches(x: np.ndarray, y: np.ndarray, stable: np.ndarray, name: str) -> list[dict[str, Any]]:
    traces = [style.line(x, np.where(stable, y, np.nan), name, _CURVE)]
    if not stable.all():
        joined = ~stable | np.append(False, ~stable[:-1])
        name = "Unstable under a constant effort"
        traces.append(style.line(x, np.where(joined, y, np.nan), name, _UNSTABLE))
    return traces


def _mark(stock: Bioeconomics, name: str, level: float, x: float, y: float) -> dict[str, Any]:
    marker = dict(_MARKS[name])
    if name == OPEN_ACCESS and not is_stable(stock, np.array([level])).item():
        marker["symbol"], name = "square-open", f"{name} (unstable)"
    return style.marks([x], [y], name, marker)


def growth_figure(
    stock: Bioeconomics, levels: Mapping[str, float], noisy: tuple[float, float] | None
) -> Figure:
    """`noisy` is the mean stock and harvest under the best policy."""
    labels, x = Labels(stock.scenario), _levels(stock, levels)
    growth = stock.growth(x)
    traces = _branches(x, growth, is_stable(stock, x), "Growth")
    for name, level in levels.items():
        traces.append(_mark(stock, name, level, level, stock.growth(np.array([level])).item()))
    if noisy:
        marker = {"symbol": "circle-open", "color": style.NEUTRAL, "size": 13, "line": {"width": 3}}
        traces.append(style.marks([noisy[0]], [noisy[1]], "The optimum with noise (mean)", marker))
    high = style.round_up(1.08 * max(np.nanmax(growth), noisy[1] if noisy else 0))
    across = labels.population_axis
    if stock.scenario.next is not None:
        across = titled(stock_name(stock), stock.scenario.units.population)
    return style.figure(
        traces,
        "Growth, which is the sustainable harvest",
        xaxis=style.axis(across, range=[0, style.round_up(stock.top)]),
        yaxis=style.axis(
            titled("Growth", labels.harvest_unit), range=[min(0, 1.2 * np.nanmin(growth)), high]
        ),
    )


def effort_figure(stock: Bioeconomics, levels: Mapping[str, float], tax: float) -> Figure:
    labels, x = Labels(stock.scenario), _levels(stock, levels)[::-1]
    x = x[stock.growth(x) >= -1e-9 * stock.top]
    harvest = np.maximum(stock.growth(x), 0)
    effort, stable = np.maximum(stock.effort(x), 0), is_stable(stock, x)
    revenue, cost = (stock.money(field, x, harvest) for field in ("revenue", "cost"))
    taxed = cost + tax * harvest
    traces = []
    if tax:
        traces += _area(
            effort[stable], cost[stable], np.minimum(taxed, revenue)[stable], "Tax", _TAX
        )
    name = "Profit" if tax else "Rent"
    traces += _area(effort[stable], taxed[stable], revenue[stable], name, style.ACCENT)
    traces += _branches(effort, revenue, stable, "Revenue")
    for values, name, dash in [
        (cost, "Cost", "solid"),
        *[(taxed, "Cost and tax", "2px,3px")] * bool(tax),
    ]:
        traces.append(style.line(effort, values, name, {"color": _COST, "width": 2, "dash": dash}))
    efforts = {}
    for name, level in levels.items():
        at = np.array([level])
        efforts[name] = stock.effort(at).item()
        mark = _mark(stock, name, level, efforts[name], stock.money("revenue", at).item())
        traces.append(mark | {"showlegend": False})
    widest = min(effort.max(), max(3 * efforts.get(MSY, np.inf), 1.2 * efforts.get(OPEN_ACCESS, 0)))
    money, per_time = stock.scenario.units.money, labels.one_time and f"per {labels.one_time}"
    return style.figure(
        traces,
        "Sustainable revenue and cost",
        xaxis=style.axis(titled("Effort", per_time), range=[0, style.round_up(widest)]),
        yaxis=style.axis(
            titled("Revenue and cost", f"{money} {per_time}" if money else ""),
            range=[0, style.round_up(1.1 * max(np.nanmax(revenue), 1e-300))],
        ),
    )


def _area(
    x: np.ndarray, low: np.ndarray, high: np.ndarray, name: str, colour: str
) -> list[dict[str, Any]]:
    edge = {"color": colour, "width": 0}
    top = style.line(x, np.maximum(low, high), name, edge) | {"hoverinfo": "skip"}
    foot = style.decoration(style.line(x, low, f"{name}, from", edge))
    return [foot, style.filled(top, colour, 0.22, "tonexty")]
