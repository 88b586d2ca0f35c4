"""Simple rules against the optimum."""

from dash import html
from pydantic import Field

from layouts.figures.labels import Labels, amount, chance, titled
from layouts.figures.rules import rules_figures
from layouts.tabs import analysis
from layouts.tabs.results import Results, table
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.comparison import Comparison, RuleResult, compare
from solver.analysis.start import Outlook, Start
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario


class Settings(Outlook):
    rule: str = Field(
        default="", max_length=2000, title="Your own rules",
        description="Formulas for u, such as min(1, x), with ; between them.",
    )  # fmt: skip


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    own = [text.strip() for text in view.rule.split(";") if text.strip()]
    found = compare(scenario, own, start, job.progress)
    return analysis.with_grid_warning(rules(scenario, found, start), scenario, job)


def rules(scenario: Scenario, found: Comparison, start: Start) -> Drawing:
    results, labels = Results(), Labels(scenario)
    text = (
        f"Risk is the {labels.risk(start)[0].lower()}{labels.risk(start)[1:]}. Harvest and "
        "extinction are for the long run. The averaged model ignores regimes and seasons."
    )
    results.children += [
        results.graphs(*rules_figures(found, scenario, start), is_tall=True),
        table(_rows(found, labels), "Rules"),
        html.P(text),
    ]
    summary = f"Each built-in rule is tuned for {labels.start(start)}."
    return results.drawing(summary, found.warnings)


def _rows(found: list[RuleResult], labels: Labels) -> list[list[str]]:
    harvest = titled("Mean harvest", labels.harvest_unit)
    rows = [["Rule", labels.aim_axis, "Of the best", harvest, "Its SD", "Risk", "Formula for u"]]
    for result in found:
        each, settled = result.evaluation, result.evaluation.long_run
        is_known = settled.distribution is not None
        rows.append([
            result.name,
            readable(each.start_value, 4),
            "–" if result.share is None else f"{readable(round(100 * result.share, 1), 4)}%",
            amount(settled.mean_harvest) if is_known else settled.status,
            amount(settled.harvest_deviation, 2),
            chance(each.risk),
            result.formula or "",
        ])  # fmt: skip
    return rows


TAB = Tab(
    key="rules",
    label="Simple rules",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, *analysis.RISK, "rule"),
    signature=analysis.signature,
)
