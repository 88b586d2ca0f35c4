"""Guided lessons. Each is a JSON file, in this folder or in HARVESTLAB_LESSONS_DIR."""

import logging
from functools import cache
from pathlib import Path
from typing import Any, Literal

from dash import dcc, html
from dash.development.base_component import Component
from pydantic import Field

from layouts.controls.inputs import aria, button, data
from layouts.view import View
from solver.catalogue.presets import presets
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import Number, Section, WholeNumber, read
from solver.problem.files import read_json
from solver.problem.scenario import Scenario
from solver.service import settings


class Fact(Section):
    """A number in an explanation, and how the tests measure it."""

    says: str
    measure: Literal[
        "value", "policy", "threshold", "lowest policy", "peak time", "error in %",
        "risk in %", "mean harvest",  # of the view's rule, as on the Long run tab
        "open access", "golden rule", "tax",  # as on the Textbook tab
        "msy", "r",  # of the view's sample, as on the Data tab
    ]  # fmt: skip
    x: Number = 0
    t: Number = 0
    regime: WholeNumber = 1


class Step(Section):
    ask: str
    set: dict[str, Any] = Field(default_factory=dict)  # as for Scenario.replace
    view: dict[str, Any] = Field(default_factory=dict)
    point: str = ""  # the path of the control to look at
    cover: Literal["nothing", "words", "all"] = "nothing"  # what would give the answer away
    explain: str
    facts: tuple[Fact, ...] = ()


class Lesson(Section):
    title: str
    example: str
    automatic: bool = False  # drop the example's grid and control step
    set: dict[str, Any] = Field(default_factory=dict)
    view: dict[str, Any] = Field(default_factory=dict)
    steps: tuple[Step, ...] = Field(min_length=1)

    def at(self, key: str, stage: int) -> tuple[Scenario, View]:
        """The scenario and view once the steps answered by this stage have been applied.

        An answer keeps the scenario from before its step on the plots, as a pin.
        """
        if self.example not in presets():
            raise ScenarioError({"example": f"No such example. {suggest(self.example, presets())}"})
        stage = max(0, min(stage, 2 * len(self.steps) - 1))
        example = presets()[self.example]
        scenario = (example.automatic() if self.automatic else example).replace(**self.set)
        before, keys = scenario, {"lesson": key, "stage": stage} | self.view
        for step in self.steps[: (stage + 1) // 2]:
            before, scenario, keys = scenario, scenario.replace(**step.set), keys | step.view
        view = read(View, keys, "view")
        if stage % 2 and before != scenario and not view.pins:
            view = view.model_copy(update={"pins": (before,), "before": True})
        return scenario, view


@cache
def lessons() -> dict[str, Lesson]:
    """By key, which is the file's name without its leading number. A broken file is logged."""
    found = {}
    for folder in filter(None, [Path(__file__).parent, settings.lessons_folder()]):
        for path in sorted(folder.glob("*.json")):
            try:
                lesson = read(Lesson, read_json(path.read_bytes()))
                lesson.at("", 2 * len(lesson.steps))
                found[path.stem.lstrip("0123456789-") or path.stem] = lesson
            except (ScenarioError, OSError) as error:
                logging.getLogger("harvestlab").warning(
                    "The lesson %s is left out. %s", path.name, error
                )
    return found


def links() -> list[Component]:
    return [html.A(lesson.title, href=f"#lesson={key}") for key, lesson in lessons().items()]


def card(view: View) -> list[Component]:
    if (lesson := lessons().get(view.lesson)) is None:
        return []
    stage = min(view.stage, 2 * len(lesson.steps) - 1)
    index, is_answered = divmod(stage, 2)
    step, is_last = lesson.steps[index], index + 1 == len(lesson.steps)
    # assets/lessons/guess.mjs keeps the student's guess, and writes it beside the answer.
    box = dcc.Input(id="guess", type="text", placeholder="Type, or mark a plot")
    words = html.P([html.B("Predict: "), step.ask])
    guess = [html.Label(["Your guess", box]), button("Clear", "clearGuess")]
    if is_answered:
        words, guess = html.P(step.explain), [html.Span(id="guessed")]
    forward = "Show me" if not is_answered else "Finish" if is_last else "Next"
    buttons = [
        button("Back", "stage", id="lesson-back", value=str(stage - 1), disabled=stage == 0),
        button(
            forward,
            "leaveLesson" if forward == "Finish" else "stage",
            id="lesson-next",
            value=str(stage + 1),
            className="primary",
        ),
        button("Close", "leaveLesson"),
    ]
    heading = html.H2(f"{lesson.title} ({index + 1} of {len(lesson.steps)})")
    return [
        html.Section(
            [
                html.Div([heading, " ", words], className="question", **aria(live="polite")),
                html.Div(guess, className="guess"),
                html.Div(buttons, className="buttons"),
            ],
            className="lesson",
            **data(point=step.point, cover="nothing" if is_answered else step.cover),
        )
    ]
