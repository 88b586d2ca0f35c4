"""Advice in plain sentences, and what a fit leaves unsure."""

from typing import Any

from dash import html

from layouts.figures.labels import Labels
from layouts.stock.advice import advice, alert
from layouts.tabs import analysis
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.comparison import compare
from solver.analysis.plausible import Plausible
from solver.analysis.start import Outlook
from solver.problem.model import Model
from solver.problem.scenario import Scenario


class Settings(Outlook):
    fitted: Plausible | None = None  # of the fit that the model came from


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start, results = analysis.start_of(scenario, view), Results()
    solution = job.cache.solve(Model.of(scenario), job.heartbeat)
    rules = compare(scenario, [], start, job.progress)
    if view.fitted and view.fitted.doubts:
        verdict = "The fit is unreliable, and so is this advice."
        results.children.append(alert(verdict, view.fitted.doubts))
    if view.x0 is None:
        words = "Today's stock was not given, so one is assumed. Type yours in “Start at x”."
        results.children.append(html.P(words, className="warning remark"))
    parts = advice(scenario, solution, rules, start, view.fitted)
    entries = [each for name, text in parts.items() for each in (html.Dt(name), html.Dd(text))]
    results.children.append(html.Dl(entries, className="advice"))
    return results.drawing(f"From {Labels(scenario).start(start)}.", rules[0].evaluation.warnings)


def _report(scenario: Scenario, view: Settings, job: Job) -> dict[str, Any]:
    from layouts.stock.document import page_report

    return page_report(scenario, view, job)


TAB = Tab(
    key="advice",
    label="Advice",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, *analysis.RISK),
    signature=analysis.signature,
    tasks={"report": _report},
)
