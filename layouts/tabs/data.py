"""Catch and index data, and the model fitted to them."""

from typing import TYPE_CHECKING, Annotated, Any

from dash import html
from dash.development.base_component import Component
from pydantic import AfterValidator, Field

from layouts.controls import inputs
from layouts.controls.dials import wording
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.catalogue.own_stock import GROWTH
from solver.fitting import limits
from solver.fitting.examples import EXAMPLES
from solver.fitting.priors import (
    DEFAULTS,
    GROWTH_NAMES,
    LABELS,
    NARROWEST,
    WIDEST,
    Form,
    priors_from,
)
from solver.problem.fields import Number, Section, WholeNumber, one_of
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

if TYPE_CHECKING:
    from layouts.stock.assessment import Assessment


def _usable(median: float | None) -> float | None:
    if median is not None and not 1e-30 < median < 1e30:
        raise ValueError("A median must be above 0." if median <= 0 else "No stock has this size.")
    return median


Median = Annotated[Number | None, AfterValidator(_usable)]
Spread = Annotated[Number | None, Field(ge=NARROWEST, le=WIDEST)]
_USUAL_SPREADS = {"K": 0.5, "q": 0.1}  # for priors that have no default
_INTRODUCTION = (
    "Drop your files here, or paste a table: CSV, TSV, text or xlsx. It needs a year, the catch, "
    "and an index of abundance (a survey, a count, catch per unit effort) or the effort. Catch and "
    "indices may be in separate files. They are sent to this server to be fitted, and links do not "
    "hold them."
)


class Settings(Section):
    sample: Annotated[str, one_of("", *EXAMPLES)] = ""  # fitted in place of the user's files
    fit_growth: Annotated[str, one_of(*GROWTH)] = Field(
        default="schaefer", title="Growth",
        description="Where growth peaks: at K/2, at K/e, or where the data suggest.",
    )  # fmt: skip
    fit_regimes: WholeNumber = Field(
        default=1, ge=1, le=2, title="Regimes",
        description="Good and bad years are kept only if the data support them.",
    )  # fmt: skip
    prior_r: Median = None
    prior_msy_to_catch: Median = None
    prior_sigma: Median = None
    prior_start: Median = None
    prior_error_to_sigma: Median = None
    prior_catch_error: Median = None
    prior_n: Median = None
    prior_K: Median = None
    prior_q: Median = None
    spread_r: Spread = None
    spread_msy_to_catch: Spread = None
    spread_sigma: Spread = None
    spread_start: Spread = None
    spread_error_to_sigma: Spread = None
    spread_catch_error: Spread = None
    spread_n: Spread = None
    spread_K: Spread = None
    spread_q: Spread = None
    index_of_q: str = Field(
        default="", max_length=200, title="q is of the index",
        description="Its name, if there are several. A survey of the whole stock has q = 1.",
    )  # fmt: skip


def assessment(view: Any, progress: Progress) -> "Assessment | None":
    """The fit to the data that came with the job, or None if none came."""
    if not (source := view.sample or view.data):
        return None
    from layouts.stock.assessment import assess

    priors = {}
    for name in _prior_names(view):
        median, spread = _default(name)
        key = f"q.{view.index_of_q}" if name == "q" and view.index_of_q.strip() else name
        if median := getattr(view, f"prior_{name}") or median:
            priors[key] = median, getattr(view, f"spread_{name}") or spread
    form = Form(growth=view.fit_growth, regimes=view.fit_regimes)
    if isinstance(source, str) and source not in EXAMPLES:  # never a path on the server
        source = {}
    return assess(source, form, priors_from(priors, form.growth), progress)


def _prior_names(view: Settings) -> list[str]:
    return [name for name in LABELS if name != "n" or view.fit_growth == "pella"]


def _default(name: str) -> tuple[float | None, float]:
    return DEFAULTS.get(name, (None, _USUAL_SPREADS.get(name, 0.0)))


def _work(scenario: Scenario, view: Any, job: Job) -> Drawing:
    if (found := assessment(view, job.progress)) is None:
        results = Results()
        results.children.append(html.P(_INTRODUCTION, className="drop"))
        return results.drawing("No data yet.")
    from layouts.stock.assessment import assessment_drawing

    return assessment_drawing(found)


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    sources = [
        inputs.button("Add files…", "addFiles", **inputs.data(limit=limits.BYTES)),
        inputs.button("Paste a table…", "pasteTable"),
        inputs.button("Try synthetic data", "sample", value=next(iter(EXAMPLES))),
    ]
    regimes = {"1": "One", "2": "Try good and bad years"}
    return [
        html.Div(sources, className="actions"),
        inputs.select("view.fit_growth", *wording(view, "fit_growth"), GROWTH_NAMES),
        inputs.select("view.fit_regimes", *wording(view, "fit_regimes"), regimes),
        html.Details([html.Summary(_priors_title(view)), *_priors(view)], className="priors"),
    ]


def _priors_title(view: Settings) -> str:
    """It shows while they are folded away."""
    own = sum(
        any(getattr(view, f"{part}_{name}") for part in ("prior", "spread"))
        for name in _prior_names(view)
    )
    return f"Priors: {own} of your own" if own else "Priors"


def _priors(view: Settings) -> list[Component]:
    text = "Each is lognormal. Its spread is the deviation of the log: 0.2 is about ±20%."
    boxes = []
    for name, label in LABELS.items():
        median, spread = _default(name)
        pair = [
            inputs.box(f"view.{key}", words, "", text, getattr(view, key), blank)
            for key, words, blank in (
                (f"prior_{name}", label, f"{median:g}" if median else "no prior"),
                (f"spread_{name}", "Its spread", f"{spread:g}"),
            )
        ]
        boxes.append(html.Div(pair))
    label, _, hint = wording(view, "index_of_q")
    index = inputs.words("view.index_of_q", label, hint, view.index_of_q, "the only one")
    return [html.P(text, className="quiet"), html.Div(boxes), index]


TAB = Tab(
    key="data",
    label="Data",
    settings=Settings,
    work=_work,
    options=_options,
    signature=lambda scenario, view: _priors_title(view),
    lasting=frozenset(Settings.model_fields),
    is_cached=False,
    uses_scenario=False,
)
