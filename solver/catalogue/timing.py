"""What the menus do to the timing of a scenario: its decisions, and a change to or from steps."""

import math
from collections.abc import Sequence
from typing import Any

from solver.catalogue.scale import Scale, rounded
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario

USUAL_SURVEY_ERROR = 0.3
_LIKELIEST_CHANGE = 0.95  # of leaving a regime in one step


def usual_interval(scenario: Scenario, scale: Scale) -> float:
    """One unit of time, unless the stock is far quicker or slower than that."""
    interval = scenario.interval or (1.0 if 0.03 <= scale.rate <= 2 else rounded(1 / scale.rate, 1))
    if scenario.end is not None:
        interval = scenario.end.time / max(round(scenario.end.time / interval), 1)
    return interval


def with_decisions(
    scenario: Scenario, key: str, scale: Scale, earlier: Sequence[Scenario]
) -> Scenario:
    """`key` is "continuous", "every" or "survey". The settings are as they last were."""
    if key == "continuous" and scenario.next is not None:
        cause = "A model in steps has one decision in each. Choose a continuous growth first."
        raise ScenarioError({"decisions": cause})
    if key == "continuous":
        return scenario.replace(decisions=None)
    errors = [each.survey_error for each in earlier if each.survey_error]
    decisions = {"survey_error": [USUAL_SURVEY_ERROR, *errors][-1] * (key == "survey")}
    if scenario.next is None:
        decisions["every"] = usual_interval(scenario, scale)
    return scenario.automatic().replace(decisions=decisions)


def into_steps(data: dict[str, Any]) -> None:
    """Each rate of switching becomes the chance of a change within one unit of time."""
    rows = []
    for source, row in enumerate(data.pop("switching")):
        if any(isinstance(rate, str) for rate in row):
            cause = "A model in steps takes numbers as its chances. Make these rates numbers first."
            raise ScenarioError({"switching": cause})
        total = sum(row) - row[source]
        leaving = min(-math.expm1(-total), _LIKELIEST_CHANGE)
        rows.append([rounded(leaving * rate / (total or 1), 2) for rate in row])
    data["transitions"] = with_diagonal(rows)
    for key in ("growth", "noise", "grid"):
        data.pop(key, None)
    data["control"].pop("step", None)
    data.get("decisions", {}).pop("every", None)
    if "end" in data:
        data["end"]["time"] = max(round(data["end"]["time"]), 1)


def out_of_steps(data: dict[str, Any], scenario: Scenario) -> None:
    """The decisions stay one unit of time apart."""
    data["switching"] = [list(row) for row in scenario.switching]
    data["decisions"] = data.get("decisions", {}) | {"every": 1.0}
    for key in ("next", "shock", "transitions"):
        del data[key]


def with_diagonal(rows: list[list[Any]]) -> list[list[float]]:
    """Chances of leaving, with those of staying filled in."""
    return [
        [
            round(1 - sum(row) + each, 12) if target == source else each
            for target, each in enumerate(row)
        ]
        for source, row in enumerate(rows)
    ]
