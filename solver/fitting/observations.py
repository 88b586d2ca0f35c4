"""A series as the fit takes it: far-out values set aside, and zeros told from gaps."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.fitting.outliers import far_out, step_in
from solver.fitting.reading.account import listed, quoted
from solver.fitting.reading.series import Series
from solver.problem.numbers import readable

LATEST = 5  # years after the last catch in which an index is still used
_FAR_INDEX, _FAR_CATCH, _FAR_LOW_CATCH = 4.0, 3.0, 7.0  # times its neighbours
_SLIGHT = 0.1  # of the usual high catch: one below this changes nothing, right or wrong
_FAR_STEP = 8.0  # times the years before, for good
_LOW, _FALLING = 0.15, 0.5  # shares of an index's usual high level


class Index(NamedTuple):
    """The values that are used, in order. Each array has an entry for each."""

    name: str
    year: np.ndarray  # counted from the first catch
    share: np.ndarray  # of that year, gone
    value: np.ndarray  # for a zero, what it is taken to be below
    error: np.ndarray  # as stated, or 0
    is_zero: np.ndarray

    def only(self, kept: np.ndarray) -> "Index":
        return Index(self.name, *(column[kept] for column in self[1:]))

    @property
    def centre(self) -> float:
        return float(np.log(self.value).mean())

    @property
    def logs(self) -> np.ndarray:
        """Without their unit, and rounded, so that any unit gives the very same numbers."""
        return np.asarray(np.log(self.value) - self.centre).round(7)


@dataclass(frozen=True, eq=False)
class Observations:
    first_year: int
    catch: np.ndarray
    is_odd: np.ndarray  # [year]: the catch was far out of line, so says nothing of the stock
    is_guessed: np.ndarray  # [year]: the catch stands in for one that was set aside
    unit: float  # the mean catch, less those far too high
    indices: tuple[Index, ...]  # in an order that does not depend on the columns'
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]  # far-out values that the data cannot settle
    notes: tuple[str, ...]

    def yearly_logs(self) -> np.ndarray:
        """[index, year], with NaN for a gap, as far as the last catch or index."""
        years = max(len(self.catch), *(index.year[-1] + 1 for index in self.indices))
        logs = np.full((len(self.indices), years), np.nan)
        for row, index in zip(logs, self.indices, strict=True):
            counts = np.bincount(index.year, minlength=years)
            np.divide(np.bincount(index.year, index.logs, years), counts, row, where=counts > 0)
        return logs

    def index_years(self) -> np.ndarray:
        return np.unique(np.concatenate([index.year for index in self.indices]))


def observations_of(series: Series, trusted: Collection[int] = ()) -> Observations:
    """`trusted` has the places of catches that are far too high, but that the indices bear out."""
    first, catch = int(series.years[0]), series.catch.astype(float)
    warnings: list[str] = []
    doubts: list[str] = []
    notes: list[str] = []
    fished, (is_odd, is_guessed) = np.flatnonzero(catch > 0), np.zeros((2, len(catch)), bool)
    usual_catch = catch.copy()
    for place, usual in far_out(catch[fished], _FAR_CATCH, _FAR_LOW_CATCH):
        year = fished[place]
        if max(catch[year], usual) < _SLIGHT * np.quantile(catch[fished], 0.75):
            continue
        words, is_odd[year] = _far_words("The catch", catch[year], usual, first + year), True
        usual_catch[year] = min(usual, catch[year])
        if catch[year] < usual:  # as in a closure
            warnings.append(f"{words} It is used as it stands. Check it.")
        elif year in trusted:
            warnings.append(f"{words} The index bears it out, so it is used as it stands.")
        else:
            catch[year], is_guessed[year] = usual, True
            said = doubts if year >= _last_time(series) else warnings
            said.append(f"{words} The fit takes it as about {readable(usual)}. Check it.")

    indices = []
    for name in series.indices:
        index = _index_of(series, name)
        if len(late := index.year[index.year >= len(catch) + LATEST]):
            cause = f"over {LATEST} years after the last catch"
            warnings.append(f"{quoted(name)} is left out in {_years(first + late)}, {cause}.")
            index = index.only(index.year < len(catch) + LATEST)
        if index.is_zero.all():
            warnings.append(f"{quoted(name)} is left out, as it has no value above 0.")
            continue
        index = _without_far_values(index, first, warnings, doubts)
        indices.append(index := _with_true_zeros(index, catch, first, warnings))
        notes += _how_used(index, len(catch), first)
    indices.sort(key=lambda index: (index.year.tolist(), index.logs.tolist()))
    remarks = tuple(warnings), tuple(doubts), tuple(notes)
    unit = float(usual_catch.mean())
    return Observations(first, catch, is_odd, is_guessed, unit, tuple(indices), *remarks)


def _last_time(series: Series) -> float:
    """Of any index, counted from the first catch."""
    each = (_index_of(series, name) for name in series.indices)
    return max(((index.year + index.share).max(initial=0) for index in each), default=0.0)


def _years(years: np.ndarray) -> str:
    return listed(np.unique(years).tolist())


def _index_of(series: Series, name: str) -> Index:
    gaps = np.full(len(series.years), np.nan)
    values = np.where(series.zeros.get(name, False), 0.0, series.indices[name])
    times = np.arange(len(values)) + np.nan_to_num(series.timing.get(name, gaps))
    rows = np.column_stack([times, values, series.errors.get(name, gaps)])
    later = np.reshape(sorted(series.later.get(name, ())), (-1, 3)) - [series.years[0], 0, 0]
    time, value, error = np.vstack([rows[np.isfinite(values)], later]).T
    is_stated = np.isfinite(error)
    error = np.where(is_stated, error, np.median(error[is_stated]) if is_stated.any() else 0.0)
    year = np.floor(time + 1e-9).astype(int)
    return Index(name, year, (time - year).round(7), value, error.round(7), value == 0)


def _far_words(name: str, value: float, usual: float, year: int) -> str:
    times = readable(value / usual, 2)
    return f"{name} is {value:.10g} in {year}, far out of line: {times} times the years around it."


def _without_far_values(index: Index, first: int, warnings: list[str], doubts: list[str]) -> Index:
    positive, kept = np.flatnonzero(~index.is_zero), np.ones(len(index.year), bool)
    found = dict(far_out(index.value[positive], _FAR_INDEX, _FAR_INDEX))
    for place, usual in found.items():
        k = positive[place]
        gap = math.log(index.value[k] / usual)
        is_last = all(later in found for later in range(place, len(positive)))
        is_fading = gap < 0 and index.is_zero[k + 1 : k + 3].any()
        if abs(gap) < 3 * index.error[k] or is_fading:
            continue
        words = _far_words(quoted(index.name), index.value[k], usual, first + index.year[k])
        if gap < 0 and is_last:
            doubts.append(f"{words} It may be a slip or a collapse, and is used as it stands.")
        else:
            kept[k] = False
            warnings.append(f"{words} It is left out. Check it.")
    rest = index.only(kept & ~index.is_zero)
    if (k := step_in(rest.value, _FAR_STEP)) and rest.year[k] - rest.year[k - 1] <= 2:
        doubts.append(
            f"{quoted(index.name)} jumps from {rest.value[k - 1]:.10g} to {rest.value[k]:.10g} in "
            f"{first + rest.year[k]}, and stays there. If its unit or method changed, give the two "
            "parts a column each."
        )
    return index.only(kept)


def _with_true_zeros(index: Index, catch: np.ndarray, first: int, warnings: list[str]) -> Index:
    """A zero is evidence where the index had fallen towards it. Elsewhere it stands for a gap."""
    if not index.is_zero.any():
        return index
    positive = np.flatnonzero(~index.is_zero)
    high, is_true = np.quantile(index.value[positive], 0.75), np.zeros(len(index.year), bool)
    usual_catch = np.quantile(catch[catch > 0], 0.75) if catch.any() else 1.0
    for k in np.flatnonzero(index.is_zero):
        if (place := np.searchsorted(positive, k)) == 0:
            continue
        around = index.value[positive[place - 1 : place + 1]] / high
        taken = catch[min(index.year[k], len(catch) - 1)] / usual_catch
        has_failed = taken < _LOW and (around.max() < _FALLING or (taken and len(around) == 1))
        is_true[k] = around.max() < 2 * _LOW or around.min() < _LOW or has_failed
    ceiling, name = index.value[positive].min() / 2, quoted(index.name)
    if is_true.any():
        warnings.append(
            f"{name} is 0 in {_years(first + index.year[is_true])}, which is taken as a collapse, "
            f"to below {ceiling:.3g}. If there was no survey then, leave those years blank."
        )
    if (is_gap := index.is_zero & ~is_true).any():
        warnings.append(
            f"{name} is 0 in {_years(first + index.year[is_gap])}, with no sign of a collapse, "
            "so that is taken as missing."
        )
    return index._replace(value=np.where(is_true, ceiling, index.value)).only(~is_gap)


def _how_used(index: Index, years: int, first: int) -> Iterator[str]:
    if len(later := index.year[index.year >= years]):
        words = f"{quoted(index.name)} in {_years(first + later)} informs the present stock."
        if index.year[-1] + index.share[-1] > years:
            words += " Until then, the catch is taken to be about the last one."
        yield words
