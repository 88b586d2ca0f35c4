"""What each column of a table is for: a date, a label that tells rows apart, or values."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise

from solver.fitting.reading import cells
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import (
    CHOSEN,
    MEASURES,
    Account,
    Choices,
    Column,
    Question,
    marking,
    quoted,
)
from solver.fitting.reading.cells import Cell, text_of
from solver.fitting.reading.headers import (
    meaning_of,
    measure_of,
    names_time,
    subject_of,
    unit_of,
    year_rank,
)
from solver.fitting.reading.tables import Table

NUMBERS = "numbers"  # the role of values whose measure is settled later, as tracks
TEXT = "It holds text."
_WORDS = "words"  # the role of text that may yet prove to be a label
_CODES = "codes"  # and that of whole numbers that may
_KEYS = ("year", "series", "stock", "season")
_CODE_WORDS = frozenset({"index", "survey", "id", "no", "number", "code"})
_PLACEHOLDERS = {"all", "unique"}  # FLR's, for a dimension that is not in use
_LABELS = {
    "stock": "It names the stock of each row.",
    "series": "It names the series of each row.",
    "season": "It names a part of the year.",
    "unit": "It gives the unit of each row.",
}


@dataclass
class Layout:
    """A table's columns by their place. `clocks` has the column that dates each one of values."""

    table: Table
    names: list[str]
    roles: dict[int, str]
    chosen: dict[int, str]
    clocks: dict[int, int]

    def having(self, *wanted: str) -> list[int]:
        return [k for k, role in self.roles.items() if role in wanted]


def chosen_role(name: str, choices: Choices) -> str | None:
    loose = {key.strip().casefold(): role for key, role in choices.columns.items()}
    return choices.columns.get(name) or loose.get(name.casefold())


def layout_of(table: Table, choices: Choices, account: Account) -> Layout:
    names = _unique_names(table, account)
    filled = [k for k in range(len(names)) if any(row.at(k) != "" for row in table.rows)]
    chosen = {k: role for k in filled if (role := chosen_role(names[k], choices))}
    found = {k: (chosen[k], CHOSEN) if k in chosen else _guess(table, k) for k in filled}
    if table.year_column not in chosen:
        found[table.year_column] = "year", "It holds the years."
    _find_labels(table, found, chosen)
    roles = {k: role for k, (role, _) in found.items()}
    roles |= {k: NUMBERS for k, role in roles.items() if role in (*MEASURES, "error")}
    layout = Layout(table, names, roles, chosen, {})
    layout.clocks = _clocks(layout)
    for k in filled:
        role, reason = found[k]
        if role == "year" and k != table.year_column:
            dated = [quoted(names[each]) for each, clock in layout.clocks.items() if clock == k]
            role = roles[k] = "year" if dated else "ignore"
            reason = f"It dates {', '.join(dated[:4])}." if dated else "It holds dates of nothing."
        written = (text_of(row.at(k))[:40] for row in table.rows if row.at(k) != "")
        shown = role if role != NUMBERS else "ignore"
        samples = tuple(islice(written, 3))
        account.columns[names[k]] = Column(names[k], table.source, shown, reason, samples)
    if roles[table.year_column] != "year":
        name = names[table.year_column]
        cause = f"{table.source} has no column of years but {quoted(name)}."
        raise Question.of(cause, marking("It is the year", year=[name]))
    _ask_of_stray_years(layout)
    return layout


def _unique_names(table: Table, account: Account) -> list[str]:
    """Names that no other column has, in this table or an earlier one."""
    header: list[str] = []
    for place, name in enumerate(table.header, 1):
        name = name or f"Column {place}"
        if name in account.columns:
            name = f"{name} ({table.source})"
        header.append(f"{name} ({place})" if name in header or name in account.columns else name)
    return header


def _guess(table: Table, column: int) -> tuple[str, str]:
    name = table.header[column]
    written = [cell for row in table.rows if not cells.is_missing(cell := row.at(column))]
    distinct, said = list(dict.fromkeys(written)), set(v.words(name))
    if column == table.year_column or _are_dates(distinct, name):
        return "year", ""
    if not written:
        return "ignore", "It has no values."
    numbers = {cell for cell in distinct if cells.is_number(cell) or cells.is_formula(cell)}
    if 2 * sum(cell in numbers for cell in written) < len(written):
        return _guess_text(name, [text_of(cell) for cell in distinct], len(written), table)
    if any(map(cells.is_formula, distinct)):
        return NUMBERS, ""
    measure = measure_of(name)
    is_code = _are_codes(distinct, len(written))
    if said and said <= v.SEASON | v.SURVEY | {"of", "no"} and said & v.SEASON:
        return "season", _LABELS["season"]
    if len(distinct) == 1 and len(written) > 2 and measure not in ("catch", "effort", "error"):
        if said & v.SERIES and measure is None:
            return "series", _LABELS["series"]
        return "ignore", "It is the same in every row."
    is_repeated = is_code and len(set(table.years)) < len(table.rows)
    if is_code and said and said <= _CODE_WORDS:
        others = [other for other in table.header if other != name]
        if any(v.says(other, v.VALUE - v.MONEY_VALUE) for other in others) or (
            is_repeated and "index" not in said and any(measure_of(o) in MEASURES for o in others)
        ):
            return "series", "It numbers the series."
    if is_code and measure not in MEASURES:
        if said & (v.STOCK | v.REPLICATE) and (is_repeated or measure is None):
            return "stock", _LABELS["stock"]
        if (said & v.SERIES and measure is None) or (is_repeated and said & v.CLASSES):
            return "series", _LABELS["series"]
        if is_repeated and measure is None and year_rank(name):
            return "season", _LABELS["season"]
        if is_repeated and measure is None and len(distinct) < 13 and not said & v.VALUE:
            return _CODES, ""
    counts = [text_of(cell) for cell in written]
    is_count = any(counts == [str(k + first) for k in range(len(counts))] for first in (0, 1))
    if is_count and (measure is None or (said <= _CODE_WORDS and len(counts) >= 10)):
        return "ignore", "It counts the rows."
    if measure is None and said & v.VALUE:
        return "value", "It holds the values."
    if measure is None and year_rank(name):
        return "ignore", "Its name says that it is a time."
    return NUMBERS, ""


def _are_codes(distinct: list[Cell], rows: int) -> bool:
    texts = [text_of(cell).lstrip("-").removesuffix(".0") for cell in distinct]
    return len(distinct) <= rows / 3 and all(text.isdigit() for text in texts)


def _are_dates(distinct: list[Cell], name: str) -> bool:
    """Years under a name that says so. Under any other, they must also advance as years do."""
    is_named = names_time(name)
    if len(distinct) < (2 if is_named else 6) or (cells.named_year_of(distinct[0]) is None):
        return False
    if not all(1500 <= (cells.named_year_of(cell) or 0) <= 2200 for cell in distinct):
        return False
    years = [cells.named_year_of(cell) or 0 for cell in distinct]
    steps = [later - year for year, later in pairwise(years)]
    if is_named and measure_of(name) not in MEASURES:
        return True
    is_even = 3 * sum(abs(step) <= 3 for step in steps) >= 2 * len(steps)
    return is_even and (is_named or all(s >= 0 for s in steps) or all(s <= 0 for s in steps))


def _guess_text(name: str, labels: list[str], count: int, table: Table) -> tuple[str, str]:
    said, meaning = set(v.words(name)), meaning_of(name)
    with_digits = sum(any(map(str.isdigit, label)) for label in labels)
    if said & v.UNIT or (len(labels) < 9 and all(map(_is_unit, labels))):
        role = "unit"
    elif meaning.role in MEASURES and 2 * with_digits > len(labels) > 9:
        return NUMBERS, ""  # written in a way that the error will name
    elif said & v.SEASON:
        role = "season"
    elif said & v.CLASSES and meaning.role not in MEASURES:
        role = "series"
    elif meaning.role == "error" and any(measure_of(label) == "catch" for label in labels[:200]):
        role = "series"  # 'var' is a variable
    elif meaning.role in ("ignore", "error"):
        return "ignore", meaning.reason
    elif said & v.STOCK:
        role = "stock"
    else:
        has_kinds = count == len(table.rows) and any(
            measure_of(label) in MEASURES for label in labels[:200]
        )
        is_series = has_kinds or meaning.role or said & (v.SERIES - {"name"})
        role = "series" if is_series else _WORDS
    if len(labels) == 1 and labels[0].lower() in _PLACEHOLDERS:
        return "ignore", "It is the same in every row."
    return role, _LABELS.get(role, "")


def _is_unit(label: str) -> bool:
    return len(v.words(label)) < 3 and unit_of(label) is not None and measure_of(label) is None


def _find_labels(table: Table, found: dict[int, tuple[str, str]], chosen: dict[int, str]) -> None:
    """Settle the roles that depend on the other columns."""

    def having(*wanted: str) -> list[int]:
        return [k for k, (role, _) in found.items() if role in wanted]

    def distinct_rows(more: Iterable[int] = ()) -> int:
        keys = [*having(*_KEYS), *more]
        return len({tuple(row.at(k) for k in keys) for row in table.rows})

    # Other words matter only if they tell apart the rows of one year.
    before = distinct_rows() if having(_WORDS, _CODES) else 0
    for k in having(_WORDS, _CODES):
        labels = {text_of(row.at(k)) for row in table.rows}
        if (after := distinct_rows([k])) >= 1.2 * before:
            is_parts = all(v.says(label, v.PARTS | v.TOTAL) for label in labels)
            role, before = "series" if is_parts else "stock", after
            found[k] = role, _LABELS[role]
        else:
            found[k] = ("ignore", TEXT) if found[k][0] == _WORDS else (NUMBERS, "")
    measures = {k: chosen.get(k) or measure_of(table.header[k]) for k in having(NUMBERS, *MEASURES)}
    if any(measure in MEASURES for measure in measures.values()):
        for k in having("value"):
            if k not in chosen and v.says(table.header[k], v.MONEY_VALUE):
                found[k] = "ignore", "Beside a catch or an index, a value is money."
    elif having("series") and not having("value"):
        unknown = [k for k, measure in measures.items() if measure is None]
        if len(unknown) == 1:
            found[unknown[0]] = "value", "It holds the values."
    elif having("series") and any(table.header[k].lower() == "obs" for k in having("value")):
        others = [k for k, measure in measures.items() if measure is None]
        found |= dict.fromkeys(others, ("ignore", "The observations are in another column."))


def _clocks(layout: Layout) -> dict[int, int]:
    """A second column of years dates the values that share its name, or else those after it."""
    table, values = layout.table, layout.having(NUMBERS, "value")
    main, clocks = table.year_column, layout.having("year")
    subjects = {k: subject_of(table.header[k]) for k in (*values, *clocks)}
    is_named = {k: k == main or k in layout.chosen or names_time(table.header[k]) for k in clocks}
    clocks = [k for k in clocks if is_named[k]]
    # One that only stands beside another, as 'fishing year' beside 'year', heads no block.
    heads = [
        later
        for earlier, later in pairwise([-1, *clocks])
        if earlier < 0 or any(earlier < k < later for k in values)
    ]
    do_follow = len(heads) > 1 and bool(values) and values[0] < heads[0] and values[-1] < heads[-1]
    found = {}
    for k in values:
        namesakes = [c for c in clocks if subjects[c] and subjects[c] <= subjects[k]]
        namesakes = [c for c in namesakes if not "".join(subjects[c]).isdigit()]
        before = max((c for c in heads if c < k), default=main)
        if not any(min(before, main) < each < max(before, main) for each in values):
            before = main
        if do_follow:  # 'catch, year, index, year'
            before = min(c for c in heads if c > k)
        if measure_of(table.header[k]) == "catch" and subjects.get(before, set()) & v.INDEX:
            before = main
        found[k] = max(namesakes, key=lambda c: len(subjects[c]), default=before)
    for c in clocks:  # 'Survey year' at the end of the row
        if c not in found.values() and (subjects[c] & v.INDEX or c in layout.chosen):
            found |= {
                k: c for k in values if found[k] == main and measure_of(table.header[k]) == "index"
            }
    return found


def _ask_of_stray_years(layout: Layout) -> None:
    """Years that differ from the table's, and that date nothing as far as their name shows."""
    table = layout.table
    if all(measure_of(table.header[k]) == "catch" for k in layout.clocks):
        return
    for k in layout.having("ignore"):
        name, is_named = layout.names[k], names_time(table.header[k])
        is_inside = min(layout.clocks, default=k) < k < max(layout.clocks, default=k)
        if k in layout.chosen or (not is_named and measure_of(table.header[k])):
            continue
        written = [row.at(k) for row in table.rows]
        distinct = [cell for cell in dict.fromkeys(written) if not cells.is_missing(cell)]
        if not _are_dates(distinct, ""):
            continue
        years = zip(map(cells.named_year_of, written), table.years, strict=True)
        shifts = {own - year for own, year in years if own and year}
        # 'Fishing year' or 'published' keeps its distance from the year.
        is_tied = len(shifts) == 1 and (max(map(abs, shifts)) < 2 or not (is_named or is_inside))
        is_own = is_inside and not v.says(name, v.YEAR | v.TIME)
        if shifts - {0} and (is_own or (not is_tied and (is_named or is_inside))):
            raise Question.of(
                f"{quoted(name)} holds other years than {quoted(layout.names[table.year_column])}. "
                "Are they those of the index?",
                marking("They are", year=[name]),
                marking("They are not", ignore=[name]),
            )
