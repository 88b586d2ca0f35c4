"""The parts of a tab's results: words, tables and figures."""

from collections.abc import Sequence
from html import unescape
from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, data
from layouts.figures.style import Figure


class Results:
    """Collects components, and the figures that the script draws into their placeholders."""

    def __init__(self) -> None:
        self.children: list[Component] = []
        self.figures: dict[str, Figure] = {}

    def graphs(self, *figures: Figure, is_tall: bool = False) -> html.Div:
        """A row. Its ids are the same for every answer, so a drag or an export can find them."""
        boxes = []
        for figure in figures:
            key = f"graph-{len(self.figures)}"
            self.figures[key] = figure
            name = aria(label=unescape(figure["layout"]["title"]["text"]))
            boxes.append(
                html.Div(id=key, className="graph", role="figure", disable_n_clicks=True, **name)
            )
        return html.Div(boxes, className="row tall" if is_tall else "row", **data(count=len(boxes)))

    def drawing(self, summary: str, warnings: Sequence[str] = (), **extra: Any) -> dict[str, Any]:
        return {
            "results": html.Div(self.children),
            "figures": self.figures,
            "summary": summary,
            "warnings": list(dict.fromkeys(warnings)),
            **extra,
        }


def tiles(figures: dict[str, str]) -> html.Dl:
    entries = [html.Div([html.Dt(name), html.Dd(text)]) for name, text in figures.items()]
    return html.Dl(entries, className="tiles")


def table(rows: list[list[str]], name: str, has_formulas: bool = True) -> html.Div:
    """Numbers after a column of names. The last column holds formulas, if it `has_formulas`."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in rows[0]]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows[1:]])
    kind = "table" if has_formulas else "table numbers"
    return html.Div(
        html.Table([head, body]), className=kind, tabIndex=0, role="region", **aria(label=name)
    )
