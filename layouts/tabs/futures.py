"""Simulated futures."""

from dash import html

from layouts.figures.futures import futures_figures
from layouts.figures.labels import Labels, supported_digits
from layouts.tabs import analysis
from layouts.tabs.results import Results, tiles
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.simulation import Sampling, Simulation, sample
from solver.analysis.start import Start
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario


class Settings(analysis.Following, Sampling):
    pass


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    found = sample(analysis.followed(scenario, view, job), start, view, None, job.progress)
    return analysis.with_grid_warning(futures(scenario, found, start), scenario, job)


def futures(scenario: Scenario, found: Simulation, start: Start) -> Drawing:
    results, labels = Results(), Labels(scenario)
    spread, one, *others = futures_figures(found, scenario, start)
    digits = supported_digits(found.mean_value, found.standard_error)
    error = readable(found.standard_error, 1)
    low, median, high = found.fan[[0, 2, 4], -1]
    after = f"after {labels.duration(found.times[-1])}"
    figures = {
        f"Median population {after}": labels.population(median, 2),
        "90% of futures then lie within": f"{readable(low, 2)} to {labels.population(high, 2)}",
        "Mean profit": f"{labels.aim(found.mean_value, digits)} ± {error}",
    }
    check = (
        f"The solver gives {labels.aim(found.value, digits)}. The futures follow the model's own "
        "equation, so their mean (± its standard error) is an independent check of that."
    )
    results.children += [
        results.graphs(spread, one),
        tiles(figures),
        results.graphs(*others),
        html.P(check, className="quiet"),
    ]
    summary = f"{len(found.profits):,} futures from {labels.start(start)}."
    return results.drawing(summary, found.warnings)


TAB = Tab(
    key="futures",
    label="Futures",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, "paths", "seed", "follow"),
    signature=analysis.signature,
    lasting=frozenset({"paths", "seed"}),
)
