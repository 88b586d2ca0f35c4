"""The catch and the indices of one stock, joined on the year."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solver.fitting.reading import errors, evidence, headers, indices, measures, stocks
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import (
    ALL_STOCKS,
    CHOSEN,
    Account,
    Choices,
    Column,
    DataError,
    Question,
    Stale,
    listed,
    marking,
    names,
    quoted,
)
from solver.fitting.reading.catch import ask_of_last_year, whole_catch
from solver.fitting.reading.roles import layout_of
from solver.fitting.reading.sheets import Sheet
from solver.fitting.reading.sources import Upload, sheets_of
from solver.fitting.reading.tables import Table, tables_in
from solver.fitting.reading.tracks import Track, drop, having, show, tracks_of
from solver.problem.errors import suggest

__all__ = ["Count", "Series", "Upload", "read_series"]

# The factors that pass for a change of units. A catch can really fall a hundredfold, at a closure.
# One odd year of an index is left to the fit, which weighs it as an outlier.
_UNIT_STEPS = {"catch": (400, 2500, True), "index": (50, math.inf, False)}


class Count(NamedTuple):
    """One value of an index. `time` is a year with its fraction, and `error` may be NaN."""

    time: float
    value: float
    error: float = math.nan


@dataclass(frozen=True, eq=False)
class Series:
    """Consecutive years, the catch in each, and indices that are NaN where there is none.

    `errors` to `later` are by index, and leave out those that have nothing to add. `errors` are
    standard deviations of the log and `timing` is the share of the year gone, both by year. `zeros`
    marks the years in which the index was 0, and `later` has its values after the last catch.
    """

    name: str
    years: np.ndarray
    catch: np.ndarray
    indices: dict[str, np.ndarray]
    unit: str | None = None  # of the catch, if its header gives one
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    errors: dict[str, np.ndarray] = field(default_factory=dict)
    timing: dict[str, np.ndarray] = field(default_factory=dict)
    zeros: dict[str, np.ndarray] = field(default_factory=dict)
    later: dict[str, tuple[Count, ...]] = field(default_factory=dict)
    columns: tuple[Column, ...] = ()  # how each was read


class _Index(NamedTuple):
    values: dict[int, float]
    errors: dict[int, float]
    timing: dict[int, float]


def read_series(
    data: Any, choices: Choices | None = None, account: Account | None = None
) -> Series:
    """Read a path, an `Upload` or a table, or a list of them. Raises `DataError`."""
    choices, account = choices or Choices(), account or Account()
    sheets = sheets_of(data, account)
    tables = _tables(sheets, choices, account)
    layouts = [layout_of(table, choices, account) for table in tables]
    stocks.find_labels(layouts, account)
    indices.refuse_early(layouts, account)
    by_table = [
        tracks_of(layout, stocks.rows_of_stock(layout, choices, account), choices, account)
        for layout in layouts
    ]
    tracks = [track for each in by_table for track in each]
    _check_choices(choices, account)
    try:
        measures.settle(by_table, {t.source for t in tables if not t.has_header}, account)
        stocks.keep_one_stock(tracks, choices, account)
        measures.require_catch(tracks, account)
        measures.ask_of_headings(tracks, {t.source for t in tables if t.has_loose_headings})
        errors.ask_of_unnamed_errors(tracks)
        measures.settle_the_rest(tracks, account)
        fleets = having(tracks, "catch")
        catch = whole_catch(tracks, choices, account)
        if choices.last_year is None:
            ask_of_last_year(tracks, catch)
        for track in having(tracks, "catch"):
            indices.account_for_parts(track, account)
            _ask_of_units(track, account)
        found = _indices(tracks, fleets, catch, choices, account)
    finally:
        show(tracks, account)
    _list_unused(account)
    known = [name for name in account.stocks if name != ALL_STOCKS]
    stock = choices.stock or (known[0] if len(known) == 1 else None)
    unit = having(tracks, "catch")[0].unit
    return _joined(
        stock or Path(sheets[0].name.partition(", sheet ")[0]).stem,
        None if unit == headers.NUMBERS else unit,
        catch,
        found,
        account,
    )


def _joined(
    name: str, unit: str | None, catch: dict[int, float], found: dict[str, _Index], account: Account
) -> Series:
    years = range(min(catch), max(catch) + 1)

    def by_year(values: dict[int, float], gap: float = math.nan) -> np.ndarray:
        return np.array([values.get(year, gap) for year in years])

    raw = {key: by_year(index.values) for key, index in found.items()}
    later = {
        key: tuple(
            Count(year + timing.get(year, 0.0), value, spreads.get(year, math.nan))
            for year, value in values.items()
            if year > years[-1]
        )
        for key, (values, spreads, timing) in found.items()
    }
    return Series(
        name=name,
        years=np.array(years),
        catch=by_year(catch),
        indices={key: np.where(values > 0, values, np.nan) for key, values in raw.items()},
        unit=unit,
        notes=tuple(account.notes),
        warnings=tuple(account.warnings),
        errors={key: by_year(index.errors) for key, index in found.items() if index.errors},
        timing={key: by_year(index.timing, 0.0) for key, index in found.items() if index.timing},
        zeros={key: values == 0 for key, values in raw.items() if (values == 0).any()},
        later={key: counts for key, counts in later.items() if counts},
        columns=tuple(account.columns.values()),
    )


def _tables(sheets: list[Sheet], choices: Choices, account: Account) -> list[Table]:
    found = [(sheet.name, tables_in(sheet, choices, account)) for sheet in sheets]
    tables = [table for _, each in found for table in each]
    for name, each in found:
        if not each and (not tables or ", sheet " not in name):
            raise DataError.because(
                f"{name} has no table with a column of years. It needs a header such as "
                "year, catch, index, and a row for each year."
            )
        if not each:
            account.note(f"{name} has no table of years, and is not used.")
    return tables


def _check_choices(choices: Choices, account: Account) -> None:
    known = {name.casefold() for name in account.columns}
    has_seasons = any(column.role in ("season", "year") for column in account.columns.values())
    for name in choices.columns:
        wanted = name.strip().casefold()
        is_season = (
            has_seasons
            and wanted.rpartition(" ")[0] in known
            and choices.columns[name] in ("index", "ignore")
        )
        if wanted not in known and not is_season:
            hint = suggest(name[:60], account.columns)[:400]
            raise Stale.undone_by(
                f"There is no column {quoted(name)}. {hint}", {"columns": {name: None}}
            )


def _list_unused(account: Account) -> None:
    """Those that no note has named yet. One that speaks of a catch may matter."""
    said = " ".join([*account.notes, *account.warnings])
    unused = [c for c in account.columns.values() if c.role == "ignore" and c.reason != CHOSEN]
    unused = [column for column in unused if quoted(column.name) not in said]
    for source in dict.fromkeys(column.source for column in unused):
        own = [column.name for column in unused if column.source == source]
        may_matter = any(v.says(name, v.CATCH) for name in own)
        (account.warn if may_matter else account.note)(f"{source}: not used: {names(own)}.")


def _ask_of_units(track: Track, account: Account) -> None:
    role = str(track.measure)
    if not (change := evidence.sudden_change(track.yearly(), *_UNIT_STEPS[role])):
        return
    year, factor = change
    rounded = float(f"{max(factor, 1 / factor):.2g}")
    size = f"{rounded:,.0f} times {'larger' if factor > 1 else 'smaller'}"
    cause = f"{quoted(track.name)} is about {size} from {year}, as if its unit changed."
    if not track.is_chosen:
        answer = marking("The change is real", **{role: [track.name]})
        raise Question.of(f"{cause} If it did, put it in one unit.", answer)
    account.warn(cause)


def _indices(
    tracks: list[Track],
    fleets: list[Track],
    catch: dict[int, float],
    choices: Choices,
    account: Account,
) -> dict[str, _Index]:
    indices.sift(tracks, catch, account)
    error_of = errors.match_errors(tracks, account)
    found: dict[str, _Index] = {}

    def keep(name: str, track: Track, index: _Index) -> None:
        values = {year: value for year, value in index.values.items() if not math.isnan(value)}
        if early := [year for year in values if year < min(catch)]:
            account.warn(f"{quoted(name)} is left out in {listed(early)}, with no catch then.")
        if not any(value for year, value in values.items() if year in catch):
            drop(
                [track], "it has no value above 0 in the years of the catch", account, is_safe=False
            )
            return
        found[name] = index._replace(values=values)

    for whole in having(tracks, "index", "effort"):
        if whole.measure == "effort":
            indices.account_for_parts(whole, account)
            values = indices.per_effort(whole, tracks, fleets, catch, account)
            twins = (n for n, i in found.items() if evidence.is_copy(i.values, values))
            if twin := next((n for n in twins if values.keys() <= found[n].values.keys()), None):
                drop([whole], f"the catch over it repeats {quoted(twin)}", account, is_safe=False)
            elif values:
                keep(f"catch / {whole.name}", whole, _Index(values, {}, {}))
            continue
        parts = indices.by_season(whole, tracks, choices, account)
        tracks += [track for track in parts if track is not whole]
        for track in having(parts, "index"):
            indices.account_for_parts(track, account)
            _ask_of_units(track, account)
            spreads = errors.log_errors(track, error_of[whole]) if whole in error_of else {}
            timing = indices.timing_of(track, tracks, account)
            keep(track.name, track, _Index(track.yearly(), spreads, timing))
    if len({round(each, 9) for index in found.values() for each in index.errors.values()}) == 1:
        drop(having(tracks, "error"), "one error for every value gives none more weight", account)
        return {name: index._replace(errors={}) for name, index in found.items()}
    return found
