"""What was read from a user's files: each column with its role and reason, and its correction."""

import json
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data
from layouts.figures import fit as figures
from layouts.figures.labels import titled
from layouts.tabs.results import Results, table
from solver.fitting.reading.account import ALL_STOCKS, ROLES, Account, Choices, Column, Question
from solver.fitting.reading.series import Series

_MOST_COLUMNS = 200  # that are listed
_MARKS = {"": "As the file shows", ".": "A point, as in 1.5", ",": "A comma, as in 1,5"}


def question(asked: Question) -> html.Div:
    """Each answer is a button, which assets/stock/data.mjs adds to the choices."""
    answers = [button(label, "answer", value=json.dumps(each)) for label, each in asked.answers]
    return html.Div(
        [html.P(asked.cause, role="alert"), html.Div(answers, className="actions")],
        className="warning remark asked",
    )


def what_was_read(
    results: Results, account: Account, series: Series | None, choices: Choices | None
) -> None:
    """With no `choices`, nothing can be corrected."""
    results.children += [html.P(note, className="quiet") for note in account.notes]
    if account.columns:
        results.children.append(_columns(list(account.columns.values()), choices is not None))
    if choices is not None:
        results.children.append(_other_choices(account, choices))
    if series is None:
        return
    columns = [series.catch, *series.indices.values()]
    rows = [["Year", titled("Catch", series.unit or ""), *series.indices]]
    for year, *values in zip(series.years, *columns, strict=True):
        rows.append([str(year), *(f"{each:,.10g}".replace("nan", "") for each in values)])
    results.children += [
        results.graphs(*figures.data_figures(series)),
        html.Div(table(rows, "The data as read"), className="figures series"),
    ]


def _columns(columns: list[Column], may_change: bool) -> html.Div:
    has_files = len({column.source for column in columns}) > 1

    def row(column: Column) -> html.Tr:
        name = [html.Strong(column.name), html.Small(column.source if has_files else "")]
        role: list[Component] = [html.Span(ROLES[column.role], className="paper-only" * may_change)]
        if may_change:
            label = aria(label=f"Role of {column.name}") | data(source=column.source)
            role.append(_menu("column", column.name, ROLES, column.role, **label))
        values = [
            html.Span(column.sketch, className="sketch", **aria(hidden="true")),
            html.Small("; ".join(column.samples)),
        ]
        cells = [html.Td(each) for each in (name, role, column.reason, values)]
        return html.Tr(cells, className="unused" * (column.role == "ignore"))

    head = html.Tr([html.Th(each, scope="col") for each in ("Column", "Role", "Why", "Values")])
    rows = [row(column) for column in columns[:_MOST_COLUMNS]]
    if more := columns[_MOST_COLUMNS:]:
        rows.append(html.Tr(html.Td(f"And {len(more):,} more.")))
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="columns")


def _other_choices(account: Account, choices: Choices) -> html.Div:
    parts: list[Component] = []
    if len(account.stocks) > 1:
        names = {name: name for name in account.stocks}
        if ALL_STOCKS in names:
            names[ALL_STOCKS] = "All: they are one stock"
        menu = _menu("stock", "Stock", {"": "Choose one…"} | names, choices.stock or "")
        parts.append(html.Label([html.Strong("Stock"), menu]))
    menu = _menu("decimal", "Decimal mark", _MARKS, choices.decimal or "")
    parts.append(html.Label([html.Strong("Decimal mark"), menu]))
    if choices != Choices():
        parts.append(button("Undo my corrections", "forgetChoices"))
    return html.Div(parts, className="choices screen-only")


def _menu(
    kind: str, name: str, options: Mapping[str, str], chosen: str, **more: Any
) -> html.Select:
    entries = [
        html.Option(text, value=key, selected=key.casefold() == chosen.casefold())
        for key, text in options.items()
    ]
    return html.Select(entries, name=name, **data(choice=kind, path=f"{kind} {name}"), **more)
