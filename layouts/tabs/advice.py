"""Advice in plain sentences, and what a fit leaves unsure."""

from dash import html
from dash.development.base_component import Component

from layouts.figures.labels import Labels
from layouts.figures.unsure import band_figure, outcome_figures
from layouts.stock.advice import advice, alert, left_out, spread
from layouts.tabs import analysis
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.comparison import compare
from solver.analysis.first_catch import at_start
from solver.analysis.plausible import Plausible
from solver.analysis.unsure import plausible_policies
from solver.problem.model import Model
from solver.problem.scenario import Scenario

_CHANGED = (
    "The growth, noise or regimes have changed since the fit, so its uncertainty is not shown. "
    "Use the fit's model again, on the Data tab, to see it."
)


class Settings(analysis.Following):
    fitted: Plausible | None = None  # of the fit that the model came from


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start, results, fitted = analysis.start_of(scenario, view), Results(), view.fitted
    is_unsure = fitted is not None and fitted.describes(scenario)
    first_part = 0.3 if is_unsure else 1.0
    solution = job.cache.solve(Model.of(scenario), job.heartbeat)
    rules = compare(scenario, [], start, lambda share: job.progress(first_part * share))
    if fitted and fitted.doubts:
        verdict = "The fit is unreliable, and so is this advice."
        results.children.append(alert(verdict, fitted.doubts))
    if view.x0 is None:
        words = "Today's stock was not given, so one is assumed. Type yours in “Start at x”."
        results.children.append(html.P(words, className="warning remark"))
    parts, warnings = advice(scenario, solution, rules, start, fitted), [*rules[0].warnings]
    figures: list[Component] = []
    if fitted and is_unsure:
        rule = view.follow.strip()
        with view.blamed():
            found = plausible_policies(
                scenario, fitted, rule or solution, start,
                lambda share: job.progress(first_part + (1 - first_part) * share),
            )  # fmt: skip
        parts["How sure this is"] = spread(found, rule)
        warnings += found.warnings[bool(fitted.doubts) :]
        band = band_figure(found, solution.x, at_start(solution.policy, solution, start))
        figures = [results.graphs(band), results.graphs(*outcome_figures(found))]
    elif fitted:
        parts["How sure this is"] = _CHANGED
    parts["What is left out"] = left_out(scenario, fitted)
    entries = [each for name, text in parts.items() for each in (html.Dt(name), html.Dd(text))]
    results.children += [html.Dl(entries, className="advice"), *figures]
    return results.drawing(f"From {Labels(scenario).start(start)}.", warnings)


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    return analysis.boxes(scenario, view, *analysis.RISK, *["follow"] * bool(view.fitted))


TAB = Tab(
    key="advice",
    label="Advice",
    settings=Settings,
    work=_work,
    options=_options,
    signature=lambda scenario, view: (analysis.signature(scenario, view), bool(view.fitted)),
)
