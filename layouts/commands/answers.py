"""A library's answers as an earlier release gave them, for `verify` to compare with."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from solver import load, solve
from solver.problem import credit
from solver.problem.errors import ScenarioError
from solver.problem.writing import write_file
from solver.service.library import revision_of

_LEAST_ERROR = 1e-6  # of a value, relative: another processor may differ by less
_THRESHOLD_ERROR, _FIT_ERROR = 0.01, 0.02

Figures = dict[str, tuple[float | None, float]]
"""By name, a figure and its relative error."""


class Answers:
    """They are kept by the content of each file, so an edited file starts afresh."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".answers.json"
        try:
            self._kept: dict[str, Any] = dict(json.loads(self._path.read_bytes())["answers"])
        except FileNotFoundError:
            self._kept = {}
        except (ValueError, KeyError, TypeError):
            cause = f"{self._path} is damaged. Delete it, to start again from today's answers."
            raise ScenarioError({"": cause}) from None

    def compare(self, content: bytes) -> tuple[bool, list[str]]:
        """For a scenario or a project: whether its answers are the same, and what to say."""
        then = self._kept.get(revision := revision_of(content))
        x, now = _figures(content, then["x"] if then else None)
        if then is None:
            self._kept[revision] = {"version": credit.VERSION, "x": x, "figures": now}
            write_file(self._path, json.dumps({"format": 1, "answers": self._kept}))
            return True, ["Its answers are recorded, to compare with next time."]
        moved = [
            f"The {name} was {_text(was)}, and is {_text(figure)}."
            for name, (was, error) in then["figures"].items()
            for figure, new_error in [now.get(name, (None, 0.0))]
            if _has_moved(was, figure, error + new_error)
        ]
        how = "have moved since" if moved else "are the same as in"
        return not moved, [f"Its answers {how} version {then['version']}.", *moved]


def _figures(content: bytes, x: float | None) -> tuple[float | None, Figures]:
    """Those that can be worked out, and the population at which the value is read."""
    from layouts.project import contents_of, is_project, project_from
    from layouts.tabs.data import assessment

    figures: Figures = {}
    if is_project(given := contents_of(content)):
        scenario, view, data = project_from(given)
        found = assessment(view.model_copy(update={"data": data}), lambda share: None)
        for name, words in {"msy": "fit's MSY", "present": "fit's present stock"}.items():
            if found and found.fit:
                figures[words] = _plain(found.fit.estimates[name].value), _FIT_ERROR
    else:
        scenario = load(given)
    try:
        solution = solve(scenario)
    except ScenarioError:
        return x, figures
    x = min(x or solution.extent[1] / 2, float(solution.x[-1]))
    error = (_plain(sum((solution.errors or {}).values())) or 0.0) + _LEAST_ERROR
    if scenario.is_average:
        figures["average profit"] = _plain(solution.average_profit), error
    else:
        figures[f"value at x = {x:.3g}"] = _plain(solution.at(x).value), error
    return x, figures | {"threshold": (_plain(solution.threshold), _THRESHOLD_ERROR)}


def _plain(figures: Any) -> float | None:
    """The first, which is of the first regime at time 0."""
    return first if math.isfinite(first := float(np.ravel(figures)[0])) else None


def _has_moved(was: float | None, now: float | None, error: float) -> bool:
    return was != now if was is None or now is None else abs(now - was) > error * abs(was)


def _text(figure: float | None) -> str:
    return "none" if figure is None else f"{figure:.6g}"
