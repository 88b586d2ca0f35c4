"""The parts of the page that are built from the scenario."""

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from layouts import inputs
from layouts.dials import Dial, dials, wording
from layouts.view import View
from solver.scenario import Scenario

_LONG_GROUP = 12


def sliders(scenario: Scenario) -> list[Component]:
    return [
        html.Details(
            [html.Summary(name), *map(inputs.slider, members)],
            open=name != "Switching" or len(members) <= _LONG_GROUP,
        )
        for name, members in dials(scenario).items()
    ]


def slider_names(scenario: Scenario) -> list[str]:
    """Tells when an edited formula has changed which sliders apply."""
    return [dial.path + dial.label for members in dials(scenario).values() for dial in members]


def _boxes(section: BaseModel, prefix: str, *keys: str) -> list[Component]:
    return [inputs.box(prefix + key, *wording(section, key), getattr(section, key)) for key in keys]


def formulas(scenario: Scenario) -> list[Component]:
    boxes = _boxes(scenario, "", "growth", "noise", "price", "cost")
    if scenario.period:
        boxes += _boxes(scenario, "", "period")
    if scenario.market:
        boxes += _boxes(scenario.market, "market.", "drift", "noise", "min", "max")
    return boxes


def numerics(scenario: Scenario) -> list[Component]:
    second = ["time_steps"] if scenario.period else ["price_cells"] if scenario.market else []
    return [
        *_boxes(scenario.grid, "grid.", "max", "cells", *second),
        *_boxes(scenario.control, "control.", "step"),
    ]


def slice_slider(scenario: Scenario, view: View) -> list[Component]:
    if market := scenario.market:
        symbol, low, high, start = "φ", market.min, market.max, (market.min + market.max) / 2
    elif scenario.period:
        symbol, low, high, start = "t", 0.0, scenario.period, 0.0
    else:
        return []
    text = "Where the curves below are taken. The nearest grid line is used."
    value = start if view.slice is None else view.slice
    dial = Dial("view.slice", "Slice at", symbol, text, value, low, high, (high - low) / 100)
    return [inputs.slider(dial)]
