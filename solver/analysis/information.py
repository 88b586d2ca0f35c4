"""What it costs to decide seldom, and from a noisy count."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from solver.accuracy.answers import unwatched
from solver.analysis.evaluation import prepared
from solver.method.paths.decided import draw
from solver.method.policy.controlled import Controlled
from solver.method.space.origin import Start
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.remarks import prefixed
from solver.problem.scenario import Scenario

_ERRORS = (0.1, 0.2, 0.3, 0.5, 0.8)
_SURVEY_TOLERANCE = 0.01
_PATHS = 1500


class Survey(NamedTuple):
    """With one error: the value of the best policy, and of believing each count."""

    error: float
    best: float
    believed: float
    standard_error: float


class Information(NamedTuple):
    """Values at the start, for a manager who acts at every instant, if the model has instants, and
    for one who sees the stock at each decision. `surveys` is empty unless the aim allows one."""

    continuous: float | None
    seen: float
    surveys: list[Survey]
    warnings: tuple[str, ...]


def allows_a_survey(scenario: Scenario) -> bool:
    return not (scenario.is_average or scenario.end or scenario.safety)


def information(scenario: Scenario, start: Start, progress: Progress = unwatched) -> Information:
    """For a scenario that is decided at set times."""
    errors = sorted({*_ERRORS, scenario.survey_error} - {0.0}) if allows_a_survey(scenario) else []
    warnings: list[str] = []
    shares = (count / (len(errors) + 2) for count in itertools.count())

    def best(version: Scenario, words: str) -> tuple[Controlled, float]:
        done, begin = next(shares), start if version.survey_error else start._replace(x0_error=0.0)
        followed = prepared(version, None, begin, lambda share: progress(done))
        warnings.extend(prefixed(words, each) for each in _about_values(followed))
        return followed, followed.start_value(begin)

    continuous = None
    if scenario.next is None:
        continuous = best(scenario.replace(decisions=None), "Deciding continuously:")[1]
    sighted, seen = best(scenario.replace(decisions={"survey_error": 0}), "Seeing the stock:")
    assert sighted.plan is not None
    surveys = []
    for error in errors:
        surveyed = scenario.replace(decisions={"survey_error": error})
        if error != scenario.survey_error:
            surveyed = surveyed.replace(tolerance=max(scenario.tolerance or 0.0, _SURVEY_TOLERANCE))
        value = best(surveyed, f"With a survey error of {error:g}:")[1]
        profits = draw(
            Model.of(surveyed), sighted.plan, start, _PATHS, 0, None, 0, unwatched, False
        ).profits
        surveys.append(
            Survey(error, value, float(profits.mean()), float(profits.std()) / math.sqrt(_PATHS))
        )
    return Information(continuous, seen, surveys, tuple(warnings))


def _about_values(followed: Controlled) -> Iterator[str]:
    return (each for each in followed.warnings if getattr(each, "subject", ()) != ("threshold",))
