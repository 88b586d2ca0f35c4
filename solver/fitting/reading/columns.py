"""Matching a table's cells to its columns, and giving each column one name."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from solver.fitting.reading import cells
from solver.fitting.reading.account import MEASURES, DataError
from solver.fitting.reading.cells import text_of
from solver.fitting.reading.headers import measure_of
from solver.fitting.reading.sheets import Row, Sheet


def column_names(header: list[Row], has_merges: bool) -> list[str]:
    """One name a column. An upper cell reaches over the blanks beside it, as a merged one does."""
    names, group = [], ""
    for column in range(max((len(row.cells) for row in header), default=0)):
        upper, *lower = (text_of(row.at(column)) for row in header)
        own = measure_of(" ".join(lower))
        is_under = any(lower) and not has_merges
        is_under &= own not in MEASURES or measure_of(group) in (own, None)
        group = upper or (group if is_under else "")
        names.append(" ".join(filter(None, [group, *lower]))[:200])
    return names


def spread_headings(header: list[Row], names: list[str]) -> list[str]:
    """The names that took their first words from a heading to their left."""
    own = [" ".join(filter(None, (text_of(r.at(k)) for r in header))) for k in range(len(names))]
    return [name for name, text in zip(names, own, strict=True) if name != text[:200]]


def check_widths(sheet: Sheet, width: int, body: list[Row]) -> None:
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    for row in body:
        extra = row.cells[width:]
        is_split = len(row.cells) > max(width, usual) and any(
            re.fullmatch(r"\d{1,3},\d{3}(\.\d*)?", f"{left},{right}")
            for left, right in pairwise(row.cells)
        )
        if any(map(cells.is_number, extra)) or (is_split and sheet.separator == ","):
            hint = " A number with a comma in it needs quotes." * (sheet.separator == ",")
            cause = f"has {len(row.cells)} cells, but the header has {width}.{hint}"
            raise DataError.because(f"{sheet.name}, row {row.number} {cause}")


def aligned(source: str, header: list[Row], body: list[Row]) -> list[Row]:
    """Rows split at spaces. A short one's values go to the columns that they stand under."""
    width = max(len(row.cells) for row in (header[:1] or body))
    full = [row for row in body if len(row.cells) == width]
    if len(full) == len(body):
        return body
    spans = [list(_spans(row)) for row in [*full, *header[:1]]]
    spans = [each for each in spans if len(each) == width]
    columns = [
        (min(a for a, _ in each), max(b for _, b in each)) for each in zip(*spans, strict=True)
    ]
    is_lined_up = bool(columns) and all(left[1] <= right[0] for left, right in pairwise(columns))
    rows = []
    for row in body:
        if len(row.cells) != width:
            homes = [
                [k for k, (a, b) in enumerate(columns) if a < stop and begin < b]
                for begin, stop in _spans(row)
            ]
            placed = {
                home[0]: cell
                for home, cell in zip(homes, row.cells, strict=False)
                if len(home) == 1
            }
            if is_lined_up and len(placed) == len(row.cells):
                row = row._replace(cells=[placed.get(k, "") for k in range(width)])
            elif not (len(row.cells) == 2 and width == 3 and _names_catch(header, 1)):
                cause = f"has {len(row.cells)} values for {width} columns. Write NA for a gap"
                raise DataError.because(
                    f"{source}, row {row.number} {cause}, and no space in a cell."
                )
        rows.append(row)
    return rows


def _names_catch(header: list[Row], column: int) -> bool:
    """Every year has a catch, so a year with one value has just that."""
    return any(measure_of(text_of(row.at(column))) == "catch" for row in header)


def _spans(row: Row) -> Iterator[tuple[int, int]]:
    return (found.span() for found in re.finditer(r'"[^"]*"|\S+', row.text.expandtabs()))
