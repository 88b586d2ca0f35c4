"""The short form for a stock of one's own. assets/stock/stock.mjs builds it and sends it."""

import json
from typing import Any

from dash import html

from layouts.controls.inputs import button, data
from solver.catalogue.own_stock import OwnStock
from solver.problem.fields import read
from solver.problem.scenario import Scenario

# Each field's placeholder, which is what a blank means unless it is marked as an example.
_GROUPS = {
    "Names": {"name": "Your stock", "unit": "such as tonnes", "money": "such as €"},
    "The stock": {
        "growth_rate": "such as 0.4",
        "capacity": "such as 1.2 million",
        "variability": "10%",
        "present": "half of K",
    },
    "Money": {"price": "1", "cost": "0", "discount": "5%"},
    "Bad years, if there are any": {"bad_by": "", "bad_every": "", "bad_for": ""},
}


def form_button() -> html.Button:
    def entry(key: str, example: str) -> dict[str, str | None]:
        field = OwnStock.model_fields[key]
        return {
            "key": key,
            "label": field.title,
            "help": field.description or "",
            "example": example,
        }

    groups = [
        {"legend": legend, "fields": [entry(*each) for each in examples.items()]}
        for legend, examples in _GROUPS.items()
    ]
    return button(
        "Your own stock…", "ownStock", className="primary", **data(form=json.dumps(groups))
    )


def from_form(typed: dict[str, Any]) -> tuple[Scenario, dict[str, Any]]:
    """The scenario, and the keys of the view that opens it."""
    stock = read(OwnStock, {key: text for key, text in typed.items() if str(text).strip()})
    return stock.scenario(), {"tab": "advice", "origin": "form", "x0": stock.present}
