"""The server's side of the editor (assets/lessons/editor.mjs): checking a draft, and making one."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from layouts import links
from layouts.lessons import text
from layouts.lessons.lesson import (
    MEASURES,
    SESSION_KEYS,
    Fact,
    Lesson,
    Step,
    by_step,
    in_step,
    lesson_from,
)
from layouts.lessons.measures import Measurer, is_stated_rightly
from layouts.lessons.shelf import lesson_of, packed
from layouts.tabs.tab import Job
from layouts.view import View
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.numbers import readable

_TRIAL_STUDENTS = ("1", "2", "3")


def saved(task: dict[str, Any], view: View, job: Job) -> dict[str, Any]:
    """The draft as a file and a link, or else its mistakes, each with the place of its step."""
    try:
        lesson = _tidied(lesson_from(task.get("lesson")))
        link = f"lesson={packed(lesson)}"
    except ScenarioError as error:
        return {"mistakes": by_step(error)}
    measure, mistakes = Measurer(job.heartbeat), list[tuple[int | None, str]]()
    if not lesson.title.strip():
        mistakes.append((None, "Give the lesson a title."))
    for index, step in enumerate(lesson.steps):
        job.progress(index / len(lesson.steps))
        for check in _checks(lesson, index, step, measure):
            try:
                with in_step(index):
                    check()
            except ScenarioError as error:
                mistakes += by_step(error)
    return {"mistakes": mistakes} if mistakes else {"lesson": lesson.to_dict(), "link": link}


def _tidied(lesson: Lesson) -> Lesson:
    """Without the settings that are at their defaults."""

    def short(step: Step) -> Step:
        keys = {key: step.view[key] for key in step.view.keys() - SESSION_KEYS}
        return (
            step.model_copy(update={"view": links.shown(read(View, keys))})
            if step.scenario
            else step
        )

    steps = [short(step).model_dump(mode="json") for step in lesson.steps]
    return lesson_from(lesson.to_dict() | {"steps": steps})


def _checks(
    lesson: Lesson, index: int, step: Step, measure: Measurer
) -> Iterator[Callable[[], object]]:
    students = ["", *_TRIAL_STUDENTS * bool(lesson.vary)]

    def state(student: str) -> tuple[Any, View]:
        return lesson.at("", 2 * index + 1, student)

    def words() -> None:
        if not step.ask.strip():
            raise ScenarioError({"": "Write its question."})
        for each in (step.ask, step.explain) if lesson.markdown else ():
            text.elements(each, is_strict=True)
        for name in text.PLACEHOLDER.findall(f"{step.ask} {step.explain}"):
            if name not in state("")[0].parameters:
                raise ScenarioError({"": f"The model has no parameter {name[:40]}, for {{{{…}}}}."})

    def fact(stated: Fact) -> None:
        label, says = MEASURES[stated.measure], stated.says[:40]
        if not says.strip() or stated.says not in f"{step.ask} {step.explain}":
            raise ScenarioError({"": f"The number “{says}” is not in the step's text."})
        for student in students:
            if not is_stated_rightly(stated.says, found := measure(stated, *state(student))):
                whose = f" for student {student}" * bool(student)
                cause = f"The text says {says}, but “{label}” is {readable(found, 5)}{whose}."
                raise ScenarioError({"": cause})

    yield words
    yield from (partial(fact, each) for each in step.facts)
    if (asked := step.answer) and asked.kind == "number":
        yield lambda: [measure(asked, *state(student)) for student in students]


def draft(task: dict[str, Any], view: View, job: Job) -> dict[str, Any]:
    """The open lesson with a whole scenario and view in each step, so that steps can be moved."""
    if (lesson := lesson_of(view)) is None:
        raise ScenarioError({"": "No lesson is open."})
    (start, keys), *states = lesson.states
    steps = [
        step.model_dump(mode="json", exclude={"set"})
        | {"scenario": scenario.to_dict(), "view": own}
        | (
            {}
            if lesson.markdown
            else {key: _escaped(getattr(step, key)) for key in ("ask", "explain")}
        )
        for step, (scenario, own) in zip(lesson.steps, states, strict=True)
    ]
    has_start = (start, keys) != states[0]
    opening = {"scenario": start.to_dict(), "view": keys} if has_start else {}
    return {"draft": {"title": lesson.title, "vary": lesson.vary, **opening, "steps": steps}}


def _escaped(plain: str) -> str:
    return "".join(f"\\{sign}" if sign in "\\*`$[" else sign for sign in plain)
