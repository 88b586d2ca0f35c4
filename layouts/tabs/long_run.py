"""The long run and the risk."""

from typing import Any

import numpy as np
from dash import html

from layouts.figures import style
from layouts.figures.style import Figure, line
from layouts.tabs import analysis
from layouts.tabs.results import Results, tiles
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.evaluation import Evaluation, assess
from solver.analysis.start import Start
from solver.analysis.summary import long_run_figures, risk_words
from solver.problem.scenario import Scenario


class Settings(analysis.Following):
    pass


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start = analysis.start_of(scenario, view)
    found = assess(analysis.followed(scenario, view, job), start)
    return analysis.with_grid_warning(long_run(found, start), scenario, job)


def long_run(found: Evaluation, start: Start) -> dict[str, Any]:
    results, law = Results(), found.long_run.distribution
    figures = long_run_figures(found.long_run, start) | {risk_words(start): f"{found.risk:.2%}"}
    results.children += [
        html.P(f"{found.long_run.note} The chance of falling is from {start}."),
        tiles(figures),
    ]
    if law is not None:
        density = law / found.x[1]
        plots = [_overall(found.x, density.reshape(-1, len(found.x)).mean(axis=0), start.limit)]
        if found.t is not None:
            plots.append(_by_season(found.x, found.t, density))
        results.children.append(results.graphs(*plots))
    return results.drawing("Computed from the chain, with no sampling.", found.warnings)


def _overall(x: np.ndarray, density: np.ndarray, limit: float) -> Figure:
    kept = style.thinned(len(x), 1000)
    curve = line(x[kept], density[kept], "Density", {"color": style.ACCENT, "width": 2.5})
    curve |= {"fill": "tozeroy", "fillcolor": style.faded(style.ACCENT, 0.2)}
    mark = line([limit] * 2, [0, density.max()], "Risk limit", style.BASELINE_LINE)
    axes = {"xaxis": style.axis(style.POPULATION), "yaxis": style.axis("Density")}
    return style.figure([curve, mark], "Where the population spends its time", **axes)


def _by_season(x: np.ndarray, t: np.ndarray, density: np.ndarray) -> Figure:
    top = np.cumsum(density.mean(axis=0) * x[1]).searchsorted(0.995) + 2
    across, down = style.thinned(min(int(top), len(x)), 250), style.thinned(len(t), 100)
    heat = style.heat_map(x[across], t[down], density[np.ix_(down, across)], "Density")
    return style.figure(
        [heat], "By season", xaxis=style.axis(style.POPULATION), yaxis=style.axis("Time t")
    )


TAB = Tab(
    key="long-run",
    label="Long run",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view, *analysis.RISK, "follow"),
    signature=analysis.signature,
)
