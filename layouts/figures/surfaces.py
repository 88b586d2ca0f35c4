"""A quantity over population and time, or population and price: a surface and a contour plot."""

from typing import Any, NamedTuple

import numpy as np

from layouts.controls.dials import nice
from layouts.figures import style
from layouts.figures.display import second_axis
from layouts.figures.style import Figure
from solver.method.solution import Solution
from solver.problem.scenario import Scenario


class Sheet(NamedTuple):
    """`z` and `policy` are indexed [y, x]. A signed quantity gets a scale centred on 0."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    policy: np.ndarray
    y_symbol: str
    z_title: str
    signed: bool

    @property
    def y_title(self) -> str:
        return "Time t" if self.y_symbol == "t" else "Price state φ"

    def thinned(self, columns: int, rows: int) -> "Sheet":
        across, down = style.thinned(len(self.x), columns), style.thinned(len(self.y), rows)
        kept = np.ix_(down, across)
        return self._replace(
            x=self.x[across], y=self.y[down], z=self.z[kept], policy=self.policy[kept]
        )


def sheet_of(
    scenario: Scenario,
    solution: Solution,
    quantity: str,
    regime: int,
    less: np.ndarray | None = None,
) -> Sheet:
    """The value or policy of one regime, or its difference from `less`."""
    second = second_axis(solution)
    assert second is not None
    symbol, y = second
    z, policy = getattr(solution, quantity)[regime], solution.policy[regime]
    title = style.VALUE if quantity == "value" else style.control_title(scenario)
    if less is not None:
        z, title = z - less, f"Change in {title[-1]}"
    if scenario.period:  # close the period
        y, z, policy = (
            np.append(y, scenario.period),
            np.vstack([z, z[:1]]),
            np.vstack([policy, policy[:1]]),
        )
    return Sheet(solution.x, y, z, policy, symbol, title, quantity == "policy" or less is not None)


def _colours(sheet: Sheet, prefix: str) -> dict[str, Any]:
    if not sheet.signed:
        return {"colorscale": style.SEQUENTIAL}
    reach = float(np.nanmax(np.abs(sheet.z))) or 1.0
    return {"colorscale": style.DIVERGING, f"{prefix}min": -reach, f"{prefix}max": reach}


def _data(sheet: Sheet) -> dict[str, Any]:
    return {
        "x": sheet.x.tolist(),
        "y": sheet.y.tolist(),
        "z": style.packed(sheet.z),
        "hovertemplate": f"x = %{{x:.4g}}<br>{sheet.y_symbol} = %{{y:.3g}}<br>"
        f"{sheet.z_title} = %{{z:.5g}}<extra></extra>",
    }


def surface_figure(sheet: Sheet, title: str) -> Figure:
    trace = {
        "type": "surface",
        **_data(sheet.thinned(100, 50)),
        **_colours(sheet, "c"),
        "showscale": False,
        "lighting": {"ambient": 0.85, "diffuse": 0.35, "specular": 0},
    }
    if np.array_equal(sheet.z, sheet.policy):  # the stock/harvest boundary
        reach = 2 * trace["cmax"]
        level = {"show": True, "start": 0, "end": reach, "size": reach, "color": "#111"}
        trace["contours"] = {"z": level}
    titles = {"xaxis": style.POPULATION, "yaxis": sheet.y_title, "zaxis": sheet.z_title}
    scene: dict[str, Any] = {
        name: {"title": {"text": text, "font": {"size": 12}}, "tickfont": {"size": 11}, "nticks": 6}
        for name, text in titles.items()
    }
    scene["camera"] = {
        "eye": {"x": -1.25, "y": -1.75, "z": 0.95},
        "center": {"x": -0.08, "z": -0.15},
    }
    scene["aspectratio"] = {"x": 1.25, "y": 1, "z": 0.7}
    return style.figure([trace], title, scene=scene, margin={"l": 0, "r": 0, "t": 30, "b": 0})


def contour_figure(sheet: Sheet, title: str, slice_at: float | None = None) -> Figure:
    sheet = sheet.thinned(250, 100)
    filled = {
        "type": "contour",
        **_data(sheet),
        **_colours(sheet, "z"),
        "ncontours": 24,
        "line": {"width": 0},
        "colorbar": style.colour_bar(sheet.z_title),
    }
    if sheet.signed:  # 0 lies in the middle of a band, so that no change is drawn in no colour
        size = 2 * filled["zmax"] / 23
        filled["contours"] = {"start": -10.5 * size, "end": 10.6 * size, "size": size}
        # Left alone, Plotly would label the bands' edges, which are neither round nor 0.
        filled["colorbar"] |= {"tick0": 0, "dtick": nice(filled["zmax"] / 2)}
    # The edges of stocking and of harvesting. Between them, if they part, nothing is done.
    boundary = {
        "type": "contour",
        "name": "Stock/harvest boundary",
        "x": sheet.x[1:].tolist(),
        "y": filled["y"],
        "z": style.packed(np.sign(sheet.policy[:, 1:])),
        "contours": {"coloring": "none", "start": -0.5, "end": 0.5, "size": 1},
        "line": {"color": "#59636f" if sheet.signed else "#f08a4b", "width": 2},
        "showscale": False,
        "showlegend": True,
        "hoverinfo": "skip",
    }
    traces = [filled, boundary]
    if slice_at is not None:
        traces.append({
            "type": "scatter",
            "mode": "lines",
            "name": "Slice",
            "x": [0, sheet.x[-1]],
            "y": [slice_at, slice_at],
            "line": {"color": "#009e73", "width": 3, "dash": "dash"},
            "hoverinfo": "skip",
        })  # fmt: skip
    return style.figure(
        traces,
        title,
        xaxis=style.axis(style.POPULATION, range=[0, sheet.x[-1]]),
        yaxis=style.axis(sheet.y_title, range=[sheet.y[0], sheet.y[-1]]),
    )
