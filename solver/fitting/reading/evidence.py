"""What the numbers say of how columns are related, whatever their headers claim."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from solver.fitting import limits

Values = Mapping[int, float]  # by year

_ROUNDING = 0.005  # of a figure given to three digits
_FEWEST = 6  # shared years that can show a likeness
_MOST_SEARCHED = 14  # columns whose every subset is tried
_MOST_REGRESSED = 60


class Yearly(dict[int, float]):
    """Values that will not change, so that a hundred can be compared two by two quickly."""

    @cached_property
    def positive(self) -> tuple[np.ndarray, np.ndarray]:
        years = sorted(year for year, value in self.items() if value > 0)
        return np.array(years, dtype=int), np.array([self[year] for year in years], dtype=float)


def shared(*each: Values) -> np.ndarray:
    """A row for each, over the years in which all are above 0."""
    found = [(one if isinstance(one, Yearly) else Yearly(one)).positive for one in each]
    years = found[0][0]
    for others, _ in found[1:]:
        if not np.array_equal(years, others):
            years = np.intersect1d(years, others, assume_unique=True)
    return np.array([values[own.searchsorted(years)] for own, values in found])


def by_year(each: Sequence[Values]) -> np.ndarray:
    """A row for each, over all their years, with NaN for a gap."""
    years = sorted(set().union(*each))
    return np.array([[values.get(year, np.nan) for year in years] for values in each])


def added(each: Sequence[Values]) -> dict[int, float]:
    years = sorted(set().union(*each))
    return {year: math.fsum(values.get(year, 0.0) for values in each) for year in years}


def likeness(first: Values, second: Values, of_changes: bool = False) -> float:
    """The correlation of their logs, or of the yearly changes in those. NaN if nothing shows it."""
    logs = np.log(shared(first, second))
    if logs.shape[1] < _FEWEST:
        return math.nan
    logs = np.diff(logs) if of_changes else logs
    return float(np.corrcoef(logs)[0, 1]) if logs.std(axis=1).min() > 1e-9 else math.nan


def persistence(values: Values) -> float:
    """The correlation of each year with the next. A stock's is high."""
    if len(values) < limits.LEAST_INDEX_YEARS:
        return math.nan
    return likeness(values, {year + 1: value for year, value in values.items()})


def ratio(first: Values, second: Values) -> tuple[float, float]:
    """The usual ratio of the second to the first, and the standard deviation of its log."""
    logs = np.log(shared(first, second))
    if logs.shape[1] < 3:
        return math.nan, math.nan
    gaps = logs[1] - logs[0]
    return math.exp(np.median(gaps)), float(gaps.std())


def last_digit(values: np.ndarray) -> float:
    """The place to which they were rounded, or 0."""
    for power in range(3, -7, -1):
        scaled = values / 10.0**power
        if np.abs(scaled - scaled.round()).max() < 1e-6 and scaled.min() > 0.5:
            return float(10.0**power)
    return 0.0


def is_copy(first: Values, second: Values) -> bool:
    """Whether one is the other times a constant, but for rounding."""
    ours, theirs = shared(first, second)
    if len(ours) < 3:
        return False
    ratios = theirs / ours
    if ratios.max() <= (1 + 1e-6) * ratios.min():
        return True
    if len(ours) < _FEWEST or ratios.max() > 2 * ratios.min():
        return False
    slack = np.maximum(0.5 * (last_digit(ours) / ours + last_digit(theirs) / theirs), _ROUNDING)
    is_within = (ratios * (1 - slack)).max() <= (ratios * (1 + slack)).min()
    return bool(is_within and np.log(ours).std() > 2 * np.median(slack))


def is_quotient(values: Values, top: Values, bottom: Values) -> bool:
    """Whether `values` are top over bottom, times a constant."""
    ours, above, below = shared(values, top, bottom)
    if len(ours) < _FEWEST:
        return False
    left = np.log(ours * below / above).std()
    return bool(left < 0.02 and left < 0.1 * min(np.log(ours).std(), np.log(below).std()))


def is_running_total(values: Values, of: Values) -> bool:
    ours, theirs = shared(values, of)
    return len(ours) >= _FEWEST and np.allclose(np.diff(ours), theirs[1:], rtol=0.02)


def are_bounds(low: Values, middle: Values, high: Values) -> bool:
    """Whether two lie evenly about the third, on the plain scale or that of logs."""
    found = shared(low, middle, high)
    if found.shape[1] < _FEWEST or not (np.diff(found, axis=0) > 0).all():
        return False
    for below, centre, above in (found, np.log(found)):
        offset = (centre - below) / (above - below)
        if 0.3 < offset.mean() < 0.7 and offset.std() < 0.03 and (found[2] < 20 * found[0]).all():
            return True
    return False


def is_in_steps(values: Values) -> bool:
    """Whether it mostly stays as it was, as a quota or a code does, or moves in equal steps."""
    changes = np.diff(list(values.values()))
    if len(changes) < _FEWEST:
        return False
    return bool((changes == 0).mean() > 0.4 or np.ptp(changes) < 1e-9 * np.abs(changes).max())


def sudden_change(
    values: Values, least: float, most: float, is_one_enough: bool
) -> tuple[int, float] | None:
    """The year from which the level is multiplied or divided by a factor in a range, and that.

    With `is_one_enough`, a single large year at either end counts.
    """
    years = [year for year in sorted(values) if values[year] > 0]
    if len(years) < limits.LEAST_INDEX_YEARS:
        return None
    logs = np.log([values[year] for year in years])
    for k in np.flatnonzero(np.abs(np.diff(logs)) > math.log(least / 2)) + 1:
        before, after = logs[max(0, k - 3) : k], logs[k : k + 3]
        jumps = [float(np.median(after) - np.median(before)), float(logs[k] - logs[k - 1])]
        is_level = max(np.ptp(before), np.ptp(after)) < math.log(5)
        is_large = any(least < math.exp(abs(jump)) < most for jump in jumps)
        larger = after if jumps[0] > 0 else before  # one low year at an end may be unfinished
        is_lasting = min(len(before), len(after)) > 1 or (is_one_enough and len(larger) == 1)
        if is_level and is_large and is_lasting:
            return years[k], math.exp(jumps[0])
    return None


def misfit(total: np.ndarray, parts: np.ndarray) -> float:
    """The worst gap between a total and the sum of some rows, as a share of its largest value.

    Only its own years count, if they are most of what the parts have or enough to show a sum.
    """
    known = ~np.isnan(total)
    if known.sum() < min(len(total), _FEWEST) or not total[known].any():
        return math.inf
    return float(np.abs(total - np.nansum(parts, axis=0))[known].max() / total[known].max())


def parts_of(total: np.ndarray, others: np.ndarray, fewest: int = 2) -> list[int]:
    """The rows of `others` that add up to the total, if some do."""
    known = ~np.isnan(total)
    if len(others) < fewest or not known.any():
        return []
    sizes, size = np.nansum(others[:, known], axis=1), total[known].sum()
    slack = _ROUNDING * total[known].max() * known.sum()
    near = sorted(_near_sums(sizes, size, slack), key=lambda each: each[0])[:200]
    fits = [(misfit(total, others[rows]), rows) for _, rows in near if len(rows) >= fewest]
    gap, rows = min(fits, key=lambda each: (each[0], -len(each[1])), default=(math.inf, []))
    return rows if gap <= _ROUNDING else []


def _near_sums(sizes: np.ndarray, size: float, slack: float) -> Iterator[tuple[float, list[int]]]:
    """Any subset of a few, or else any run of neighbours."""
    if len(sizes) <= _MOST_SEARCHED:
        sums = np.zeros(1)
        for each in sizes:
            sums = np.concatenate([sums, sums + each])
        for mask in np.flatnonzero(np.abs(sums - size) <= slack):
            yield abs(sums[mask] - size), [k for k in range(len(sizes)) if mask >> k & 1]
        return
    edges = np.concatenate([[0], sizes.cumsum()])
    stops = np.searchsorted(edges, edges[:-1] + size + slack, side="right") - 1
    for start in np.flatnonzero(edges[stops] - edges[:-1] >= size - slack):
        yield abs(edges[stops[start]] - edges[start] - size), list(range(start, stops[start]))


def equal_groups(rows: np.ndarray) -> tuple[list[int], list[int]] | None:
    """Two sets of rows with one sum: the same catch by sex, and again by gear."""
    rows = np.nan_to_num(rows)
    if not 3 <= len(rows) <= _MOST_REGRESSED or rows.shape[1] < _FEWEST:
        return None
    for ways in (2, 3):
        if group := parts_of(rows.sum(axis=0) / ways, rows, fewest=1):
            rest = [k for k in range(len(rows)) if k not in group]
            if other := parts_of(rows[group].sum(axis=0), rows[rest], fewest=1):
                return group, [rest[k] for k in other]
    for k in range(len(rows) if rows.shape[1] > len(rows) + 2 else 0):
        weights = np.linalg.lstsq(np.delete(rows, k, axis=0).T, rows[k])[0].round()
        signs = np.insert(weights, k, -1)
        ours, theirs = np.flatnonzero(signs == -1).tolist(), np.flatnonzero(signs == 1).tolist()
        if theirs and misfit(rows[ours].sum(axis=0), rows[theirs]) <= _ROUNDING:
            return ours, theirs
    return None
