"""Value and policy against the population, one curve for each regime."""

from typing import Any, NamedTuple

import numpy as np

from layouts.figures import style
from layouts.figures.display import Display, second_axis, slice_index
from layouts.figures.style import Figure
from solver.method.solution import Solution
from solver.method.thresholds import thresholds
from solver.service.previews import Answer

_MOST_POINTS = 1000
_MOST_THRESHOLDS = 6


class Curve(NamedTuple):
    name: str
    line: dict[str, Any]
    x: np.ndarray
    value: np.ndarray
    policy: np.ndarray


def regime_curves(solution: Solution, layer: int | None = None) -> list[Curve]:
    at = () if layer is None else (layer,)
    return [
        Curve(f"Regime {regime + 1}", style.regime_line(regime), solution.x, value[at], policy[at])
        for regime, (value, policy) in enumerate(zip(solution.value, solution.policy, strict=True))
    ]


def answer_curves(answer: Answer, view: Display) -> tuple[list[Curve], str]:
    """The regimes' curves, then the baseline's, and the words for the slice they are taken at."""
    layer, where = slice_index(answer.solution, view.slice), ""
    if second := second_axis(answer.solution):
        where = f" at {second[0]} = {second[1][layer]:.3g}"
    curves = regime_curves(answer.solution, layer)
    if view.baseline and answer.baseline is not None:
        (baseline,) = regime_curves(answer.baseline, layer)
        curves.append(baseline._replace(name="No switching", line=style.BASELINE_LINE))
    return curves, where


def value_figure(curves: list[Curve], title: str) -> Figure:
    return _figure(
        [_trace(curve, curve.value, "V") for curve in curves], curves, title, style.VALUE
    )


def policy_figure(curves: list[Curve], title: str, control_title: str) -> Figure:
    traces = []
    for curve in curves:
        trace = _trace(curve, curve.policy, "u")
        # A policy that mostly stays put moves by jumps, which a sloping line would misdraw.
        if np.count_nonzero(np.diff(curve.policy)) < len(curve.x) / 4:
            trace["line"]["shape"] = "hvh"
        traces.append(trace)
    traces += [marks for curve in curves if (marks := _threshold_marks(curve))]
    figure = _figure(traces, curves, title, control_title)
    figure["layout"]["yaxis"] |= {"zeroline": True, "zerolinecolor": style.NEUTRAL}
    return figure


def mark_strip(figure: Figure, start: float, top: float) -> None:
    """Shade the populations at which the top of the domain bends the policy."""
    strip = {"type": "rect", "x0": start, "x1": top, "y0": 0, "y1": 1, "yref": "paper"}
    figure["layout"]["shapes"] = [
        strip | {"fillcolor": style.faded(style.NEUTRAL, 0.2), "line": {"width": 0}}
    ]
    note = {"x": top, "y": 0, "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
    figure["layout"]["annotations"] = [
        note | {"text": "Bent by the<br>grid's edge", "showarrow": False, "align": "right"}
    ]


def _figure(traces: list[dict[str, Any]], curves: list[Curve], title: str, y_title: str) -> Figure:
    top = max(float(curve.x[-1]) for curve in curves)
    return style.figure(
        traces,
        title,
        xaxis=style.axis(style.POPULATION, range=[0, top]),
        yaxis=style.axis(y_title),
        showlegend=len(curves) > 1,
    )


def _trace(curve: Curve, y: np.ndarray, symbol: str) -> dict[str, Any]:
    kept = style.thinned(len(curve.x), _MOST_POINTS)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": curve.name,
        "legendgroup": curve.name,
        "line": curve.line | {"simplify": len(curve.x) > 500},
        "x": curve.x[kept].tolist(),
        "y": y[kept].tolist(),
        "hovertemplate": f"x = %{{x:.4g}}<br>{symbol} = %{{y:.6g}}",
    }


def _threshold_marks(curve: Curve) -> dict[str, Any] | None:
    found = thresholds(curve.x, curve.policy)
    if not 0 < len(found) <= _MOST_THRESHOLDS:
        return None
    return {
        "type": "scatter",
        "mode": "markers",
        "name": f"{curve.name} threshold",
        "legendgroup": curve.name,
        "showlegend": False,
        "x": [threshold.x for threshold in found],
        "y": [0] * len(found),
        "text": [f"{threshold.below} below, {threshold.above} above" for threshold in found],
        "marker": {
            "color": curve.line["color"],
            "size": 11,
            "symbol": "diamond-open",
            "line": {"width": 2},
        },
        "hovertemplate": "x = %{x:.4g}<br>%{text}",
    }
