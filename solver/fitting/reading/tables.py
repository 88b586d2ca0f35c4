"""Finding the tables in a sheet, among titles, comments, totals and other blocks."""

import math
import re
from itertools import islice, pairwise
from typing import NamedTuple

from solver.fitting import limits
from solver.fitting.reading import cells, vocabulary
from solver.fitting.reading.account import Account, Choices, DataError, listed, quoted
from solver.fitting.reading.cells import Cell, text_of
from solver.fitting.reading.columns import aligned, check_widths, column_names
from solver.fitting.reading.sheets import SPACES, Row, Sheet

_LEAST_RUN = 3  # years in a line that make a table, where no header says so
_HEADER_REACH = 4  # rows from a header to its first year


class Table(NamedTuple):
    """`rows` all have a year in `year_column`, and `years` has it as a number."""

    source: str
    header: list[str]
    rows: list[Row]
    year_column: int
    years: list[int]
    separator: str | None
    has_header: bool = True


class _Start(NamedTuple):
    header: list[Row]
    first: int  # the place of the first row of data
    year_column: int


def tables_in(sheet: Sheet, choices: Choices, account: Account) -> list[Table]:
    named = {name for name, role in choices.columns.items() if role == "year"}
    rows = sheet.rows
    start = _headed_start(rows, named)
    if start is None and (across := _years_across(sheet, account)):
        return [across]
    start = start or _bare_start(rows)
    if start and (halves := _side_by_side(sheet, start)):
        return [table for half in halves for table in tables_in(half, choices, account)]
    tables = []
    while start:
        table, end = _table(sheet._replace(rows=rows), start, account)
        tables.append(table)
        if len(tables) > limits.TABLES:
            raise DataError.because(
                f"{sheet.name} has more than {limits.TABLES} tables, the limit."
            )
        rows = rows[end:]
        start = _headed_start(rows, named)
        if start and not any(map(_names_a_measure, start.header[0].cells)):
            start = None
        if start is None and rows:
            account.note(
                f"{sheet.name}: what follows the table, from row {rows[0].number}, is unused."
            )
    return tables


def _is_blank(row: Row) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_:+ ") for cell in row.cells)


def _is_header(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    return bool(filled) and 2 * sum(map(cells.is_word, filled)) >= len(filled)


def _names_a_measure(cell: Cell) -> bool:
    return vocabulary.measure_of(text_of(cell)) in ("catch", "index", "effort")


def _headed_start(rows: list[Row], named: set[str]) -> _Start | None:
    """The first header that names a column of years, and has years under it."""
    places = (place for place, row in enumerate(rows) if not _is_blank(row))
    filled = list(islice(places, 2 * limits.LEAD_IN))
    for count, place in enumerate(filled[: limits.LEAD_IN]):
        row = rows[place]
        if not _is_header(row):
            continue
        ranks = [3 if cell in named else vocabulary.year_rank(text_of(cell)) for cell in row.cells]
        if not any(ranks) or (row.is_comment and not any(map(_names_a_measure, row.cells))):
            continue
        later = (filled[k] for k in range(count + 1, len(filled)))
        below = (each for each in later if not rows[each].is_comment)
        lower: list[Row] = []
        for _, first in zip(range(_HEADER_REACH), below, strict=False):
            data = rows[first]
            header = _matched(row, data)
            ranks = [3 if c in named else vocabulary.year_rank(text_of(c)) for c in header.cells]
            for column in sorted(range(len(ranks)), key=lambda column: -ranks[column]):
                year = cells.named_year_of(data.at(column), is_counted=True)
                is_wide = sum(cell != "" for cell in header.cells) > 1
                is_fit = not row.is_comment or len(header.cells) == len(data.cells)
                if ranks[column] and year is not None and is_wide and is_fit:
                    upper = rows[place - 1 : place]
                    upper = [each for each in upper if _is_group_row(each, column)]
                    return _Start([*upper, header, *lower], first, column)
            is_units = any(map(_names_a_measure, row.cells)) and max(ranks, default=0) > 1
            is_units &= not any(map(_names_a_measure, data.cells))
            if not is_units and any(vocabulary.year_rank(text_of(c)) == 2 for c in data.cells):
                break  # a better header, under a title
            if not any(map(cells.is_number, data.cells)) and any(c != "" for c in data.cells[1:]):
                lower.append(data)
    return None


def _is_group_row(row: Row, year_column: int) -> bool:
    """Whether it names groups of the columns below, as merged cells do."""
    is_above_values = row.at(year_column) == "" and not row.is_comment and not row.text
    return is_above_values and sum(cell != "" for cell in row.cells) > 1 and _is_header(row)


def _matched(header: Row, data: Row) -> Row:
    """The header with as many names as the data have columns, if a usual slip explains it."""
    width = len(data.cells)
    if len(header.cells) == width:
        return header
    line = header.text or "\t".join(map(text_of, header.cells))
    for gap in (r"\s{2,}|\t", r"\s+(?![(\[])", r"\s+"):
        parts: list[Cell] = [cells.tidy(part).strip('"') for part in re.split(gap, line.strip())]
        if len(parts) == width and (header.text or len(header.cells) < width):
            return header._replace(cells=parts)
    if len(header.cells) == width - 1 and text_of(data.cells[0]) in ("0", "1"):
        return header._replace(cells=["", *header.cells])  # R's row names
    return header


def _bare_start(rows: list[Row]) -> _Start | None:
    """The first run of years down a column, under a header that does not name them, or none."""
    filled = [place for place, row in enumerate(rows) if not (_is_blank(row) or row.is_comment)]
    for count, place in enumerate(filled[: len(filled) - _LEAST_RUN + 1][: limits.LEAD_IN]):
        run = [rows[each] for each in filled[count : count + _LEAST_RUN]]
        for column in range(len(run[0].cells) if len(run[0].cells) > 1 else 0):
            years = [cells.year_of(row.at(column)) or 0 for row in run]
            if all(years) and max(years) - min(years) < 200:
                above = [rows[each] for each in filled[max(0, count - 1) : count]]
                header = [row for row in above if _is_header(row) and len(row.cells) > 1]
                header = [row for row in header if any(cell != "" for cell in row.cells[1:])]
                if header and run[0].text and len(header[0].cells) == len(run[0].cells) - 1:
                    header = [header[0]._replace(cells=["", *header[0].cells])]
                return _Start(header, place, column)
    return None


def _side_by_side(sheet: Sheet, start: _Start) -> list[Sheet]:
    """Two sheets, if the header names its years again, further right."""
    for row in start.header:
        name = row.at(start.year_column)
        if name != "" and name in row.cells[start.year_column + 2 :]:
            cut = row.cells.index(name, start.year_column + 2)
            return [
                sheet._replace(rows=[each._replace(cells=each.cells[part]) for each in sheet.rows])
                for part in (slice(cut), slice(cut, None))
            ]
    return []


def _years_across(sheet: Sheet, account: Account) -> Table | None:
    """A table with a column for each year, put in long form."""
    rows = [row for row in sheet.rows if not (_is_blank(row) or row.is_comment)]
    for place, top in enumerate(rows[:50]):
        years = {k: year for k, cell in enumerate(top.cells) if (year := cells.year_of(cell))}
        steps = [later - year for year, later in pairwise(sorted(years.values()))]
        if steps.count(1) < max(_LEAST_RUN, len(steps) / 2) or not (labels := min(years)):
            continue
        melted = [
            Row(row.number, [*map(row.at, range(labels)), top.cells[k], row.at(k)])
            for row in rows[place + 1 :]
            if any(cells.is_number(row.at(k)) for k in years)
            for k in years
        ]
        header = [text_of(cell) for cell in top.cells[:labels]]
        header = [name if name and not vocabulary.year_rank(name) else "series" for name in header]
        account.note(f"{sheet.name} has its years across, in row {top.number}.")
        found = [cells.year_of(row.cells[labels]) or 0 for row in melted]
        if melted:
            return Table(
                sheet.name, [*header, "year", "value"], melted, labels, found, sheet.separator
            )
    return None


def _table(sheet: Sheet, start: _Start, account: Account) -> tuple[Table, int]:
    """The table that begins at `start`, and the place of the first row after it."""
    column, rows = start.year_column, sheet.rows
    is_counted = (cells.named_year_of(rows[start.first].at(column)) or 0) < 1000
    body: list[Row] = []
    years: list[int] = []
    skipped: list[int] = []
    end, is_after_gap, break_at = len(rows), False, None
    for place in range(start.first, len(rows)):
        row = rows[place]
        if row.is_comment or _is_blank(row):
            is_after_gap |= not row.is_comment
            continue
        year = cells.named_year_of(row.at(column), is_counted)
        is_repeat = any(row.cells == header.cells for header in start.header)
        if break_at is not None and sum(map(cells.is_word, row.cells)) > _words_in(body):
            year = None  # a figure in another block, which only looks like a year
        if year is not None and break_at is not None and year in years:
            break
        if year is not None and not _is_summary(row, column):
            body.append(row)
            years.append(year)
            is_after_gap, break_at = False, None
        elif is_repeat or _is_summary(row, column) or _is_sum(row, body, column):
            skipped.append(row.number)
        elif is_after_gap or _is_remark(row):
            is_new_header = any(vocabulary.year_rank(text_of(cell)) == 2 for cell in row.cells)
            break_at = place if break_at is None else break_at
            if is_new_header and _headed_start(rows[place : place + 2], set()):
                break
            skipped.append(row.number)
        else:
            what = f"{quoted(text_of(row.at(column)))} is not a year"
            cause = "the year is blank" if row.at(column) == "" else what
            raise DataError.because(f"{sheet.name}, row {row.number}: {cause}.")
    if break_at is not None:
        end = break_at
        skipped = [number for number in skipped if number < rows[end].number]
    if skipped:
        account.note(f"{sheet.name}: left out as totals or remarks: row {listed(skipped)}.")
    if not body:
        raise DataError.because(f"{sheet.name} has a header, but no rows of data.")
    if is_counted and max(years) < 100 and min(years) < 10 and max(years) > len(set(years)) + 30:
        years = [year + (2000 if year < 50 else 1900) for year in years]
        account.warn(f"{sheet.name}: its years are read as {min(years)} to {max(years)}.")
    header = column_names(start.header)
    if sheet.separator == SPACES:
        body = aligned(sheet.name, start.header, body)
    elif sheet.separator and header:
        check_widths(sheet, len(header), body)
    width = max(len(header), *(len(row.cells) for row in body))
    header += [""] * (width - len(header))
    return Table(sheet.name, header, body, column, years, sheet.separator, bool(start.header)), end


def _words_in(body: list[Row]) -> float:
    """How many cells of a row of data are words, as far as is known."""
    return max((sum(map(cells.is_word, row.cells)) for row in body[-20:]), default=math.inf)


def _is_summary(row: Row, column: int) -> bool:
    """Whether it is a total or a mean, over the years or within one."""
    if row.at(column) != "" and not row.text:
        label = text_of(row.at(column))
        return cells.is_span_of_years(label) or vocabulary.says(label, vocabulary.SUMMARY)
    first = next(cell for cell in row.cells if cell != "")
    return isinstance(first, str) and vocabulary.says(first, vocabulary.SUMMARY)


def _is_remark(row: Row) -> bool:
    """Words alone, or a sentence which spaces or commas may have cut into cells."""
    if not any(map(cells.is_number, row.cells)):
        return True
    return cells.is_word(row.cells[0]) and 2 * sum(map(cells.is_word, row.cells)) > len(row.cells)


def _is_sum(row: Row, body: list[Row], column: int) -> bool:
    """Whether a row with no label holds the sum of a column above it."""
    for k, cell in enumerate(row.cells if row.at(column) == "" else []):
        for mark, total in cells.readings(cell).items():
            above = sum(cells.readings(each.at(k)).get(mark, 0.0) for each in body)
            if len(body) > 1 and abs(above - total) <= 1e-3 * total:
                return True
    return False
