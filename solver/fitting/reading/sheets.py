"""From a file's bytes, or a table in memory, to rows of cells."""

import codecs
import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

from solver.fitting import limits
from solver.fitting.reading import cells
from solver.fitting.reading.account import Account, DataError, quoted
from solver.fitting.reading.cells import Cell
from solver.fitting.reading.vocabulary import known_words

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_COMMENT = re.compile(rf'\s*"?(?!{cells.ERROR.pattern}|#N/?[AV]\b)(#|//|%|!)')
_QUOTED_OR_REMARK = re.compile(rf'("[^"]*")|(?<=\d)[ \t]{{1,40}}(?!{cells.ERROR.pattern}|#N/A)#.*')
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_ENCODINGS = {
    "cp1252": "Western European (Windows-1252)",
    "mac_roman": "Mac Roman",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Chinese (GBK)",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
SAVE_AS = "Save the table as CSV or xlsx."
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 400, 60_000


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet counts it
    cells: list[Cell]
    is_comment: bool = False
    text: str = ""  # the line itself, where columns are told apart by spaces

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    separator: str | None = None
    has_merges: bool = False  # so a heading fills the cells that it spans, and reaches no further


def text_sheet(name: str, content: bytes, account: Account) -> Sheet:
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise DataError.because(f"{name} is {kind}. {SAVE_AS}")
    text = _decoded(name, content, account).rstrip("\x1a\x00").replace("\ufeff", "")
    if not text.strip():
        raise DataError.because(f"{name} is empty.")
    if "\x00" in text:
        raise DataError.because(f"{name} is not text or a workbook. {SAVE_AS}")
    lines = re.split(r"\r*\n|[\r\x85\u2028]", text.rstrip("\r\n"), maxsplit=limits.ROWS)
    check_size(name, len(lines), 0, 0)
    if all(re.fullmatch(r'"[^"]*"|', line) for line in lines):  # a table saved as one column
        lines = [line.strip('"') for line in lines]
    separator = _separator(lines)
    if separator != SPACES and '"' not in text:
        check_size(name, 0, 0, text.count(separator))
    return Sheet(name, limited(name, _rows(name, lines, separator)), separator)


def sheet_in_memory(name: str, table: Any) -> Sheet:
    """A DataFrame, a dict of columns, a list of dicts, a structured array, or a list of rows."""
    if hasattr(table, "reset_index"):  # pandas, whose index may hold the years
        is_count = table.index.name is None and not all(map(cells.year_of, map(_cell, table.index)))
        table = table.to_frame() if table.ndim == 1 else table
        table = table.reset_index(drop=is_count or table.index.name in table, allow_duplicates=True)
        header = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in table]
        if not is_count and header[0] in ("index", "level_0"):
            header[0] = ""
        rows: Iterable[Any] = [header, *table.head(limits.ROWS).itertuples(index=False)]
    elif isinstance(table, Mapping):
        lengths = {str(key): len(column) for key, column in table.items()}
        if len(set(lengths.values())) > 1:
            each = ", ".join(f"{quoted(key)} has {count}" for key, count in lengths.items())
            raise DataError.because(f"The columns differ in length: {each}.")
        rows = [list(table), *islice(zip(*table.values(), strict=True), limits.ROWS)]
    elif getattr(getattr(table, "dtype", None), "names", None):
        rows = [table.dtype.names, *table[: limits.ROWS].tolist()]
    elif len(table) and isinstance(table[0], Mapping):
        header = list(dict.fromkeys(key for record in table for key in record))
        rows = [header, *([record.get(key) for key in header] for record in table)]
    else:
        rows = table
    return Sheet(name, limited(name, stored_rows(rows)))


def _decoded(name: str, content: bytes, account: Account) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8")
    start = content[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise DataError.because(f"{name} is damaged, or is not text. {SAVE_AS}") from None
    opening = content[:4000]
    encoding = max(_OLD_ENCODINGS, key=lambda each: known_words(opening.decode(each, "replace")))
    account.note(
        f"{name} is not Unicode, and was read as {_OLD_ENCODINGS[encoding]}. "
        "If a name looks wrong, save it as UTF-8."
    )
    return content.decode(encoding, errors="replace")


def _separator(lines: list[str]) -> str:
    """The one that splits the most lines cleanly into numbers."""
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        return declared[1]
    filled = [line[:5000] for line in lines if line.strip()]
    filled = [line for line in filled if line[0] == '"' or not _COMMENT.match(line)]
    stride = max(len(filled) // _SAMPLED_LINES, sum(map(len, filled)) // _SAMPLED_CHARACTERS)
    sample = filled[:: stride + 1]

    def clean_lines(separator: str) -> int:
        count = 0
        for line in sample:
            parts = split(line, separator)
            values = [part for part in parts if not cells.is_word(part)]
            is_glued = any(
                re.fullmatch(r"[\d\s.,;|/-]+", str(part)) for part in parts if part not in values
            )
            count += len(values) >= 2 and any(values) and not is_glued
        return count

    counts = {separator: clean_lines(separator) for separator in _SEPARATORS}
    # Spaces split whatever tabs do, but lose the blank cells, so they must do clearly better.
    # One more line is not that, as it may be a title with two years in it.
    counts[SPACES] -= counts["\t"] >= 2
    enough = 0.8 * max(counts.values())
    return next(separator for separator in _SEPARATORS if counts[separator] >= enough)


def split(line: str, separator: str) -> list[Cell]:
    if separator == SPACES:
        return [cells.tidy(inside or bare) for inside, bare in _TOKEN.findall(line)]
    parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cells.tidy(part) for part in parts]


def _rows(name: str, lines: list[str], separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    plain = (line[:5000] for line in lines if line.strip() and "#" not in line)
    widths = Counter(len(split(line, separator)) for line in islice(plain, _SAMPLED_LINES))
    width = max(widths, key=widths.__getitem__, default=0)
    for number, line in numbered:
        comment = _COMMENT.match(line)
        if comment and '"' in comment[0] and not _is_comment(split(line[:5000], separator)):
            comment = None
        if comment:
            line = line[comment.end() :].lstrip("#/%! ")
        elif separator != SPACES and _ends_in_quotes(line, separator):
            later = lines[number : number + 20]  # a cell with line breaks ends in one of these
            count = next((count for count, text in enumerate(later, 1) if '"' in text), 0)
            line = " ".join([line, *(text for _, text in islice(numbered, count))])
        elif "#" in line:
            line = _without_remark(line, separator, width)
        try:
            yield Row(number, split(line, separator), bool(comment), line * (separator == SPACES))
        except csv.Error:
            raise DataError.because(f"{name}, row {number} is too long for a table.") from None


def _is_comment(row: list[Cell]) -> bool:
    """Of a row whose first cell is certainly text: '#2 survey' beside a year is a label."""
    if not row or not (mark := _COMMENT.match(str(row[0]))):
        return False
    is_struck_out = cells.year_of(str(row[0])[mark.end() :].strip("# ")) is not None
    return is_struck_out or not any(map(cells.year_of, row[1:]))


def _without_remark(line: str, separator: str, width: int) -> str:
    """A # after a number starts a remark, unless it is in quotes or the row needs what follows."""
    cut = _QUOTED_OR_REMARK.sub(lambda found: found[1] or "", line)
    if separator == SPACES or cut == line:
        return cut
    kept, whole = split(cut[:5000], separator), split(line[:5000], separator)
    is_needed = len(whole) <= width and any(map(cells.is_number, whole[len(kept) :]))
    return line if is_needed or cells.is_word(kept[-1]) else cut


def _ends_in_quotes(line: str, separator: str) -> bool:
    opened = line.rpartition('"')[0]
    return line.count('"') % 2 == 1 and opened[-1:] in ("", separator)


def stored_rows(rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    for number, values in enumerate(rows, 1):
        kept = list(values)
        while kept and kept[-1] is None:
            kept.pop()
        row = [_cell(value) for value in kept]
        yield Row(number, row, _is_comment(row))


def _cell(value: object) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else cells.tidy(str(value))


def limited(name: str, rows: Iterable[Row]) -> list[Row]:
    kept, count = [], 0
    for row in rows:
        if not (width := len(row.cells)) and row.number > limits.ROWS:
            if row.number > 2**20:  # a spreadsheet's last row
                check_size(name, row.number, 0, 0)
            continue
        count += width
        check_size(name, row.number, width, count)
        kept.append(row)
    return kept


def check_size(name: str, rows: int, columns: int, count: int) -> None:
    for size, limit, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (count, limits.CELLS, "cells"),
    ):
        if size > limit:
            raise DataError.because(f"{name} has more than {limit:,} {what}, which is the limit.")
