"""How the value, the threshold and the risk vary with one or two parameters."""

from typing import Any

import numpy as np
from plotly.colors import sample_colorscale

from layouts.figures import curves, style
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from layouts.figures.sweep_axes import choices
from solver.analysis.start import Start
from solver.analysis.sweep import Sweep
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario

_FAMILY = 4  # gaps between the curves that are drawn
PERCENT = {"tickformat": ".3~%"}


def sweep_figures(
    found: Sweep, scenario: Scenario, start: Start, measure: str = "value"
) -> list[Figure]:
    """Of two parameters, a map of one measure. Of one, each measure and the family of curves."""
    labels, known = Labels(scenario), choices(scenario)
    names = [known[name].label if name in known else name for name in found.axes]
    axes = list(map(spaced_axis, names, found.axes.values()))
    words = {  # a title, and an axis's
        "value": (labels.aim_name, labels.aim_axis),
        "threshold": ("Where harvesting starts", titled("Threshold", scenario.units.population)),
        "risk": (labels.risk(start), "Risk"),
    }
    if len(axes) == 2:
        return [_map(found, measure, *words[measure], axes)]
    measured = [each for each in words if getattr(found, each) is not None]
    figures = [_against(found, each, *words[each], axes[0]) for each in measured]
    return figures + _families(found, names[0], labels)


def spaced_axis(label: str, values: np.ndarray) -> dict[str, Any]:
    """Logarithmic if the values are spaced so."""
    if len(values) < 3 or values.min() <= 0:
        return style.axis(label)
    steps = np.diff(np.log10(values))
    decades = abs(steps.sum())
    if decades < 0.3 or np.ptp(steps) > 0.2 * abs(steps.mean()):
        return style.axis(label)
    ticks = {"dtick": "D2" if decades <= 3 else 1} if 0.8 < decades < 9 else {}
    return style.axis(label, type="log", tickformat=",.3~r", **ticks)


def _failures(found: Sweep, level: float | None = None) -> dict[str, Any]:
    places = [
        [axis[index[k]] for index in found.failures] for k, axis in enumerate(found.axes.values())
    ]
    heights = places[1] if level is None else [level] * len(places[0])
    marker = {"symbol": "x", "color": "#d55e00", "size": 9}
    return style.marks(places[0], heights, "Failed", marker) | {
        "text": [style.plain(cause) for cause in found.failures.values()],
        "hoverinfo": "text",
        "meta": {"is_decoration": True},
    }


def _against(found: Sweep, measure: str, title: str, y_title: str, axis: dict[str, Any]) -> Figure:
    (places,), values = found.axes.values(), getattr(found, measure)
    curve = style.line(places, values, y_title, {"color": style.ACCENT, "width": 2.5})
    level = float(np.fmin.reduce(values)) if np.isfinite(values).any() else 0.0
    lines = [curve]
    for name, edges in found.further_edges.items() if measure == "threshold" else ():
        line = {"color": style.ACCENT, "width": 1.5, "dash": "dash" if "start" in name else "dot"}
        edges, label = np.where(np.isfinite(edges), edges, np.nan), name.replace("_", " ")
        lines.append(style.line(places, edges, f"{label.capitalize()}s", line))
    lines = [each | {"mode": "lines+markers", "x": places.tolist()} for each in lines]
    return style.figure(
        [*lines, _failures(found, level)],
        title,
        xaxis=axis,
        yaxis=style.axis(y_title, **(PERCENT if measure == "risk" else {})),
        showlegend=len(lines) > 1,
        meta={"opens": list(found.axes)},
    )


def _map(
    found: Sweep, measure: str, title: str, z_title: str, axes: list[dict[str, Any]]
) -> Figure:
    x, y = found.axes.values()
    field = style.heat_map(x, y, getattr(found, measure).T, z_title)
    field["meta"] = {"has_contours": True}  # in print
    field["colorbar"] |= PERCENT if measure == "risk" else {}
    return style.figure(
        [field, _failures(found)],
        title,
        xaxis=axes[0],
        yaxis=axes[1],
        showlegend=False,
        meta={"opens": list(found.axes)},
    )


def _families(found: Sweep, name: str, labels: Labels) -> list[Figure]:
    if found.value_curves is None or found.policy_curves is None:
        return []
    (places,), solved = found.axes.values(), np.flatnonzero(np.isfinite(found.value))
    if not len(solved):
        return []
    drawn = solved[style.thinned(len(solved), _FAMILY)]
    colours = sample_colorscale("Viridis", np.linspace(0.25, 0.8, len(drawn)).tolist())
    lines = [
        curves.Curve(
            readable(places[k]),
            {"color": colour, "dash": dash, "width": 2},
            found.x,
            found.value_curves[k],
            found.policy_curves[k],
        )
        for k, colour, dash in zip(drawn, colours, style.DASHES, strict=False)
    ]
    by, top = f"by {name[0].lower()}{name[1:]}", float(found.x[-1])
    return [
        curves.value_figure(lines, f"{labels.value_name} {by}", labels, top),
        curves.policy_figure(lines, f"Best policy {by}", labels, top, marks_thresholds=False),
    ]
