"""The band of best policies that a fit leaves, and one policy's outcomes across it."""

import numpy as np

from layouts.figures import style
from layouts.figures.fit import interval_band
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from solver.analysis.unsure import PlausiblePolicies, barrier_of, middle

_BEST = {"color": style.ACCENT, "width": 2.5}


def band_figure(found: PlausiblePolicies, nodes: np.ndarray, policy: np.ndarray) -> Figure:
    """`policy` is the best fit's, on its `nodes`. A barrier is drawn as the amount above it."""
    labels, x = Labels(found.scenario), found.x
    if np.isfinite(found.barrier).any() or np.isposinf(policy).any():
        title = titled("Take at once", found.scenario.units.population)
        curves = np.maximum(x - found.barrier[:, None], 0)
        best = np.maximum(x - barrier_of(nodes, policy), 0)
    else:
        title, curves, best = labels.control_axis, found.policy, np.interp(x, nodes, policy)
    low, _, high = middle(curves)
    traces = [
        *interval_band(x, low, high, "90% of cases"),
        style.line(x, best, "The best fit", _BEST),
    ]
    return style.figure(
        traces,
        f"The band of best policies{labels.in_regime(found.start.regime - 1)}",
        xaxis=style.axis(labels.population_axis, range=[0, x[-1]]),
        yaxis=style.axis(title),
    )


def outcome_figures(found: PlausiblePolicies) -> list[Figure]:
    labels = Labels(found.scenario)
    capacity = style.axis(titled("The case's capacity K", found.scenario.units.population))
    chosen = {"color": style.regime_colour(0), "size": 8}
    own = {"color": style.NEUTRAL, "size": 9, "symbol": "circle-open"}
    values = [
        style.marks(found.K, found.best_value, "Its own best policy", own),
        style.marks(found.K, found.value, "The chosen policy", chosen),
    ]
    risks = [style.marks(found.K, found.risk, "The chosen policy", chosen) | {"showlegend": False}]
    value_axis = style.axis(labels.aim_axis, rangemode="tozero")
    risk_axis = style.axis("Risk", tickformat=".0%", hoverformat=".1%", range=[-0.04, 1.04])
    return [
        style.figure(values, "Value in each case", xaxis=capacity, yaxis=value_axis),
        style.figure(risks, "Risk in each case", xaxis=capacity, yaxis=risk_axis),
    ]
