"""The page's fixed frame. The scripts in assets/ fill it from the server's replies."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data, select, switch
from layouts.help import help_dialog
from layouts.ids import Id
from layouts.stock.form import form_button
from layouts.tabs import GROUPS
from layouts.tabs.tab import Tab
from solver import __version__
from solver.catalogue.presets import article_presets, presets
from solver.service import settings

_DOWNLOADS = {"scenario": "Scenario (JSON)", "csv": "Solution (CSV)", "npz": "Solution (NPZ)"}


def page() -> html.Div:
    main = [
        _tabs(),
        _slot(Id.QUESTION),
        _slot(Id.LESSON),
        button(
            "Start, risk and other settings",
            "settings",
            id="unfold",
            className="link",
            **aria(expanded="false"),
        ),
        _slot(Id.OPTIONS),
        html.P([html.Span(id="reading"), " ", html.Span(id="worth")], id="answer"),
        _graphs(),
        _slot("results"),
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


def _examples() -> dict[str, dict[str, str]]:
    names, articles = presets().names, article_presets()
    return {
        "Stocks and questions": {key: name for key, name in names.items() if key not in articles}
        | {"synthetic-herring": "An unsure fit to synthetic catch data"},
        "From the article by Hening, Tran and Ungureanu": {key: names[key] for key in articles},
    }


def _header() -> html.Header:
    has_library = settings.library_folder() is not None
    shares = [
        button("Report", "report", title="The model, its policy, risk and rules, in one file"),
        button("Figures for a paper…", "exportFigures", value="", **data(needs="answer")),
        button("Copy link", "copyLink"),
        button("Copy as Python", "copyPython"),
        *(button(label, "download", value=kind) for kind, label in _DOWNLOADS.items()),
        button("Project, with its data", "saveProject"),
        *[button("Save to the library…", "saveToLibrary")] * has_library,
    ]
    more = [
        button("Open file…", "open"),
        *[button("Library…", "library")] * has_library,
        button("Present", "present", title="Large type, and only the sliders that you pick"),
        button("Dark", "theme", role="switch"),
        html.A(f"Version {__version__}: server status", href="status", target="_blank"),
    ]
    buttons = [
        form_button(),
        button("Choose sliders…", "pick", className="while-presenting"),
        button("Stop presenting", "present", className="while-presenting"),
        html.Details([html.Summary("Lessons"), _slot("lessons")], className="popup lessons"),
        _fold("Share", *shares, className="popup"),
        _fold("More", *more, className="popup"),
        button("Help", "help"),
    ]
    purpose = html.P("How best to harvest and restock a population")
    return html.Header(
        [
            html.Div([html.H1("Harvest Lab"), purpose], className="brand"),
            select("example", "Example", "", "A ready-made model to start from.", _examples()),
            html.Div(buttons, className="buttons"),
        ]
    )


def _sidebar() -> html.Aside:
    steps = [
        button("Undo", "undo", className="link"),
        button("Reset", "reset", className="link", title="Go back to the model as it was opened"),
    ]
    guide = button("How to write a formula", "help", value="help-formulas", className="link")
    advice = "The solver chooses whatever is left blank, and checks its error."
    accuracy = [
        html.P(advice, className="quiet"),
        _slot(Id.NUMERICS),
        html.P(id="solve", className="quiet"),
    ]
    panels = [
        html.Div(steps, className="steps"),
        _slot(Id.SLIDERS),
        _fold(
            "Formulas, names and accuracy",
            _slot(Id.FORMULAS),
            guide,
            _fold("Units and names", _slot(Id.NAMES)),
            _fold("Slider ranges", _slot(Id.RANGES)),
            _fold("Grid and tolerance", *accuracy),
        ),
    ]
    hint = html.P(id="hint", **aria(hidden="true"))
    return html.Aside([html.Div(panels, className="panels"), hint], **aria(label="Parameters"))


def _tabs() -> html.Nav:
    """Each button carries its tab's traits, for the scripts and the style sheet."""

    def tab_button(tab: Tab[Any]) -> html.Button:
        traits = {
            "live": tab.is_live,
            "uses-scenario": tab.uses_scenario,
            "uses-main-plots": tab.uses_main_plots,
            "depends-on": " ".join(sorted(tab.depends_on)),
        }
        return button(tab.label, "tab", value=tab.key, **data(**traits))

    groups = [
        html.Div([*map(tab_button, tabs)], role="group", **aria(label=purpose))
        for purpose, tabs in GROUPS.items()
    ]
    return html.Nav(groups, **aria(label="Views"))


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
    overlays = [
        switch(
            "distribution", "Where the population lives", "Its long-run spread under the policy"
        ),
        switch("landmarks", "Reference points", "The MSY, and the level with no harvest"),
        switch("baseline", "No-switching baseline", averaged),
        switch("shadow_price", "Shadow price", "Draw the value's slope, beside the net price"),
        switch("whole_range", "Whole range", "Show all that was solved, not just what matters"),
    ]
    key = [
        html.Div(id="legend", role="group", **aria(label="Curves")),
        _fold("Overlays", *overlays, className="popup overlays"),
        button("Pin to compare", "pin", title="Keep these curves while you change things"),
    ]
    parts = [
        _slot("surfaces"),
        _slot(Id.VIEW_BAR),
        html.Div(curves, className="curves"),
        html.Div(key, className="key"),
    ]
    return html.Div(parts, className="graphs")
