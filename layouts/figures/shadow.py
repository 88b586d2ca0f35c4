"""What a unit of stock is worth when it is left in place, beside what it fetches if it is taken."""

from typing import Any

import numpy as np

from layouts.figures import curves, style
from layouts.figures.display import Cut
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from solver.method.dynamics.rewards import rewards_at
from solver.method.policy.solution import Solution, shadow_prices
from solver.method.space.stock import stock_of
from solver.problem.model import Model, along
from solver.problem.scenario import Scenario

_POINTS = 200
_SLIGHT = 1e-6  # of the usual harvest: the first unit that is taken
_TALLEST = 3.0  # times the prices in the upper part of the range, as the slope soars near 0


def shadow_figure(
    scenario: Scenario, solution: Solution, lines: list[curves.Curve], cut: Cut, top: float, at: str
) -> Figure:
    """Harvesting starts where the shadow price falls below the net price of the first unit."""
    x, labels = np.linspace(0, min(top, solution.x[-1]), _POINTS + 1)[1:], Labels(scenario)
    shadows = cut.through(solution, shadow_prices(solution, x), scenario.period)
    prices = _net_prices(scenario, x, cut.places(solution, scenario.period))
    traces = [
        _line(x, each, line.name, line.line) for line, each in zip(lines, shadows, strict=True)
    ]
    for line, price in zip(lines, prices, strict=False):
        name = "Net price" if len(prices) == 1 else f"Net price, {line.name}"
        colour = {} if len(prices) == 1 else {"color": line.line["color"]}
        traces.append(_line(x, price, name, style.BASELINE_LINE | colour))
    every = np.nan_to_num(np.array([*shadows, *prices]), posinf=0.0, neginf=0.0)
    most = _TALLEST * np.abs(every[:, _POINTS // 4 :]).max()
    return style.figure(
        traces,
        f"Shadow price, and net price (dotted){at}",
        xaxis=style.axis(labels.state_axis, range=[0, top]),
        yaxis=style.axis(
            "Worth of a unit",
            range=style.padded([0, max(every.min(), 0), min(every.max(), most)]),
        ),
        showlegend=True,
        hovermode="x",
    )


def _line(x: np.ndarray, y: np.ndarray, name: str, stroke: dict[str, Any]) -> dict[str, Any]:
    trace = style.line(x, y, name, stroke)
    return trace | {"legendgroup": trace["name"]}


@np.errstate(all="ignore")
def _net_prices(scenario: Scenario, x: np.ndarray, places: dict[str, float]) -> np.ndarray:
    """[regime, x], with one row if the regimes share it. It is nan where it has no bound."""
    model, stock = Model.of(scenario), along("x", x)
    removal = _SLIGHT * stock_of(model).rate * stock_of(model).size * along("u", np.arange(3.0))
    point = {"x": stock, "t": places.get("t"), "phi": places.get("φ")}
    u = removal / stock if scenario.control.kind == "effort" else removal + 0 * stock
    margins = np.diff(rewards_at(model, point | {"u": u}) + 0 * u)[0, :, 0] / removal.item(1)
    is_settled = np.isclose(margins[..., 0], margins[..., 1], 0.01, 0.01 * np.median(abs(margins)))
    return np.asarray(np.where(is_settled, margins[..., 0], np.nan).T)
