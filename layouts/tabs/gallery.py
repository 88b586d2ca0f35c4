"""The article's twelve figures, with its claims beside what we compute."""

from typing import Any, Literal

from dash import html
from dash.development.base_component import Component

from layouts import fragments
from layouts.controls.inputs import select
from layouts.figures.gallery import article_figures
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.accuracy.estimate import WARNING_LEVEL
from solver.gallery.figures import FIGURES
from solver.gallery.reproduce import SCHEMES, Reproduction, Verdict, reproduce
from solver.problem.fields import Section
from solver.problem.numbers import percent
from solver.problem.scenario import Scenario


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


def gallery(reproductions: list[Reproduction]) -> dict[str, Any]:
    results = Results()
    for found in reproductions:
        figure, scenario = found.figure, next(iter(found.series.values())).scenario
        grid = f"{scenario.grid.cells:,} cells up to x = {scenario.grid.max:g}"
        accuracy = html.Span(
            f"Estimated error {percent(found.error.total)} ({scenario.scheme} scheme, {grid}).",
            className="warning" if found.error.total > WARNING_LEVEL else "quiet",
        )
        view = {"against": "mean"} if figure.number == 7 else {}
        address = "#" + fragments.pack({"scenario": scenario.to_dict(), "view": view})
        results.children.append(html.Section([
            html.H2(f"Figure {figure.number}. {figure.title}"),
            html.P(figure.caption),
            results.graphs(*article_figures(found)),
            html.P([accuracy, " ", html.A("Open this model", href=address)]),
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


TAB = Tab(
    key="gallery",
    label="Gallery",
    settings=Settings,
    work=_work,
    options=_options,
    lasting=frozenset({"scheme"}),
    uses_scenario=False,
)
