"""Marking a student's answers against their own model. A hand-in holds answers, and never marks."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from layouts.lessons.lesson import Lesson, in_step, in_words
from layouts.lessons.measures import Measurer, numbers_in
from layouts.lessons.shelf import lesson_of
from layouts.tabs.tab import Job
from layouts.view import View
from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, read
from solver.problem.numbers import readable

HAND_IN = "Harvest Lab answers"
_NEAR_ZERO = 1e-9


class HandIn(Section):
    """As assets/lessons/summary.mjs writes it."""

    lesson: str = Field(max_length=100)  # its fingerprint
    title: str = ""
    name: str = Field(default="", max_length=200)
    student: str = Field(default="", max_length=40)
    answers: tuple[Annotated[str, Field(max_length=10_000)], ...]


class Mark(NamedTuple):
    given: str
    is_right: bool | None = None  # None where only a person can tell
    right: str = ""


def hand_in_from(data: object, lesson: Lesson) -> HandIn:
    """Keys that it has no use for, such as a mark, are passed over."""
    if not isinstance(data, dict) or data.get("format") != HAND_IN:
        raise ScenarioError({"": "It is not a hand-in."})
    found = read(HandIn, {key: data[key] for key in HandIn.model_fields if key in data})
    if found.lesson != lesson.fingerprint:
        which = (
            "another version of this lesson" if found.title == lesson.title else "another lesson"
        )
        raise ScenarioError({"": f"It answers {which}, {found.title[:60]!r}."})
    if len(found.answers) != len(lesson.steps):
        raise ScenarioError(
            {"": f"It has {len(found.answers)} answers, for {len(lesson.steps)} steps."}
        )
    if lesson.vary and not found.student:
        raise ScenarioError({"": "It has no student number."})
    return found


def marks(lesson: Lesson, student: str, answers: Sequence[str], measure: Measurer) -> list[Mark]:
    found = []
    for index, (step, given) in enumerate(zip(lesson.steps, answers, strict=False)):
        asked = step.answer
        if asked and asked.kind == "number":
            state = lesson.at("", 2 * index + 1, student)
            with in_words(), in_step(index):
                right = measure(asked, *state)
            slack = max(asked.within * abs(right), _NEAR_ZERO)
            is_right = any(abs(each - right) <= slack for each in numbers_in(given))
            found.append(Mark(given, is_right, readable(right, 4)))
        elif asked and asked.kind == "choice" and asked.right:
            option = asked.options[asked.right - 1]
            found.append(Mark(given, given == option, option))
        else:
            found.append(Mark(given))
    return found


def own_marks(task: dict[str, Any], view: View, job: Job) -> dict[str, Any]:
    """For the student's summary."""
    answers = task.get("answers")
    if (lesson := lesson_of(view)) is None or not isinstance(answers, list):
        raise ScenarioError({"": "No lesson is open."})
    found = marks(lesson, view.student, [*map(str, answers)], Measurer(job.heartbeat))
    return {"marks": [each._asdict() for each in found]}
