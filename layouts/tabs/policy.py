"""The best policy and the value of the stock."""

import base64
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from layouts.exports import solution_file
from layouts.figures.display import Cut, Display
from layouts.figures.drawing import drawing
from layouts.figures.labels import Labels
from layouts.question import Question
from layouts.tabs.tab import Drawing, Job, Tab
from solver.accuracy.refinement import refine
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario
from solver.service import previews
from solver.service.cache import SolutionCache

_MOST_EXPORTED_STATES = 1_000_000


class Settings(Display, Question):
    tolerance: Number = Field(default=0.001, ge=1e-5, le=0.1)  # what "Fix the grid" aims at


def _drawing(answer: previews.Answer, view: Settings, is_lean: bool = False) -> Drawing:
    """With what the stock is worth at the question's start, if the solution reaches so far."""
    drawn, (scenario, solution) = drawing(answer, view, is_lean), (answer.scenario, answer.solution)
    with suppress(ScenarioError):
        start, labels = view.start(scenario, answer.model), Labels(scenario)
        if not scenario.is_average and start.x0 <= solution.x[-1]:
            values = Cut(0.0, start.phi0).through(solution, solution.value, scenario.period)
            value = float(np.interp(start.x0, solution.x, values[start.regime - 1]))
            worth = labels.money(value, 4)
            place = labels.place(start)
            if scenario.survey_error:
                worth = labels.money(value, 3)
                place = f"an estimate of {labels.population(start.x0, 6)}"
                place += labels.in_regime(start.regime - 1)
                place += f", which is good to about {readable(100 * (solution.spread or 0.0), 2)}%"
            drawn["worth"] = f"From {place}, doing so is worth {worth}."
    return drawn


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    return _drawing(previews.full(scenario, view.pins, job.cache, job.report), view)


def _preview(scenario: Scenario, view: Settings, is_lean: bool = False) -> Drawing | None:
    found = previews.preview(scenario, view.pins, is_lean)
    return None if found is None else _drawing(found, view, is_lean)


def _recall(scenario: Scenario, view: Settings, cache: SolutionCache) -> Drawing | None:
    found = previews.cached(scenario, view.pins, cache)
    return None if found is None else _drawing(found, view) | {"full": found.error is not None}


def _refine(scenario: Scenario, view: Settings, job: Job) -> dict[str, Any]:
    done = refine(
        scenario,
        view.tolerance,
        lambda each: job.cache.error(each, lambda share: job.progress(share / 2)),
    )
    return {"refined": done.scenario.to_dict(), "outcome": done.outcome}


def _file(kind: str, scenario: Scenario, view: Settings, job: Job) -> dict[str, Any]:
    solution = job.cache.solve(Model.of(scenario), job.progress)
    if solution.value.size > _MOST_EXPORTED_STATES:
        cause = f"The page exports at most {_MOST_EXPORTED_STATES:,} states. Use Copy as Python."
        raise ScenarioError({"": cause})
    return {"file": base64.b64encode(solution_file(kind, scenario, solution)).decode()}


TAB = Tab(
    key="explore",
    label="Policy",
    settings=Settings,
    work=_work,
    preview=_preview,
    lean_preview=partial(_preview, is_lean=True),
    recall=_recall,
    tasks={"refine": _refine, "csv": partial(_file, "csv"), "npz": partial(_file, "npz")},
    ignores=frozenset({"rule", "survey"}),
    cosmetic=frozenset(Settings.model_fields.keys() - {"pins"}),
    lasting=frozenset({"pins", "baseline", "distribution", "landmarks", "quantity", "tolerance"}),
    uses_main_plots=True,
)
