"""A table's columns as numbers. 1,234 is read by how the rest of the table is written."""

import math

from solver.fitting.reading import cells
from solver.fitting.reading.account import Account, DataError, quoted
from solver.fitting.reading.cells import text_of
from solver.fitting.reading.tables import Table

_LARGEST = 1e100


def marks_in(table: Table, columns: list[int]) -> set[str]:
    """The decimal marks that these columns are seen to use, in cells with only one reading."""
    written = {row.at(column) for row in table.rows for column in columns}
    return {next(iter(found)) for found in map(cells.readings, written) if len(found) == 1}


def numbers_in(
    table: Table, column: int, name: str, marks: set[str], decimal: str | None, account: Account
) -> list[float]:
    """The column's values, with NaN for a gap. `marks` are those of the whole table."""
    marks = {decimal} if decimal else marks_in(table, [column]) or marks
    if not marks and table.separator == ",":
        marks = {"."}
    values = []
    for row in table.rows:
        cell, place = row.at(column), f"{table.source}, row {row.number}, column {quoted(name)}"
        found = cells.readings(cell)
        if cells.is_missing(cell):
            values.append(math.nan)
            continue
        if not found:
            raise DataError.because(f"{place}: {quoted(cell)} is not a number. Write NA for a gap.")
        value = next(iter(found.values()))
        if len(set(found.values())) > 1:
            is_plain_point = not marks and "." in str(cell) and table.separator != ";"
            if len(marks) != 1 and not is_plain_point:
                raise DataError.because(
                    f"{place}: {quoted(cell)} may be {min(found.values()):g} or "
                    f"{max(found.values()):.0f}. Say which decimal mark the file uses."
                )
            mark = min(marks, default=".")
            value = found[mark]
            if mark not in str(cell) or is_plain_point:
                other = "decimal mark" if is_plain_point else "separator of thousands"
                sign = "point" if "." in str(cell) else "comma"
                account.note(f"{table.source}: the {sign} in {quoted(name)} is read as a {other}.")
        if value in cells.SENTINELS:
            account.note(f"{table.source}: {value:g} is read as a gap.")
            value = math.nan
        elif value < 0:
            raise DataError.because(f"{place}: {text_of(cell)} is below 0. Write NA for a gap.")
        elif value > _LARGEST or 0 < value < 1 / _LARGEST:
            raise DataError.because(f"{place}: {text_of(cell)} is beyond any real figure.")
        values.append(value)
    return values
