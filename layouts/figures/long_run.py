"""Where the population spends its time under a rule."""

from typing import Any

import numpy as np

from layouts.figures import density, style
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from solver.analysis.evaluation import Evaluation
from solver.analysis.start import Start
from solver.method.yields import Points
from solver.problem.scenario import Scenario

_COLUMNS, _ROWS = 161, 100


def long_run_figures(
    found: Evaluation, scenario: Scenario, start: Start, points: Points | None = None
) -> list[Figure]:
    """None where the long run is extinction, or is not known. `points` are marked."""
    shares = found.long_run.distribution
    if shares is None:
        return []
    reach = max(1.1 * density.quantile(found.x, shares, 0.995), 1.2 * start.limit)
    levels = {"B<sub>MSY</sub>": points.b_msy, "Unharvested": points.unharvested} if points else {}
    levels = {name: level for name, level in levels.items() if level < 2.5 * reach}
    reach = max([reach, *(1.12 * level for level in levels.values())])
    top = min(style.round_up(reach or found.x[-1]), float(found.x[-1]))
    x, heights = density.density(found.x, shares, top)
    labels = Labels(scenario)
    figures = [_overall(x, heights.reshape(-1, len(x)).mean(axis=0), found, start, labels, top)]
    if levels:
        figures[0]["data"].append(_levels(levels))
    if found.t is not None and shares.ndim > 1:
        figures.append(_by_season(x, *_closed(found.t, heights, scenario.period), labels, top))
    return figures


def _overall(
    x: np.ndarray, heights: np.ndarray, found: Evaluation, start: Start, labels: Labels, top: float
) -> Figure:
    heights, tallest = heights / density.peak(heights), 1.08  # so that the axis never moves
    curve = style.line(x, heights, "Long-run distribution", {"color": style.ACCENT, "width": 2.5})
    mean = {"color": style.ACCENT, "width": 1.5, "dash": "8px,4px"}
    traces = [
        style.filled(curve, style.ACCENT, 0.2),
        style.line([found.long_run.mean_population or 0.0] * 2, [0, tallest], "Mean", mean),
        style.line([start.limit] * 2, [0, tallest], "Risk limit", style.LIMIT_LINE),
    ]
    return style.figure(
        traces,
        "Where the population spends its time",
        xaxis=style.axis(labels.population_axis, range=[0, top]),
        yaxis=style.axis("Share of time (peak = 1)", range=[0, tallest], showticklabels=False),
    )


def _levels(levels: dict[str, float]) -> dict[str, Any]:
    marker = {"symbol": "circle-open", "size": 8, "color": style.LANDMARK, "line": {"width": 2}}
    trace = style.marks([*levels.values()], [0] * len(levels), "Reference points", marker)
    words = {"mode": "markers+text", "text": [*levels], "textposition": "top center"}
    return trace | words | {"showlegend": False, "cliponaxis": False}


def _closed(t: np.ndarray, rows: np.ndarray, period: float | None) -> tuple[np.ndarray, np.ndarray]:
    """With the season's end, which is as its start."""
    if period is None or t[-1] >= period:
        return t, rows
    return np.append(t, period), np.vstack([rows, rows[:1]])


def _by_season(
    x: np.ndarray, t: np.ndarray, heights: np.ndarray, labels: Labels, top: float
) -> Figure:
    across, kept = np.linspace(0, top, _COLUMNS), style.thinned(len(t), _ROWS)
    rows = np.array([np.interp(across, x, row, right=0.0) for row in heights[kept]])
    field = style.heat_map(across, t[kept], rows / density.peak(heights), "Density (peak = 1)")
    return style.figure(
        [field | {"zsmooth": "fast", "zmin": 0, "zmax": 1}],
        "Where it is in each season",
        xaxis=style.axis(labels.population_axis, range=[0, top]),
        yaxis=style.axis(labels.time_axis),
    )
