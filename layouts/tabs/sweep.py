"""Sensitivity to one or two parameters."""

from contextlib import suppress
from typing import Literal

import numpy as np
from dash import html
from dash.development.base_component import Component
from pydantic import Field

from layouts.controls.inputs import box, button, data, select
from layouts.exports import Call
from layouts.figures.labels import Labels
from layouts.figures.sweep import sweep_figures
from layouts.figures.sweep_axes import Axis, choices
from layouts.question import Question
from layouts.tabs import analysis
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.start import Start
from solver.analysis.sweep import Sweep, run_sweep, sweep_rows
from solver.catalogue.scale import rounded
from solver.method.policy.tables import csv_text
from solver.problem.credit import credited
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, WholeNumber
from solver.problem.scenario import Scenario
from solver.problem.variation import spaced

_MEASURES = {"value": "Value", "threshold": "Harvest threshold", "risk": "Risk"}


class Settings(Question):
    first: str = Field(default="", max_length=100)
    first_from: Number | None = None
    first_to: Number | None = None
    second: str = Field(default="", max_length=100)
    second_from: Number | None = None
    second_to: Number | None = None
    points: WholeNumber = Field(
        default=25, ge=2, le=51, title="Points", description="How many values of each to solve at."
    )
    measure: Literal["value", "threshold", "risk"] = "value"


def chosen(scenario: Scenario, view: Settings) -> list[Axis]:
    known = choices(scenario)
    axes: list[Axis] = []
    for place in ("first", "second"):
        name, low, high = (getattr(view, place + end) for end in ("", "_from", "_to"))
        axis = known.get(name) or (None if axes else next(iter(known.values())))
        if axis is not None and name not in ("", axis.name):  # the range was another's
            low = high = None
        if axis is not None and not (axes and axes[0].name == axis.name):
            axes.append(
                axis._replace(
                    low=axis.low if low is None else low, high=axis.high if high is None else high
                )
            )
    return axes


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    names = {name: axis.label for name, axis in choices(scenario).items()}
    axes = chosen(scenario, view)
    fields: list[Component] = []
    for place, label, menu in (
        ("first", "Vary", names),
        ("second", "And vary", {"": "Nothing else"} | names),
    ):
        fields.append(select(f"view.{place}", label, "", "A parameter to sweep.", menu))
        for axis in axes[:1] if place == "first" else axes[1:]:
            fields += [
                box(f"view.{place}_{end}", end.title(), "", "An end of the range.", value)
                for end, value in (("from", axis.low), ("to", axis.high))
            ]
    text = "What the heat map shows. Risk takes longer."
    risk = analysis.RISK if view.measure == "risk" else ()
    return [
        *fields,
        select("view.measure", "Measure", "", text, _MEASURES),
        *analysis.boxes(scenario, view, "points", *risk),
    ]


def _signature(scenario: Scenario, view: Settings) -> object:
    swept = choices(scenario), view.first, view.second, view.measure
    return analysis.signature(scenario, view), swept


def _shortened(values: np.ndarray) -> list[float]:
    """With as few digits as keep their spacing, since a point that is opened fills a box."""
    room = 0.02 * np.abs(np.gradient(values))
    for digits in range(3, 12):
        short = [rounded(value, digits) for value in values]
        if (np.abs(np.subtract(short, values)) <= room).all():
            return short
    return list(map(float, values))


def _values(scenario: Scenario, view: Settings) -> dict[str, list[float]]:
    return {
        axis.name: _shortened(
            spaced(axis.low, axis.high, view.points, axis.is_logarithmic, "points")
        )
        for axis in chosen(scenario, view)
    }


def _code(scenario: Scenario, view: Settings) -> Call | None:
    with suppress(ScenarioError):
        has_risk = view.measure == "risk"
        start = analysis.keywords(scenario, view, with_risk=has_risk)
        return Call("sweep", {"axes": _values(scenario, view), "risk": has_risk or None, **start})
    return None


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start, values = analysis.start_of(scenario, view), _values(scenario, view)
    found = run_sweep(scenario, values, start, view.measure == "risk", None, job.progress)
    return sweep(scenario, found, view.measure, start)


def sweep(scenario: Scenario, found: Sweep, measure: str, start: Start) -> Drawing:
    results, figures = Results(), sweep_figures(found, scenario, start, measure)
    measures = [figure for figure in figures if "meta" in figure["layout"]]
    families = figures[len(measures) :]
    results.children += [
        results.graphs(*measures),
        html.P(
            [
                "Click a point to open its policy. ",
                button("Download CSV", "sweepCsv", **data(needs="answer")),
            ],
            className="on-screen",
        ),
    ]
    if families:
        results.children.append(results.graphs(*families))
    warnings = [
        f"{len(found.failures)} of the points failed, and are marked ×. For example, {cause}"
        for cause in list(found.failures.values())[:1]
    ]
    summary = f"{found.value.size:,} solves, each from {Labels(scenario).start(start)}."
    csv = csv_text(credited(sweep_rows(found), scenario))
    return results.drawing(summary, [*warnings, *found.warnings], csv=csv)


TAB = Tab(
    key="sweep",
    label="Sensitivity",
    settings=Settings,
    work=_work,
    options=_options,
    signature=_signature,
    code=_code,
    ignores=frozenset({"rule", "survey"}),
    frame=lambda scenario, view: {"swept": [axis.name for axis in chosen(scenario, view)]},
)
