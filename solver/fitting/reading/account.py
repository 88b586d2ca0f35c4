"""The user's choices about a reading, and the reader's account of what it did."""

import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, WholeNumber, one_of

ROLES = {
    "year": "Year",
    "catch": "Catch",
    "index": "Abundance index",
    "effort": "Effort",
    "error": "Error of an index",
    "value": "Value, in long form",
    "series": "Fleet or series name",
    "stock": "Stock name",
    "season": "Quarter or month",
    "unit": "Unit",
    "ignore": "Not used",
}
MEASURES = ("catch", "index", "effort")
ALL_STOCKS = "all"
CHOSEN = "You chose this."
BARS = "▁▂▃▄▅▆▇█"
_MOST_BARS = 24
_MOST_SPELT_OUT = 6  # answers in a message


class Choices(Section):
    """What the user says where the tables alone do not."""

    columns: Mapping[str, Annotated[str, one_of(*ROLES)]] = Field(default_factory=dict)
    stock: str | None = None
    decimal: Literal[".", ","] | None = None
    last_year: WholeNumber | None = None  # whose catch is complete


class DataError(ScenarioError):
    """Data that cannot be read or fitted."""

    @classmethod
    def because(cls, cause: str) -> "DataError":
        return cls({"": cause})


class Answer(NamedTuple):
    label: str
    choices: dict[str, Any]  # fields of `Choices`, to add to those already made


class Question(DataError):
    """Data with more than one reasonable reading. The message gives the argument for each."""

    cause: str
    answers: tuple[Answer, ...]

    @classmethod
    def of(cls, cause: str, *answers: Answer) -> "Question":
        question = cls({"": _with_answers(cause, answers, as_keywords)})
        question.cause, question.answers = cause, answers
        return question

    def for_command_line(self) -> DataError:
        return DataError.because(_with_answers(self.cause, self.answers, as_options))


class Stale(Question):
    """A choice that the data do not allow. A script's author removes it, and the page offers to."""

    @classmethod
    def undone_by(cls, cause: str, choices: dict[str, Any]) -> "Stale":
        stale = cls({"": cause})
        stale.cause, stale.answers = cause, (Answer("Forget that choice", choices),)
        return stale

    def for_command_line(self) -> DataError:
        return self


def marking(label: str, **columns_by_role: Iterable[str]) -> Answer:
    roles = {name: role for role, columns in columns_by_role.items() for name in columns}
    return Answer(label, {"columns": roles})


def as_keywords(choices: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in choices.items())


def as_options(choices: Mapping[str, Any]) -> str:
    options = [("column", f"{name}={role}") for name, role in choices.get("columns", {}).items()]
    options += [
        (key.replace("_", "-"), value) for key, value in choices.items() if key != "columns"
    ]
    return " ".join(f"--{key} {shlex.quote(str(value))}" for key, value in options)


def _with_answers(cause: str, answers: Iterable[Answer], spell: Callable[..., str]) -> str:
    lines = [f"  {label}: add {spell(choices)}" for label, choices in answers]
    return "\n".join([cause, *lines[:_MOST_SPELT_OUT]])


@dataclass(frozen=True)
class Column:
    """How a column was read. In long form, each series in it has an entry too."""

    name: str
    source: str
    role: str  # a key of ROLES
    reason: str
    samples: tuple[str, ...] = ()  # its first cells
    sketch: str = ""  # its values by year, as a line of bars


def sketch(values: Mapping[int, float]) -> str:
    """Bars from 0 to the largest value, with a dot where there is none."""
    if len(values) < 2 or (top := max(values.values())) <= 0:
        return ""
    first = min(values)
    span = max(values) - first + 1
    count = min(span, _MOST_BARS)
    bins: list[list[float]] = [[] for _ in range(count)]
    for year, value in values.items():
        bins[(year - first) * count // span].append(max(value, 0) / top * (len(BARS) - 1))
    return "".join(BARS[round(sum(each) / len(each))] if each else "·" for each in bins)


@dataclass
class Account:
    """Filled as the reading goes, so that it holds the columns and stocks even after a refusal."""

    columns: dict[str, Column] = field(default_factory=dict)
    stocks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the tables were read
    warnings: list[str] = field(default_factory=list)  # assumptions that change the numbers

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


def quoted(text: object) -> str:
    text = str(text)
    return f"'{text if len(text) <= 60 else text[:59] + '…'}'"


def listed(items: Iterable[object], most: int = 8) -> str:
    """A list as a sentence holds it, cut short if it is long."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def names(items: Iterable[object]) -> str:
    return listed(map(quoted, items), most=24)
