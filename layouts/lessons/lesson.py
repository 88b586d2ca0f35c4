"""A lesson as a file holds it, and the scenario and view at each of its stages."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from layouts.view import View
from solver.catalogue.presets import presets
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import Number, Section, WholeNumber, one_of, read
from solver.problem.scenario import Scenario, validate

MEASURES = {
    "value": "Value at x",
    "policy": "Best control at x",
    "threshold": "Threshold",
    "lowest policy": "Lowest control",
    "peak time": "Time of the highest control at x",
    "error in %": "Error of the grid, in %",
    "risk in %": "Risk, in %",
    "mean population": "Mean population",
    "mean harvest": "Mean harvest",
    "mean profit": "Mean profit",
    "msy": "MSY",
    "b_msy": "Stock at MSY",
    "f_msy": "Effort at MSY",
    "open access": "Stock under open access",
    "mey": "Stock at the maximum economic yield",
    "golden rule": "Stock at the golden rule",
    "tax": "Tax that reaches the optimum",
    "r": "Fitted growth rate",
}
MOST_STEPS = 200
# Keys of a view that say which lesson is open, and how, and so are no lesson's to set.
SESSION_KEYS = frozenset({"lesson", "own_lesson", "stage", "student", "data", "unused_data"})


class Measure(Section):
    """A figure of the model, as it is once the step has been applied."""

    measure: Annotated[str, one_of(*MEASURES)] = "threshold"
    x: Number = 0
    t: Number = 0
    regime: WholeNumber = Field(default=1, ge=1)


class Fact(Measure):
    says: str  # a number in the step's text


class Answer(Measure):
    """What a student hands in. `right` counts from 1, and without it a choice is not marked."""

    kind: Literal["number", "choice", "sentence"]
    within: Number = Field(default=0.02, ge=0, le=1)  # as a share of the measure
    options: tuple[Annotated[str, Field(max_length=500)], ...] = Field(default=(), max_length=12)
    right: WholeNumber | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "choice" and len(set(self.options)) < max(2, len(self.options)):
            raise ScenarioError({"options": "A choice needs two or more different options."})
        if self.kind == "choice" and (self.right or 1) > len(self.options):
            raise ScenarioError({"right": f"There are only {len(self.options)} options."})
        return self


class Step(Section):
    ask: str
    scenario: dict[str, Any] | None = None  # in place of all that came before, with its own view
    set: dict[str, Any] = Field(default_factory=dict)  # as for Scenario.replace
    view: dict[str, Any] = Field(default_factory=dict)
    shows: Literal["with the answer", "with the question"] = "with the answer"  # those changes
    point: str = ""  # the path of the control to look at
    cover: Literal["nothing", "words", "all"] = "nothing"  # what would give the answer away
    answer: Answer | None = None
    explain: str
    facts: tuple[Fact, ...] = Field(default=(), max_length=50)


class Lesson(Section):
    title: str
    markdown: bool = False
    example: str = ""
    scenario: dict[str, Any] | None = None
    automatic: bool = False  # drop the example's grid and control step
    set: dict[str, Any] = Field(default_factory=dict)
    view: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, tuple[Number, Number]] = Field(default_factory=dict, max_length=20)
    steps: tuple[Step, ...] = Field(min_length=1, max_length=MOST_STEPS)

    @property
    def is_homework(self) -> bool:
        return bool(self.vary) or any(step.answer for step in self.steps)

    @property
    def last_stage(self) -> int:
        return 2 * len(self.steps) - 1

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    @property
    def fingerprint(self) -> str:
        """Of all but the wording of its steps, so that mending a typo orphans no hand-in."""
        wording = {"steps": {"__all__": {"ask", "explain", "facts", "point", "cover"}}}
        kept = self.model_dump(mode="json", exclude_defaults=True, exclude=wording)
        alike = json.dumps(json.loads(json.dumps(kept), parse_int=float), sort_keys=True)
        return hashlib.sha256(alike.encode()).hexdigest()[:16]

    def start(self) -> Scenario:
        """With no example or scenario of its own, a lesson starts from its first step's."""
        if own := self.scenario or (not self.example and self.steps[0].scenario):
            found = validate(own)
        elif self.example in presets():
            found = presets()[self.example]
        else:
            raise ScenarioError({"example": f"No such example. {suggest(self.example, presets())}"})
        return _changed(found.automatic() if self.automatic else found, self.set)

    @cached_property
    def states(self) -> list[tuple[Scenario, dict[str, Any]]]:
        """The scenario and the keys of the view at the start, and after each step."""
        scenario, keys = self.start(), self.view
        if not (self.scenario or self.example or keys):
            keys = self.steps[0].view
        found = [(scenario, keys)]
        for index, step in enumerate(self.steps):
            with in_step(index):
                if step.scenario:
                    scenario, keys = validate(step.scenario), {}
                scenario, keys = _changed(scenario, step.set), keys | step.view
            found.append((scenario, keys))
        return found

    def at(self, key: str, stage: int, student: str = "") -> tuple[Scenario, View]:
        """The scenario and view once the steps shown by this stage have been applied.

        An answer keeps the scenario from before its step on the plots, as a pin.
        """
        stage = max(0, min(stage, self.last_stage))
        index, is_answered = divmod(stage, 2)
        is_early = self.steps[index].shows == "with the question"
        *earlier, (scenario, keys) = self.states[: index + 1 + (is_answered or is_early)]
        keys = {name: value for name, value in keys.items() if name not in SESSION_KEYS}
        with in_step(index):
            view = read(View, keys | {"lesson": key, "stage": stage, "student": student}, "view")
        before = earlier[-1][0] if is_answered and not is_early else scenario
        if before != scenario and not view.pins:
            view = view.model_copy(update={"pins": (self._of(student, before),), "before": True})
        return self._of(student, scenario), view

    def _of(self, student: str, scenario: Scenario) -> Scenario:
        """A varied parameter starts within its range, and later steps change it in proportion."""
        if not (student and self.vary):
            return scenario
        first, own = self.states[0][0].parameters, dict[str, Any]()
        for name, (low, high) in self.vary.items():
            if (now := scenario.parameters.get(name)) is None:
                continue
            digest = hashlib.sha256(f"{student.lstrip('0')} {name}".encode()).digest()
            drawn = low + (high - low) * int.from_bytes(digest[:6]) / 2**48
            start = _values(first[name])[0]
            values = [each * drawn / start if start else each + drawn for each in _values(now)]
            rounded = [float(f"{each:.{_digits(low, high)}g}") for each in values]
            own[name] = rounded if isinstance(now, tuple) else rounded[0]
        return validate(scenario.to_dict() | {"parameters": {**scenario.parameters, **own}})

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, (low, high) in self.vary.items():
            if name not in (known := self.start().parameters):
                cause = f"The lesson starts with no parameter '{name[:40]}'."
                raise ScenarioError({"vary": f"{cause} {suggest(name[:40], known)}"})
            if not low < high:
                raise ScenarioError({"vary": f"The range of {name} must rise."})
        return self


def _values(parameter: float | tuple[float, ...]) -> tuple[float, ...]:
    return parameter if isinstance(parameter, tuple) else (parameter,)


def _digits(low: float, high: float) -> int:
    """Enough for a class to get different values from a narrow range."""
    return 4 if high - low > 0.1 * max(abs(low), abs(high)) else 6


def _changed(scenario: Scenario, changes: dict[str, Any]) -> Scenario:
    if "self" in changes:
        raise ScenarioError({"set": "A scenario has no key 'self'."})
    return scenario.replace(**changes) if changes else scenario


@contextmanager
def in_step(index: int) -> Iterator[None]:
    """Say which step a problem is in."""
    try:
        yield
    except ScenarioError as error:
        problems = error.problems.items()
        raise ScenarioError(
            {f"steps.{index}.{path}".rstrip("."): cause for path, cause in problems}
        ) from None


def by_step(error: ScenarioError) -> list[tuple[int | None, str]]:
    """Each problem of a lesson, with the place of its step if it has one."""
    found: list[tuple[int | None, str]] = []
    for path, cause in error.problems.items():
        match path.split("."):
            case ["steps", index, *rest] if index.isdecimal():
                where = " ".join(part for part in rest if not part.isdecimal())
                found.append((int(index), f"{where}: {cause}" if where else cause))
            case _:
                found.append((None, f"{path}: {cause}" if path else cause))
    return found


@contextmanager
def in_words() -> Iterator[None]:
    """For a reader, who counts steps from 1."""
    try:
        yield
    except ScenarioError as error:
        lines = (text if at is None else f"Step {at + 1}, {text}" for at, text in by_step(error))
        raise ScenarioError({"": "\n".join(lines)}) from None


def lesson_from(data: object) -> Lesson:
    """One whose every stage opens."""
    lesson = read(Lesson, data)
    for index, (_, keys) in enumerate(lesson.states):
        with in_step(max(0, index - 1)):
            read(View, {name: keys[name] for name in keys.keys() - SESSION_KEYS}, "view")
    return lesson
