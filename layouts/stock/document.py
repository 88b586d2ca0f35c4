"""The one report: advice, data and fit, model, policy, long run, rules and errors, in one file.

Each part is a tab's own work, so the report cannot say anything that the page does not.
"""

import json
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

from layouts import question
from layouts.controls.dials import dials
from layouts.controls.equations import equations
from layouts.stock.markup import element, mathematics, on_paper, picture, typeset
from layouts.tabs import TABS, data
from layouts.tabs.results import table
from layouts.tabs.tab import Drawing, Job
from layouts.view import View
from solver import __version__
from solver.analysis.evaluation import remembering_optima
from solver.catalogue.presets import presets
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario, validate

_NO_DATA = (
    "This model comes from a fit, but the data and settings of that fit are no longer on the Data "
    "tab. Add them there again to have them in the report."
)
_YARDSTICK = "This part and the next two are a yardstick, and their risks are not the advice's."
_PARTS = 5

Draw = Callable[[Scenario, View, Job], Drawing]
"""Gives the open tab's full answer."""


def afresh(scenario: Scenario, view: View, job: Job) -> Drawing:
    return view.open_tab.work(scenario, view, job)


def _on(tab: str, view: Any) -> Any:
    return view.model_copy(update={"tab": tab})


def page_report(scenario: Scenario, view: Any, job: Job, draw: Draw) -> dict[str, Any]:
    """On the Data tab it is of the fit on show, even if that is not yet the model."""
    is_on_data, fit = view.tab == data.TAB.key, None
    if (is_on_data or view.fitted) and (view.sample or view.data):
        drawing = draw(scenario, _on(data.TAB.key, view), _part(job, 0))
        if model := drawing.get("model"):
            aims = view.model_dump(include={"max_risk", "max_change"})
            own = read(View, model["view"] | aims)
            if is_on_data and own.fitted != view.fitted:
                scenario, view = validate(model["scenario"]), own
            fit = drawing if own.fitted == view.fitted else None
        elif is_on_data and (found := data.assessment(view, job.heartbeat)):
            raise ScenarioError({"": f"There is no fit to report. {found.refusal}"})
    return {"html": report(scenario, view, fit, job, draw), "title": title_of(scenario)}


def title_of(scenario: Scenario) -> str:
    """A changed example does not pass for the example."""
    named = list(presets().called(scenario.name).values())
    is_changed = named and not any(scenario in (each, each.automatic()) for each in named)
    return f"{scenario.name} (changed)" if is_changed else scenario.name or "Harvest Lab report"


def report(
    scenario: Scenario, view: Any, fit: Drawing | None, job: Job, draw: Draw = afresh
) -> str:
    """`fit` is the Data tab's drawing."""

    def tick() -> None:
        job.heartbeat(0.0)

    def results(tab: str, part: int) -> list[Element | str]:
        try:
            drawing = draw(scenario, _on(tab, view), _part(job, part))
        except ScenarioError as error:
            return [element("p", f"This could not be worked out. {error}", class_="error")]
        shown = on_paper(drawing["results"], drawing["figures"], tick)
        return [*shown, element("p", drawing["summary"], class_="quiet"), *_remarks(drawing)]

    policy = draw(scenario, _on("explore", view), _part(job, 1))
    with remembering_optima():  # the rules come first, since they find one and cannot use one
        rules, long_run, advice = results("rules", 2), results("long-run", 3), results("advice", 4)
    parts = {"Advice": advice}
    asked = question.parts(scenario, view, TABS["advice"].asks(scenario, view))
    caveats = [element("p", each, class_="warning") for each in question.caveats(scenario, view)]
    if fit:
        parts["The data and the fit"] = on_paper(fit["results"], fit["figures"], tick)
    elif view.fitted:
        parts["The data and the fit"] = [element("p", _NO_DATA)]
    parts |= {
        "The model": list(_model(scenario)),
        "The best policy": [
            element("p", f"{_YARDSTICK} {question.line(scenario, view)}", class_="quiet"),
            *_policy(policy),
        ],
        "The long run and the risk": long_run,
        "Simple rules": rules,
        "Errors and version": list(_errors(scenario, policy)),
    }
    name = title_of(scenario)
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width"),
        element("title", name),
        element("style", Path(__file__).with_name("document.css").read_text("utf-8")),
    )
    body = element(
        "body",
        element("h1", name),
        element("p", f"Harvest Lab {__version__}, {date.today()}", class_="quiet"),
        element("p", *typeset("".join(asked))),
        *caveats,
        *(element("section", element("h2", heading), *each) for heading, each in parts.items()),
    )
    return f"<!DOCTYPE html>\n{tostring(element('html', head, body, lang='en'), 'unicode', 'html')}"


def _part(job: Job, number: int) -> Job:
    """The job, with its progress counted as one part of the whole."""
    return job._replace(report=lambda share, is_solved: job.progress((number + share) / _PARTS))


def _remarks(drawing: Drawing) -> list[Element | str]:
    return [
        *(element("p", each, class_="warning") for each in drawing.get("warnings", ())),
        *(element("p", each, class_="note") for each in drawing.get("notes", ())),
    ]


def _table(rows: list[list[str]]) -> Element:
    return element("div", *on_paper(table(rows, ""), {}, lambda: None), class_="figures")


def _model(scenario: Scenario) -> Iterator[Element | str]:
    for line in equations(scenario):
        yield element("p", mathematics(["math", line]))
    rows = [
        [f"{dial.label} {dial.symbol}".strip(), dial.detail, readable(dial.value, 6)]
        for group in dials(scenario).values()
        for dial in group
        if dial.value or dial.path != "control.min"
    ]
    yield _table([["Parameter", "", "Value"], *rows])


def _policy(drawing: Drawing) -> Iterator[Element]:
    flat = [figure for figure in drawing["figures"].values() if "scene" not in figure["layout"]]
    yield element("p", drawing["reading"])
    for start in range(0, len(flat), 2):
        pair = flat[start : start + 2]
        yield element("div", *(picture(each, len(pair) == 1) for each in pair), class_="row")


def _errors(scenario: Scenario, policy: Drawing) -> Iterator[Element | str]:
    yield element("p", f"{policy.get('summary', '')} {policy.get('solve', '')}")
    yield from _remarks(policy)
    yield element("p", f"Made by Harvest Lab {__version__}. This scenario file repeats the solve:")
    yield element("pre", json.dumps(scenario.to_dict(), ensure_ascii=False))
