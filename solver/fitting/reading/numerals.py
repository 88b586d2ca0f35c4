"""A table's columns as numbers. 1,234 is read by how the rest of the table is written."""

import math
import re
from collections.abc import Iterator
from statistics import median

from solver.fitting.reading import cells
from solver.fitting.reading.account import Account, Answer, DataError, Question, quoted
from solver.fitting.reading.cells import Cell, text_of
from solver.fitting.reading.tables import Table

_LARGEST = 1e100


def marks_in(table: Table, columns: list[int]) -> set[str]:
    """The decimal marks that these columns are seen to use, in cells with only one reading."""
    written = {row.at(column) for row in table.rows for column in columns}
    return {next(iter(found)) for found in map(cells.readings, written) if len(found) == 1}


def numbers_in(
    table: Table, column: int, name: str, marks: set[str], decimal: str | None, account: Account
) -> Iterator[float | DataError]:
    """Each row's value, NaN for a gap, or why it has none. `marks` are those of the whole table."""
    marks = {decimal} if decimal else marks_in(table, [column]) or marks
    if not marks and table.separator == ",":
        marks = {"."}
    if not decimal and marks == {"."} and _may_be_thousands(table, column):
        marks = {".", ","}
    for row in table.rows:
        cell = row.at(column)
        value = _value(cell, marks, table, name, account)
        if isinstance(value, float):
            yield value
            continue
        cause = f"{table.source}, row {row.number}, column {quoted(name)}: {value}"
        if len(set(cells.readings(cell).values())) > 1 and len(marks) != 1:
            signs = {".": "A point", ",": "A comma"}
            yield Question.of(cause, *(Answer(signs[mark], {"decimal": mark}) for mark in signs))
        else:
            yield DataError.because(cause)


def _may_be_thousands(table: Table, column: int) -> bool:
    """Whether 1.182 stands among numbers such as 634, whatever the other columns use."""
    written = {cell for row in table.rows if isinstance(cell := row.at(column), str)}
    dotted = [cell for cell in written if "." in cell and not cells.is_missing(cell)]
    if not dotted or not all(re.fullmatch(r"[1-9]\d?\.\d{3}", cell) for cell in dotted):
        return False
    plain = [int(cell) for cell in written if re.fullmatch(r"[1-9]\d\d", cell, re.ASCII)]
    return len(plain) > 1 and median(plain) > 30 * median(map(float, dotted))


def _value(cell: Cell, marks: set[str], table: Table, name: str, account: Account) -> float | str:
    if cells.is_missing(cell):
        return math.nan
    if cells.is_formula(cell):
        return f"the cell {cells.NO_RESULT}"
    if not (found := cells.readings(cell)):
        return f"{quoted(cell)} is not a number. Write NA for a gap."
    value = next(iter(found.values()))
    if len(set(found.values())) > 1:
        is_plain_point = not marks and "." in str(cell) and table.separator != ";"
        if len(marks) != 1 and not is_plain_point:
            return (
                f"{quoted(cell)} may be {min(found.values()):g} or {max(found.values()):.0f}. "
                "Say which decimal mark the file uses."
            )
        mark = min(marks, default=".")
        value = found[mark]
        if mark not in str(cell) or is_plain_point:
            other = "decimal mark" if is_plain_point else "separator of thousands"
            sign = "point" if "." in str(cell) else "comma"
            account.note(f"{table.source}: the {sign} in {quoted(name)} is read as a {other}.")
    if isinstance(cell, str) and cells.FLAG.search(cell):
        account.note(
            f"{table.source}: letters after a number in {quoted(name)} are taken as flags."
        )
    if value in cells.SENTINELS:
        account.note(f"{table.source}: {value:g} is read as a gap.")
        return math.nan
    if value < 0:
        return f"{text_of(cell)} is below 0. Write NA for a gap."
    if value > _LARGEST or 0 < value < 1 / _LARGEST:
        return f"{text_of(cell)} is beyond any real figure."
    return value
