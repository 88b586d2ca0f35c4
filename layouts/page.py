"""The page's fixed frame."""

import json
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts import inputs, panels
from layouts.dials import wording
from layouts.ids import Id
from layouts.inputs import aria, button, data
from solver import limits
from solver.presets import presets
from solver.scenario import Scenario
from solver.templates import MENUS

_MENU_WORDS = {
    "growth": ("Growth", "How the population grows when left alone."),
    "cost": ("Cost", "How the cost of acting depends on the control."),
    "price": ("Demand", "How the price answers the amount sold."),
    "control": ("Control", "A rate removes u per unit time. An effort removes u·x."),
    "setting": ("Setting", "Add seasons, or a price that moves at random."),
    "regimes": ("Regimes", "How many states the environment jumps between."),
}


def page(scenario: Scenario, first_reply: dict[str, Any]) -> html.Div:
    """The page with `scenario` already drawn."""
    stores = (Id.JOB, Id.JOB_REPLY, Id.JOB_PROGRESS, Id.JOB_CANCEL)
    return html.Div(
        [
            _header(),
            _sidebar(scenario),
            html.Main([_menus(), _report(), _view_bar(), _graphs()]),
            *(dcc.Store(id=store) for store in stores),
        ],
        id="page",
        disable_n_clicks=True,
        **data(start=json.dumps(first_reply | {"panels": {}})),
    )


def _header() -> html.Header:
    examples = {key: scenario.name for key, scenario in presets().items()}
    return html.Header(
        [
            html.H1("Harvest Lab"),
            inputs.select(
                "example", "Example", "", "Start from one of the article's examples.", examples
            ),
            html.Div([button("Open file…", "open")], className="buttons"),
        ]
    )


def _fold(title: str, children: list[Component]) -> html.Details:
    return html.Details([html.Summary(title), *children])


def _sidebar(scenario: Scenario) -> html.Aside:
    schemes = {"central": "Central", "upwind": "Upwind (the article's)"}
    rules = {"restock": "Can be restocked", "absorbing": "Lost for good"}
    extinction = inputs.select("extinction", *wording(scenario, "extinction"), rules)
    scheme = inputs.select("scheme", *wording(scenario, "scheme"), schemes)
    return html.Aside(
        [
            html.Div(
                [
                    html.Div(panels.sliders(scenario), id=Id.SLIDERS),
                    _fold(
                        "Formulas",
                        [html.Div(panels.formulas(scenario), id=Id.FORMULAS), extinction],
                    ),
                    _fold(
                        "Numerical settings",
                        [html.Div(panels.numerics(scenario), id=Id.NUMERICS), scheme],
                    ),
                ],
                className="panels",
            ),
            html.P(id="hint", **aria(hidden="true")),
        ],
        **aria(label="Parameters"),
    )


def _menus() -> html.Div:
    return html.Div(
        [
            inputs.select(f"menu.{menu}", label, "", text, MENUS[menu])
            for menu, (label, text) in _MENU_WORDS.items()
        ],
        className="menus",
    )


def _report() -> html.Div:
    status = [
        html.Span(id="status", role="status"),
        html.Progress(id="progress", max="1", **aria(label="Progress of the full solve")),
        button("Cancel", "cancel"),
        button("Solve again", "retry"),
    ]
    return html.Div(
        [
            html.P(id="reading"),
            html.Div(status, className="status"),
            html.Div(id="messages", role="alert"),
        ],
        className="report",
    )


def _view_bar() -> html.Div:
    regimes = {str(regime): f"Regime {regime}" for regime in range(1, limits.REGIMES + 1)}
    quantities = {"policy": "Policy", "value": "Value"}
    text = "Overlay the model whose regimes are averaged by their long-run shares."
    baseline = button("No-switching baseline", "baseline", role="switch", title=text)
    return html.Div(
        [
            inputs.select("view.quantity", "Show", "", "What the surface shows.", quantities),
            inputs.select("view.regime", "In", "", "The regime to read and draw.", regimes),
            html.Div(id=Id.SLICE),
            baseline,
        ],
        className="view-bar",
    )


def _graphs() -> html.Div:
    graphs = (Id.SURFACE, Id.CONTOUR, Id.VALUE, Id.POLICY)
    boxes = [html.Div(id=graph, className="graph", disable_n_clicks=True) for graph in graphs]
    legend = html.Div(id="legend", role="group", **aria(label="Curves"))
    return html.Div([*boxes[:2], legend, *boxes[2:]], className="graphs")
