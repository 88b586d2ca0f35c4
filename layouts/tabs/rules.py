"""Simple rules against the optimum, decided from a survey if asked, and the price of safety."""

import math
import re
from collections.abc import Sequence
from contextlib import nullcontext

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import switch
from layouts.exports import Call
from layouts.figures.frontier import frontier_figure, frontier_words, time_below
from layouts.figures.labels import Labels, amount, chance, sampled_chance, titled, with_error
from layouts.figures.rules import rule_names, rules_figures
from layouts.tabs import analysis
from layouts.tabs.results import Results, table
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.comparison import Comparison, RuleResult, compare, followed_of
from solver.analysis.frontier import Frontier, frontier
from solver.analysis.simulation import Sampling, Surveyed, under_survey
from solver.problem.numbers import readable
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

_EXPONENTIAL = re.compile(r"(?<![\w.])\d(\.\d+)?e\+(0\d|1[01])\b")


class Settings(analysis.Surveying):
    frontier: bool = False  # which a scenario with a safety limit always has


def _has_frontier(scenario: Scenario) -> bool:
    return scenario.end is None and not (scenario.survey_error or scenario.control.fixed_cost)


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    has_frontier = (view.frontier or scenario.safety is not None) and _has_frontier(scenario)
    stages = 1 + has_frontier + bool(view.every)

    def stage(first: float, length: float = 1.0) -> Progress:
        return lambda share: job.progress((first + length * share) / stages)

    with view.blamed() if view.follow.strip() else nullcontext():
        found = compare(scenario, view.own_rules, start, stage(0), keeps_chains=bool(view.every))
    safest = frontier(scenario, start.limit, start, stage(1)) if has_frontier else None
    surveyed = [
        under_survey(
            followed_of(result),
            start,
            view.sampling,
            stage(stages - 1 + index / len(found), 1 / len(found)),
        )
        for index, result in enumerate(found if view.every else ())
    ]
    return rules(scenario, found, safest, surveyed, view.sampling)


def rules(
    scenario: Scenario,
    found: Comparison,
    safest: Frontier | None,
    surveyed: Sequence[Surveyed],
    sampling: Sampling,
) -> Drawing:
    results, labels, start = Results(), Labels(scenario), found.start
    names = rule_names(found, is_surveyed=bool(surveyed))
    own = sum(name.startswith("Your") for name in names)
    # A doubt about a built-in rule is about its row alone, and so is said at the table.
    asked_for = [found[0], *found[len(found) - own :]]
    warnings = [*Comparison(asked_for, scenario, start).warnings]
    doubts = {
        name: [each for each in result.warnings if each not in found[0].warnings]
        for name, result in zip(names, found, strict=True)
        if not any(result is each for each in asked_for)
    }
    marked = [f"{name} *" if doubts.get(name) else name for name in names]
    if safest is not None:
        results.children += [
            results.graphs(frontier_figure(safest, found, names)),
            html.P(
                [
                    frontier_words(safest)
                    + " It supposes the stock always known." * bool(surveyed),
                    html.Span(
                        " Click a point of the curve to open its policy.", className="on-screen"
                    ),
                ]
            ),
        ]
        warnings += safest.warnings
    figures = rules_figures(found, scenario, start, names, surveyed)
    results.children.append(results.graphs(*figures, is_tall=True))
    if surveyed:
        rows = _survey_rows(found, names, surveyed, sampling.paths, labels)
        words = (
            f"Deciding from {labels.survey(sampling)}, over {sampling.paths:,} futures that are "
            "the same for every rule. The rules are tuned for a stock that is always known, as "
            "in the table below, so none is the best possible from a survey."
        )
        results.children += [table(rows, "Rules from a survey", has_formulas=False), html.P(words)]
        for name, each in zip(names, surveyed, strict=True):
            warnings += [f"{name}, from a survey. {warning}" for warning in each.warnings]
    risk = labels.risk(start)
    long_run = (
        "A plan with an end has no long run"
        if scenario.end
        else "Harvests and time below the limit are long-run averages"
    )
    words = (
        f"Risk is the {risk[0].lower()}{risk[1:]}. {long_run}. "
        "The averaged model ignores regimes and seasons."
    )
    if scenario.safety:
        words += " The rules are tuned for profit alone, so some may break the safety limit."
    results.children += [table(_rows(found, marked, labels), "Rules")]
    results.children += [
        html.P(f"* {name}. {' '.join(texts)}", className="quiet")
        for name, texts in doubts.items()
        if texts
    ]
    results.children.append(html.P(words))
    return results.drawing(f"Each built-in rule is tuned for {labels.start(start)}.", warnings)


def _percent(share: float | None) -> str:
    return (
        "–"
        if share is None or not math.isfinite(share)
        else f"{readable(round(100 * share, 1), 4)}%"
    )


def _breaks_limit(result: RuleResult, found: Comparison) -> bool:
    """A rule that is less safe than is allowed is no rival to the best safe policy."""
    safety, below = found.scenario.safety, time_below(result)
    if safety is None or below is None or result is found[0] or found.start.limit != safety.limit:
        return (result.share or 0.0) > 1 and safety is not None
    return below > 1.02 * safety.share


def _rows(found: Comparison, names: Sequence[str], labels: Labels) -> list[list[str]]:
    def long_run(result: RuleResult) -> dict[str, str]:
        settled = result.evaluation.long_run
        harvest = settled.status if settled.distribution is None else amount(settled.mean_harvest)
        return {
            titled("Mean harvest", labels.harvest_unit): harvest,
            "Its SD": amount(settled.harvest_deviation, 2),
            "Time below the limit": chance(time_below(result)),
        }

    rows = [
        {
            "Rule": name,
            labels.aim_axis: readable(result.evaluation.start_value, 4),
            "Of the best": "breaks the limit"
            if _breaks_limit(result, found)
            else _percent(result.share),
            **({} if labels.scenario.end else long_run(result)),
            "Risk": chance(result.evaluation.risk),
            "Formula for u": _EXPONENTIAL.sub(_in_full, result.formula or ""),
        }
        for name, result in zip(names, found, strict=True)
    ]
    return [[*rows[0]], *([*row.values()] for row in rows)]


def _in_full(number: re.Match[str]) -> str:
    """131000 for 1.31e+05, which can still be pasted as a rule."""
    return f"{float(number[0]):.15g}"


def _survey_rows(
    found: Comparison,
    names: Sequence[str],
    surveyed: Sequence[Surveyed],
    paths: int,
    labels: Labels,
) -> list[list[str]]:
    rows = [["From a survey", labels.aim_axis, "Change", "Risk", "Risk if always known"]]
    for name, result, each in zip(names, found, surveyed, strict=True):
        exact, error = result.evaluation, each.standard_error
        change = "–"
        if exact.start_value > 0:
            change = "+" if each.value > exact.start_value else ""
            change += _percent(each.value / exact.start_value - 1)
        rows.append([
            name,
            with_error(each.value, error),
            "within chance" if abs(each.value - exact.start_value) < 2 * error else change,
            sampled_chance(each.risk, paths),
            chance(exact.risk),
        ])  # fmt: skip
    return rows


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    more = ["rule"] * bool(view.rule) + [*analysis.survey_boxes(scenario, view)]
    fields = analysis.boxes(scenario, view, *analysis.RISK, "follow", *more)
    text = "Draw the most that can be earned for each share of time below the risk limit"
    is_optional = scenario.safety is None and _has_frontier(scenario)
    return fields + [switch("frontier", "Price of safety", text)] * is_optional


TAB = Tab(
    key="rules",
    label="Simple rules",
    settings=Settings,
    work=_work,
    options=_options,
    code=lambda scenario, view: Call(
        "compare_rules", {"rules": view.own_rules, **analysis.keywords(scenario, view)}
    ),
    signature=lambda scenario, view: (
        analysis.signature(scenario, view),
        scenario.safety is None and scenario.end is None,
    ),
)
