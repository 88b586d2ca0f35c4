"""The parts of the page that are built from the scenario and the view."""

from collections.abc import Callable
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from layouts import lessons
from layouts.controls import inputs
from layouts.controls.dials import Dial, dials, wording
from layouts.ids import Id
from layouts.view import View
from solver.catalogue import templates
from solver.problem.scenario import Scenario

_LONG_GROUP = 12


class Panel(NamedTuple):
    """A panel is rebuilt when its signature changes, which the user's own edits to it do not do."""

    signature: object
    build: Callable[[], list[Component]]


def panels(scenario: Scenario, view: View) -> dict[Id, Panel]:
    groups, tab = dials(scenario), view.open_tab
    every = [dial for members in groups.values() for dial in members]
    setting = bool(scenario.period), bool(scenario.market)
    ends = scenario.period, scenario.market and (scenario.market.min, scenario.market.max)
    offered = {
        dial.path.split(".")[1]: dial for dial in every if dial.path.startswith("parameters.")
    }
    return {
        Id.SLIDERS: Panel(
            ([dial[:2] for dial in every], scenario.sliders), lambda: _sliders(groups)
        ),
        Id.RANGES: Panel((list(offered), scenario.regimes), lambda: _ranges(scenario, offered)),
        Id.FORMULAS: Panel(setting, lambda: _formulas(scenario)),
        Id.NUMERICS: Panel(setting, lambda: _numerics(scenario)),
        Id.SLICE: Panel(ends, lambda: _slice(scenario, view)),
        Id.OPTIONS: Panel(
            (tab.key, tab.signature(scenario, view)), lambda: tab.options(scenario, view)
        ),
        Id.LESSON: Panel((view.lesson, view.stage), lambda: lessons.card(view)),
    }


def _sliders(groups: dict[str, list[Dial]]) -> list[Component]:
    return [
        html.Details(
            [html.Summary(name), *map(inputs.slider, members)],
            open=name != "Switching" or len(members) <= _LONG_GROUP,
        )
        for name, members in groups.items()
    ]


def _ranges(scenario: Scenario, offered: dict[str, Dial]) -> list[Component]:
    always = {name for name, knob in templates.knobs(scenario).items() if knob.by_regime}
    rows: list[Component] = []
    for name, dial in offered.items():
        row: list[Component] = [
            inputs.box(
                f"sliders.{name}.{end}",
                f"{name} {end}",
                "",
                "An end of its slider.",
                getattr(dial, end),
            )
            for end in ("min", "max")
        ]
        if scenario.regimes > 1 and name not in always:
            row.append(inputs.button(f"{name} by regime", "byRegime", role="switch", value=name))
        rows.append(html.Div(row, className="range"))
    return rows


def _boxes(section: BaseModel, prefix: str, *keys: str) -> list[Component]:
    return [inputs.box(prefix + key, *wording(section, key), getattr(section, key)) for key in keys]


def _formulas(scenario: Scenario) -> list[Component]:
    boxes = _boxes(scenario, "", "growth", "noise", "price", "cost")
    if scenario.period:
        boxes += _boxes(scenario, "", "period")
    if scenario.market:
        boxes += _boxes(scenario.market, "market.", "drift", "noise", "min", "max")
    return boxes


def _numerics(scenario: Scenario) -> list[Component]:
    second = ["time_steps"] if scenario.period else ["price_cells"] if scenario.market else []
    return [
        *_boxes(scenario.grid, "grid.", "max", "cells", *second),
        *_boxes(scenario.control, "control.", "step"),
    ]


def _slice(scenario: Scenario, view: View) -> list[Component]:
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
