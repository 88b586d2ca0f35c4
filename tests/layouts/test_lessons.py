"""Every number that a lesson states is measured."""

import json
import re

import pytest

from layouts.controls.dials import dials
from layouts.lessons import lessons
from layouts.lessons.lesson import lesson_from
from layouts.lessons.measures import Measurer, is_stated_rightly
from solver import solve
from solver.problem.files import read_json
from tests.support import ROOT

STEPS = [(key, index) for key, lesson in lessons().items() for index in range(len(lesson.steps))]


def test_every_file_is_a_lesson():
    released = ["thresholds", "convex-cost", "regimes", "seasons", "grid"]
    assert list(lessons())[:8] == [*released, "fitting", "msy", "safety"]
    files = sorted((ROOT / "layouts/lessons").glob("*.json"))
    assert list(lessons().values()) == [lesson_from(read_json(f.read_bytes())) for f in files]


def test_an_answer_keeps_the_model_from_before_its_step():
    (asked, question), (_, answer), (_, following) = (
        lessons()["thresholds"].at("thresholds", stage) for stage in (2, 3, 4)
    )
    assert (answer.pins, answer.before) == ((asked,), True)
    assert question.pins == following.pins == ()


@pytest.mark.parametrize(("key", "index"), STEPS)
def test_what_a_step_says_is_so(key, index):
    step, measure = lessons()[key].steps[index], Measurer()
    scenario, view = lessons()[key].at(key, 2 * index + 1)
    assert set(re.findall(r"−?\d+\.\d+", step.explain)) <= {fact.says for fact in step.facts}
    for fact in step.facts:
        assert fact.says in step.explain
        assert is_stated_rightly(fact.says, measure(fact, scenario, view))
    assert key == "grid" or not solve(scenario).warnings
    if step.point.startswith(("parameters", "switching")):
        assert step.point in {dial.path for group in dials(scenario).values() for dial in group}


def test_a_lecturer_adds_one_with_a_file_and_a_broken_one_is_left_out(tmp_path, monkeypatch):
    mine = {"title": "Mine", "example": "allee", "steps": [{"ask": "Why?", "explain": "Because."}]}
    (tmp_path / "mine.json").write_text(json.dumps(mine), encoding="utf-16")
    (tmp_path / "broken.json").write_text(json.dumps(mine | {"example": "alle"}))
    shipped = len(lessons())
    monkeypatch.setenv("HARVESTLAB_LESSONS_DIR", str(tmp_path))
    assert list(lessons())[shipped:] == ["mine"]
