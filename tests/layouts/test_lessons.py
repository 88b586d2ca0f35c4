"""Every number that a lesson states is measured."""

import json
import re

import numpy as np
import pytest

from layouts.controls.dials import dials
from layouts.lessons import lessons
from layouts.tabs.data import assessment
from solver import estimate_error, evaluate, reference_points, solve

STEPS = [(key, index) for key, lesson in lessons().items() for index in range(len(lesson.steps))]


def measure(fact, scenario, view):
    if fact.measure == "error in %":
        return 100 * estimate_error(scenario).total
    if fact.measure in ("open access", "golden rule", "tax"):
        return getattr(reference_points(scenario), fact.measure.replace(" ", "_"))
    if fact.measure in ("msy", "r"):
        return assessment(view, lambda share: None).fit.estimates[fact.measure].value
    if fact.measure in ("risk in %", "mean harvest"):
        found = evaluate(scenario, view.follow, x0=view.x0, limit=view.limit, horizon=view.horizon)
        return 100 * found.risk if fact.measure == "risk in %" else found.long_run.mean_harvest
    solution = solve(scenario)
    value, control = (each[fact.regime - 1] for each in solution.at(fact.x))
    if fact.measure == "peak time":
        return -np.angle(np.fft.rfft(control)[1]) / (2 * np.pi) % 1
    return {
        "value": value,
        "policy": control,
        "threshold": solution.threshold[fact.regime - 1],
        "lowest policy": solution.policy[fact.regime - 1].min(),
    }[fact.measure].item()


def places(number):
    """The decimal places that it is written to: 2 for 0.50, and -3 for 139000."""
    whole, _, decimals = number.partition(".")
    return len(decimals) or len(whole.rstrip("0")) - len(whole)


def test_every_file_is_a_lesson():
    released = ["thresholds", "convex-cost", "regimes", "seasons", "grid"]
    assert list(lessons()) == [
        *released,
        "fitting",
        "msy",
        "safety",
        "open-access",
        "escapement",
        "noisy-count",
    ]


def test_an_answer_keeps_the_model_from_before_its_step():
    (asked, question), (_, answer), (_, following) = (
        lessons()["thresholds"].at("thresholds", stage) for stage in (2, 3, 4)
    )
    assert (answer.pins, answer.before) == ((asked,), True)
    assert question.pins == following.pins == ()


@pytest.mark.parametrize(("key", "index"), STEPS)
def test_what_a_step_says_is_so(key, index):
    step = lessons()[key].steps[index]
    scenario, view = lessons()[key].at(key, 2 * index + 1)
    assert set(re.findall(r"−?\d+\.\d+", step.explain)) <= {fact.says for fact in step.facts}
    for fact in step.facts:
        assert fact.says in step.explain
        number = fact.says.replace("−", "-").replace(",", "")
        assert round(measure(fact, scenario, view), places(number)) == float(number)
    assert key == "grid" or not solve(scenario).warnings
    if step.point.startswith(("parameters", "switching")):
        assert step.point in {dial.path for group in dials(scenario).values() for dial in group}


def test_a_lecturer_adds_one_with_a_file_and_a_broken_one_is_left_out(tmp_path, monkeypatch):
    mine = {"title": "Mine", "example": "allee", "steps": [{"ask": "Why?", "explain": "Because."}]}
    (tmp_path / "mine.json").write_text(json.dumps(mine), encoding="utf-16")
    (tmp_path / "broken.json").write_text(json.dumps(mine | {"example": "alle"}))
    monkeypatch.setenv("HARVESTLAB_LESSONS_DIR", str(tmp_path))
    assert list(lessons.__wrapped__())[len(lessons()) :] == ["mine"]
