"""Value and policy against the population, one curve for each regime."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from layouts.figures import style
from layouts.figures.display import Cut, is_stepwise
from layouts.figures.labels import Labels
from layouts.figures.reading import ACTIONS, changes
from layouts.figures.style import Figure
from solver.kernels import outline
from solver.method.policy.solution import Solution
from solver.problem.scenario import Scenario

Trace = dict[str, Any]

BRINK = 0.02  # the share of the range on show that counts as next to extinction

_POINTS = 240  # across the range on show
_MOST_THRESHOLDS = 6


class Curve(NamedTuple):
    """`policy` is +inf where everything above a barrier is taken at once."""

    name: str
    line: dict[str, Any]
    x: np.ndarray
    value: np.ndarray
    policy: np.ndarray
    threshold: float = math.nan  # where harvesting starts, if the solver has placed it

    def within(self, top: float) -> "Curve":
        """The nodes that are needed to draw up to `top`, and half as far again."""
        stop = min(int(self.x.searchsorted(1.5 * top)) + 1, len(self.x))
        rows = np.array([self.x[:stop], self.value[:stop], self.policy[:stop]], dtype=float)
        if stop > _POINTS * 2 // 3:
            rows = rows[:, : outline.thin(rows, float(top), _POINTS / 2)]
        return Curve(self.name, self.line, rows[0], rows[1], rows[2], self.threshold)

    @property
    def barriers(self) -> list[float]:
        """The populations down to which the stock is taken at once."""
        if not (is_instant := self.policy == math.inf).any():
            return []
        return list(self.x[:-1][is_instant[1:] & ~is_instant[:-1]].tolist())


def regime_curves(scenario: Scenario, solution: Solution, cut: Cut | None = None) -> list[Curve]:
    through = partial((cut or Cut()).through, solution, period=scenario.period)
    value, policy = through(solution.value), through(solution.policy, is_policy=True)
    threshold = through(np.asarray(solution.threshold))
    return [
        Curve(
            scenario.regime_name(k),
            style.regime_line(k),
            solution.x,
            value[k],
            policy[k],
            float(threshold[k]),
        )
        for k in range(len(solution.value))
    ]


def span(x: np.ndarray, y: np.ndarray, top: float, is_value: bool = False) -> list[float]:
    """The least and greatest finite `y`, indexed [..., x], up to `top`.

    What happens next to extinction is left out if it would flatten the rest: a control that runs
    away there, or a value that falls off a cliff.
    """
    shown = np.array(y[..., : x.searchsorted(top, "right")], dtype=float, order="C", ndmin=2)
    if not shown.size:
        return []
    rows, first = shown.reshape(-1, shown.shape[-1]), int(x.searchsorted(BRINK * top))
    low, high, body_low, body_high, is_ruined = outline.extremes(rows, first)
    if body_low <= body_high and (
        is_ruined
        or max(-low, high) > 10 * max(-body_low, body_high) > 0
        or (is_value and high - low > 3 * (body_high - body_low))
    ):
        return [body_low, body_high]
    return [low, high] if low <= high else []


def value_figure(
    curves: Sequence[Curve],
    title: str,
    labels: Labels,
    top: float,
    *,
    reach: Sequence[float] = (),
    is_sparse: bool = False,
) -> Figure:
    """`top` ends the population axis, and `reach` has more values for the other axis to hold."""
    shown = [curve.within(top) for curve in curves]
    heights = [
        *reach,
        *(end for each in shown for end in span(each.x, each.value, top, is_value=True)),
    ]
    low, high = style.padded(heights)
    traces = [_trace(curve, curve.value, is_sparse * (high - low)) for curve in shown]
    return _figure(traces, title, labels, top, style.axis(labels.value_axis, range=[low, high]))


def policy_figure(
    curves: Sequence[Curve],
    title: str,
    labels: Labels,
    top: float,
    *,
    reach: Sequence[float] = (),
    most: float = math.inf,
    marks_thresholds: bool = True,
    is_sparse: bool = False,
) -> Figure:
    """A control larger than `most` runs off the plot."""
    shown = [curve.within(top) for curve in curves]
    controls = [0.0, *reach, *(end for each in shown for end in span(each.x, each.policy, top))]
    low, high = style.padded([min(max(each, -most), most) for each in controls])
    has_barrier = any(curve.barriers for curve in shown)
    if has_barrier:  # its arrow rises above every finite control
        high = high + 0.5 * (high - low)
        low, high = (low, high) if any(controls) else (-0.06, 1.0)
    traces = []
    for curve in shown:
        jumps = is_stepwise(curve.policy)  # which a sloping line would misdraw
        trace = _trace(curve, curve.policy, is_sparse * (not jumps) * (high - low))
        if jumps:
            trace["line"]["shape"] = "hvh"
        traces.append(trace)
    if has_barrier:
        tip, last = high - 0.1 * (high - low), max(shown, key=lambda each: each.barriers[:1])
        words = "Take a lump" if labels.scenario.control.fixed_cost else "Take all above, at once"
        traces += [
            trace for curve in shown for trace in _arrow(curve, tip, words * (curve is last))
        ]
    traces += [_threshold_marks(curve) for curve in curves if marks_thresholds]
    zero = {"zeroline": True, "zerolinecolor": style.NEUTRAL}
    y_axis = style.axis(labels.control_axis, range=[low, high], **zero)
    if has_barrier and not any(controls):  # there is no rate to read off
        y_axis |= {"tickvals": [0], "ticktext": ["0"]}
    return _figure(traces, title, labels, top, y_axis)


def mark_strip(figure: Figure, start: float, top: float) -> None:
    """Shade the populations on show at which the top of the domain bends the policy."""
    layout = figure["layout"]
    if start >= (top := min(top, layout["xaxis"]["range"][1])):
        return
    strip = {"type": "rect", "x0": start, "x1": top, "y0": 0, "y1": 1, "yref": "paper"}
    shade = {"fillcolor": style.faded(style.NEUTRAL, 0.2), "line": {"width": 0}}
    layout.setdefault("shapes", []).append(strip | shade)
    note = {"x": top, "y": 0, "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
    words = {"text": "Bent by the<br>grid's edge", "showarrow": False, "align": "right"}
    layout.setdefault("annotations", []).append(note | words)


def _figure(
    traces: list[Trace], title: str, labels: Labels, top: float, y_axis: dict[str, Any]
) -> Figure:
    x_axis = style.axis(labels.state_axis, range=[0, top])
    has_several = sum(trace.get("showlegend", True) for trace in traces) > 1
    return style.figure(
        traces, title, xaxis=x_axis, yaxis=y_axis, showlegend=has_several, hovermode="x"
    )


def _trace(curve: Curve, y: np.ndarray, height: float) -> Trace:
    """It is sparse if it has the `height` of its axis."""
    x, y = style.sparse(curve.x, y, height) if height else (curve.x, y)
    trace = style.line(x, y, curve.name, curve.line | {"simplify": False})
    return trace | {"legendgroup": trace["name"], "hovertemplate": "%{y}"}


def _arrow(curve: Curve, tip: float, words: str) -> list[Trace]:
    """An arrow up from each barrier, where the harvest rate has no bound."""
    barriers, group = curve.barriers, {"legendgroup": style.plain(curve.name)}
    x = [place for barrier in barriers for place in (barrier, barrier, np.nan)]
    y = [height for b in barriers for height in (curve.policy[curve.x == b][0], tip, np.nan)]
    marker = {"symbol": "triangle-up", "size": 12, "color": curve.line["color"]}
    head = style.marks(barriers, [tip] * len(barriers), curve.name, marker) | {
        "mode": "markers+text",
        "text": [words] * len(barriers),
        "textposition": "top center",
        "cliponaxis": False,
    }
    shaft = style.line(x, y, curve.name, curve.line)
    return [
        style.decoration(trace) | group | {"name": style.plain(f"{curve.name}, {part}")}
        for trace, part in ((shaft, "barrier"), (head, "barrier's tip"))
    ]


def _threshold_marks(curve: Curve) -> Trace:
    found = changes(curve.x, curve.policy, curve.threshold)
    found = found if len(found) <= _MOST_THRESHOLDS else []
    marker = {
        "color": curve.line["color"],
        "size": 11,
        "symbol": "diamond-open",
        "line": {"width": 2},
    }
    places = [threshold.x for threshold in found]
    return style.marks(places, [0] * len(found), f"{curve.name} threshold", marker) | {
        "legendgroup": style.plain(curve.name),
        "showlegend": False,
        "meta": {"in_print": "Threshold"} if found else {},
        "text": [f"{ACTIONS[each.below]} below, {ACTIONS[each.above]} above" for each in found],
        "hovertemplate": "x = %{x}<br>%{text}<extra></extra>",
    }
