"""What the export dialog asks for, and the file that answers it."""

import base64
import copy
import math
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from layouts.figures.style import Figure, plain
from layouts.paper.look import MOST_PANELS, Look
from layouts.paper.table import figure_rows
from solver.method.policy.tables import csv_text
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.scenario import Scenario


class Panel(Section):
    """One of the drawing's figures, as the user has zoomed and turned it."""

    id: str = Field(max_length=100)
    source: WholeNumber = Field(default=0, ge=0)  # counted from 1, or 0 for the tab in view
    exhibit: str = Field(default="", max_length=100)  # such as "Figure 2", to go before its title
    x: tuple[Number, Number] | None = None
    y: tuple[Number, Number] | None = None
    eye: tuple[Number, Number, Number] | None = None
    hidden: tuple[str, ...] = Field(default=(), max_length=200)  # the traces' names

    def of(self, figures: dict[str, Figure]) -> Figure:
        if self.id not in figures:
            raise ScenarioError({"": "That figure is no longer on the page."})
        figure = copy.deepcopy(figures[self.id])
        layout = figure["layout"]
        if self.exhibit:
            layout["title"]["text"] = f"{plain(self.exhibit)}: {layout['title']['text']}"
        figure["data"] = [
            trace
            for trace in figure["data"]
            if trace.get("name") not in self.hidden and not trace.get("meta", {}).get("is_cursor")
        ]
        for name, ends in (("xaxis", self.x), ("yaxis", self.y)):
            axis = layout.get(name, {})
            widest = 300 if axis.get("type") == "log" else 1e300  # a log range holds exponents
            if ends and ends[0] != ends[1] and max(map(math.fabs, ends)) < widest:
                layout[name] = axis | {"range": list(ends)}
        if self.eye and "scene" in layout:
            layout["scene"]["camera"] = {"eye": dict(zip("xyz", self.eye, strict=True))}
        return figure


class Order(Look):
    """`sources` are the states of the page from which earlier panels were collected."""

    name: Literal["picture"] = "picture"
    format: Literal["svg", "pdf", "png", "csv"]
    panels: tuple[Panel, ...] = Field(min_length=1, max_length=MOST_PANELS)
    sources: tuple[dict[str, Any], ...] = Field(default=(), max_length=MOST_PANELS)


def fulfil(
    order: Order, figures: dict[str, Figure], scenario: Scenario | None = None,
    collected: Sequence[tuple[dict[str, Figure], Scenario | None]] = (),
) -> dict[str, Any]:  # fmt: skip
    """The reply to an order: the file in base64, and anything to say about it.

    `collected` has the figures and the scenario of each of its sources.
    """
    if any(panel.source > len(collected) for panel in order.panels):
        raise ScenarioError({"": "That figure is no longer on the page."})
    origins = [[(figures, scenario), *collected][panel.source] for panel in order.panels]
    chosen = [panel.of(origin[0]) for panel, origin in zip(order.panels, origins, strict=True)]
    scenarios, notes = [origin[1] for origin in origins], list[str]()
    if order.format == "csv":
        # The mark tells a spreadsheet that the units and names are in UTF-8.
        content = csv_text(figure_rows(chosen, scenarios)).encode("utf-8-sig", errors="replace")
    else:
        from layouts.paper.sheet import drawn

        content, notes, _ = drawn(chosen, order.format, order, list(filter(None, scenarios)))
    return {"file": base64.b64encode(content).decode(), "notes": notes}
