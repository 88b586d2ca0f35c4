"""Every number that a lesson states is measured."""

import json
import re

import numpy as np
import pytest

from layouts.controls.dials import dials
from layouts.lessons import lessons
from solver import estimate_error, solve
from solver.method.thresholds import harvest_threshold

STEPS = [(key, index) for key, lesson in lessons().items() for index in range(len(lesson.steps))]


def measure(fact, scenario):
    if fact.measure == "error in %":
        return 100 * estimate_error(scenario).total
    solution = solve(scenario)
    node, policy = np.abs(solution.x - fact.x).argmin(), solution.policy[fact.regime - 1]
    if fact.measure == "peak time":
        return -np.angle(np.fft.rfft(policy[:, node])[1]) / (2 * np.pi) % 1
    return {
        "value": solution.value[fact.regime - 1, node],
        "policy": policy[node],
        "threshold": harvest_threshold(solution.x, policy),
        "lowest policy": policy.min(),
    }[fact.measure]


def test_there_are_five():
    assert list(lessons()) == ["thresholds", "convex-cost", "regimes", "seasons", "grid"]


@pytest.mark.parametrize(("key", "index"), STEPS)
def test_what_a_step_says_is_so(key, index):
    step = lessons()[key].steps[index]
    scenario, _ = lessons()[key].at(key, 2 * index + 1)
    assert set(re.findall(r"−?\d+\.\d+", step.explain)) <= {fact.says for fact in step.facts}
    for fact in step.facts:
        assert fact.says in step.explain
        digits = len(fact.says.partition(".")[2])
        assert round(measure(fact, scenario), digits) == float(fact.says.replace("−", "-"))
    if step.point.startswith(("parameters", "switching")):
        assert step.point in {dial.path for group in dials(scenario).values() for dial in group}


def test_a_lecturer_adds_one_with_a_file_and_a_broken_one_is_left_out(tmp_path, monkeypatch):
    mine = {"title": "Mine", "example": "allee", "steps": [{"ask": "Why?", "explain": "Because."}]}
    (tmp_path / "mine.json").write_text(json.dumps(mine), encoding="utf-16")
    (tmp_path / "broken.json").write_text(json.dumps(mine | {"example": "alle"}))
    monkeypatch.setenv("HARVESTLAB_LESSONS_DIR", str(tmp_path))
    assert list(lessons.__wrapped__())[5:] == ["mine"]
