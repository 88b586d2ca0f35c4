"""What all figures share. They are plain dicts, since `go.Figure` is slower than a solve.

Ink and grid colours are left to assets/graph.mjs, which takes them from the page's theme.
"""

import base64
import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.problem.scenario import Scenario

Figure = dict[str, Any]

# Okabe and Ito's colour-blind-safe colours. With the dashes they tell twelve regimes apart.
_COLOURS = ("#1f83c4", "#d55e00", "#009e73", "#cc79a7", "#c98b00", "#56b4e9")
_DASHES = ("solid", "12px,4px", "10px,3px,2px,3px", "5px,3px", "18px,4px,5px,4px")
ACCENT = "#1a9488"
NEUTRAL = "#848b96"
BASELINE_LINE = {"color": NEUTRAL, "dash": "2px,3px", "width": 2.5}
# Blue stocks and red harvests (ColorBrewer's RdBu).
DIVERGING = [[0, "#2166ac"], [0.25, "#92c5de"], [0.5, "#f7f7f7"], [0.75, "#f4a582"], [1, "#b2182b"]]
SEQUENTIAL = "Viridis"

_MARGIN = {"l": 70, "r": 16, "t": 62, "b": 52}

POPULATION = "Population x"
VALUE = "Value V"


def regime_colour(regime: int) -> str:
    return _COLOURS[regime % len(_COLOURS)]


def regime_line(regime: int) -> dict[str, Any]:
    return {"color": regime_colour(regime), "dash": _DASHES[regime % len(_DASHES)], "width": 2.5}


def control_title(scenario: Scenario) -> str:
    return "Harvest effort u" if scenario.control.kind == "effort" else "Harvest rate u"


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},{opacity})"


def plain(text: str) -> str:
    """A user's text, safe from Plotly's reading of tags."""
    return html.escape(text, quote=False)


def line(x: ArrayLike, y: ArrayLike, name: str, stroke: dict[str, Any]) -> dict[str, Any]:
    points = {"x": np.asarray(x).tolist(), "y": np.asarray(y).tolist()}
    return {"type": "scatter", "mode": "lines", "name": name, "line": stroke, **points}


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0}


def heat_map(x: np.ndarray, y: np.ndarray, z: np.ndarray, title: str) -> dict[str, Any]:
    points = {"x": x.tolist(), "y": y.tolist(), "z": packed(z)}
    return {
        "type": "heatmap",
        "name": title,
        "colorscale": SEQUENTIAL,
        "colorbar": colour_bar(title),
        **points,
    }


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 14}},
        "zeroline": False,
        "ticklabelstandoff": 3,
        **options,
    }


def figure(traces: list[dict[str, Any]], title: str, **layout: Any) -> Figure:
    heading = {"text": title, "font": {"size": 15, "weight": 600}}
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    if sum(trace.get("showlegend", True) for trace in traces) > 3:  # too many for one line on top
        legend |= {"y": 0, "yref": "container"}
        layout.setdefault("margin", _MARGIN | {"t": 42})
        layout["xaxis"] = layout.get("xaxis", {}) | {"automargin": True}
    return {
        "data": traces,
        "layout": {
            "title": heading | {"x": 0, "y": 1, "yanchor": "top", "pad": {"t": 12, "l": 14}},
            "font": {"family": "system-ui, sans-serif", "size": 13},
            "margin": _MARGIN,
            "legend": legend,
            **layout,
        },
    }


def thinned(count: int, most: int) -> np.ndarray:
    """The indices of at most `most` + 1 evenly spaced points out of `count`, with both ends."""
    return np.append(np.arange(0, count - 1, max(1, -(-(count - 1) // most))), count - 1)


def packed(values: np.ndarray) -> dict[str, str]:
    """An array in Plotly's binary form, which is several times quicker to send than text."""
    content = base64.b64encode(values.astype("<f4").tobytes()).decode()
    return {"dtype": "f4", "shape": ",".join(map(str, values.shape)), "bdata": content}
