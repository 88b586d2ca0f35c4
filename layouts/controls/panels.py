"""The parts of the page that are built from the scenario and the view."""

from collections.abc import Callable
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from layouts import lessons, question
from layouts.controls import inputs, sidebar, view_bar
from layouts.controls.dials import Dial, dials, split_names, wording
from layouts.ids import Id
from layouts.view import View
from solver.problem.keys import formulas
from solver.problem.scenario import Scenario

_UNITS = {"population": "tonnes", "time": "year", "money": "€"}  # examples


class Panel(NamedTuple):
    """A panel is rebuilt when its signature changes, which the user's own edits to it do not do."""

    signature: object
    build: Callable[[], list[Component]]


def panels(scenario: Scenario, view: View) -> dict[Id, Panel]:
    groups, tab = dials(scenario), view.open_tab
    every = [dial for members in groups.values() for dial in members]
    labels = [(dial.path, dial.label, dial.symbol, dial.detail, dial.scale) for dial in every]
    setting = bool(scenario.period), bool(scenario.interval), list(formulas(scenario))
    offered = {
        dial.path.split(".")[1]: dial for dial in every if dial.path.startswith("parameters.")
    }
    asked = _question(scenario, view)
    return {
        Id.QUESTION: Panel(asked, lambda: asked),
        Id.SLIDERS: Panel(
            (labels, scenario.sliders, sidebar.signature(scenario)),
            lambda: sidebar.build(scenario, groups),
        ),
        Id.RANGES: Panel((list(offered), scenario.regimes), lambda: _ranges(scenario, offered)),
        Id.FORMULAS: Panel(setting, lambda: _formulas(scenario)),
        Id.NAMES: Panel(scenario.regimes, lambda: [_name(scenario), *_names(scenario)]),
        Id.NUMERICS: Panel((setting, scenario.grid), lambda: _numerics(scenario)),
        Id.VIEW_BAR: Panel(view_bar.signature(scenario), lambda: view_bar.build(scenario, view)),
        Id.OPTIONS: Panel(
            (tab.key, tab.signature(scenario, view)), lambda: tab.options(scenario, view)
        ),
        Id.LESSON: Panel((view.lesson, view.stage, view.student), lambda: lessons.card(view)),
    }


def _name(scenario: Scenario) -> Component:
    text = "The scenario's name, for its report and its files. Type to rename it."
    return inputs.words("name", "Name", text, scenario.name, "Name this scenario")


def _question(scenario: Scenario, view: View) -> list[Component]:
    tab = view.open_tab
    name, rest = question.parts(scenario, view, tab.asks(scenario, view))
    if not tab.uses_scenario:
        return [html.P(["This tab stands apart. The others answer for ", html.B(name), "."])]
    caveats = question.caveats(scenario, view, tab.ignores)
    if view.fitted and view.fitted.doubts and tab.key != "advice":
        caveats.append("The fit is unreliable, and so is this answer. Advice says why.")
    return [
        html.P([html.B(name), rest]),
        *(html.P(each, className="caveat") for each in caveats),
    ]


def _ranges(scenario: Scenario, offered: dict[str, Dial]) -> list[Component]:
    always = split_names(scenario)
    rows: list[Component] = []
    for name, dial in offered.items():
        row: list[Component] = [
            inputs.box(
                f"sliders.{name}.{end}", f"{name} {word}", "", "An end of its slider.", value
            )
            for end, word, value in (("min", "from", dial.min), ("max", "to", dial.max))
        ]
        if scenario.regimes > 1 and name not in always:
            row.append(inputs.button(f"{name} by regime", "byRegime", role="switch", value=name))
        rows.append(html.Div(row, className="range"))
    return rows


def _boxes(section: BaseModel, prefix: str, *keys: str, blank: str = "") -> list[Component]:
    return [
        inputs.box(prefix + key, *wording(section, key), getattr(section, key), blank)
        for key in keys
    ]


def _formulas(scenario: Scenario) -> list[Component]:
    motion = ("growth", "noise") if scenario.next is None else ("next", "shock")
    boxes = _boxes(scenario, "", *motion, "price", "cost")
    for entry, hazard in enumerate(scenario.catastrophes):
        boxes += _boxes(hazard, f"catastrophes.{entry}.", "rate", "survival")
    if scenario.period:
        boxes += _boxes(scenario, "", "period")
    if scenario.market:
        boxes += _boxes(scenario.market, "market.", "drift", "noise")
        boxes += _boxes(scenario.market, "market.", "min", "max", blank="no end")
    if scenario.end:
        boxes += _boxes(scenario.end, "end.", "value")
    rules = {"restock": "Can be restocked", "absorbing": "Lost for good"}
    return [*boxes, inputs.select("extinction", *wording(scenario, "extinction"), rules)]


def _names(scenario: Scenario) -> list[Component]:
    text = "A word for axes, sentences and tables. It converts nothing."
    boxes: list[Component] = [
        inputs.words(
            f"units.{key}",
            wording(scenario.units, key)[0],
            text,
            getattr(scenario.units, key),
            f"such as {example}",
        )
        for key, example in _UNITS.items()
    ]
    names = scenario.regime_names or ("",) * scenario.regimes
    text = "What to call this regime on plots, on sliders and in tables."
    for index, name in enumerate(names if scenario.regimes > 1 else ()):
        example = "such as Good years" if index == 0 else ""
        label = f"Name of regime {index + 1}"
        boxes.append(inputs.words(f"regime_names.{index}", label, text, name, example))
    return boxes


def _numerics(scenario: Scenario) -> list[Component]:
    if scenario.interval:  # which takes no grid
        step = _boxes(scenario.control, "control.", "step", blank="continuous")
        return [*_boxes(scenario, "", "tolerance", blank="automatic"), *step]
    axes = ["time_steps"] * scenario.has_time + ["price_cells"] * bool(scenario.market)
    schemes = {"central": "Central", "upwind": "Upwind (the article's)"}
    return [
        *_boxes(scenario, "", "tolerance", blank="automatic"),
        *_boxes(scenario.grid, "grid.", "max", "cells", *axes, blank="automatic"),
        *_boxes(scenario.control, "control.", "step", blank="continuous"),
        inputs.select("scheme", *wording(scenario, "scheme"), schemes),
    ]
