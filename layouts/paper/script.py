"""Figures for a paper, from a script: `harvestlab.figure`."""

import copy
import warnings
from collections.abc import Mapping
from math import log10
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field

from layouts import notebook
from layouts.figures.style import Figure, plain
from layouts.paper.look import MOST_PANELS, Look
from layouts.paper.sheet import drawn
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, read
from solver.problem.result import Result
from solver.problem.scenario import Scenario
from solver.problem.writing import Name, check_outputs, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Sheet

_FORMATS = ("pdf", "svg", "png")


class _Panel(notebook.Place):
    which: str | int = 0
    title: str | None = Field(default=None, max_length=500)
    xlabel: str | None = Field(default=None, max_length=500)
    ylabel: str | None = Field(default=None, max_length=500)
    zlabel: str | None = Field(default=None, max_length=500)
    xlim: tuple[Number, Number] | None = None
    ylim: tuple[Number, Number] | None = None
    legend: bool = True
    contours: bool = True


def figure(panels: Any, path: Name | None, **look: Any) -> "Sheet":
    kind = "pdf" if path is None else Path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise ScenarioError({"path": "The file's name must end in .pdf, .svg or .png."})
    check_outputs([] if path is None else [path])
    figures, scenarios = [], list[Scenario]()
    for number, (result, options) in enumerate(map(_parts, _listed(panels)), 1):
        panel = read(_Panel, options, f"panel {number}")
        figures += [_labelled(each, panel) for each in notebook.chosen(result, panel.which, panel)]
        scenarios += _scenarios(result)
    if not 1 <= len(figures) <= MOST_PANELS:
        raise ScenarioError({"panels": f"Give 1 to {MOST_PANELS} panels, not {len(figures)}."})
    usual = {"width": 175 if len(figures) > 1 and look["columns"] != 1 else 85}
    given = {name: value for name, value in look.items() if value is not None}
    content, notes, sheet = drawn(figures, kind, read(Look, usual | given), scenarios)
    if path is not None:
        write_file(path, content)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return sheet


def _is_pair(panel: Any) -> bool:
    is_two = isinstance(panel, tuple | list) and not isinstance(panel, Result) and len(panel) == 2
    return is_two and isinstance(panel[0], Result) and isinstance(panel[1], Mapping | str | int)


def _listed(panels: Any) -> list[Any]:
    is_pair = _is_pair(panels) and not (isinstance(panels[1], Mapping) and "result" in panels[1])
    is_one = (
        is_pair or isinstance(panels, Result | Mapping | str) or not hasattr(panels, "__iter__")
    )
    return [panels] if is_one else list(panels)


def _parts(panel: Any) -> tuple[Any, dict[str, Any]]:
    if isinstance(panel, Mapping):
        return panel.get("result"), {key: panel[key] for key in panel if key != "result"}
    if not _is_pair(panel):
        return panel, {}
    return panel[0], dict(panel[1]) if isinstance(panel[1], Mapping) else {"which": panel[1]}


def _scenarios(result: Any) -> list[Scenario]:
    found = getattr(result, "scenarios", {"": getattr(result, "scenario", None)}).values()
    return [each for each in found if isinstance(each, Scenario)]


def _labelled(original: Figure, panel: _Panel) -> Figure:
    """Only the user's own labels are read as maths, since elsewhere a $ is money."""
    figure = copy.deepcopy(original)
    layout = figure["layout"]
    frame = layout.get("scene", layout)
    bars = [trace["colorbar"] for trace in figure["data"] if "colorbar" in trace]
    for words, holders in (
        (panel.title, [layout]),
        (panel.xlabel, [frame.setdefault("xaxis", {})]),
        (panel.ylabel, [frame.setdefault("yaxis", {})]),
        (panel.zlabel, [frame["zaxis"]] if "zaxis" in frame else bars),
    ):
        for holder in holders if words is not None else ():
            holder["title"] = {"text": plain(words or ""), "has_maths": True}
    for name, ends in (("x", panel.xlim), ("y", panel.ylim)):
        if ends is not None:
            is_log = frame[f"{name}axis"].get("type") == "log"
            if ends[0] == ends[1] or (is_log and min(ends) <= 0):
                cause = "Give two different ends, which on a logarithmic axis are above 0."
                raise ScenarioError({f"{name}lim": cause})
            frame[f"{name}axis"]["range"] = list(map(log10, ends) if is_log else ends)
    layout["showlegend"] = panel.legend and layout.get("showlegend", True)
    for trace in figure["data"] if not panel.contours else ():
        trace.get("meta", {}).pop("has_contours", None)
    return figure
