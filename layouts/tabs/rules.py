"""Simple rules against the optimum."""

from typing import Any

from dash import html
from pydantic import Field

from layouts.figures import style
from layouts.figures.style import line
from layouts.tabs import analysis
from layouts.tabs.results import Results, table
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.comparison import RuleResult, compare
from solver.analysis.start import Outlook, Start
from solver.analysis.summary import comparison_rows, comparison_warnings, risk_words
from solver.problem.model import Model
from solver.problem.scenario import Scenario

# Not the regimes' colours, which mean regimes everywhere. These are from Paul Tol's schemes.
_COLOURS = ("#848b96", "#bb9f2d", "#ee6677", "#8b6fd6", "#33a0c9", "#b5651d")
_DASHES = ("dot", "dash", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "cross")


class Settings(Outlook):
    rule: str = Field(
        default="", max_length=2000, title="Your own rules",
        description="Formulas for u, such as min(1, x), with ; between them.",
    )  # fmt: skip


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    solution = job.cache.solve(Model.of(scenario), job.heartbeat)
    own = [text.strip() for text in view.rule.split(";") if text.strip()]
    found = compare(scenario, solution, own, start, job.progress)
    return analysis.with_grid_warning(rules(scenario, found, start), scenario, job)


def rules(scenario: Scenario, found: list[RuleResult], start: Start) -> dict[str, Any]:
    results, curves, points = Results(), [], []
    for index, result in enumerate(found):
        evaluation, kept = result.evaluation, style.thinned(len(result.evaluation.x), 500)
        policy = evaluation.policy[start.regime - 1].reshape(-1, len(evaluation.x))
        level = 0 if evaluation.phi is None else abs(evaluation.phi - (start.phi0 or 0.0)).argmin()
        stroke = {"color": _COLOURS[(index - 1) % 6], "dash": _DASHES[index % 4], "width": 2}
        symbol = _SYMBOLS[(index - 1) % 6] + "-open" * (index > 6)
        if index == 0:
            stroke, symbol = {"color": style.ACCENT, "width": 4}, "star"
        curves.append(line(evaluation.x[kept], policy[level, kept], result.name, stroke))
        points.append({
            "type": "scatter",
            "mode": "markers",
            "name": result.name,
            "x": [evaluation.risk],
            "y": [evaluation.start_value],
            "marker": {"color": stroke["color"], "symbol": symbol, "size": 13, "opacity": 0.85},
            "cliponaxis": False,
        })  # fmt: skip
    when = " at t = 0" if scenario.period else ""
    policies = style.figure(
        curves,
        f"The rules in regime {start.regime}{when}",
        xaxis=style.axis(style.POPULATION),
        yaxis=style.axis(style.control_title(scenario)),
    )
    reach = max(0.01, *(result.evaluation.risk for result in found))
    trade = style.figure(
        points,
        "Value against risk",
        xaxis=style.axis(risk_words(start), tickformat=".3~%", range=[-0.05 * reach, 1.05 * reach]),
        yaxis=style.axis(style.VALUE),
    )
    text = (
        f"Each built-in rule is tuned for the most value from {start}. Harvest and extinction "
        f"are for the long run, and risk is the {risk_words(start).lower()}. The averaged model "
        "ignores regimes and seasons."
    )
    rows = comparison_rows(found)
    results.children += [html.P(text), table(rows, "Rules"), results.graphs(policies, trade)]
    return results.drawing(
        "Each rule is evaluated exactly, on the scenario's grid.", comparison_warnings(found)
    )


TAB = Tab(
    key="rules",
    label="Simple rules",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, *analysis.RISK, "rule"),
    signature=analysis.signature,
)
