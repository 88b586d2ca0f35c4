"""The page's fixed frame. The scripts in assets/ fill it from the server's replies."""

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls.dials import wording
from layouts.controls.inputs import aria, button, data, select
from layouts.ids import Id
from layouts.lessons import lessons
from layouts.tabs import TABS
from solver.catalogue.presets import FIRST, presets
from solver.catalogue.templates import MENUS
from solver.problem import limits

_MENU_WORDS = {
    "growth": ("Growth", "How the population grows when left alone."),
    "cost": ("Cost", "How the cost of acting depends on the control."),
    "price": ("Demand", "How the price answers the amount sold."),
    "control": ("Control", "A rate removes u per unit time. An effort removes u·x."),
    "setting": ("Setting", "Add seasons, or a price that moves at random."),
    "regimes": ("Regimes", "How many states the environment jumps between."),
}
_DOWNLOADS = {
    "scenario": "Scenario (JSON)",
    "csv": "Solution (CSV)",
    "npz": "Solution (NPZ)",
    "svg": "Figures (SVG)",
    "png": "Figures (PNG)",
    "report": "Report (HTML)",
}


def page(first_reply: str) -> html.Div:
    """The page, carrying the JSON of its first reply so that it opens already drawn."""
    main = [
        _slot(Id.LESSON),
        _menus(),
        _tabs(),
        _slot(Id.OPTIONS),
        _report(),
        _view_bar(),
        _graphs(),
        _slot("results"),
    ]
    return html.Div(
        [
            _header(),
            _sidebar(),
            html.Main(main),
            *(
                dcc.Store(id=store)
                for store in (Id.JOB, Id.JOB_REPLY, Id.JOB_PROGRESS, Id.JOB_CANCEL)
            ),
        ],
        id="page",
        disable_n_clicks=True,
        **data(start=first_reply),
    )


def _slot(name: str) -> html.Div:
    return html.Div(id=name, disable_n_clicks=True)


def _fold(title: str, *children: Component, className: str = "") -> html.Details:
    return html.Details([html.Summary(title), html.Div(list(children))], className=className)


def _header() -> html.Header:
    examples = {key: scenario.name for key, scenario in presets().items()}
    links = [html.A(lesson.title, href=f"#lesson={key}") for key, lesson in lessons().items()]
    shares = [button("Copy link", "copyLink"), button("Copy as Python", "copyPython")]
    shares += [button(label, "download", value=kind) for kind, label in _DOWNLOADS.items()]
    buttons = [
        button("Your own stock…", "ownStock"),
        button("Report", "report"),
        _fold("Lessons", *links, className="popup"),
        button("Undo", "undo"),
        button("Reset", "reset", title="Go back to the example or file as it was opened"),
        button("Open file…", "open"),
        _fold("Share", *shares, className="popup"),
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
    scenario = presets()[FIRST]
    schemes = {"central": "Central", "upwind": "Upwind (the article's)"}
    rules = {"restock": "Can be restocked", "absorbing": "Lost for good"}
    folds = [
        html.Div(id="equations", tabIndex=0, role="group", **aria(label="Equations")),
        _slot(Id.SLIDERS),
        _fold(
            "Formulas",
            _slot(Id.FORMULAS),
            select("extinction", *wording(scenario, "extinction"), rules),
        ),
        _fold("Slider ranges", _slot(Id.RANGES)),
        _fold(
            "Numerical settings",
            _slot(Id.NUMERICS),
            select("scheme", *wording(scenario, "scheme"), schemes),
            html.P(id="solve", className="quiet"),
        ),
    ]
    hint = html.P(id="hint", **aria(hidden="true"))
    return html.Aside([html.Div(folds, className="panels"), hint], **aria(label="Parameters"))


def _menus() -> html.Div:
    menus = [
        select(f"menu.{menu}", label, "", text, MENUS[menu])
        for menu, (label, text) in _MENU_WORDS.items()
    ]
    return html.Div(menus, className="menus")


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
    status = [
        html.Span(id="status", role="status"),
        html.Progress(id="progress", max="1", **aria(label="Progress")),
        button("Cancel", "cancel"),
        button("Solve again", "retry"),
    ]
    tolerances = {"0.01": "1%", "0.001": "0.1%", "0.0001": "0.01%"}
    refine = [
        select(
            "view.tolerance",
            "To within",
            "",
            "The error to refine or widen the grid to.",
            tolerances,
        ),
        button("Fix the grid", "refine", className="primary"),
    ]
    notices = [html.Div(id="messages", role="alert"), html.Div(refine, id="refine")]
    return html.Div(
        [
            html.P(id="reading"),
            html.Div(status, className="status"),
            html.Div(notices, className="notices"),
        ],
        className="report",
    )


def _view_bar() -> html.Div:
    regimes = {str(regime): f"Regime {regime}" for regime in range(1, limits.REGIMES + 1)}
    quantities = {"policy": "Policy", "value": "Value"}
    against = {"nothing": "Nothing", "mean": "Seasonal mean", "pin": "Last pin"}
    return html.Div(
        [
            select("view.quantity", "Show", "", "What the surface shows.", quantities),
            select("view.shown_regime", "in", "", "The regime to read and draw.", regimes),
            select("view.against", "less", "", "Take something off, to see a difference.", against),
            _slot(Id.SLICE),
        ],
        className="view-bar",
    )


def _graphs() -> html.Div:
    names = {
        Id.SURFACE: "Surface",
        Id.CONTOUR: "Contour plot",
        Id.VALUE: "Value curves",
        Id.POLICY: "Policy curves",
    }
    boxes = [
        html.Div(
            id=graph, className="graph", role="figure", disable_n_clicks=True, **aria(label=name)
        )
        for graph, name in names.items()
    ]
    text = "Overlay the model whose regimes are averaged by their long-run shares."
    key = [
        html.Div(id="legend", role="group", **aria(label="Curves")),
        button("No-switching baseline", "baseline", role="switch", title=text),
        button(
            "Pin to compare", "pin", title="Keep these curves on the plots while you change things"
        ),
    ]
    return html.Div([*boxes[:2], html.Div(key, className="key"), *boxes[2:]], className="graphs")
