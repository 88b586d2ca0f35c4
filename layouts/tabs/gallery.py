"""The article's twelve figures, composed as it composes them."""

from typing import Any, Literal

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import select
from layouts.figures import curves, style, surfaces
from layouts.figures.curves import Curve
from layouts.figures.style import Figure
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.accuracy.estimate import WARNING_LEVEL, percent
from solver.gallery.claims import AVERAGED
from solver.gallery.figures import FIGURES
from solver.gallery.reproduce import SCHEMES, Reproduction, Verdict, reproduce
from solver.problem.fields import Section
from solver.problem.scenario import Scenario

_TOP = 4.0  # the article's domain. A converged solve may use a wider one.
_RATE_COLOURS = ("#8b6fd6", "#ee6677", "#bb9f2d", "#33a0c9", "#b5651d")


class Settings(Section):
    scheme: Literal["article", "converged"] = "converged"


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    text = "The article's scheme is upwind. The converged answer is refined and widened."
    return [select("view.scheme", "Show", "", text, SCHEMES)]


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    done: list[Reproduction] = []

    def progress(share: float) -> None:
        job.progress(len(done) / len(FIGURES))

    for figure in FIGURES:
        done.append(reproduce(figure, view.scheme, job.cache, progress))
    return gallery(done)


def _address(scenario: Scenario, against: str) -> str:
    from layouts import links, view  # they are made from the tabs, and so load after them

    return "#" + links.encode(scenario, view.View(against=against))


def gallery(reproductions: list[Reproduction]) -> dict[str, Any]:
    results = Results()
    for found in reproductions:
        figure, scenario = found.figure, next(iter(found.series.values())).scenario
        grid = f"{scenario.grid.cells:,} cells up to x = {scenario.grid.max:g}"
        accuracy = html.Span(
            f"Estimated error {percent(found.error.total)} ({scenario.scheme} scheme, {grid}).",
            className="warning" if found.error.total > WARNING_LEVEL else "quiet",
        )
        address = _address(scenario, "mean" if figure.number == 7 else "nothing")
        results.children.append(html.Section([
            html.H2(f"Figure {figure.number}. {figure.title}"),
            html.P(figure.caption),
            results.graphs(*_panels(found)),
            html.P([accuracy, " ", html.A("Open in the explorer", href=address)]),
            _claims(found.verdicts),
        ], className="exhibit"))  # fmt: skip
    return results.drawing("The figures of Hening, Tran and Ungureanu, solved again.")


def _claims(verdicts: list[Verdict]) -> html.Table:
    head = html.Thead(
        html.Tr([html.Th(text, scope="col") for text in ("The article says", "We compute")])
    )
    rows = []
    for verdict in verdicts:
        said: list[Any] = [html.Em("Left open: " * verdict.claim.is_open), verdict.claim.text]
        word = html.B(f"{verdict.word}. ", className="holds" if verdict.holds else "fails")
        rows.append(html.Tr([html.Td(said), html.Td([word, verdict.measured])]))
    return html.Table([head, html.Tbody(rows)], className="claims")


def _curves(found: Reproduction, label: str) -> list[Curve]:
    solution = found.series[label].solution
    kept = solution.x <= _TOP
    lines = [
        curve._replace(x=curve.x[kept], value=curve.value[kept], policy=curve.policy[kept])
        for curve in curves.regime_curves(solution)
    ]
    if label == AVERAGED:
        return [lines[0]._replace(name=label, line=style.BASELINE_LINE)]
    return lines


def _panels(found: Reproduction) -> list[Figure]:
    number, (scenario, solution) = found.figure.number, next(iter(found.series.values()))
    control = style.control_title(scenario)
    if solution.value.ndim == 3:
        sheet = surfaces.sheet_of(scenario, solution, "policy", 0)
        panels = [
            draw(sheet, "Best policy, regime 1")
            for draw in (surfaces.surface_figure, surfaces.contour_figure)
        ]
        if number == 7:
            swing = surfaces.sheet_of(
                scenario, solution, "policy", 0, solution.policy[0].mean(axis=0)
            )
            panels.append(surfaces.contour_figure(swing, "Less its seasonal mean"))
            panels[-1]["layout"]["xaxis"]["range"] = [0, 1.5]
        return panels
    if number == 3:
        return [
            _rates(found, ["q = 0", "q = 0.01", "q = 0.1"]),
            _rates(found, ["q = 0.1", "q = 1", "q = 10"]),
        ]
    if number == 4:
        return [
            curves.policy_figure(_curves(found, label), label, control) for label in found.series
        ]
    lines = [curve for label in found.series for curve in _curves(found, label)]
    lines = lines[:1] if number == 5 else lines
    return [
        curves.value_figure(lines, "Value"),
        curves.policy_figure(lines, "Best policy", control),
    ]


def _rates(found: Reproduction, labels: list[str]) -> Figure:
    lines = [
        curve._replace(
            name=label,
            line=curve.line | {"color": _RATE_COLOURS[list(found.series).index(label)], "width": 2},
        )
        for label in labels
        for curve in _curves(found, label)
    ]
    figure = curves.value_figure(
        [*lines, *_curves(found, AVERAGED)], f"Value, {labels[0]} to {labels[-1][4:]}"
    )
    for trace in figure["data"][1 : len(lines) : 2]:
        trace["showlegend"] = False
    return figure


TAB = Tab(
    key="gallery",
    label="Gallery",
    settings=Settings,
    work=_work,
    options=_options,
    lasting=frozenset({"scheme"}),
    uses_scenario=False,
)
