"""A table with a column for each year, turned into one with a row for each."""

from itertools import pairwise

from solver.fitting.reading import cells
from solver.fitting.reading.account import MEASURES, Account, listed, names
from solver.fitting.reading.cells import Cell, text_of
from solver.fitting.reading.headers import measure_of, year_rank
from solver.fitting.reading.sheets import Row

_LEAST_RUN = 3  # steps from one year to the next


def _names_a_measure(cell: Cell) -> bool:
    return measure_of(text_of(cell)) in MEASURES


def years_in(row: Row) -> dict[int, int]:
    """By column, if the row is a run of years, or of every second or third, beside some labels."""
    years = {k: year for k, cell in enumerate(row.cells) if (year := cells.year_of(cell))}
    if len(years) > _LEAST_RUN:  # and those among them that are written as numbers are
        inside = range(min(years), max(years))
        years |= {k: y for k in inside if (y := cells.named_year_of(row.at(k))) and k not in years}
    in_order = [years[k] for k in sorted(years)]
    steps = [later - year for year, later in pairwise(in_order)]
    is_run = [b - a for a, b in pairwise(sorted(in_order))].count(1) >= max(
        _LEAST_RUN, len(steps) / 2
    )
    is_sparse = len(steps) > 5 and any(all(0 < way * s <= 5 for s in steps) for way in (1, -1))
    return years if is_run or is_sparse else {}


def _label_columns(years: dict[int, int], rows: list[Row]) -> list[int]:
    """Those before the years, and those after them that hold words and not totals or flags."""
    after = range(max(years) + 1, max(len(row.cells) for row in rows))
    texts = {k: [text_of(row.at(k)) for row in rows if row.at(k) != ""] for k in after}
    worded = [k for k in after if 2 * sum(map(cells.is_word, texts[k])) > len(texts[k])]
    if any(row.at(k) != "" for row in rows for k in range(min(years))):
        worded = [k for k in worded if any(map(_names_a_measure, texts[k]))]
        if any(_names_a_measure(row.at(k)) for row in rows for k in range(min(years))):
            worded = []
    return [*range(min(years)), *worded]


def long_form(source: str, rows: list[Row], account: Account) -> tuple[list[str], list[Row]] | None:
    """The header and rows: labels, then year and value. A later row of years starts anew."""
    place = next((place for place, row in enumerate(rows[:50]) if years_in(row)), None)
    if place is None or place == len(rows) - 1:
        return None
    top = first = rows[place]
    years = years_in(top)
    labels, melted, skipped = _label_columns(years, rows[place + 1 : place + 200]), [], []
    for row in rows[place + 1 :] if labels else ():
        written = [k for k in years if row.at(k) != ""]
        name = row.at(labels[0])
        may_head = name in ("", top.at(labels[0])) or year_rank(text_of(name))
        if may_head and (again := years_in(row)):
            top, years = row, again
        elif not any(cells.is_number(row.at(k)) or cells.is_formula(row.at(k)) for k in written):
            continue
        elif written == [min(years, key=lambda k: abs(k - labels[0]))]:
            skipped.append(row.number)
        else:
            start = list(map(row.at, labels))
            dates = (top.at(k) if cells.year_of(top.at(k)) else str(years[k]) for k in years)
            melted += [
                Row(row.number, [*start, date, row.at(k)])
                for k, date in zip(years, dates, strict=True)
            ]
    if not melted:
        return None
    header = [text_of(first.at(k)) for k in labels]
    header = [name if name and not year_rank(name) else "series" for name in header]
    account.note(f"{source} has its years across, in row {first.number}.")
    if skipped:
        account.note(f"{source}: left out as single figures: row {listed(skipped)}.")
    if others := [c for k, c in enumerate(first.cells) if k not in labels and cells.is_word(c)]:
        account.note(f"{source}: not used, being no year: {names(dict.fromkeys(others))}.")
    return [*header, "year", "value"], melted
