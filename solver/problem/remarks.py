"""A warning or a note: a sentence to its reader, and a kind, a subject and figures to a program.

The solver's sentences are in `solver.problem.wording`.
"""

from collections.abc import Iterable
from string import Formatter
from typing import Any, NamedTuple, Self

from solver.problem.numbers import percent, readable


class Remark(str):
    """The `statement`, and then the `remedy`.

    `subject` names the figures that it puts in doubt, or the keys that it is about. `figures` are
    the numbers and words that it quotes.
    """

    statement: str
    remedy: str
    kind: str
    subject: tuple[str, ...]
    figures: dict[str, Any]

    def __new__(
        cls,
        statement: str,
        remedy: str = "",
        kind: str = "other",
        subject: Iterable[str] = (),
        figures: dict[str, Any] | None = None,
    ) -> Self:
        self = super().__new__(cls, f"{statement} {remedy}" if remedy else statement)
        self.statement, self.remedy, self.kind = statement, remedy, kind
        self.subject, self.figures = tuple(subject), figures or {}
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), parts_of(self)


def parts_of(text: str) -> tuple[Any, ...]:
    """What `Remark` takes to make it again, in a form that JSON can hold."""
    if not isinstance(text, Remark):
        return (text,)
    return text.statement, text.remedy, text.kind, text.subject, text.figures


def prefixed(words: str, text: str) -> Remark:
    """The same remark, after words that say where it applies."""
    statement, *rest = parts_of(text)
    return Remark(f"{words} {statement}", *rest)


def joined(remarks: Iterable[Remark]) -> tuple[Remark, ...]:
    """Those of one kind and remedy as one, whose figures are then by subject."""
    groups: dict[tuple[str, str], list[Remark]] = {}
    for remark in remarks:
        groups.setdefault((remark.remedy, remark.kind), []).append(remark)
    return tuple(
        Remark(
            " ".join(each.statement for each in group),
            *shared,
            [name for each in group for name in each.subject],
            {name: each.figures for each in group for name in each.subject},
        )
        if len(group) > 1
        else group[0]
        for shared, group in groups.items()
    )


class _Figures(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "error":
            return percent(value)
        if format_spec == "share":
            return f"{readable(100 * value, 2)}%"
        if format_spec == "chance":
            return f"{readable(100 * round(value, 4))}%"
        if format_spec.isdecimal():
            return readable(value, int(format_spec))
        return format(value, format_spec)


class Wording(NamedTuple):
    """Call it with the subject and the figures. In its sentences, `{0}` is the first subject.

    Besides Python's own formats, `{x:3}` is readable to three digits, and `{x:error}`, `{x:share}`
    and `{x:chance}` are percentages.
    """

    kind: str
    statement: str
    remedy: str = ""

    def __call__(self, *subject: str, **figures: Any) -> Remark:
        figures = {k: each.item() if hasattr(each, "item") else each for k, each in figures.items()}
        statement, remedy = (_Figures().format(each, *subject, **figures) for each in self[1:])
        return Remark(statement, remedy, self.kind, subject, figures)
