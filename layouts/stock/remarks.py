"""A fit's doubts and warnings, as they stand above its results."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component


def alert(verdict: str, doubts: Sequence[str]) -> html.P:
    reasons = f" {' '.join(doubts)}"
    return html.P([html.Strong(verdict), reasons], className="error remark", role="alert")


def remarks(warnings: Sequence[str], notes: Sequence[str] = ()) -> list[Component]:
    return [
        *(html.P(each, className="warning remark") for each in warnings),
        *(html.P(each, className="quiet") for each in notes),
    ]
