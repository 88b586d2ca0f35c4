"""What all figures share. They are plain dicts, since `go.Figure` is slower than a solve.

Ink and grid colours are left to assets/figures/graph.mjs, which takes them from the page's theme.
"""

import base64
import math
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.kernels import outline

Figure = dict[str, Any]

# Okabe and Ito's colour-blind-safe colours. With the dashes they tell twelve regimes apart.
_COLOURS = ("#1f83c4", "#d55e00", "#009e73", "#cc79a7", "#c98b00", "#56b4e9")
DASHES = ("solid", "12px,4px", "10px,3px,2px,3px", "5px,3px", "18px,4px,5px,4px")
ACCENT = "#1a9488"
NEUTRAL = "#848b96"
BASELINE_LINE = {"color": NEUTRAL, "dash": "2px,3px", "width": 2.5}
LIMIT_LINE = {"color": "#d1495b", "dash": "3px,3px", "width": 2}
LANDMARK = "#9a6fd0"
# Blue restocks and red harvests (ColorBrewer's RdBu).
DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
SEQUENTIAL = "Viridis"
FIELD_INK = "#1c2530"  # for lines and words on a coloured field, which no theme changes

_UNSEEN = 2e-4  # of an axis: a tenth of a pixel, so that a zoomed plot looks right too
_LEGEND_LINE = 60  # characters, of which a swatch takes 8
_MARGIN = {"l": 82, "r": 18, "t": 62, "b": 52}
# 850,000 in full and 1.2M or 1.2B above that, but never 1.2e+9.
_TICKS = {"separatethousands": True, "minexponent": 5, "exponentformat": "B"}


def regime_colour(regime: int) -> str:
    return _COLOURS[regime % len(_COLOURS)]


def regime_line(regime: int) -> dict[str, Any]:
    return {"color": regime_colour(regime), "dash": DASHES[regime % len(DASHES)], "width": 2.5}


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},{opacity})"


def plain(text: str) -> str:
    """A user's text, safe from Plotly's reading of tags. Escaping it again changes nothing."""
    text = re.sub(r"&(?!(amp|lt|gt);)", "&amp;", text) if "&" in text else text
    return text.replace("<", "&lt;").replace(">", "&gt;")


def typeset(text: str) -> str:
    """As `plain`, with the subscripts of B_MSY and F_MSY."""
    text = plain(text)
    return re.sub(r"(?<=\b[BF])_MSY", "<sub>MSY</sub>", text) if "_MSY" in text else text


def listed(values: ArrayLike) -> list[float | None]:
    """Numbers for a trace, with gaps where they are not finite, and no digits too fine to see."""
    numbers = np.array(values, dtype=float, order="C")
    if numbers.size and not outline.shorten(numbers.ravel(), 7):
        return list(np.where(np.isfinite(numbers), numbers, None).tolist())  # type: ignore[call-overload]
    return list(numbers.tolist())


def sparse(x: np.ndarray, y: np.ndarray, height: float) -> tuple[np.ndarray, np.ndarray]:
    """As few points as look the same on an axis of this height. They are too few to hover over."""
    rows = np.array([x, y], dtype=float)
    count = outline.straighten(rows, _UNSEEN * height)
    return rows[0, :count], rows[1, :count]


def line(x: ArrayLike, y: ArrayLike, name: str, stroke: dict[str, Any]) -> dict[str, Any]:
    points = {"x": listed(x), "y": listed(y)}
    return {"type": "scatter", "mode": "lines", "name": typeset(name), "line": stroke, **points}


def marks(x: ArrayLike, y: ArrayLike, name: str, marker: dict[str, Any]) -> dict[str, Any]:
    points = {"x": listed(x), "y": listed(y)}
    return {"type": "scatter", "mode": "markers", "name": typeset(name), "marker": marker, **points}


def filled(
    trace: dict[str, Any], colour: str, opacity: float, fill: str = "tozeroy"
) -> dict[str, Any]:
    return trace | {"fill": fill, "fillcolor": faded(colour, opacity)}


def decoration(trace: dict[str, Any]) -> dict[str, Any]:
    """A trace that guides the eye: it has no place in the legend, under the pointer or in a CSV."""
    return trace | {"showlegend": False, "hoverinfo": "skip", "meta": {"is_decoration": True}}


def colour_bar(title: str) -> dict[str, Any]:
    heading = {"text": plain(title), "side": "right", "font": {"size": 12}}
    return {
        "title": heading,
        "thickness": 12,
        "outlinewidth": 0,
        "ticksuffix": "\u00a0\u00a0",
        **_TICKS,
    }


def heat_map(x: np.ndarray, y: np.ndarray, z: np.ndarray, title: str) -> dict[str, Any]:
    points = {"x": x.tolist(), "y": y.tolist(), "z": packed(z)}
    return {
        "type": "heatmap",
        "name": plain(title),
        "colorscale": SEQUENTIAL,
        "colorbar": colour_bar(title),
        **points,
    }


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": typeset(title), "standoff": 8, "font": {"size": 14}},
        **_TICKS,
        "zeroline": False,
        "ticklabelstandoff": 3,
        "hoverformat": ",.5~r",
        **options,
    }


def behind(title: str, top: float = 1.0) -> dict[str, Any]:
    """An unseen second y axis, for shading. Its title serves the figure's CSV."""
    return axis(title, overlaying="y", visible=False, fixedrange=True, range=[0, top])


def figure(traces: list[dict[str, Any]], title: str, **layout: Any) -> Figure:
    heading = {"text": plain(title), "font": {"size": 15, "weight": 600}}
    legend = {"orientation": "h", "traceorder": "normal", "x": 0, "y": 1, "yanchor": "bottom"}
    entries = [trace.get("name", "") for trace in traces if trace.get("showlegend", True)]
    if sum(len(name) + 8 for name in entries) > _LEGEND_LINE:  # too many for one line on top
        legend |= {"x": 0.02, "xref": "container", "y": 0, "yref": "container"}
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


def round_up(number: float) -> float:
    """The next round number, for the end of an axis that should seldom change."""
    decade = 10.0 ** math.floor(math.log10(number := max(number, 1e-300)))
    rounds = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return float(f"{next(k for k in rounds if k * decade >= number * (1 - 1e-9)) * decade:.2g}")


def padded(values: ArrayLike, share: float = 0.06) -> list[float]:
    """A range that holds the finite values, with some room."""
    low, high, *_ = outline.extremes(np.array(values, dtype=float, order="C").reshape(1, -1), 0)
    low, high = (low, high) if low <= high else (0.0, 1.0)
    room = share * max(high - low, 1e-6 * abs(high)) or 1.0
    return [low - room, high + room]


def packed(values: np.ndarray, kind: str = "f4") -> dict[str, str]:
    """An array in Plotly's binary form, which is several times quicker to send than text."""
    content = base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "shape": ",".join(map(str, values.shape)), "bdata": content}
