"""One Plotly figure drawn into Matplotlib's axes."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory

from layouts.figures.style import Figure
from layouts.paper import axes as axis_style
from layouts.paper.ink import POINTS_PER_PIXEL, Ink
from layouts.paper.reading import Trace, axis_key, numbers, text
from solver.problem.numbers import readable

SMALL_TYPE = 7  # points: the least that journals accept
_MOST_CELLS, _BANDS = 10_000, 65
_STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}

Keys = dict[str, list[Artist]]
"""What the legend shows for each name."""


def draw_flat(main: Axes, figure: Figure, ink: Ink) -> Keys:
    layout, keys = figure["layout"], {}
    by_axis: dict[str, Axes] = {"yaxis": main}
    previous: Trace | None = None
    for trace in figure["data"]:
        name = axis_key(trace, "y")
        if name not in by_axis:
            by_axis[name] = _behind(main)
        axes = by_axis[name]
        if trace["type"] == "heatmap":
            _heat_map(axes, trace, layout, ink)
            continue
        drawn = (
            _bars(axes, trace, ink)
            if trace["type"] == "bar"
            else _scatter(axes, trace, previous, ink)
        )
        previous = trace
        listed = trace.get("showlegend", True) and trace.get("name")
        if drawn and (entry := trace.get("meta", {}).get("in_print", listed)):
            keys[text(entry)] = drawn
    axis_style.set_range(main.xaxis, layout.get("xaxis", {}))
    axis_style.label(main.xaxis, layout.get("xaxis", {}))
    for name, axes in by_axis.items():
        settings = layout.get(name, {})
        axis_style.set_range(axes.yaxis, settings)
        axis_style.label(axes.yaxis, settings)
        if settings.get("visible") is False:
            axes.yaxis.set_visible(False)
        elif axes is not main:
            axes.spines["right"].set_visible(True)
    if layout.get("yaxis", {}).get("zeroline"):
        main.axhline(0, color="0.6", linewidth=0.4, zorder=0.5)
    main.set_autoscale_on(False)
    for trace in figure["data"]:
        if trace.get("meta", {}).get("has_contours"):
            _contour_lines(main, trace, ink)
    for shape in layout.get("shapes", ()):
        _shape(main, shape, ink)
    for note in layout.get("annotations", ()):
        _annotation(main, note, ink)
    return keys if layout.get("showlegend", True) else {}


def _behind(main: Axes) -> Axes:
    second: Axes = main.twinx()
    second.set_zorder(main.get_zorder() - 1)
    main.patch.set_visible(False)
    return second


def _scatter(axes: Axes, trace: Trace, previous: Trace | None, ink: Ink) -> list[Artist]:
    x, y, line = numbers(trace["x"]), numbers(trace["y"]), trace.get("line", {})
    modes, opacity = trace.get("mode", "lines").split("+"), trace.get("opacity", 1.0)
    steps = _STEPS.get(line.get("shape"), "default")
    drawn: list[Artist] = []
    if not len(x):
        return drawn
    if fill := trace.get("fill"):
        paint: Any = {"facecolor": ink.colour(trace["fillcolor"], opacity), "linewidth": 0}
        if fill == "toself":
            drawn += axes.fill(x, y, **paint)
        else:
            floor = numbers(previous["y"]) if fill == "tonexty" and previous else 0.0
            step: Any = steps.partition("-")[2] or None
            drawn.append(axes.fill_between(x, floor, y, step=step, **paint))
    if "lines" in modes and line.get("width", 2):
        drawn += axes.plot(x, y, drawstyle=steps, **ink.stroke(line, opacity))
    marker = {"color": line.get("color", "#000000")} | trace.get("marker", {})
    if "markers" in modes and not isinstance(marker["color"], str):
        paint = {
            "c": numbers(marker["color"]),
            "cmap": ink.scale(marker.get("colorscale", "Viridis")),
        }
        axes.scatter(x, y, s=(POINTS_PER_PIXEL * marker.get("size", 6)) ** 2, zorder=3, **paint)
    elif "markers" in modes:
        drawn += axes.plot(x, y, linestyle="none", zorder=3, **ink.marks(marker, opacity))
    if bars := trace.get("error_y"):
        reach = [numbers(bars.get("arrayminus", bars["array"])), numbers(bars["array"])]
        axes.errorbar(x, y, reach, fmt="none", ecolor=ink.colour(marker["color"]), elinewidth=0.6)
    if "text" in modes:
        _point_labels(axes, trace, x, y)
    return drawn


def _point_labels(axes: Axes, trace: Trace, x: np.ndarray, y: np.ndarray) -> None:
    words = np.broadcast_to(trace["text"], len(x))
    places = np.broadcast_to(trace.get("textposition", "middle center"), len(x))
    for across, up, word, place in zip(x, y, words, places, strict=True):
        vertical, horizontal = place.split()
        right = {"left": -1, "center": 0, "right": 1}[horizontal]
        above = {"bottom": -1, "middle": 0, "top": 1}[vertical]
        axes.annotate(
            text(word),
            (across, up),
            (3 * right, 3 * above),
            textcoords="offset points",
            ha=("right", "center", "left")[right + 1],
            va=("top", "center", "bottom")[above + 1],
            fontsize=SMALL_TYPE,
            in_layout=False,
        )


def _bars(axes: Axes, trace: Trace, ink: Ink) -> list[Artist]:
    x = numbers(trace["x"])
    width = 0.9 * (np.diff(x).min() if len(x) > 1 else 1.0)
    colour = ink.colour(trace.get("marker", {}).get("color", "#888888"), trace.get("opacity", 1.0))
    if trace.get("orientation") == "h":
        return list(axes.barh(numbers(trace["y"]), x, 0.8, color=colour))[:1]
    return list(axes.bar(x, numbers(trace["y"]), width, color=colour))[:1]


def _heat_map(axes: Axes, trace: Trace, layout: dict[str, Any], ink: Ink) -> None:
    """In vectors: a cell for each point, or where those are many or smooth, bands of colour."""
    x, y, z = (numbers(trace[letter]) for letter in "xyz")
    z, logs = (
        np.ma.masked_invalid(z),
        [layout.get(f"{k}axis", {}).get("type") == "log" for k in "xy"],
    )
    norm = Normalize(trace.get("zmin"), trace.get("zmax"))
    norm.autoscale_None(z if z.count() else np.zeros(1))
    paint: Any = {"cmap": ink.scale(trace["colorscale"]), "norm": norm}
    is_smooth = (trace.get("zsmooth") or z.size > _MOST_CELLS) and min(z.shape) > 1
    if is_smooth and norm.vmax > norm.vmin:  # type: ignore[operator]
        levels = np.linspace(norm.vmin, norm.vmax, _BANDS)  # type: ignore[arg-type]
        field: Any = axes.contourf(x, y, z, levels, extend="both", **paint)
    else:
        field = axes.pcolormesh(*map(_edges, (x, y), logs), z, **paint)
    field.set(edgecolor="face", linewidth=0.15)  # or viewers show seams
    axes.spines[:].set_visible(True)
    if trace.get("showscale", True):
        bar = axes.figure.colorbar(ScalarMappable(**paint), ax=axes, aspect=25, pad=0.02)
        bar.solids.set(rasterized=False, edgecolor="face", linewidth=0.15)  # type: ignore[union-attr]
        axis_style.label(bar.ax.yaxis, trace.get("colorbar", {}))


def _edges(centres: np.ndarray, is_log: bool) -> np.ndarray:
    places = np.log(centres) if is_log else centres
    padded = np.pad(places, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2 + (np.array([-0.5, 0.5]) if len(places) == 1 else 0.0)
    return np.exp(edges) if is_log else edges


def _contour_lines(axes: Axes, trace: Trace, ink: Ink) -> None:
    """Drawn once the axes have their scales, by which the labels are placed."""
    x, y, z = (numbers(trace[letter]) for letter in "xyz")
    known = z[np.isfinite(z)]
    if min(z.shape) < 2 or len(known) < 4 or np.ptp(known) <= 1e-9 * np.abs(known).max():
        return
    levels = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(known.min(), known.max())
    if not len(levels := [level for level in levels if known.min() < level < known.max()]):
        return
    shades = ink.scale(trace["colorscale"])((np.array(levels) - known.min()) / np.ptp(known))
    colours = ["black" if shade[:3] @ [0.3, 0.59, 0.11] > 0.45 else "white" for shade in shades]
    lines = axes.contour(x, y, np.ma.masked_invalid(z), levels, colors=colours, linewidths=0.6)
    is_share = trace.get("colorbar", {}).get("tickformat", "").endswith("%")
    words = {
        each: f"{readable(100 * each, 6)}%" if is_share else readable(each, 6) for each in levels
    }
    lines.set_linestyle("-")
    axes.clabel(lines, fmt=words, fontsize=SMALL_TYPE, inline_spacing=2)


def _frame(axes: Axes, part: dict[str, Any]) -> Any:
    """Where a shape or a note measures from: the data, or the sides of the plot."""
    by_sides = [part.get(f"{letter}ref", "").endswith(("paper", "domain")) for letter in "xy"]
    return blended_transform_factory(*(axes.transAxes if by else axes.transData for by in by_sides))


def _shape(axes: Axes, shape: dict[str, Any], ink: Ink) -> None:
    x0, x1, y0, y1 = (shape[key] for key in ("x0", "x1", "y0", "y1"))
    frame = _frame(axes, shape)
    if shape["type"] == "line":
        axes.plot([x0, x1], [y0, y1], transform=frame, **ink.stroke(shape.get("line", {})))
        return
    colour = ink.colour(shape["fillcolor"], shape.get("opacity", 1.0))
    paint: Any = {"facecolor": colour, "zorder": 0 if shape.get("layer") == "below" else 1.5}
    axes.add_artist(Rectangle((x0, y0), x1 - x0, y1 - y0, transform=frame, **paint))


def _annotation(axes: Axes, note: dict[str, Any], ink: Ink) -> None:
    backing = note.get("bgcolor") and {
        "facecolor": ink.colour(note["bgcolor"]),
        "edgecolor": "none",
        "pad": 0.8,
    }
    axes.text(
        note["x"],
        note["y"],
        text(note["text"]),
        transform=_frame(axes, note),
        ha=note.get("xanchor", "center"),
        va=note.get("yanchor", "middle").replace("middle", "center"),
        rotation=-note.get("textangle", 0),
        fontsize=SMALL_TYPE,
        bbox=backing or None,
        clip_on=True,
        in_layout=False,
    )


def draw_surface(axes: Any, figure: Figure, ink: Ink) -> Keys:
    (trace,), scene = figure["data"], figure["layout"]["scene"]
    x, y, z = (numbers(trace[letter]) for letter in "xyz")
    across, down = np.meshgrid(x, y)
    axes.computed_zorder = False
    axes.plot_surface(
        across,
        down,
        z,
        cmap=ink.scale(trace["colorscale"]),
        norm=Normalize(trace.get("cmin"), trace.get("cmax")),
        rcount=24,
        ccount=32,
        edgecolor=(0.1, 0.1, 0.1, 0.6),
        linewidth=0.15,
    )
    eye = scene["camera"]["eye"]
    axes.view_init(
        math.degrees(math.atan2(eye["z"], math.hypot(eye["x"], eye["y"]))),
        math.degrees(math.atan2(eye["y"], eye["x"])),
    )
    axes.set_box_aspect([scene["aspectratio"][letter] for letter in "xyz"], zoom=1.0)
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    for letter in "xyz":
        axis = getattr(axes, f"{letter}axis")
        axis_style.label(axis, scene[f"{letter}axis"], ticks=4)
        axis.labelpad = -5
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_tick_params(pad=-2)
    axes.zaxis.set_rotate_label(False)
    axes.zaxis.label.set_rotation(90)
    return {}
