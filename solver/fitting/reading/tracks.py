"""From a table, wide or long, to its tracks: named runs of yearly values."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import islice

from solver.fitting import limits
from solver.fitting.reading import cells, vocabulary
from solver.fitting.reading.account import ALL_STOCKS, Account, Choices, DataError, names, quoted
from solver.fitting.reading.cells import text_of
from solver.fitting.reading.numerals import marks_in, numbers_in
from solver.fitting.reading.tables import Table
from solver.problem.errors import suggest

MEASURES = ("catch", "index", "effort")
_UNKNOWN = "unknown"
_SPICT_HEADER = {"time_start", "time_end", "fleet", "obs"}
_SPICT_FLEETS = {"1": "catch", "999": "effort"}


@dataclass
class Track:
    name: str
    source: str
    measure: str | None  # catch, index, effort, ignore, or None while it is not known
    is_chosen: bool = False  # by the user
    column: str = ""  # that it shares with other fleets, in long form
    owner: str = ""  # the fleet or stock that its name speaks of
    # By year, then by the part of the year: the value and its row.
    records: dict[int, dict[str, tuple[float, int]]] = field(default_factory=dict)

    def yearly(self) -> dict[int, float]:
        """Catch and effort add up within a year, and an index is averaged."""
        totals = {}
        for year, parts in self.records.items():
            if known := [value for value, _ in parts.values() if not math.isnan(value)]:
                totals[year] = math.fsum(known) / (len(known) if self.measure == "index" else 1)
        return totals


def tracks_of(table: Table, choices: Choices, account: Account) -> list[Track]:
    header = _unique_names(table, account)
    filled = [k for k in range(len(header)) if any(row.at(k) != "" for row in table.rows)]
    chosen = {k: role for k in filled if (role := chosen_role(header[k], choices))}
    roles = _roles(table, filled, chosen)
    for k in filled:
        account.roles[header[k]] = "ignore" if roles[k] == _UNKNOWN else roles[k]
        written = (text_of(row.at(k))[:40] for row in table.rows if row.at(k) != "")
        account.samples[header[k]] = list(islice(written, 3))

    def having(*wanted: str) -> list[int]:
        return [k for k in filled if roles[k] in wanted]

    table = _one_stock(table, having("stock"), choices, account)
    numeric = having(*MEASURES, "value", _UNKNOWN)
    marks, labels, seasons = marks_in(table, numeric), having("series"), having("season")
    is_spict = {name.lower() for name in table.header} >= _SPICT_HEADER
    if is_spict:
        account.note(f"{table.source} is in SPiCT's form: fleet 1 is catch and 999 is effort.")
    tracks: dict[tuple[int, str], Track] = {}
    for k in numeric:
        try:
            values = numbers_in(table, k, header[k], marks, choices.decimal, account)
        except DataError:
            if roles[k] != _UNKNOWN:
                raise
            account.warn(f"{quoted(header[k])} is not used, as it is not all numbers from 0 up.")
            continue
        for row, year, value in zip(table.rows, table.years, values, strict=True):
            label = " ".join(filter(None, (text_of(row.at(each)) for each in labels)))[:200]
            if (k, label) not in tracks:
                if len(tracks) >= limits.COLUMNS:
                    cause = f"has more than {limits.COLUMNS:,} series, which is the limit."
                    raise DataError.because(f"{table.source} {cause}")
                track = _track(table, k, header[k], roles[k], label, is_spict)
                track.is_chosen = k in chosen and roles[k] != "value"
                if label and (role := chosen_role(track.name, choices)):
                    track.measure, track.is_chosen = role if role in MEASURES else "ignore", True
                tracks[k, label] = track
            when = " ".join(text_of(row.at(each)) for each in (table.year_column, *seasons))
            _record(tracks[k, label], year, when, value, row.number, account)
    unused = [header[k] for k in having("ignore") if k not in chosen]
    if unused:
        may_matter = any(vocabulary.says(name, vocabulary.CATCH) for name in unused)
        (account.warn if may_matter else account.note)(
            f"{table.source}: not used: {names(unused)}."
        )
    return [track for track in tracks.values() if track.yearly()]


def chosen_role(name: str, choices: Choices) -> str | None:
    loose = {key.strip().casefold(): role for key, role in choices.columns.items()}
    return choices.columns.get(name) or loose.get(name.casefold())


def _unique_names(table: Table, account: Account) -> list[str]:
    """Names that no other column has, in this table or an earlier one."""
    header: list[str] = []
    for place, name in enumerate(table.header, 1):
        name = name or f"Column {place}"
        if name in account.roles:
            name = f"{name} ({table.source})"
        header.append(f"{name} ({place})" if name in header or name in account.roles else name)
    return header


def _roles(table: Table, filled: list[int], chosen: dict[int, str]) -> dict[int, str]:
    roles = {k: chosen.get(k) or _guessed_role(table, k) for k in filled}
    roles = {k: "ignore" if role == "year" else role for k, role in roles.items()}
    roles[table.year_column] = "year"
    if any(role in MEASURES for role in roles.values()):  # then a "value" is money
        roles |= {k: "ignore" for k in filled if roles[k] == "value" and k not in chosen}

    def distinct_rows() -> int:
        keys = [k for k in filled if roles[k] in ("year", "series", "stock", "season")]
        return len({tuple(row.at(k) for k in keys) for row in table.rows})

    # Other words matter only if they tell apart the rows of one year.
    for k in [k for k in filled if roles[k] == "words"]:
        before = distinct_rows()
        roles[k] = "stock"
        if distinct_rows() < 1.2 * before:
            roles[k] = "ignore"
    unknown = [k for k in filled if roles[k] == _UNKNOWN]
    if (
        len(unknown) == 1
        and "series" in roles.values()
        and not {*MEASURES, "value"} & {*roles.values()}
    ):
        roles[unknown[0]] = "value"
    return roles


def _guessed_role(table: Table, column: int) -> str:
    name = table.header[column]
    written = [cell for row in table.rows if not cells.is_missing(cell := row.at(column))]
    said, measure = set(vocabulary.words(name)), vocabulary.measure_of(name)
    if 2 * sum(map(cells.is_number, written)) < len(written):
        labels = {text_of(cell) for cell in written}
        if (
            measure in MEASURES
            and 2 * sum(any(map(str.isdigit, each)) for each in labels) > len(labels) > 9
        ):
            return str(measure)  # numbers written in a way that the error will name
        if measure == "ignore" or said & {"unit", "units"}:
            return "ignore"
        if said & vocabulary.SEASON:
            return "season"
        if said & vocabulary.STOCK:
            return "stock"
        kinds = sum(vocabulary.measure_of(label) in MEASURES for label in labels)
        is_kind = kinds > 0 and len(written) == len(table.rows)
        return "series" if is_kind or measure or said & (vocabulary.SERIES - {"name"}) else "words"
    is_code = len(set(written)) <= len(set(zip(table.years, written, strict=False))) / 3
    if measure and not (
        is_code and said <= {"survey", "id"} and len(set(table.years)) < len(table.rows)
    ):
        return measure
    if said and said <= vocabulary.SEASON:
        return "season"
    if is_code and said & (vocabulary.STOCK | vocabulary.SERIES | {"survey"}):
        return "stock" if said & vocabulary.STOCK else "series"
    if said & vocabulary.VALUE:
        return "value"
    counts = [text_of(cell) for cell in written]
    is_row_count = any(counts == [str(k + first) for k in range(len(counts))] for first in (0, 1))
    return "ignore" if is_row_count or vocabulary.year_rank(name) else _UNKNOWN


def _one_stock(table: Table, columns: list[int], choices: Choices, account: Account) -> Table:
    """The rows of the chosen stock. A blank name continues the one above, as a merged cell does."""
    if not columns:
        return table
    labels: list[tuple[str, ...]] = []
    above = ("",) * len(columns)
    for row in table.rows:
        above = tuple(text_of(row.at(k)) or last for k, last in zip(columns, above, strict=True))
        labels.append(above)
    spelled: dict[str, str] = {}
    stocks = [spelled.setdefault(" / ".join(each).casefold(), " / ".join(each)) for each in labels]
    account.stocks += [stock for stock in spelled.values() if stock not in account.stocks]
    if len(spelled) == 1 and choices.stock is None:
        return table
    parts = defaultdict(set)
    for stock, label in zip(stocks, labels, strict=True):
        for part in (stock, *label):
            parts[part.casefold()].add(stock)
    wanted = (choices.stock or "").strip().casefold()
    if len(parts.get(wanted, ())) != 1 or not wanted:
        column = names(table.header[k] or f"Column {k + 1}" for k in columns)
        cause = f"{table.source} holds {len(spelled):,} stocks: {names(spelled.values())}."
        if wanted and wanted != ALL_STOCKS:
            cause = f"{table.source} has no stock {quoted(choices.stock)}."
            raise DataError.because(
                f"{cause} {suggest(wanted[:60], list(spelled.values())[:500])}"[:600]
            )
        raise DataError.because(
            f"{cause} Choose one, or mark {column} as a series name if they are fleets."
        )
    kept = [place for place, stock in enumerate(stocks) if stock in parts[wanted]]
    return table._replace(rows=[table.rows[k] for k in kept], years=[table.years[k] for k in kept])


def _track(table: Table, column: int, name: str, role: str, label: str, is_spict: bool) -> Track:
    measure = role if role in MEASURES else None
    if not label:
        owner = vocabulary.owner_of(table.header[column])
        return Track(name, table.source, measure, owner=owner)
    label = f"fleet {label}" if cells.is_number(label) else label
    owner = vocabulary.owner_of(label)
    if role != "value":
        return Track(f"{name} {label}", table.source, measure, column=name, owner=owner)
    measure = vocabulary.measure_of(label)
    if is_spict:
        measure = _SPICT_FLEETS.get(label.removeprefix("fleet "), "index")
    return Track(label, table.source, measure, owner=owner)


def _record(track: Track, year: int, when: str, value: float, row: int, account: Account) -> None:
    parts = track.records.setdefault(year, {})
    earlier, earlier_row = parts.get(when, (math.nan, 0))
    rows = f"{track.source}, rows {earlier_row} and {row}"
    if math.isnan(earlier):
        parts[when] = value, row
    elif value == earlier:
        account.warn(f"{rows} repeat each other for {year}, and are counted once.")
    elif not math.isnan(value):
        raise DataError.because(
            f"{rows} both give {quoted(track.name)} for {year}: {earlier:.10g} and {value:.10g}. "
            "Keep one, or mark the column that tells them apart."
        )
