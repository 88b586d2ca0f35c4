"""The user's choices about a reading, and the reader's account of what it did."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, one_of

ROLES = {
    "year": "Year",
    "catch": "Catch",
    "index": "Abundance index",
    "effort": "Effort",
    "value": "Value, in long form",
    "series": "Fleet or series name",
    "stock": "Stock name",
    "season": "Quarter or month",
    "ignore": "Not used",
}
ALL_STOCKS = "all"


class Choices(Section):
    """What the user says where the tables alone do not."""

    columns: Mapping[str, Annotated[str, one_of(*ROLES)]] = Field(default_factory=dict)
    stock: str | None = None
    decimal: Literal[".", ","] | None = None


class DataError(ScenarioError):
    """Data that cannot be read or fitted."""

    @classmethod
    def because(cls, cause: str) -> "DataError":
        return cls({"": cause})


@dataclass
class Account:
    """Filled as the reading goes, so that it holds the columns and stocks even after a refusal."""

    roles: dict[str, str] = field(default_factory=dict)  # by column
    samples: dict[str, list[str]] = field(default_factory=dict)  # each column's first cells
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
    return listed(map(quoted, items))
