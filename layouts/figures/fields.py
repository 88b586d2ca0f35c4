"""Colours and contour lines for a quantity over two axes, placed where its values lie.

Even steps would spend most colours and lines on a narrow steep part, and leave the rest flat.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from layouts.figures import style
from solver.problem.numbers import readable

_LINES = 9
_WIDEST_BAND = 0.4  # of the plot. Lines are evenly stepped unless they would leave a wider one
_VIRIDIS = ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#fde725")


def _spread(values: np.ndarray, low: float, high: float, shares: np.ndarray) -> np.ndarray:
    """Levels between even steps and steps of equal area. Plateaus at the ends do not count."""
    inside = values[(values > low) & (values < high)]
    even = low + shares * (high - low)
    if inside.size < 0.03 * values.size or not inside.size:
        return even
    inside.sort()
    by_area = np.interp(shares * (inside.size - 1), np.arange(inside.size), inside)
    return np.asarray(np.where((shares == 0) | (shares == 1), even, 0.25 * even + 0.75 * by_area))


def colour_scale(z: np.ndarray, is_signed: bool) -> tuple[float, float, list[list[Any]]]:
    """The ends of the scale and its colours. A signed quantity is white at 0."""
    values = z[np.isfinite(z)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    stops: list[tuple[float, str]] = []
    if not is_signed:
        high = high if high > low else low + (abs(low) or 1.0)
        stops += zip(_spread(values, low, high, np.linspace(0, 1, 7)), _VIRIDIS, strict=True)
    else:
        low, high, thirds = min(low, 0.0), max(high, 0.0) or float(low >= 0), np.linspace(0, 1, 4)
        if low < 0:
            stops += zip(_spread(values, low, 0, thirds)[:3], style.DIVERGING[:3], strict=True)
        stops.append((0.0, style.DIVERGING[3]))
        if high > 0:
            stops += zip(_spread(values, 0, high, thirds)[1:], style.DIVERGING[4:], strict=True)
    places = np.clip([(level - low) / (high - low) for level, _ in stops], 0, 1).round(9)
    return (
        low,
        high,
        [[place, colour] for place, (_, colour) in zip(places.tolist(), stops, strict=True)],
    )


def _even_levels(low: float, high: float) -> list[float]:
    step = _round_step((high - low) / (_LINES - 2))
    multiples = range(math.floor(low / step), math.ceil(high / step))
    return [level for k in multiples if low < (level := float(f"{k * step:.12g}")) < high]


def _round_step(most: float) -> float:
    decade = 10.0 ** math.floor(math.log10(most))
    return max(k * decade for k in (1, 2, 5) if k * decade <= most * (1 + 1e-9))


def levels(z: np.ndarray, is_signed: bool) -> list[float]:
    """Round levels for contour lines, or none for a field that only jumps between plateaus."""
    values = z[np.isfinite(z)]
    if not values.size:
        return []
    low, high = float(values.min()), float(values.max())
    sloping = values[(values > low) & (values < high) & (values != 0)]
    if sloping.size < 0.05 * values.size or high - low < 1e-9 * abs(high):
        return []
    even = _even_levels(low, high)
    if np.histogram(sloping, [low, *even, high])[0].max() < _WIDEST_BAND * sloping.size:
        return [each for each in even if each or not is_signed]
    rough = _spread(sloping, low, high, np.linspace(0, 1, _LINES + 2))
    found = set()
    for level, room in zip(rough[1:-1], (rough[2:] - rough[:-2]) / 2, strict=True):
        step = _round_step(room)
        found.add(float(f"{round(level / step) * step:.12g}"))
    return sorted(each for each in found if low < each < high and not (is_signed and each == 0))


def contour_lines(
    x: np.ndarray, y: np.ndarray, z: np.ndarray, heights: list[float]
) -> tuple[list[dict[str, Any]], Iterator[dict[str, Any]]]:
    """The lines as a trace for each sign, negative ones dotted, and their labels as annotations."""
    from contourpy import contour_generator

    generator = contour_generator(x, y, np.ma.masked_invalid(z), line_type="Separate")
    pieces: dict[float, Any] = {height: generator.lines(height) for height in heights}
    traces = []
    for dash, is_negative in (("solid", False), ("3px,3px", True)):
        chosen = [
            each for height in heights if (height < 0) == is_negative for each in pieces[height]
        ]
        gap = np.full((1, 2), np.nan)
        points = np.vstack([gap[:0], *(part for each in chosen for part in (each, gap))])
        stroke = {"color": style.faded(style.FIELD_INK, 0.75), "width": 1, "dash": dash}
        name = "Contours below 0" if is_negative else "Contours"
        traces.append(style.decoration(style.line(points[:, 0], points[:, 1], name, stroke)))
    corner, size = np.array([x[0], y[0]]), np.array([np.ptp(x), np.ptp(y)])
    return traces, _labels(pieces, corner, size)


def _labels(
    pieces: dict[float, list[np.ndarray]], corner: np.ndarray, size: np.ndarray
) -> Iterator[dict[str, Any]]:
    """A label on each long line, clear of the plot's sides and of the labels before it."""
    taken: list[np.ndarray] = []
    for order, (height, lines) in enumerate(pieces.items()):
        for points in sorted(lines, key=len, reverse=True)[:2]:
            shares = (points - corner) / size
            is_free = (np.abs(shares - 0.5) < (0.455, 0.45)).all(axis=1)
            for other in taken:
                is_free &= (np.abs(shares - other) > (0.13, 0.08)).any(axis=1)
            if is_free.any() and np.ptp(shares, axis=0).max() > 0.15:
                wanted = (0.2 + 0.15 * order) % 0.75 + 0.05  # staggered, as lines run side by side
                along = shares[:, int(np.ptp(shares, axis=0).argmax())]
                best = np.where(is_free, np.abs(along - wanted), np.inf).argmin()
                taken.append(shares[best])
                yield field_label(points[best, 0], points[best, 1], readable(height, 8))


def field_label(x: float, y: float, words: str) -> dict[str, Any]:
    return {
        "x": float(x),
        "y": float(y),
        "text": words,
        "showarrow": False,
        "font": {"size": 12, "color": style.FIELD_INK},
        "bgcolor": "rgba(255,255,255,0.8)",
        "borderpad": 0,
    }
