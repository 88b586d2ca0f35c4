"""From a table, wide or long, to its tracks: named runs of yearly values."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from solver.fitting import limits
from solver.fitting.reading import cells, headers
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import (
    CHOSEN,
    MEASURES,
    Account,
    Choices,
    Column,
    DataError,
    names,
    quoted,
    sketch,
)
from solver.fitting.reading.cells import text_of
from solver.fitting.reading.evidence import Yearly
from solver.fitting.reading.headers import Meaning, meaning_of, owner_of
from solver.fitting.reading.numerals import marks_in, numbers_in
from solver.fitting.reading.roles import NUMBERS, Layout, chosen_role
from solver.fitting.reading.tables import Table

_SPICT_HEADER = {"time_start", "time_end", "fleet", "obs"}
_SPICT_FLEETS = {"fleet 1": "catch", "fleet 999": "effort"}
_WHOLE_YEAR = re.compile(rf"(?i)\b({'|'.join(sorted(v.TOTAL))}|annual|year)\b")
_FLR_HEADER = {"iter", "data", "year"}
_FLR_SLOT = re.compile(r"\b(harvest|m|mat|\w+\.(wt|n|spwn))\b")


class Entry(NamedTuple):
    value: float
    row: int
    share: float = math.nan  # of the year gone
    unit: str = ""


@dataclass(eq=False)
class Track:
    name: str  # that no other has
    title: str  # as the table has it
    source: str
    measure: str | None  # catch, index, effort, error, ignore, or None while it is not known
    reason: str = ""
    is_chosen: bool = False  # by the user
    is_fallback: bool = False  # as in `Meaning`
    column: str = ""  # that it shares with other fleets, in long form
    label: str = ""  # of its rows there
    owner: str = ""  # the fleet or stock that its name speaks of
    stock: str = ""  # that a column of its table names
    clock: str = ""  # the column that dates it
    has_chosen_season: bool = False
    unit: str | None = None
    # What is wrong with its cells, which matters only if it is used.
    problem: DataError | None = None
    has_formulas: bool = False  # with no stored result
    failed: dict[int, str] = field(default_factory=dict)  # a spreadsheet's errors, by row
    repeats: list[str] = field(default_factory=list)
    records: dict[int, dict[str, Entry]] = field(default_factory=dict)  # by year, then by its part
    _yearly: dict[bool, dict[int, float]] = field(default_factory=dict, init=False)

    def known(self, year: int) -> dict[str, Entry]:
        """The year's entries that have a value. One for the whole year stands for its parts."""
        found = {k: each for k, each in self.records[year].items() if not math.isnan(each.value)}
        if len(found) > 1:
            return {k: each for k, each in found.items() if _WHOLE_YEAR.search(k)} or found
        return found

    def yearly(self) -> dict[int, float]:
        """Catch and effort add up within a year, and anything else is averaged."""
        is_added = self.measure in ("catch", "effort", None)
        if is_added not in self._yearly:
            found = self._yearly[is_added] = Yearly()
            for year in sorted(self.records):
                if known := [entry.value for entry in self.known(year).values()]:
                    found[year] = math.fsum(known) / (1 if is_added else len(known))
        return self._yearly[is_added]

    def is_repeated(self) -> bool:
        """Whether the rows of each year all hold one figure, which differs between the years."""
        each = [{entry.value for entry in self.known(year).values()} for year in self.yearly()]
        return all(len(values) == 1 for values in each) and len(set().union(*each)) > 2

    def count_once(self) -> None:
        """Keep one row of each year, as the whole year's."""
        first = {year: next(iter(self.known(year).values())) for year in self.yearly()}
        self.records |= {year: {"": e._replace(share=math.nan)} for year, e in first.items()}
        self._yearly.clear()

    def scale(self, factors: dict[str, float]) -> None:
        """Multiply each entry by the factor of its unit."""
        self._yearly.clear()
        for parts in self.records.values():
            for part, entry in parts.items():
                parts[part] = entry._replace(value=entry.value * factors.get(entry.unit, 1.0))

    def become(self, measure: str, reason: str) -> None:
        self.measure, self.reason = measure, reason


def having(tracks: Iterable[Track], *measures: str | None) -> list[Track]:
    return [track for track in tracks if track.measure in measures]


def named(tracks: Iterable[Track]) -> list[str]:
    return [track.name for track in tracks]


def drop(tracks: list[Track], reason: str, account: Account, is_safe: bool = True) -> None:
    """`reason` is a clause on one of them, such as "it repeats 'CPUE'"."""
    for track in tracks:
        track.become("ignore", f"{reason[0].upper()}{reason[1:]}.")
    if tracks:
        each = "" if len(tracks) == 1 else "Each of "
        say = account.note if is_safe else account.warn
        say(f"{each}{names(named(tracks))} is left out, as {reason}.")


def check_cells(track: Track, account: Account) -> None:
    """For a track that is to be used."""
    if track.problem:
        raise track.problem
    for text in track.repeats:
        account.warn(text)
    if track.failed:
        row, cell = next(iter(track.failed.items()))
        place = f"{track.source}, row {row}, column {quoted(track.name)}"
        if track.measure == "catch":
            raise DataError.because(f"{place}: the formula gave {cell}. A catch needs a number.")
        others = f", like {len(track.failed) - 1} more," * (len(track.failed) > 1)
        account.warn(f"{place}: {cell}{others} is read as a gap.")


def show(tracks: list[Track], account: Account) -> None:
    """Write each track's role in the account."""
    for track in tracks:
        role, values = track.measure or "ignore", track.yearly()
        first = tuple(f"{value:.10g}" for value in list(values.values())[:3])
        samples = known.samples if (known := account.columns.get(track.name)) else first
        account.columns[track.name] = Column(
            track.name, track.source, role, track.reason, samples, sketch(values)
        )
        whole = account.columns.get(track.column)
        if whole and whole.role == "ignore" and whole.reason != CHOSEN:
            reason = "It holds several series, which are listed apart."
            account.columns[whole.name] = replace(whole, role=role, reason=reason)


def tracks_of(layout: Layout, stock: str, choices: Choices, account: Account) -> list[Track]:
    table, numeric = layout.table, layout.having(NUMBERS, "value")
    marks = marks_in(table, [k for k in numeric if headers.measure_of(table.header[k]) != "ignore"])
    labels, seasons = _labels(layout), _seasons(layout)
    units = labels_down(table, layout.having("unit")[:1])
    if _has(table, _SPICT_HEADER):
        account.note(f"{table.source} is in SPiCT's form: fleet 1 is catch and 999 is effort.")
    dates = {clock: _dates(table, clock) for clock in set(layout.clocks.values())}
    tracks: dict[tuple[int, str], Track] = {}
    for k in numeric:
        values = numbers_in(table, k, layout.names[k], marks, choices.decimal, account)
        rows = zip(table.rows, dates[layout.clocks[k]], labels, seasons, units, values, strict=True)
        for row, (year, when, share), label, (part, start), unit, value in rows:
            if (track := tracks.get((k, label))) is None:
                if len(tracks) >= limits.COLUMNS:
                    cause = f"has more than {limits.COLUMNS:,} series, which is the limit."
                    raise DataError.because(f"{table.source} {cause}")
                track = tracks[k, label] = _track(layout, k, label, choices, account)
                track.stock = stock
                track.unit = headers.unit_of("".join(unit)) or track.unit
            if isinstance(value, DataError):
                track.problem, value = track.problem or value, math.nan
                track.has_formulas |= cells.is_formula(row.at(k))
            elif cells.is_error(row.at(k)):
                track.failed[row.number] = text_of(row.at(k))
            if year is not None:
                entry = Entry(
                    value, row.number, share if math.isnan(start) else start, "".join(unit)
                )
                _record(track, year, f"{when} {part}".strip(), entry)
            elif not math.isnan(value):
                cause = (
                    f"row {row.number}: {quoted(track.name)} has a value, but the year is blank."
                )
                track.problem = track.problem or DataError.because(f"{table.source}, {cause}")
    found = [track for track in tracks.values() if track.yearly() or track.problem]
    show(found, account)
    return found


def labels_down(table: Table, columns: list[int]) -> list[tuple[str, ...]]:
    """Each row's labels. A blank one continues the one above, as a merged cell does."""
    labels, above = [], ("",) * len(columns)
    for row in table.rows:
        above = tuple(text_of(row.at(k)) or last for k, last in zip(columns, above, strict=True))
        labels.append(above)
    return labels


def _has(table: Table, header: set[str]) -> bool:
    return {name.lower() for name in table.header} >= header


def _labels(layout: Layout) -> list[str]:
    """Each row's series. A bare number takes its column's name, as in 'fleet 2' and 'age 3'."""
    table, columns = layout.table, layout.having("series")
    units = layout.having("unit")[:1]
    down = labels_down(table, [*columns, *units])
    keys = [*layout.having("year", "season"), *columns]
    distinct = len({tuple(map(row.at, keys)) for row in table.rows}) if units else 0
    if units and len({tuple(map(row.at, keys + units)) for row in table.rows}) > 1.2 * distinct:
        columns = columns + units  # the same catch in tonnes and in numbers
    nouns = ["age" if v.says(table.header[k], frozenset({"age"})) else "fleet" for k in columns]
    texts = {
        row: " ".join(
            f"{noun} {text}" if cells.is_number(text.rstrip("+")) else text
            for noun, text in zip(nouns, row, strict=False)
            if text
        )[:200]
        for row in set(down)
    }
    return [texts[row] for row in down]


def _seasons(layout: Layout) -> list[tuple[str, float]]:
    """Each row's part of the year, and the share of the year gone when that begins."""
    table, columns = layout.table, layout.having("season")

    def start(text: str, name: str) -> float:
        for kind, parts in ((v.MONTH, 12), (v.QUARTER, 4)):
            if v.says(name, kind) and text.isdecimal() and 1 <= int(text[:9]) <= parts:
                return (int(text) - 1) / parts
        return cells.share_of_year(text) if re.match(r"(?i)q[1-4]$|[a-z]{3}", text) else math.nan

    found = {}
    rows = [tuple(text_of(row.at(k)) for k in columns) for row in table.rows]
    for texts in set(rows):
        starts = [start(text, table.header[k]) for text, k in zip(texts, columns, strict=True)]
        found[texts] = " ".join(texts), max((s for s in starts if s >= 0), default=math.nan)
    return [found[texts] for texts in rows]


def _dates(table: Table, clock: int) -> list[tuple[int | None, str, float]]:
    """Each row's year, what its cell says beyond the year, and the share of the year gone."""
    dates = []
    for row, main in zip(table.rows, table.years, strict=True):
        cell = row.at(clock)
        year = main if clock == table.year_column else cells.named_year_of(cell)
        text = text_of(cell)
        if text == str(year):
            dates.append((year, "", math.nan))
        else:
            dates.append((year, text.replace(str(year), "", 1), cells.share_of_year(cell)))
    return dates


def _track(layout: Layout, column: int, label: str, choices: Choices, account: Account) -> Track:
    table, name, title = layout.table, layout.names[column], layout.table.header[column]
    role, meaning = layout.chosen.get(column), meaning_of(title)
    track = Track(name, title, table.source, None, owner=owner_of(label or title), label=label)
    track.clock = layout.names[layout.clocks[column]]
    track.has_chosen_season = "season" in layout.chosen.values()
    if label and layout.roles[column] == "value":
        track.name = f"{label} ({table.source})" if label in account.columns else label
        track.title, meaning = label, _meaning_of_label(label, table)
    elif label:
        track.name, track.title, track.column = f"{name} {label}", f"{title} {label}", name
        if (own := meaning_of(track.title)).is_fallback and own.role == meaning.role:
            meaning = own
        if label.startswith("fleet -"):
            meaning = Meaning("ignore", "switched off by a minus sign")
    track.measure, track.reason, track.is_fallback = (
        meaning.role,
        meaning.reason,
        meaning.is_fallback,
    )
    track.unit = headers.kind_of_unit(track.title) or headers.kind_of_unit(title)
    role = (chosen_role(track.name, choices) if label else None) or role
    if role and role != "value":
        track.become(role if role in (*MEASURES, "error") else "ignore", CHOSEN)
        track.is_chosen, track.is_fallback = True, False
    return track


def _meaning_of_label(label: str, table: Table) -> Meaning:
    if _has(table, _SPICT_HEADER):
        return Meaning(role := _SPICT_FLEETS.get(label, "index"), f"SPiCT's {role}")
    if _has(table, _FLR_HEADER) and _FLR_SLOT.search(label):
        return Meaning("ignore", "one of FLR's rates, weights or numbers")
    if _has(table, _FLR_HEADER) and label == "stock":
        return Meaning("index", "FLR's biomass")
    if label.startswith("fleet -"):
        return Meaning("ignore", "switched off by a minus sign")
    return meaning_of(label)


def _record(track: Track, year: int, part: str, entry: Entry) -> None:
    parts = track.records.setdefault(year, {})
    if (earlier := parts.get(part)) is None or math.isnan(earlier.value):
        parts[part] = entry
        return
    rows = f"{track.source}, rows {earlier.row} and {entry.row}"
    if entry.value == earlier.value:
        if len(track.repeats) < 10:
            track.repeats.append(f"{rows} repeat each other for {year}, and are counted once.")
    elif not (math.isnan(entry.value) or track.problem):
        track.problem = DataError.because(
            f"{rows} both give {quoted(track.name)} for {year}: {earlier.value:.10g} and "
            f"{entry.value:.10g}. Keep one, or mark the column that tells them apart."
        )
