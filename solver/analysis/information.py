"""What it costs to decide seldom, and from a noisy count."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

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
    surveys: list[Survey] = []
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

    def believing(version: Scenario) -> np.ndarray:
        model, plan = Model.of(version), sighted.plan
        assert plan is not None
        done = (len(surveys) + 2) / (len(errors) + 2)
        drawn = draw(model, plan, start, _PATHS, 0, None, 0, lambda share: progress(done), False)
        return drawn.profits

    # The same futures with an all but exact count have a known mean, so their luck can be taken
    # out. With regimes they do not, since a count leaves the regime in doubt.
    luck = np.zeros(_PATHS)
    if errors and scenario.regimes == 1 and not start.x0_error:
        luck = believing(scenario.replace(decisions={"survey_error": 1e-6})) - seen
    for error in errors:
        surveyed = scenario.replace(decisions={"survey_error": error})
        if error != scenario.survey_error:
            surveyed = surveyed.replace(tolerance=max(scenario.tolerance or 0.0, _SURVEY_TOLERANCE))
        value = best(surveyed, f"With a survey error of {error:g}:")[1]
        profits = believing(surveyed)
        if luck.var() > 1e-12 * seen**2:
            profits = profits - luck * np.cov(profits, luck)[0, 1] / luck.var(ddof=1)
        surveys.append(
            Survey(error, value, float(profits.mean()), float(profits.std()) / math.sqrt(_PATHS))
        )
    return Information(continuous, seen, surveys, tuple(warnings))


def _about_values(followed: Controlled) -> Iterator[str]:
    return (each for each in followed.warnings if getattr(each, "subject", ()) != ("threshold",))
