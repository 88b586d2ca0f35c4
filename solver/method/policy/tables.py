"""Results as tidy CSV: one row for each state, one column for each variable."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from solver.method.policy.solution import Solution

Row = Sequence[object]


def solution_rows(solution: Solution) -> Iterator[Row]:
    """The header, and then the rows. Regimes count from 1."""
    axes = {
        "regime": np.arange(1, len(solution.value) + 1),
        "t": solution.t,
        "phi": solution.phi,
        "x": solution.x,
    }
    used = {name: axis for name, axis in axes.items() if axis is not None}
    yield [*used, "value", "policy"]
    columns = [*np.meshgrid(*used.values(), indexing="ij"), solution.value, solution.policy]
    yield from zip(*(column.ravel().tolist() for column in columns), strict=True)


def csv_text(rows: Iterable[Row]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([_cell(each) for each in row] for row in rows)
    return stream.getvalue()


def _cell(content: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading quote."""
    if isinstance(content, str) and content.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{content}"
    return content
