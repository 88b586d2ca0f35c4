"""The help within the page: what it does, its plots, terms and keys, and how to cite it."""

import json

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data
from solver.problem import credit
from solver.problem.feedback import GUIDE

_INTRODUCTION = (
    "Harvest Lab finds the best way to harvest and restock a population that lives with noise, "
    "good and bad years, seasons and uncertain prices. Choose an example, describe your own stock, "
    "or fit one to catch data on the Data tab. Then move a slider, and the answer follows.",
    "The line at the foot of the page gives the answer's estimated error. A yellow warning there "
    "means that a number may be wrong. A grey note is only worth knowing.",
)
_PLOTS = {
    "Best policy": "What to do at each population: harvest above 0, restock below it. A diamond "
    "marks where the action changes, and an arrow means take everything above it at once. The "
    "faint hill is where the population spends its time under this policy.",
    "Value": "The profit to expect from now on, from each population, under the best policy.",
    "Surface and map": "With seasons, an end or a random price, the policy or the value against "
    "both the population and the time or price. The curves below are a slice of it.",
    "Futures": "Simulated populations and harvests, with the band that most of them stay in.",
    "Long run": "Where the population settles, its mean yield, and its risk of falling to a limit.",
    "Simple rules": "Rules that are easier to follow, and what each loses against the best policy.",
    "Sensitivity": "The answer across a range of one or two parameters. Click a point to open it.",
    "Textbook": "Open access, MSY and the golden rule without noise, and the tax that joins them.",
    "Surveys": "What it costs to decide seldom and from a count, and what a better count is worth.",
    "Data": "A growth model fitted to your catches and abundance indices, and how far to trust it.",
    "Advice": "Next year's catch, the steady rule that gives it, and the options beside it.",
    "Gallery": "The figures of the article that the model comes from, drawn anew.",
}
_TERMS = {
    "Population x": "The size of the stock, in your own units.",
    "Harvest rate u": "The amount taken in unit time. Below 0 it is restocking.",
    "Effort u": "The share of the stock taken in unit time, or fishing mortality F.",
    "Threshold": "The population at which harvesting starts.",
    "Regime": "A state of the environment, such as good years, that gives way to others at random.",
    "No-switching baseline": "The same model with its regimes averaged into one.",
    "Discount rate δ": "How much less next year's profit counts. 0.05 is about 5% less.",
    "Premium φ": "The random part of the price.",
    "MSY": "The maximum sustainable yield. It is taken at the population B_MSY, by effort F_MSY.",
    "Risk": "The chance that the population falls to a limit within a given time.",
    "Safety limit": "A population that the stock must stay above for all but a share of the time.",
    "Pin": "An earlier answer, kept on the plots for comparison.",
}
_KEYS = {
    "Tab, Shift+Tab": "Move between controls.",
    "Arrows, Page Up, Page Down": "Move a slider.",
    "Enter": "Apply what is typed in a box. It takes 5%, 1/8 and numbers beyond the slider's ends.",
    "Ctrl+Z": "Undo.",
    "?": "Open this help.",
    "Esc": "Close a menu or a dialog, or stop presenting.",
    "Drag across a plot": "Zoom, in all the plots that share its axis. Double-click to go back.",
}
_CITATIONS = (
    f"Harvest Lab, version {credit.VERSION}. Give the scenario's file or link with your results.",
    f"For the model and the numerical scheme: {credit.ARTICLE}",
)


def _entries(entries: dict[str, str]) -> list[Component]:
    return [html.Dl([html.Div([html.Dt(term), html.Dd(text)]) for term, text in entries.items()])]


def help_dialog() -> html.Dialog:
    sections: dict[str, tuple[str, list[Component]]] = {
        "about": ("What it does", [html.P(text) for text in _INTRODUCTION]),
        "plots": ("What each plot shows", _entries(_PLOTS)),
        "terms": ("Terms", _entries(_TERMS)),
        "formulas": ("Writing a formula", _entries(dict(GUIDE))),
        "keys": ("Keys", _entries(_KEYS)),
        "cite": ("How to cite", [*map(html.P, _CITATIONS), html.Pre(credit.BIBTEX)]),
    }
    contents = [
        button(title, "help", value=f"help-{key}", className="link")
        for key, (title, _) in sections.items()
    ]
    parts = [
        html.Section([html.H3(title), *content], id=f"help-{key}", tabIndex=-1)
        for key, (title, content) in sections.items()
    ]
    # Dash would take as long over these as over the rest of the page, so a script draws them.
    text = data(text=json.dumps(parts, default=Component.to_plotly_json))
    return html.Dialog(
        [
            html.Div([html.H2("Help"), button("Close", "closeDialog")], className="heading"),
            html.Div(contents, className="contents"),
            html.Div(
                className="scrolls", tabIndex=0, role="region", **aria(label="Help text"), **text
            ),
        ],
        id="help",
        **aria(label="Help"),
    )
