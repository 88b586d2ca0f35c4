"""The catch and the indices of one stock, joined on the year."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solver.fitting import limits
from solver.fitting.examples import EXAMPLES, example_path
from solver.fitting.reading import vocabulary
from solver.fitting.reading.account import Account, Choices, DataError, listed, names, quoted
from solver.fitting.reading.measures import catch_tracks, having, of_one_stock, settle
from solver.fitting.reading.sheets import Sheet, sheet_in_memory, sheets_of
from solver.fitting.reading.tables import Table, tables_in
from solver.fitting.reading.tracks import Track, tracks_of
from solver.problem.errors import suggest

_FARTHEST = 15  # times the next largest value


class Upload(NamedTuple):
    """A file that is not on this machine's disk."""

    name: str
    content: bytes


class Count(NamedTuple):
    """One value of an index. `time` is a year with its fraction, and `error` may be NaN."""

    time: float
    value: float
    error: float = math.nan


@dataclass(frozen=True, eq=False)
class Series:
    """Consecutive years, the catch in each, and indices that are NaN where there is none.

    The last four fields are by index, and leave out those that have nothing to add. `errors` are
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


def read_series(
    data: Any, choices: Choices | None = None, account: Account | None = None
) -> Series:
    """Read a path, an `Upload` or a table, or a list of them. Raises `DataError`."""
    choices, account = choices or Choices(), account or Account()
    sheets = _sheets(data, account)
    tables = _tables(sheets, choices, account)
    by_table = [tracks_of(table, choices, account) for table in tables]
    settle(by_table, {table.source for table in tables if not table.has_header}, account)
    tracks = [track for each in by_table for track in each]
    _show_roles(tracks, account)
    _check_choices(choices, account)
    used = of_one_stock(tracks, choices, account)
    catches = catch_tracks(used, account)
    if not catches:
        raise DataError.because(
            f"No column is named as the catch. Say which it is, of {names(account.roles)}."
        )
    catch = _total_catch(catches, account)
    indices = _indices(used, catch, account)
    for name, values in (("The catch", catch), *((quoted(n), v) for n, v in indices.items())):
        _warn_of_outlier(name, values, account)
    years = range(min(catch), max(catch) + 1)
    stock = choices.stock or (account.stocks[0] if len(account.stocks) == 1 else None)
    return Series(
        name=stock or Path(sheets[0].name.partition(", sheet ")[0]).stem,
        years=np.array(years),
        catch=np.array([catch[year] for year in years]),
        indices={
            name: np.array([values.get(year, np.nan) for year in years])
            for name, values in indices.items()
        },
        unit=vocabulary.unit_of(catches[0].name),
        notes=tuple(account.notes),
        warnings=tuple(account.warnings),
    )


def _sheets(data: Any, account: Account) -> list[Sheet]:
    def is_source(item: object) -> bool:
        is_columns = isinstance(item, Mapping) and all(np.ndim(each) for each in item.values())
        is_file = isinstance(item, str | os.PathLike | Upload) or hasattr(item, "read")
        return is_file or is_columns or hasattr(item, "reset_index")

    is_several = isinstance(data, Sequence) and not is_source(data) and all(map(is_source, data))
    sources = list(data) if is_several else [data]
    if not 1 <= len(sources) <= limits.FILES:
        raise DataError.because(f"Give 1 to {limits.FILES} files, not {len(sources)}.")
    sources = [_opened(source) for source in sources]
    if sum(len(each.content) for each in sources if isinstance(each, Upload)) > limits.BYTES:
        raise DataError.because(f"The data are larger than the limit of {limits.BYTES:,} bytes.")
    sheets = []
    for count, source in enumerate(sources, 1):
        if isinstance(source, Upload):
            sheets += sheets_of(source.name, source.content, account)
            continue
        try:
            sheets.append(sheet_in_memory(f"Table {count}" if is_several else "Table", source))
        except TypeError:
            kind = type(source).__name__
            cause = f"The data must be a path, a list of paths or a table, and this {kind} is none."
            raise DataError.because(cause) from None
    return sheets


def _opened(source: Any) -> Any:
    if isinstance(source, str) and "\n" in source:
        source = source.encode(errors="replace")
    elif isinstance(source, str | os.PathLike):
        if source in EXAMPLES and not os.path.isfile(source):
            source = example_path(str(source))
        try:
            with open(source, "rb") as file:
                return Upload(Path(source).name, file.read(limits.BYTES + 1))
        except OSError as error:
            raise DataError.because(f"Cannot read {os.fspath(source)}: {error.strerror}.") from None
    elif hasattr(source, "read"):
        source = source.read(limits.BYTES + 1)
        source = source.encode(errors="replace") if isinstance(source, str) else source
    return Upload("Table", source) if isinstance(source, bytes) else source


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


def _show_roles(tracks: list[Track], account: Account) -> None:
    for track in tracks:
        account.roles[track.name] = track.measure or "ignore"
        if track.column and account.roles[track.column] == "ignore":
            account.roles[track.column] = track.measure or "ignore"
        first = list(track.yearly().values())[:3]
        account.samples.setdefault(track.name, [f"{value:.10g}" for value in first])


def _check_choices(choices: Choices, account: Account) -> None:
    known = {name.casefold() for name in account.roles}
    for name in choices.columns:
        if name.strip().casefold() not in known:
            hint = suggest(name[:60], account.roles)[:400]
            raise DataError.because(f"There is no column {quoted(name)}. {hint}")


def _total_catch(tracks: list[Track], account: Account) -> dict[int, float]:
    each = [track.yearly() for track in tracks]
    years = sorted(set().union(*each))
    if (span := years[-1] - years[0] + 1) > limits.YEARS:
        cause = f"The catch runs from {years[0]} to {years[-1]}, which is {span:,} years"
        raise DataError.because(f"{cause}, and the limit is {limits.YEARS:,}.")
    if gaps := sorted(set(range(years[0], years[-1])) - set(years)):
        blank = [row for t in tracks for _, row in t.records.get(gaps[0], {}).values()]
        where = f"{tracks[0].source}, row {blank[0]}" if blank else tracks[0].source
        raise DataError.because(
            f"{where}: there is no catch for {listed(gaps)}. Every year needs one: write 0 if "
            "nothing was taken, or your best estimate."
        )
    for track, values in zip(tracks, each, strict=True):
        _account_for_parts(track, account)
        if blanks := sorted(year for year in track.records if year not in values):
            inside = [year for year in blanks if years[0] <= year <= years[-1]]
            if inside:
                account.warn(f"{quoted(track.name)} is blank in {listed(inside)}, and taken as 0.")
            if outside := [year for year in blanks if year not in inside]:
                account.warn(f"Left out, as there is no catch then: {listed(outside)}.")
    if len(tracks) > 1:
        account.warn(f"The catch is the sum of {names(track.name for track in tracks)}.")
    return {year: math.fsum(values.get(year, 0.0) for values in each) for year in years}


def _warn_of_outlier(name: str, values: dict[int, float], account: Account) -> None:
    """A slipped decimal mark, or a code for a gap such as 9999."""
    ranked = sorted((value, year) for year, value in values.items() if value > 0)
    if len(ranked) < 5:
        return
    for (value, year), ratio in (
        (ranked[-1], ranked[-1][0] / ranked[-2][0]),
        (ranked[0], ranked[1][0] / ranked[0][0] / 10),
    ):
        if ratio > _FARTHEST:
            account.warn(f"{name} is {value:.10g} in {year}, far from every other year. Check it.")


def _account_for_parts(track: Track, account: Account) -> None:
    counts = {
        year: sum(not math.isnan(value) for value, _ in parts.values())
        for year, parts in track.records.items()
    }
    if (most := max(counts.values())) == 1:
        return
    how = "averaged" if track.measure == "index" else "added up"
    account.note(f"{quoted(track.name)} has several values a year, which are {how}.")
    if track.measure != "index" and (short := sorted(y for y, n in counts.items() if n < most)):
        account.warn(f"{quoted(track.name)} has fewer than {most} values in {listed(short)}.")


def _indices(
    tracks: list[Track], catch: dict[int, float], account: Account
) -> dict[str, dict[int, float]]:
    found: dict[str, dict[int, float]] = {}
    for track in having(tracks, "index", "effort"):
        _account_for_parts(track, account)
        name, values = track.name, track.yearly()
        if track.measure == "effort":
            values = _catch_per_effort(track, tracks, catch, account)
            name = f"catch / {name}"
        if zeros := sorted(year for year, value in values.items() if value == 0):
            account.warn(f"{quoted(name)} is 0 in {listed(zeros)}, which is taken as missing.")
        if outside := sorted(values.keys() - catch.keys()):
            account.warn(f"{quoted(name)} is left out in {listed(outside)}, with no catch then.")
        values = {year: value for year, value in values.items() if value and year in catch}
        if twin := next((other for other in found if _is_same(found[other], values)), None):
            account.warn(f"{quoted(name)} is left out, as it repeats {quoted(twin)}.")
        elif values:
            found[name if name not in found else f"{name} ({track.source})"] = values
        if len(found) > limits.INDICES:
            raise DataError.because(f"There are more than {limits.INDICES} indices, the limit.")
    return found


def _is_same(first: dict[int, float], second: dict[int, float]) -> bool:
    """Whether one is the other in different units, and so no new evidence."""
    if first.keys() != second.keys() or len(first) < 3:
        return False
    ratios = [second[year] / first[year] for year in first]
    return max(ratios) <= (1 + 1e-6) * min(ratios)


def _catch_per_effort(
    effort: Track, tracks: list[Track], catch: dict[int, float], account: Account
) -> dict[int, float]:
    indices = having(tracks, "index")
    is_known = any(each.owner == effort.owner or "pue" in each.name.lower() for each in indices)
    if is_known and not effort.is_chosen:
        account.note(f"{quoted(effort.name)} is not used, as an index is given beside it.")
        account.roles[effort.name] = "ignore"
        return {}
    own = [track for track in having(tracks, "catch") if track.owner == effort.owner]
    own = [track for track in own if track.source == effort.source] or own
    if len(own) == 1:
        catch, name = own[0].yearly(), quoted(own[0].name)
    elif len(having(tracks, "effort")) == 1:
        name = "the whole catch"
    else:
        raise DataError.because(
            f"No catch goes with {quoted(effort.name)}. Name each pair alike, as in 'trawl catch' "
            "and 'trawl effort', or mark it as not used."
        )
    account.note(f"An index is {name} divided by {quoted(effort.name)}.")
    return {
        year: catch[year] / value if value else 0.0
        for year, value in effort.yearly().items()
        if year in catch
    }
