"""The work of a background job: a full solve, an analysis, the gallery, a refinement or a file."""

import base64
import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import layouts
from callbacks.encoding import encoded
from callbacks.requests import Message
from layouts.exports import solution_file
from layouts.figures.drawing import drawing
from layouts.tabs import futures, gallery, long_run, rules, sweep
from layouts.view import View
from solver.accuracy.estimate import WARNING_LEVEL
from solver.accuracy.refinement import refine
from solver.analysis.comparison import compare
from solver.analysis.evaluation import assess, rule_for
from solver.analysis.rules import Followed, follow, solved_rule
from solver.analysis.simulation import sample
from solver.analysis.sweep import run_sweep
from solver.gallery.figures import FIGURES
from solver.gallery.reproduce import Reproduction, reproduce
from solver.method.chain import Chain
from solver.method.mesh import Mesh
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario
from solver.service import cache as solutions
from solver.service import previews
from solver.service.cache import SolutionCache
from solver.service.previews import Report

_MOST_EXPORTED_STATES = 1_000_000
_START = {"x0", "regime", "phi0"}
_RISK = _START | {"limit", "horizon"}
_RANGES = {f"{place}{end}" for place in ("first", "second") for end in ("", "_from", "_to")}
# The settings that each tab's results depend on.
_SETTINGS = {
    "explore": set(),
    "futures": _START | {"paths", "seed", "follow"},
    "long-run": _RISK | {"follow"},
    "rules": _RISK | {"rule"},
    "sweep": _RISK | _RANGES | {"points", "measure"},
    "gallery": {"scheme"},
}


@cache
def _layouts_version() -> str:
    return solutions.source_digest(Path(layouts.__file__).parent)


def key(scenario: Scenario, view: View) -> str:
    """The same for requests that need the same work."""
    if view.tab == "explore":
        return solutions.key(Model.of(scenario))
    about = (
        None
        if view.tab == "gallery"
        else [solutions.key(Model.of(scenario)), scenario.to_dict().get("sliders")]
    )
    settings = view.model_dump(include=_SETTINGS[view.tab])
    parts = [solutions.solver_version(), _layouts_version(), view.tab, about, settings]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def stored(scenario: Scenario, view: View, cache: SolutionCache) -> Any:
    content = cache.store.get(key(scenario, view))
    return None if content is None else json.loads(content)


def perform(
    task: object, scenario: Scenario, view: View, cache: SolutionCache, report: Report
) -> Message:
    """The reply to a job, as plain JSON data."""

    def progress(share: float) -> None:
        report(share, False)

    if task == "refine":
        done = refine(
            scenario,
            view.tolerance,
            lambda each: cache.error(each, lambda share: progress(share / 2)),
        )
        return {"refined": done.scenario.to_dict(), "outcome": done.outcome}
    if task in ("csv", "npz"):
        solution = cache.solve(Model.of(scenario), progress)
        if solution.value.size > _MOST_EXPORTED_STATES:
            cause = (
                f"The page exports at most {_MOST_EXPORTED_STATES:,} states. Use Copy as Python."
            )
            raise ScenarioError({"": cause})
        return {"file": base64.b64encode(solution_file(str(task), scenario, solution)).decode()}
    if view.tab == "explore":
        drawn = encoded(drawing(previews.full(scenario, view.pins, cache, report), view))
    elif found := stored(scenario, view, cache):
        return {"drawing": found}
    else:
        results = _analyse(scenario, view, cache, progress)
        if view.tab != "gallery":
            results["warnings"] = [*_grid_warning(scenario, cache, progress), *results["warnings"]]
        drawn = encoded(results)
        cache.store.set(key(scenario, view), drawn.encode())
    return {"drawing": json.loads(drawn)}


def _grid_warning(scenario: Scenario, cache: SolutionCache, progress: Progress) -> list[str]:
    """Every analysis inherits the grid's error."""
    with suppress(ScenarioError):  # a sweep can succeed where its centre fails
        error = cache.error(scenario, lambda share: progress(1.0))
        if error.total > WARNING_LEVEL:
            return [f"{error.warnings[0]} The Policy tab can fix the grid."]
    return []


def _analyse(scenario: Scenario, view: View, cache: SolutionCache, progress: Progress) -> Message:
    if view.tab == "gallery":
        figures: list[Reproduction] = []
        for figure in FIGURES:
            figures.append(
                reproduce(
                    figure, view.scheme, cache, lambda share: progress(len(figures) / len(FIGURES))
                )
            )
        return gallery.gallery(figures)

    start = view.start(scenario)._replace(is_chosen=True)  # the page shows the start that it uses
    if view.tab == "sweep":
        axes = sweep.chosen(scenario, view)
        values = {axis.name: axis.values(view.points) for axis in axes}
        found = run_sweep(scenario, values, start, view.measure == "risk", None, progress)
        return sweep.sweep(scenario, found, axes, view.measure, start)
    if view.tab == "rules":
        solution = cache.solve(Model.of(scenario), lambda share: progress(0.0))
        own = [text.strip() for text in view.rule.split(";") if text.strip()]
        return rules.rules(scenario, compare(scenario, solution, own, start, progress), start)

    followed = _followed(scenario, view.follow, cache, lambda share: progress(0.0))
    if view.tab == "futures":
        return futures.futures(scenario, sample(followed, start, view, None, progress), start)
    return long_run.long_run(assess(followed, start), start)


def _followed(scenario: Scenario, text: str, cache: SolutionCache, progress: Progress) -> Followed:
    model = Model.of(scenario)
    chain = Chain(model, Mesh.of(model))
    if not text.strip():
        return follow(chain, solved_rule(cache.solve(model, progress), scenario.period))
    try:
        return follow(chain, rule_for(model, text))
    except ScenarioError as error:
        raise ScenarioError({"follow": error.problems.get("rule", str(error))}) from None
