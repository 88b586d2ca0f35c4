"""Finding the tables in a sheet, among titles, comments, totals and other blocks."""

import math
import re
from itertools import islice
from typing import NamedTuple

from solver.fitting import limits
from solver.fitting.reading import cells, vocabulary
from solver.fitting.reading.account import (
    MEASURES,
    Account,
    Choices,
    DataError,
    listed,
    names,
    quoted,
)
from solver.fitting.reading.across import long_form, years_in
from solver.fitting.reading.cells import Cell, text_of
from solver.fitting.reading.columns import aligned, check_widths, column_names, spread_headings
from solver.fitting.reading.headers import measure_of, names_time, year_rank
from solver.fitting.reading.sheets import SPACES, Row, Sheet

_LEAST_RUN = 3  # years in a line that make a table, where no header says so
_RATE = re.compile(r"/|\bper\b")  # as in a row of units
_HEADER_REACH = 4  # rows from a header to its first year


class Table(NamedTuple):
    """`years` are those of `year_column`, with None in a row that only another column dates."""

    source: str
    header: list[str]
    rows: list[Row]
    year_column: int
    years: list[int | None]
    separator: str | None
    has_header: bool = True
    has_loose_headings: bool = False  # over several columns, with no merge to say which


class _Start(NamedTuple):
    header: list[Row]
    first: int  # the place of the first row of data
    year_column: int


def tables_in(sheet: Sheet, choices: Choices, account: Account) -> list[Table]:
    named = {name: 3 * (role == "year") for name, role in choices.columns.items()}
    rows = sheet.rows
    start = _headed_start(rows, named)
    is_year_row = start is not None and any(map(years_in, start.header))
    if (start is None or is_year_row) and (across := _years_across(sheet, account)):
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
    return measure_of(text_of(cell)) in MEASURES


def _may_head_data(row: Row) -> bool:
    """Of a comment, as Stock Synthesis writes its headers."""
    return any(_names_a_measure(cell) or cell == "obs" for cell in row.cells)


def _ranks(header: Row, named: dict[str, int]) -> list[int]:
    return [named.get(text_of(cell), year_rank(text_of(cell))) for cell in header.cells]


def _headed_start(rows: list[Row], named: dict[str, int]) -> _Start | None:
    """The first header that names a column of years, and has years under it."""
    places = (place for place, row in enumerate(rows) if not _is_blank(row))
    filled = list(islice(places, 2 * limits.LEAD_IN))
    for count, place in enumerate(filled[: limits.LEAD_IN]):
        row = rows[place]
        if not _is_header(row):
            continue
        ranks = _ranks(row, named)
        if not any(ranks) or (row.is_comment and not _may_head_data(row)):
            continue
        later = (filled[k] for k in range(count + 1, len(filled)))
        below = (each for each in later if not (rows[each].is_comment or _is_undated(rows[each])))
        lower: list[Row] = []
        for _, first in zip(range(_HEADER_REACH), below, strict=False):
            data = rows[first]
            header = _matched(row, data)
            ranks = _ranks(header, named)
            by_rank = sorted(range(len(ranks)), key=lambda column: -ranks[column])
            run = [rows[each] for each in filled[count + 1 : count + limits.LEAD_IN]]
            for column in _steady_last([k for k in by_rank if ranks[k]], run):
                year = cells.named_year_of(data.at(column), is_counted=True)
                is_wide = sum(cell != "" for cell in header.cells) > 1
                is_fit = not row.is_comment or len(header.cells) == len(data.cells)
                if year is not None and is_wide and is_fit:
                    upper = rows[place - 1 : place]
                    upper = [each for each in upper if _is_group_row(each, header, column)]
                    return _Start([*upper, header, *lower], first, column)
            is_units = any(map(_names_a_measure, row.cells)) and max(ranks, default=0) > 1
            is_units &= not any(
                _names_a_measure(c) and not _RATE.search(str(c)) for c in data.cells
            )
            if not is_units and any(year_rank(text_of(c)) == 2 for c in data.cells):
                break  # a better header, under a title
            if not any(map(cells.is_number, data.cells)) and any(c != "" for c in data.cells[1:]):
                lower.append(data)
    return None


def _is_undated(row: Row) -> bool:
    """Stock Synthesis puts -999 for the catch before the data, and -9999 for their end."""
    return row.at(0) in ("-999", "-9999", -999.0, -9999.0) and not any(
        map(cells.year_of, row.cells)
    )


def _steady_last(columns: list[int], rows: list[Row]) -> list[int]:
    """One year in every row is that of the assessment, and not of the data."""
    if len(columns) < 2:
        return columns
    return sorted(
        columns, key=lambda k: len({cells.named_year_of(r.at(k)) for r in rows} - {None}) == 1
    )


def _is_group_row(row: Row, header: Row, year_column: int) -> bool:
    """Whether it names groups of the columns below, as merged cells do, and is not a title."""
    if row.at(year_column) != "" or row.is_comment or row.text or not _is_header(row):
        return False
    filled = [k for k, cell in enumerate(row.cells) if cell != ""]
    if len({row.at(k) for k in filled}) > 1:
        return True
    text = text_of(row.at(filled[0]))
    is_needed = not any(_names_a_measure(header.at(k)) for k in filled)
    return is_needed and _names_a_measure(text) and (len(filled) > 1 or len(text.split()) < 4)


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
    filled = [row for row in sheet.rows if not (_is_blank(row) or row.is_comment)]
    if not (found := long_form(sheet.name, filled, account)):
        return None
    header, rows = found
    years = [cells.year_of(row.cells[-2]) for row in rows]
    return Table(sheet.name, header, rows, len(header) - 2, years, sheet.separator)


def _table(sheet: Sheet, start: _Start, account: Account) -> tuple[Table, int]:
    """The table that begins at `start`, and the place of the first row after it."""
    column, rows = start.year_column, sheet.rows
    is_counted = (cells.named_year_of(rows[start.first].at(column)) or 0) < 1000
    body: list[Row] = []
    years: list[int | None] = []
    skipped: list[int] = []
    struck: list[int] = []
    header = column_names(start.header, sheet.has_merges)
    clocks = [k for k, name in enumerate(header) if k != column and names_time(name)]
    parts = vocabulary.SEASON | vocabulary.SERIES
    keys = [k for k, name in enumerate(header) if k != column and vocabulary.says(name, parts)]
    keys = [k for k in keys if measure_of(header[k]) is None]
    end, is_after_gap, break_at = len(rows), False, None
    for row in rows[max(0, start.first - limits.LEAD_IN) : start.first]:
        is_below = bool(start.header) and row.number > start.header[-1].number
        if is_below and any(map(cells.is_number, row.cells)):
            (struck if row.is_comment else skipped).append(row.number)
    for place in range(start.first, len(rows)):
        row = rows[place]
        if row.is_comment or _is_blank(row):
            is_after_gap |= not row.is_comment
            if row.is_comment and break_at is None and cells.year_of(row.at(column)):
                struck.append(row.number)
            continue
        year = cells.named_year_of(row.at(column), is_counted)
        is_repeat = any(row.cells == each.cells for each in start.header)
        is_open = break_at is None and cells.is_missing(row.at(column))
        if break_at is not None and sum(map(cells.is_word, row.cells)) > _words_in(body):
            year = None  # a figure in another block, which only looks like a year
        if year is not None and break_at is not None and year in years:
            break
        if year is not None and not _is_summary(row, column):
            body.append(row)
            years.append(year)
            is_after_gap, break_at = False, None
        elif is_repeat or _is_summary(row, column) or _is_undated(row):
            skipped.append(row.number)
        elif cells.is_formula(row.at(column)):
            place_of = f"{sheet.name}, row {row.number}: the year"
            raise DataError.because(f"{place_of} {cells.NO_RESULT}")
        elif is_open and any(cells.named_year_of(row.at(k)) for k in clocks):
            body.append(row)
            years.append(None)
        elif is_open and body and row.at(column) == "" and _continues(row, keys):
            filled = [*row.cells[:column], body[-1].at(column), *row.cells[column + 1 :]]
            body.append(row._replace(cells=filled))
            years.append(years[-1])
        elif _is_sum(row, body, column):
            skipped.append(row.number)
        elif is_after_gap or _is_remark(row):
            is_new_header = any(year_rank(text_of(cell)) == 2 for cell in row.cells)
            break_at = place if break_at is None else break_at
            if is_new_header and _headed_start(rows[place : place + 2], {}):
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
    if struck:
        account.note(f"{sheet.name}: left out as comments: row {listed(struck)}.")
    if not body:
        raise DataError.because(f"{sheet.name} has a header, but no rows of data.")
    if is_counted:
        years = _with_centuries(years, sheet.name, account)
    if sheet.separator == SPACES:
        body = aligned(sheet.name, start.header, body)
    elif sheet.separator and header:
        check_widths(sheet, len(header), body)
    width = max(len(header), *(len(row.cells) for row in body))
    header += [""] * (width - len(header))
    table = Table(sheet.name, header, body, column, years, sheet.separator, bool(start.header))
    spread = spread_headings(start.header, header) if not sheet.has_merges else []
    if spread:
        account.note(f"{sheet.name}: a heading is taken to reach over {names(spread)}.")
    return table._replace(has_loose_headings=bool(spread)), end


def _continues(row: Row, keys: list[int]) -> bool:
    """Whether it is another month or fleet of the year above, whose cell is written once."""
    labels = [k for k in keys if row.at(k) != ""]
    others = (cell for k, cell in enumerate(row.cells) if k not in labels)
    return bool(labels) and any(map(cells.is_number, others))


def _with_centuries(years: list[int | None], source: str, account: Account) -> list[int | None]:
    """98, 99, 00, 01 are calendar years, and 1, 2, 3 are left as they are."""
    known = {year for year in years if year is not None}
    if not known or min(known) >= 10 or not len(known) + 30 < max(known) < 100:
        return years
    full = {year: year + (2000 if year < 50 else 1900) for year in known}
    span = f"{min(full.values())} to {max(full.values())}"
    account.warn(f"{source}: its years are read as {span}.")
    return [None if year is None else full[year] for year in years]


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
