"""A sheet as a surface with a mesh, and as a map with labelled contour lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from layouts.figures import fields, style
from layouts.figures.sheets import Sheet
from layouts.figures.style import Figure

_MESH_LINES = 16
_SURFACE_COLUMNS = 81
_INSTANT = "#f4a582"  # where all is taken at once


def _field(sheet: Sheet, every: int, prefix: str, alike: np.ndarray | None) -> dict[str, Any]:
    """`alike` has the values of all the sheets that share one scale of colours."""
    low, high, colours = fields.colour_scale(sheet.z if alike is None else alike, sheet.is_signed)
    z = sheet.z[::every, ::every]
    # Single precision cannot tell apart the values of a stock that is hardly discounted.
    is_fine = high - low < 1e-3 * abs(high)
    return {
        "name": style.plain(sheet.z_title),
        "x": style.listed(sheet.x[::every]),
        "y": style.listed(sheet.y[::every]),
        "z": style.packed(np.where(np.isfinite(z), z, np.nan), "f8" if is_fine else "f4"),
        "colorscale": colours,
        f"{prefix}min": low,
        f"{prefix}max": high,
        "zhoverformat": ",.5~r",
        "hovertemplate": f"x = %{{x}}<br>{sheet.y_symbol} = %{{y}}<br>"
        f"{'u' if sheet.is_policy else 'V'}{' change' * sheet.is_change} = %{{z}}<extra></extra>",
    }


def surface_figure(sheet: Sheet, title: str) -> Figure:
    def mesh(nodes: np.ndarray) -> dict[str, Any]:
        ends = {"start": nodes[0], "end": nodes[-1], "size": np.ptp(nodes) / _MESH_LINES}
        return {"show": True, "color": "#4a5461", "width": 1, "highlight": False, **ends}

    trace = {
        "type": "surface",
        **_field(sheet, -(-len(sheet.x) // _SURFACE_COLUMNS), "c", None),
        "showscale": False,
        "contours": {"x": mesh(sheet.x), "y": mesh(sheet.y), "z": {"highlight": False}},
        "lighting": {"ambient": 0.85, "diffuse": 0.35, "specular": 0},
    }
    titles = {"xaxis": sheet.x_title, "yaxis": sheet.y_title, "zaxis": sheet.z_title}
    scene: dict[str, Any] = {
        name: {
            "title": {"text": style.plain(text), "font": {"size": 12}},
            "tickfont": {"size": 11},
            "nticks": 5,
            "hoverformat": ",.5~r",
        }
        for name, text in titles.items()
    }
    scene["camera"] = {
        "eye": {"x": -1.3, "y": -1.85, "z": 1.0},
        "center": {"x": -0.08, "z": -0.15},
    }
    scene["aspectratio"] = {"x": 1.2, "y": 1.1, "z": 0.75}
    return style.figure([trace], title, scene=scene, margin={"l": 0, "r": 0, "t": 30, "b": 0})


def contour_figure(
    sheet: Sheet, title: str, slice_at: float | None = None, alike: np.ndarray | None = None
) -> Figure:
    heights = fields.levels(sheet.z if alike is None else alike, sheet.is_signed)
    lines, labels = fields.contour_lines(sheet.x, sheet.y, sheet.z, heights)
    notes = [] if sheet.is_rough else list(labels)  # they are a third of the time of a redraw
    has_gaps = not np.isfinite(sheet.z).all()
    field = {
        "type": "heatmap",
        **_field(sheet, 1, "z", alike),
        "zsmooth": False if has_gaps else "fast",
        "hoverongaps": False,
        "colorbar": style.colour_bar(sheet.z_title),
        "showscale": bool(sheet.z[np.isfinite(sheet.z)].any()),
    }
    traces = [field, *lines, *_edges(sheet)]
    if slice_at is not None:
        stroke = {"color": "#009e73", "width": 2.5, "dash": "8px,5px"}
        cut = style.line([0, sheet.x[-1]], [slice_at] * 2, "Slice", stroke)
        traces.append(style.decoration(cut) | {"meta": {"is_decoration": True, "is_cursor": True}})
    shapes = []
    if sheet.is_policy and not sheet.is_change:
        notes += _region_names(sheet) if has_gaps or not heights else []
        if has_gaps:
            whole = {"x0": 0, "x1": sheet.x[-1], "y0": sheet.y[0], "y1": sheet.y[-1]}
            paint = {"fillcolor": _INSTANT, "layer": "below", "line": {"width": 0}}
            shapes.append({"type": "rect", **whole, **paint})
    return style.figure(
        traces,
        title,
        xaxis=style.axis(
            sheet.x_title, range=[sheet.x[0], sheet.x[-1]], showgrid=False, ticks="outside"
        ),
        yaxis=style.axis(
            sheet.y_title, range=[sheet.y[0], sheet.y[-1]], showgrid=False, ticks="outside"
        ),
        annotations=notes,
        shapes=shapes,
        showlegend=True,
    )


def _edges(sheet: Sheet) -> Iterator[dict[str, Any]]:
    """Between the two lines, if they part, nothing is done."""
    restock, harvest = sheet.edges.T
    stroke = {"color": "#59636f" if sheet.is_signed else "#f08a4b", "width": 3}
    if np.isfinite(harvest).any():
        yield style.line(harvest, sheet.y, "Harvest starts", stroke)
    if np.isfinite(restock).any() and not np.allclose(restock, harvest, equal_nan=True):
        yield style.line(restock, sheet.y, "Restocking ends", stroke | {"dash": "7px,3px"})


def _region_names(sheet: Sheet) -> Iterator[dict[str, Any]]:
    """For a policy that jumps, whose colours and lines say little."""
    regions = {
        "Restock": sheet.z < 0,
        "Wait": sheet.z == 0,
        "Harvest": (sheet.z > 0) & np.isfinite(sheet.z),
        "Take at once": np.isposinf(sheet.z),
    }
    for name, is_inside in regions.items():
        widths = is_inside.mean(axis=1)
        if len(roomy := np.flatnonzero(widths > max(0.16, 0.6 * widths.max()))) > 4:
            row = roomy[len(roomy) // 2]
            yield fields.field_label(float(np.median(sheet.x[is_inside[row]])), sheet.y[row], name)
