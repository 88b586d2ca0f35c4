"""Plotly's colours, dashes and symbols in Matplotlib's terms."""

import re
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_rgba

POINTS_PER_PIXEL = 0.5  # a plot on the page is about twice as wide as a column
Colour = tuple[float, float, float, float]

_DASHES = {"dot": "2,4", "dash": "9,6", "longdash": "16,6", "dashdot": "9,4,2,4"}
_SYMBOLS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "x": "X",
    "cross": "P",
    "star": "*",
    "line-ns": "|",
}


class Ink(NamedTuple):
    is_grey: bool

    def colour(self, css: str, opacity: float = 1.0) -> Colour:
        if css.startswith("rgb"):
            parts = [float(part) for part in re.findall(r"[\d.]+", css)]
            red, green, blue = (part / 255 for part in parts[:3])
            alpha = parts[3] if len(parts) > 3 else 1.0
        else:
            red, green, blue, alpha = to_rgba(css)
        if self.is_grey:  # squared, so that the page's mid tones print dark
            red = green = blue = (0.3 * red + 0.59 * green + 0.11 * blue) ** 2
        return red, green, blue, alpha * opacity

    def scale(self, colorscale: Any) -> Colormap:
        """In grey a scale runs one way, or its two ends could not be told apart."""
        if isinstance(colorscale, str) and not self.is_grey:
            return colormaps[colorscale.lower()]
        places = [0, 1] if isinstance(colorscale, str) else [place for place, _ in colorscale]
        colours: list[Any] = (
            [(shade,) * 3 for shade in np.linspace(0.98, 0.5, len(places))]
            if self.is_grey
            else [self.colour(css) for _, css in colorscale]
        )
        return LinearSegmentedColormap.from_list("", list(zip(places, colours, strict=True)), 1024)

    def stroke(self, line: dict[str, Any], opacity: float = 1.0) -> dict[str, Any]:
        dash = line.get("dash", "solid")
        lengths = re.findall(r"[\d.]+", _DASHES.get(dash, dash))
        pattern = (0, [POINTS_PER_PIXEL * float(length) for length in lengths])
        return {
            "color": self.colour(line.get("color", "#000000"), opacity),
            "linewidth": POINTS_PER_PIXEL * line.get("width", 2),
            "linestyle": pattern if lengths else "-",
        }

    def marks(self, marker: dict[str, Any], opacity: float = 1.0) -> dict[str, Any]:
        symbol = marker.get("symbol", "circle")
        colour = self.colour(marker.get("color", "#000000"), opacity * marker.get("opacity", 1))
        is_open = symbol.endswith("-open")
        return {
            "marker": _SYMBOLS.get(symbol.removesuffix("-open"), "o"),
            "markersize": POINTS_PER_PIXEL
            * marker.get("size", 6)
            * (1.4 if "star" in symbol else 1),
            "markerfacecolor": "none" if is_open else colour,
            "markeredgecolor": colour,
            "markeredgewidth": 0.9 if is_open else 0.0,
        }
