"""The page's fixed frame. The scripts in assets/ fill it from the server's replies."""

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data, select, switch
from layouts.help import help_dialog
from layouts.ids import Id
from layouts.stock.form import form_button
from layouts.tabs import TABS
from solver.catalogue.presets import presets

_DOWNLOADS = {"scenario": "Scenario (JSON)", "csv": "Solution (CSV)", "npz": "Solution (NPZ)"}


def page() -> html.Div:
    main = [
        _tabs(),
        _slot(Id.LESSON),
        _slot(Id.OPTIONS),
        _graphs(),
        _slot("results"),
        html.P(id="reading"),
        html.Div(id="equations", tabIndex=0, role="group", **aria(label="Equations")),
        _report(),
    ]
    stores = (Id.JOB, Id.JOB_REPLY, Id.JOB_PROGRESS, Id.JOB_CANCEL)
    return html.Div(
        [
            _header(),
            _sidebar(),
            html.Main(main),
            help_dialog(),
            *(dcc.Store(id=store) for store in stores),
        ],
        id="page",
        disable_n_clicks=True,
    )


def _slot(name: str) -> html.Div:
    return html.Div(id=name, disable_n_clicks=True)


def _fold(title: str, *children: Component, className: str = "fold") -> html.Details:
    return html.Details([html.Summary(title), html.Div(list(children))], className=className)


def _header() -> html.Header:
    examples = presets().names | {"synthetic-herring": "An unsure fit to synthetic catch data"}
    shares = [
        button("Figures for a paper…", "exportFigures", value="", **data(needs="answer")),
        button("Copy link", "copyLink"),
        button("Copy as Python", "copyPython"),
        *(button(label, "download", value=kind) for kind, label in _DOWNLOADS.items()),
    ]
    buttons = [
        form_button(),
        button("Open file…", "open"),
        html.Details([html.Summary("Lessons"), _slot("lessons")], className="popup lessons"),
        _fold("Share", *shares, className="popup"),
        button("Report", "report", title="The model, its policy, risk and rules, in one file"),
        button("Choose sliders…", "pick"),
        button("Present", "present", title="Large type, and only the sliders that you pick"),
        button("Help", "help"),
        button("Dark", "theme", role="switch"),
    ]
    text = "Start from one of the article's examples, or one beyond it."
    return html.Header(
        [
            html.H1("Harvest Lab"),
            select("example", "Example", "", text, examples),
            html.Div(buttons, className="buttons"),
        ]
    )


def _sidebar() -> html.Aside:
    scenario = [
        _slot(Id.NAME),
        button("Undo", "undo"),
        button("Reset", "reset", title="Go back to the example or file as it was opened"),
    ]
    guide = button("How to write a formula", "help", value="help-formulas", className="link")
    advice = "The solver chooses whatever is left blank, and checks its error."
    panels = [
        html.Div(scenario, className="scenario"),
        _slot(Id.SLIDERS),
        _fold("Formulas", _slot(Id.FORMULAS), guide),
        _fold("Units and names", _slot(Id.NAMES)),
        _fold("Slider ranges", _slot(Id.RANGES)),
        _fold(
            "Advanced",
            html.P(advice, className="quiet"),
            _slot(Id.NUMERICS),
            html.P(id="solve", className="quiet"),
        ),
    ]
    hint = html.P(id="hint", **aria(hidden="true"))
    return html.Aside([html.Div(panels, className="panels"), hint], **aria(label="Parameters"))


def _tabs() -> html.Nav:
    """Each button carries its tab's traits, for the scripts and the style sheet."""
    buttons = []
    for tab in TABS.values():
        traits = {
            "live": tab.is_live,
            "uses-scenario": tab.uses_scenario,
            "uses-main-plots": tab.uses_main_plots,
            "depends-on": " ".join(sorted(tab.depends_on)),
        }
        buttons.append(button(tab.label, "tab", value=tab.key, **data(**traits)))
    return html.Nav(buttons, **aria(label="Views"))


def _report() -> html.Div:
    """It stays in view, so that no answer is seen without its warnings."""
    tolerances = {"0.01": "1%", "0.001": "0.1%", "0.0001": "0.01%"}
    text = "The error to refine or widen the grid to."
    refine = [
        select("view.tolerance", "To within", "", text, tolerances),
        button("Fix the grid", "refine"),
    ]
    status = [
        html.Span(id="status", role="status"),
        html.Progress(id="progress", max="1", **aria(label="Progress")),
        button("Cancel", "cancel"),
        button("Solve again", "retry"),
        html.Div(refine, id="refine"),
        html.Div(["Grid set by hand", button("Choose for me", "automatic")], id="own-grid"),
    ]
    return html.Div(
        [
            html.Div(id="messages", role="alert"),
            html.Div(id="notes", role="note"),
            html.Div(status, className="status"),
        ],
        className="report",
    )


def _graphs() -> html.Div:
    """assets/figures/plots.mjs adds the surfaces' boxes, as many as the answer has."""
    curves = [
        html.Div(
            id=graph, className="graph", role="figure", disable_n_clicks=True, **aria(label=name)
        )
        for graph, name in ((Id.POLICY, "Policy curves"), (Id.VALUE, "Value curves"))
    ]
    averaged = "Overlay the model whose regimes are averaged by their long-run shares"
    key = [
        html.Div(id="legend", role="group", **aria(label="Curves")),
        switch("baseline", "No-switching baseline", averaged),
        switch("whole_range", "Whole range", "Show all that was solved, not just what matters"),
        button("Pin to compare", "pin", title="Keep these curves while you change things"),
    ]
    parts = [
        _slot("surfaces"),
        _slot(Id.VIEW_BAR),
        html.Div(curves, className="curves"),
        html.Div(key, className="key"),
    ]
    return html.Div(parts, className="graphs")
