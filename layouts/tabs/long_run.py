"""The long run and the risk."""

from dash import html

from layouts.figures.labels import Labels, chance
from layouts.figures.long_run import long_run_figures
from layouts.tabs import analysis
from layouts.tabs.results import Results, tiles
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.evaluation import Evaluation, evaluation_of
from solver.analysis.start import Start
from solver.problem.scenario import Scenario


class Settings(analysis.Following):
    pass


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    with analysis.blaming_the_rule():
        found = evaluation_of(scenario, view.follow.strip() or None, start, job.progress)
    return analysis.with_grid_warning(long_run(scenario, found, start), scenario, job)


def long_run(scenario: Scenario, found: Evaluation, start: Start) -> Drawing:
    results, labels, settled = Results(), Labels(scenario), found.long_run
    figures = {}
    if settled.distribution is not None:
        results.children.append(results.graphs(*long_run_figures(found, scenario, start)))
        figures = {
            "Mean population": labels.population(settled.mean_population),
            "Mean harvest": labels.harvest(settled.mean_harvest),
            f"Time below {labels.population(start.limit, 6)}": chance(settled.share_below_limit),
        }
        if scenario.control.min < 0:
            figures["Time spent restocking"] = chance(settled.share_stocking)
    figures[labels.risk(start)] = chance(found.risk)
    results.children += [tiles(figures), html.P(settled.note)]
    return results.drawing(f"The risk is from {labels.start(start)}.", found.warnings)


TAB = Tab(
    key="long-run",
    label="Long run",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, *analysis.RISK, "follow"),
    signature=analysis.signature,
)
