"""What every result can do in a terminal or a notebook. `solver.display` says how, for each."""

from dataclasses import fields, is_dataclass
from functools import singledispatch
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver.problem.numbers import readable
from solver.problem.scenario import Scenario

if TYPE_CHECKING:
    import pandas

_CELL = "text-align:left;padding-right:1em"
_MOST_REMARKS = 3  # in a repr. The HTML has them all.


class Summary(NamedTuple):
    """A result in a few lines. `header` names the columns of `rows`, if they need it."""

    title: str
    rows: list[list[str]]
    header: list[str] | None = None


class Result:
    """A base for results. A dataclass needs `repr=False` to keep this repr."""

    def to_frame(self) -> "pandas.DataFrame":
        """The result as a tidy pandas table. Regimes count from 1."""
        import pandas

        return pandas.DataFrame(columns(self))

    def __repr__(self) -> str:
        title, rows, header = summary(self)
        remarks = _remarks(self)
        if (left_out := len(remarks) - _MOST_REMARKS) > 0:
            remarks[_MOST_REMARKS:] = [f"… and {left_out} more, in .warnings and .notes"]
        lines = [*aligned([header, *rows] if header else rows), *remarks]
        return "\n  ".join([title, *lines])

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(repr(self))  # or IPython would print a result that is a list as one

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            parts = (f'<{tag} style="{_CELL}">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(parts)}</tr>"

        title, rows, header = summary(self)
        head = f"<thead>{row('th', header)}</thead>" if header else ""
        body = "".join(row("td", cells) for cells in rows)
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in _remarks(self))
        # The classes keep Jupyter from typesetting what lies between two $ signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>'
            f"<table>{head}<tbody>{body}</tbody></table>{remarks}</div>"
        )


def _remarks(result: Result) -> list[str]:
    return [
        *(f"Warning: {warning}" for warning in getattr(result, "warnings", ())),
        *(f"Note: {note}" for note in getattr(result, "notes", ())),
    ]


def aligned(rows: list[list[str]]) -> list[str]:
    """Rows of equal length as lines, with their columns lined up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _single_values(result: Any) -> dict[str, Any]:
    names = [field.name for field in fields(result)] if is_dataclass(result) else []
    values = {name: getattr(result, name) for name in names if not name.startswith("_")}
    return {name: value for name, value in values.items() if np.isscalar(value)}


def _has_own(function: Any, result: Result) -> bool:
    """`solver.display` imports every analysis, so it is left until something is shown."""
    for name in ("summaries", "tables", "advice"):
        import_module(f"solver.display.{name}")
    return function.dispatch(type(result)) is not function.dispatch(object)


@singledispatch
def summary(result: Result) -> Summary:
    """By default, the fields that hold one number or word."""
    if _has_own(summary, result):
        return summary(result)
    rows = [
        [name, readable(value, 4) if isinstance(value, float) else str(value)]
        for name, value in _single_values(result).items()
    ]
    return Summary(type(result).__name__, rows)


@singledispatch
def columns(result: Result) -> dict[str, Any]:
    """The columns of `to_frame`. By default one row, of the fields that hold one number or word."""
    if _has_own(columns, result):
        return columns(result)
    return {name: [value] for name, value in _single_values(result).items()}


def scenario_of(subject: object) -> Scenario:
    """A scenario, or the one that a result belongs to."""
    scenario = subject if isinstance(subject, Scenario) else getattr(subject, "scenario", None)
    if not isinstance(scenario, Scenario):
        raise TypeError(
            f"A scenario is needed, not a {type(subject).__name__}. Pass the result of load(...), "
            "which takes a file, an example's name or a dict."
        )
    return scenario
