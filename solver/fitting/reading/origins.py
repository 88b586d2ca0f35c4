"""Evidence from the order of the years: a series that answers the catch, or is made of another."""

import math
from collections.abc import Sequence

import numpy as np

from solver.fitting import limits
from solver.fitting.reading.evidence import Values, last_digit, shared

MOST_COMPARED = 14  # series of one kind, for one that is made from others
_FEWEST = 8  # years that can show one series to be made from another
_EXACT = 0.03  # what is left unexplained, as a share of a series' own roughness
_WINDOWS = [(-1, 0), (-2, 0), (-3, 0), (-4, 0), (-1, 1), (-2, 2), (-3, -1)]


def answer_to(catch: Values, values: Values) -> tuple[float, float]:
    """The share of the variance of its logs that a logistic stock under this catch explains.

    And the share that a steady trend does, which is all that a price or a cost needs.
    """
    years = sorted(year for year in values if values[year] > 0 and year in catch)
    if len(years) < limits.LEAST_INDEX_YEARS or not any(catch.values()):
        return math.nan, math.nan
    logs = np.log([values[year] for year in years])
    if logs.std() < 1e-9:
        return 0.0, 0.0
    growth, size, stock = (
        each.ravel()
        for each in np.meshgrid(
            np.geomspace(0.05, 1.2, 14),
            max(catch.values()) * np.geomspace(1.5, 150, 240),
            (1.0, 0.75, 0.5),
        )
    )
    path = {}
    for year in sorted(catch):
        path[year] = stock
        stock = np.maximum(stock + growth * stock * (1 - stock) - catch[year] / size, 1e-9)
    left = (np.log([path[year] for year in years]) - logs[:, None]).var(axis=0).min()
    return float(1 - left / logs.var()), float(np.corrcoef(years, logs)[0, 1] ** 2)


def _roughness(values: np.ndarray) -> float:
    """Two smooth series can seem made of each other, and two that jump about cannot by chance."""
    return float(np.median(np.abs(np.diff(values, 2))))


def _is_exact(values: np.ndarray, left: np.ndarray) -> bool:
    rough, digit = _roughness(values), last_digit(values)
    is_rough = rough > max(4 * digit, 0.005 * values.mean())
    return is_rough and float(left.std()) < max(_EXACT * rough, 0.4 * digit)


def _follows(values: np.ndarray, *sources: np.ndarray) -> bool:
    terms = np.column_stack([np.ones(len(values)), *(each / each.std() for each in sources)])
    return _is_exact(values, values - terms @ np.linalg.lstsq(terms, values)[0])


def _over(source: Values, first: int, last: int) -> dict[int, float]:
    """The mean over a span of years about each of the last years, which are enough to tell."""
    years = sorted(source)[-3 * _FEWEST :]
    means = {y: sum(source.get(y + k, math.nan) for k in range(first, last + 1)) for y in years}
    return {year: total / (last - first + 1) for year, total in means.items()}


def _equals(values: Values, other: Values) -> bool:
    ours, theirs = shared(values, other)
    if len(ours) < _FEWEST or abs(np.mean(ours / theirs) - 1) > 0.01:
        return False
    return _is_exact(ours, ours - theirs)


def is_moving_mean(values: Values, source: Values) -> bool:
    return _may_match(values, source) and any(_equals(values, _over(source, *w)) for w in _WINDOWS)


def is_shifted(values: Values, source: Values) -> bool:
    """Whether it is the other, a year or two early or late."""
    lags = (-2, -1, 1, 2) if _may_match(values, source) else ()
    return any(_equals(values, _over(source, lag, lag)) for lag in lags)


def _may_match(values: Values, source: Values) -> bool:
    """A quick test, since a hundred series are compared two by two."""
    ours, theirs = shared(values, source)
    if len(ours) < _FEWEST:
        return False
    return abs(ours.sum() - theirs.sum()) < 4 * np.ptp(theirs) and ours.std() < 1.3 * theirs.std()


def is_logarithm(values: Values, source: Values) -> bool:
    ours, theirs = shared(values, source)
    if len(ours) < _FEWEST or np.ptp(theirs) == 0:
        return False
    return _follows(ours, np.log(theirs)) and not _follows(ours, theirs)


def is_made_of(values: Values, sources: Sequence[Values]) -> bool:
    """Whether it is a constant and multiples of the others, or a product of their powers."""
    ours, *theirs = shared(values, *sources)
    if len(ours) < _FEWEST + len(sources) or min(map(np.ptp, theirs)) == 0:
        return False
    terms = np.column_stack([np.ones(len(ours)), *np.log(theirs)])
    powers = np.exp(terms @ np.linalg.lstsq(terms, np.log(ours))[0])
    return _follows(ours, *theirs) or _is_exact(ours, ours - powers)
