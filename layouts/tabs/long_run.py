"""The long run and the risk."""

from dash import html
from dash.development.base_component import Component

from layouts.exports import Call
from layouts.figures import backdrop
from layouts.figures.labels import Labels, amount, chance, sampled_chance, titled
from layouts.figures.long_run import long_run_figures
from layouts.question import rules_in
from layouts.tabs import analysis
from layouts.tabs.results import Results, table, tiles
from layouts.tabs.tab import Drawing, Tab
from solver.analysis.evaluation import Evaluation, evaluation_of, prepared
from solver.analysis.reference_points import reference_points
from solver.analysis.simulation import Simulation, sample
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario


class Settings(analysis.Surveying):
    pass


def _work(scenario: Scenario, view: Settings, progress: Progress, quick: bool) -> Drawing:
    start, rule = analysis.start_of(scenario, view), view.followed_rule(scenario)
    with view.blamed():
        found = evaluation_of(scenario, rule, start, progress, quick)
        surveyed = None
        if view.every:  # the same futures as on their own tab, and so the same risk
            followed = prepared(scenario, rule, start, progress, quick)
            threads = 1 if quick else None
            surveyed = sample(followed, start, view.sampling, threads, progress, quick=quick)
    return long_run(scenario, found, analysis.policy_name(view), quick, surveyed)


def long_run(
    scenario: Scenario,
    found: Evaluation,
    policy: str,
    quick: bool = False,
    surveyed: Simulation | None = None,
) -> Drawing:
    results, labels, settled, start = Results(), Labels(scenario), found.long_run, found.start
    landmarks, figures = backdrop.landmarks(scenario, is_hurried=quick), {}
    if settled.distribution is not None:
        drawn = long_run_figures(found, scenario, start, landmarks.steady)
        results.children.append(results.graphs(*drawn))
        figures = {
            "Mean population": labels.population(settled.mean_population),
            "Mean harvest": labels.harvest(settled.mean_harvest),
            f"Time below {labels.population(start.limit, 6)}": chance(settled.share_below_limit),
        }
        if settled.mean_profit is not None and found.average_profit is None:
            figures[f"Mean profit per {labels.one_time or 'unit time'}"] = labels.money(
                settled.mean_profit
            )
        if scenario.control.min < 0:
            figures["Time spent restocking"] = chance(settled.share_stocking)
    if found.average_profit is not None:
        figures["Average profit"] = labels.aim(found.average_profit)
    if settled.extinction_time is not None:
        figures["Mean time to extinction"] = labels.duration(settled.extinction_time, 2)
    figures[labels.risk(start)] = chance(found.risk)
    if surveyed is not None:
        figures[labels.risk(start)] = sampled_chance(surveyed.risk, len(surveyed.profits))
        words = (
            f"Only the risk is from {labels.survey(surveyed)}. The rest supposes that the stock "
            f"is always known, and then the risk is {chance(found.risk)}."
        )
        results.children.insert(0, html.P(words, className="warning remark"))
    results.children.insert(surveyed is not None, tiles(figures))
    is_timed = settled.status == "extinct" and settled.extinction_time  # which has its own tile
    results.children.append(html.P("Extinction is certain." if is_timed else settled.note))
    if rows := _reference_rows(landmarks, labels):
        results.children.append(table(rows, "Reference points", has_formulas=False))
        if not quick:
            points = reference_points(scenario)
            remarks = " ".join((*points.warnings, *points.notes))
            results.children.append(html.P(remarks, className="quiet"))
    summary = f"Under {policy}. The risk is from {labels.start(start)}."
    if quick:
        return results.drawing(summary)
    warnings = (*found.warnings, *(surveyed.warnings if surveyed else ()))
    return results.drawing(summary, warnings, notes=found.notes)


def _reference_rows(landmarks: backdrop.Landmarks, labels: Labels) -> list[list[str]]:
    units = labels.scenario.units
    header = [
        "Reference points",
        titled("MSY", labels.harvest_unit),
        titled("Stock at MSY", units.population),
        titled("Effort at MSY", labels.one_time and f"per {labels.one_time}"),
        titled("Unharvested level", units.population),
    ]
    names = ("Without noise", "With noise, at the best constant effort")
    rows = [
        [name, *map(amount, (each.msy, each.b_msy, each.f_msy, each.unharvested))]
        for name, each in zip(names, landmarks, strict=True)
    ]
    return [header, *rows] if set(rows[0][1:]) != {amount(None)} else []


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    survey = analysis.survey_boxes(scenario, view) if view.every else ()
    return analysis.boxes(scenario, view, *analysis.RISK, "follow", *survey)


def _code(scenario: Scenario, view: Settings) -> Call:
    rule = next(iter(rules_in(view.follow)), None)
    return Call("evaluate", {"rule": rule, **analysis.keywords(scenario, view)})


TAB = Tab(
    key="long-run",
    label="Long run",
    settings=Settings,
    work=lambda scenario, view, job: _work(scenario, view, job.progress, False),
    preview=analysis.previewing(_work),
    options=_options,
    code=_code,
    signature=analysis.signature,
)
