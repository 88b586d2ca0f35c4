"""Whether a fit can be trusted, and what to say if it cannot."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from solver.fitting import kalman, limits, posterior
from solver.fitting.kalman import MSY, SIGMA, START, Problem, R
from solver.fitting.posterior import Mode
from solver.fitting.priors import DEFAULTS, Prior
from solver.fitting.reading.account import DataError, quoted
from solver.fitting.reading.series import Series
from solver.problem.numbers import readable
from solver.problem.progress import Progress

# The ends of a reliable 95% range for MSY are within these factors. On a one-way trip the range
# rests on the growth curve's shape and not on the data, so less is allowed.
_WIDEST_PROFILE, _WIDEST_ONE_WAY, _WIDEST_INTERVAL = 4.0, 3.0, 5.0
_PROFILE_RISE = 1.92  # half the 95% point of χ² with one degree of freedom
_PROFILE_STEPS = (0.3, 0.6, 0.9, 1.2, 1.6, 2.3)  # in log MSY
_FEWEST_DRAWS = 40  # effective ones
_PEELS = 5
_LARGEST_RHO = 0.3
REMEDY = (
    "A prior on r from the species' biology, or a survey of the whole stock, would help the model. "
    "So would years in which the catch is cut and the index responds."
)


def require_enough(series: Series) -> None:
    span = f"{series.years[0]} to {series.years[-1]}"
    if not series.indices:
        raise DataError.because(
            f"The data have a catch for {span}, but no abundance index. Add one (a survey, a "
            "count, or catch per unit effort) or the effort, as a column or as another file."
        )
    if not series.catch.any():
        raise DataError.because("Every catch is 0, so nothing shows how large the stock is.")
    if (count := len(_index_years(series))) < limits.LEAST_INDEX_YEARS:
        raise DataError.because(
            f"The series is too short to fit: it has an index in {count} of the years {span}, and "
            f"at least {limits.LEAST_INDEX_YEARS} are needed."
        )


def _index_years(series: Series) -> np.ndarray:
    return np.flatnonzero(np.isfinite(list(series.indices.values())).any(axis=0))


def msy_profile(
    series: Series, growth: str, priors: Mapping[str, Prior], mode: Mode, progress: Progress
) -> tuple[float, float]:
    """The 95% range of MSY by its profile, without the default prior on it.

    That prior is there to keep the walk in bounds, and must not pass for evidence.
    """
    if priors["msy_to_catch"] == DEFAULTS["msy_to_catch"]:
        priors = {**priors, "msy_to_catch": Prior(1.0, 10.0)}
    problem = posterior.problem_of(series, growth, priors)
    best, ends = posterior.descend(problem, mode.theta), []
    for sign in (-1, 1):
        theta, steps, rises = best.theta.copy(), [0.0], [0.0]
        for step in _PROFILE_STEPS:
            progress(0.0)
            theta[MSY] = best.theta[MSY] + sign * step
            theta, cost = posterior.descend(problem, theta, held=MSY)
            steps.append(step)
            rises.append(max(cost - best.cost, rises[-1] + 1e-9))
            if rises[-1] > _PROFILE_RISE:
                break
        reach = np.interp(math.sqrt(_PROFILE_RISE), np.sqrt(rises), steps)
        ends.append(math.exp(best.theta[MSY] + sign * reach) * float(series.catch.mean()))
    return ends[0], ends[1]


def reasons_to_doubt(
    problem: Problem,
    theta: np.ndarray,
    draws: np.ndarray,
    profiled: tuple[float, float],
    interval: tuple[float, float],
    path: np.ndarray,
) -> Iterator[str]:
    """Each makes the fit unreliable. `path` is log(X/K)."""
    seen = path[:-1][np.diff(problem.ends, prepend=0) > 0]
    widest = _WIDEST_ONE_WAY if _is_one_way(seen) else _WIDEST_PROFILE
    if profiled[1] > widest * profiled[0] or interval[1] > _WIDEST_INTERVAL * interval[0]:
        low, high = min(profiled[0], interval[0]), max(profiled[1], interval[1])
        yield (
            f"These data do not pin down MSY: anything from {readable(low, 2)} to "
            f"{readable(high, 2)} fits them. {_what_is_lacking(problem, theta, seen)}"
        )
    for place, name in ((R, "r"), (MSY, "MSY"), (SIGMA, "σ"), (START, "the first year's stock")):
        gaps = np.abs(problem.bounds[place] - theta[place])
        if (gaps[1] if place == SIGMA else gaps.min()) < 0.01:
            yield f"The estimate of {name} is on a bound of the search, so it is not a best fit."
    if not problem.is_fox and math.exp(2 * theta[SIGMA]) / 2 >= math.exp(theta[R]):
        yield "The fitted noise is so large that the stock would die out even unfished."
    capacity = math.exp(theta[MSY] - theta[R]) * (math.e if problem.is_fox else 4)
    if (problem.catch > 3 * capacity * np.exp(path[:-1])).any():
        yield "In some year the catch is several times the fitted stock. Check the catch's units."
    if posterior.effective_draws(draws[:, MSY]) < _FEWEST_DRAWS:
        yield "The search for plausible values did not settle, so the intervals are rough."


def _is_one_way(seen: np.ndarray) -> bool:
    lowest = int(seen.argmin())
    fall, recovery = seen[: lowest + 1].max() - seen[lowest], seen[lowest:].max() - seen[lowest]
    return bool(recovery < 0.25 * fall)


def _what_is_lacking(problem: Problem, theta: np.ndarray, seen: np.ndarray) -> str:
    error = math.exp(posterior.index_levels(theta[None], len(problem.counts))[1].min())
    if error > seen.std():
        return "The index scatters more than the stock seems to change."
    if _is_one_way(seen):
        return (
            "The stock only falls (a one-way trip), and a large slow stock does that as well as a "
            "small fast one. A prior on r from the species' biology would help."
        )
    return "The index does not respond clearly to changes in the catch."


def retrospective(
    series: Series, growth: str, priors: Mapping[str, Prior], theta: np.ndarray, progress: Progress
) -> list[np.ndarray]:
    """B/B_MSY as it is fitted without the last year, the last two, and so on, with σ held."""
    regimes = 1 if len(theta) == kalman.FIRST_INDEX + 2 * len(series.indices) else 2
    peels = []
    for years in range(len(series.years) - 1, len(series.years) - 1 - _PEELS, -1):
        if (_index_years(series) < years).sum() < limits.LEAST_INDEX_YEARS:
            break
        progress(0.0)
        problem = posterior.problem_of(series, growth, priors, regimes, years)
        theta = posterior.descend(problem, theta, held=SIGMA).theta
        path = posterior.paths(posterior.records(problem, theta[None]))[:-1, 0]
        peels.append(np.exp(path) * (math.e if problem.is_fox else 2))
    return peels


def mohns_rho(peels: list[np.ndarray], whole: np.ndarray) -> float:
    """The mean relative error of each shorter fit's last year. NaN if there is none."""
    errors = [peel[-1] / whole[len(peel) - 1] - 1 for peel in peels]
    return float(np.mean(errors)) if errors else math.nan


def cautions(series: Series, residuals: Mapping[str, np.ndarray], rho: float) -> Iterator[str]:
    """Signs that the model misses something, which leave the fit usable."""
    if abs(rho) > _LARGEST_RHO:
        yield (
            f"Fits to fewer years put the stock {abs(rho):.0%} too {'high' if rho > 0 else 'low'} "
            "on average (Mohn's ρ), so the present stock may be revised likewise."
        )
    for name, values in residuals.items():
        if _correlation(values[1:], values[:-1]) > 3:
            yield f"{quoted(name)} stays above or below the fit for years on end."
    if (stale := len(series.years) - 1 - _index_years(series)[-1]) >= 3:
        yield f"The last {stale} years have no index, so the present stock rests on catch alone."
    logs = posterior.centred_logs(series)
    for first, second in combinations(series.indices, 2):
        if _correlation(logs[first], logs[second]) < -3:
            yield f"{quoted(first)} and {quoted(second)} move in opposite ways. Try each alone."
            break


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    """In standard errors (Fisher's z), over the years that both have. 0 if those are few."""
    both = np.isfinite(first + second)
    if both.sum() < 8 or min(np.ptp(first[both]), np.ptp(second[both])) < 1e-9:
        return 0.0
    correlation = np.clip(np.corrcoef(first[both], second[both])[0, 1], -0.999, 0.999)
    return math.atanh(correlation) * math.sqrt(both.sum() - 3)


def evidence_for_regimes(single: Problem, first: Mode, double: Problem, second: Mode) -> float:
    """How much lower the BIC is with two regimes."""
    gain = kalman.data_cost(first.theta, single) - kalman.data_cost(second.theta, double)
    years = np.count_nonzero(np.diff(single.ends, prepend=0))
    return 2 * gain - kalman.REGIME_PARAMETERS * math.log(years)
