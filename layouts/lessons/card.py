"""The menu of lessons, and the card that shows a step. assets/lessons keeps the answers."""

import json
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data
from layouts.lessons import text
from layouts.lessons.lesson import MEASURES, Lesson, Step
from layouts.lessons.shelf import lesson_of, lessons
from layouts.view import View


def links() -> list[Component]:
    tools = [
        button("Add this view as a step", "addStep", **data(measures=json.dumps(MEASURES))),
        button("Edit my lesson…", "editLesson"),
    ]
    shelf = [html.A(lesson.title, href=f"#lesson={key}") for key, lesson in lessons().items()]
    return [*shelf, *tools]


def card(view: View) -> list[Component]:
    if (lesson := lesson_of(view)) is None:
        return []
    if lesson.vary and not view.student:
        return [_asks_for_number(lesson)]
    stage = min(view.stage, lesson.last_stage)
    index, is_answered = divmod(stage, 2)
    step = lesson.steps[index]
    forward = button("Next" if is_answered else "Answer" if step.answer else "Show me", "stage",
                     id="lesson-next", value=str(stage + 1), className="primary")  # fmt: skip
    if stage == lesson.last_stage:
        outline = json.dumps(_outline(lesson, view))
        forward = button("Finish", "finish", id="lesson-next", value=outline, className="primary")
    buttons = [
        button("Back", "stage", id="lesson-back", value=str(stage - 1), disabled=stage == 0),
        forward,
        button("Close", "leaveLesson"),
    ]
    whose = f", student {view.student}" * bool(view.student)
    heading = html.H2(f"{lesson.title} ({index + 1} of {len(lesson.steps)}{whose})")
    parts = [
        html.Div(
            [heading, " ", _words(lesson, view, stage)], className="question", **aria(live="polite")
        ),
        html.Div([html.Span(id="guessed")] if is_answered else _box(step), className="guess"),
        html.Div(buttons, className="buttons"),
    ]
    cover = "nothing" if is_answered else step.cover
    marks = data(point=step.point, cover=cover, homework=str(lesson.is_homework).lower())
    marks |= data(kind=step.answer.kind if step.answer else "guess")
    return [html.Section(parts, className="lesson", **marks)]


def _filled(lesson: Lesson, view: View, index: int, words: str) -> str:
    """Both texts of a step speak of the model as the step leaves it."""
    if not (lesson.markdown or lesson.vary) or "{{" not in words:
        return words
    return text.with_values(words, lesson.at("", 2 * index + 1, view.student)[0].parameters)


def _words(lesson: Lesson, view: View, stage: int) -> Component:
    index, is_answered = divmod(stage, 2)
    step = lesson.steps[index]
    words = _filled(lesson, view, index, step.explain if is_answered else step.ask)
    is_prediction = not (is_answered or step.answer or step.shows == "with the question")
    lead: list[Any] = [html.B("Predict: ")] * is_prediction
    if lesson.markdown:
        return html.Div(lead + text.elements(words), className="prose")
    return html.P([*lead, words])


def _box(step: Step) -> list[Component]:
    if step.answer is None:
        box = dcc.Input(id="guess", type="text", placeholder="Type, or mark a plot")
        return [html.Label(["Your guess", box]), button("Clear", "clearGuess")]
    if step.answer.kind == "number":
        return [
            html.Label(["Your answer", dcc.Input(id="guess", type="text", placeholder="A number")])
        ]
    if step.answer.kind == "sentence":
        return [html.Label(["Your answer", html.Textarea(id="guess", rows=2, maxLength=2000)])]
    options = [
        button(each, "chooseAnswer", value=each, role="radio") for each in step.answer.options
    ]
    return [html.Div(options, role="radiogroup", className="choose", **aria(label="Your answer"))]


def _asks_for_number(lesson: Lesson) -> Component:
    words = html.P("Each student gets figures of their own.")
    box = dcc.Input(id="student", type="text", inputMode="numeric", maxLength=40)
    buttons = [
        button("Start", "startHomework", id="lesson-next", className="primary"),
        button("Close", "leaveLesson"),
    ]
    parts = [
        html.Div([html.H2(lesson.title), " ", words], className="question"),
        html.Div(html.Label(["Your student number", box]), className="guess"),
        html.Div(buttons, className="buttons"),
    ]
    return html.Section(parts, className="lesson", **data(point="", cover="nothing"))


def _outline(lesson: Lesson, view: View) -> dict[str, Any]:
    """What the summary and the hand-in need."""
    asks = [_filled(lesson, view, index, step.ask) for index, step in enumerate(lesson.steps)]
    return {
        "title": lesson.title,
        "lesson": lesson.fingerprint,
        "isHomework": lesson.is_homework,
        "asks": [text.elements(ask) if lesson.markdown else [ask] for ask in asks],
    }
