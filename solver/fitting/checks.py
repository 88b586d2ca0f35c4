"""Whether a fit can be trusted, and what to say if it cannot."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from solver.fitting import limits, posterior
from solver.fitting import model as entries
from solver.fitting.importance import Sample
from solver.fitting.model import F_MSY, MSY, SIGMA, START, Model
from solver.fitting.observations import Observations
from solver.fitting.posterior import Mode
from solver.fitting.priors import DEFAULTS, Prior, indices_with_priors, label_of
from solver.fitting.reading.account import DataError, listed, names, quoted
from solver.fitting.reading.indices import require_few_enough
from solver.fitting.reading.series import Series
from solver.problem.numbers import readable
from solver.problem.progress import Progress

# The ends of a reliable 95% range for MSY are within these factors. On a one-way trip the range
# rests on the growth curve's shape and not on the data, so less is allowed.
_WIDEST, _WIDEST_ONE_WAY = (4.0, 5.0), (3.0, 3.5)  # of its profile, and of its interval
_PROFILE_RISE = 1.92  # half the 95% point of χ² with one degree of freedom
_PROFILE_STEPS = (0.3, 0.6, 0.9, 1.2, 1.6, 2.3)  # in log MSY
_FEWEST_DRAWS = 200  # effective ones
_SURPRISE = 2.5  # a prior's spreads
_FAR_RESIDUAL, _FAR_DEVIATIONS = math.log(2.5), 5.0
_FAR_ABOVE = math.log(2.0)  # of X/K
_FAR_LEVEL = math.log(2.0)
_REGIME_PARAMETERS = 3
_NEAR_BOUND = 0.1  # in the log
_PEELS = 5
_LARGEST_RHO = 0.3
REMEDY = (
    "A prior on r from the species' biology, or on the q of a survey of the whole stock, would "
    "help the model. So would years in which the catch is cut and the index responds."
)


def require_enough(series: Series, seen: Observations) -> None:
    span = f"{series.years[0]} to {series.years[-1]}"
    if not seen.indices:
        unused = [column.name for column in series.columns if column.role == "ignore"]
        raise DataError.because(
            f"The data have a catch for {span}, but no abundance index. Add one (a survey, a "
            "count, or catch per unit effort) or the effort, as a column or as another file."
            + f" Not used: {names(unused)}. If one is an index, say so."
            * bool(unused)
        )
    if not series.catch.any():
        raise DataError.because("Every catch is 0, so nothing shows how large the stock is.")
    if (count := len(seen.index_years())) < limits.LEAST_INDEX_YEARS:
        raise DataError.because(
            f"The series is too short to fit: it has an index in {count} of the years {span}, and "
            f"at least {limits.LEAST_INDEX_YEARS} are needed."
        )
    require_few_enough([len(index.year) for index in seen.indices])


def msy_profile(model: Model, mode: Mode, progress: Progress) -> tuple[float, float]:
    """The 95% range of MSY by its profile, without the default prior on it.

    That prior is there to keep the draws in bounds, and must not pass for evidence.
    """
    if model.priors["msy_to_catch"] == DEFAULTS["msy_to_catch"]:
        model = Model(model.seen, model.form, {**model.priors, "msy_to_catch": Prior(1.0, 10.0)})
    best, ends = posterior.descend(model, mode.theta, progress), []
    for sign in (-1, 1):
        theta, steps, rises = best.theta.copy(), [0.0], [0.0]
        for step in _PROFILE_STEPS:
            theta[MSY] = best.theta[MSY] + sign * step
            theta, cost = posterior.descend(model, theta, progress, held=[MSY])
            steps.append(step)
            rises.append(max(cost - best.cost, rises[-1] + 1e-9))
            if rises[-1] > _PROFILE_RISE:
                break
        reach = np.interp(math.sqrt(_PROFILE_RISE), np.sqrt(rises), steps)
        ends.append(math.exp(best.theta[MSY] + sign * reach) * model.seen.unit)
    return ends[0], ends[1]


def reasons_to_doubt(
    model: Model, theta: np.ndarray, drawn: Sample, profiled: tuple[float, float]
) -> Iterator[str]:
    """Each makes the fit unreliable."""
    yield from model.seen.doubts
    path, catch = model.path(theta), model.seen.catch / model.seen.unit
    watched = path[model.seen.index_years()]
    interval = np.exp(drawn.quantiles(drawn.points[MSY], 0.025, 0.975)) * model.seen.unit
    widest = _WIDEST_ONE_WAY if _is_one_way(watched) else _WIDEST
    if profiled[1] > widest[0] * profiled[0] or interval[1] > widest[1] * interval[0]:
        low, high = min(profiled[0], interval[0]), max(profiled[1], interval[1])
        yield (
            f"These data do not pin down MSY: anything from {readable(low, 2)} to "
            f"{readable(high, 2)} fits them. {_what_is_lacking(model, theta, watched)}"
        )
    named = ((F_MSY, "r"), (MSY, "MSY"), (SIGMA, "σ"), (START, "the first year's stock"))
    for place, name in named:
        gaps = np.abs(model.bounds[place] - theta[place])
        if (gaps[1] if place == SIGMA else gaps.min()) < _NEAR_BOUND:
            yield f"The estimate of {name} is on a bound of the search, so it is not a best fit."
    r = math.exp(theta[F_MSY] + theta[entries.SHAPE])
    if entries.shape_less_one(theta) * math.exp(2 * theta[SIGMA]) / 2 >= r:
        yield "The fitted noise is so large that the stock would die out even unfished."
    if (catch > 3 * np.exp(entries.log_capacity(theta) + path[: len(catch)])).any():
        yield "In some year the catch is several times the fitted stock. Check the catch's units."
    if path[len(catch)] > _FAR_ABOVE:
        yield "The fit puts the present stock far above its capacity, so the curve does not hold."
    with_q = indices_with_priors(model.priors, [each.name for each in model.seen.indices]).values()
    for index, level in zip(model.seen.indices, theta[model.levels], strict=True):
        gaps = (index.logs - level - path[index.year])[~index.is_zero]
        is_far = abs(gaps.mean()) > _FAR_LEVEL + 3 * gaps.std() / math.sqrt(len(gaps))
        if is_far and index.name in with_q:
            yield (
                f"{quoted(index.name)} cannot be fitted with its prior on q: the catches need a "
                f"stock {readable(math.exp(-gaps.mean()), 2)} times what it says. Check the units."
            )
    if drawn.worth < _FEWEST_DRAWS:
        yield "The search for plausible values did not settle, so the intervals are rough."


def _is_one_way(seen: np.ndarray) -> bool:
    lowest = int(seen.argmin())
    fall, recovery = seen[: lowest + 1].max() - seen[lowest], seen[lowest:].max() - seen[lowest]
    return bool(recovery < 0.25 * fall)


def _what_is_lacking(model: Model, theta: np.ndarray, seen: np.ndarray) -> str:
    stated = [np.median(index.error) for index in model.seen.indices]
    error = np.hypot(np.exp(theta[model.errors]), stated).min()
    if error > seen.std():
        return "The index scatters more than the stock seems to change."
    if _is_one_way(seen):
        return (
            "The stock only falls (a one-way trip), and a large slow stock does that as well as a "
            "small fast one. A prior on r from the species' biology would help."
        )
    return "The index does not respond clearly to changes in the catch."


def retrospective(whole: Model, theta: np.ndarray, progress: Progress) -> list[np.ndarray]:
    """B/B_MSY as it is fitted without the last year, the last two, and so on, with σ held.

    The estimate is not the mode, so each cost is tilted by as much as would make it the whole's.
    """
    peels, last, tilt = [], len(whole.seen.catch) - 1, posterior.slope(whole, theta)
    for years in range(last, last - _PEELS, -1):
        if (whole.seen.index_years() < years).sum() < limits.LEAST_INDEX_YEARS:
            break
        model = Model(whole.seen, whole.form, whole.priors, years)
        theta = posterior.descend(model, theta, progress, posterior.SCATTERS, tilt).theta
        peels.append(np.exp(model.path(theta)[:years] - entries.log_peak(theta)))
    return peels


def mohns_rho(peels: list[np.ndarray], whole: np.ndarray) -> float:
    """The mean relative error of each shorter fit's last year. NaN if there is none."""
    errors = [peel[-1] / whole[len(peel) - 1] - 1 for peel in peels]
    return float(np.mean(errors)) if errors else math.nan


def cautions(
    model: Model, theta: np.ndarray, residuals: Mapping[str, np.ndarray], rho: float
) -> Iterator[str]:
    """Signs that the model misses something, which leave the fit usable."""
    seen = model.seen
    if abs(rho) > _LARGEST_RHO:
        yield (
            f"Fits to fewer years put the stock {abs(rho):.0%} too {'high' if rho > 0 else 'low'} "
            "on average (Mohn's ρ), so the present stock may be revised likewise."
        )
    for name, values in residuals.items():
        if _correlation(values[1:], values[:-1]) > 3:
            yield f"{quoted(name)} stays above or below the fit for years on end."
    yield from _far_from_fit(seen, residuals)
    unwatched = seen.catch[: seen.index_years()[0]]
    if unwatched.sum() > seen.catch.sum() / 4 and unwatched.max() == seen.catch.max():
        yield (
            "The largest catches came before the first index, so the data say little of how far "
            "the stock had fallen by then. Read the interval of B/B_MSY, and not its estimate."
        )
    if (stale := len(seen.catch) - 1 - seen.index_years()[-1]) >= 3:
        yield f"The last {stale} years have no index, so the present stock rests on catch alone."
    logs = dict(zip((index.name for index in seen.indices), seen.yearly_logs(), strict=True))
    for first, second in combinations((name for name in residuals if name in logs), 2):
        if _correlation(logs[first], logs[second]) < -3:
            yield f"{quoted(first)} and {quoted(second)} move in opposite ways. Try each alone."
            break
    for name, surprise in model.surprises(theta).items():
        if abs(surprise) > _SURPRISE and model.priors[name] != DEFAULTS.get(name):
            side = "above" if surprise > 0 else "below"
            yield f"The data pull {name} far {side} its prior ({label_of(name)}). Check both."


def _far_from_fit(seen: Observations, residuals: Mapping[str, np.ndarray]) -> Iterator[str]:
    """Values that are odd only beside the other indices, or beside what the catch allows."""
    for index in seen.indices:
        is_inside = index.year < len(seen.catch)
        years = index.year[is_inside]
        sizes = np.abs(residuals[index.name][years])
        if np.isfinite(sizes).sum() < limits.LEAST_INDEX_YEARS:
            continue
        deviation = np.maximum(1.48 * np.nanmedian(sizes), index.error[is_inside])
        if len(far := years[sizes > np.maximum(_FAR_RESIDUAL, _FAR_DEVIATIONS * deviation)]):
            when = listed((seen.first_year + far).tolist())
            yield f"{quoted(index.name)} is far from the fit in {when}. It is used: check it."


def unstated_surveys(model: Model, catchability: Mapping[str, float]) -> Iterator[str]:
    """An index that its name calls the whole stock, and that is fitted as a mere trend."""
    stated = indices_with_priors(model.priors, catchability).values()
    for name, q in catchability.items():
        if name not in stated and re.search(r"\b(absolute|census)", name, re.IGNORECASE):
            yield (
                f"{quoted(name)} is used only for its trend, and the fit makes it {readable(q, 2)} "
                "times the stock. If it counts the whole stock, give q a prior of 1."
            )


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    """In standard errors (Fisher's z), over the years that both have. 0 if those are few."""
    both = np.isfinite(first + second)
    if both.sum() < 8 or min(np.ptp(first[both]), np.ptp(second[both])) < 1e-9:
        return 0.0
    correlation = np.clip(np.corrcoef(first[both], second[both])[0, 1], -0.999, 0.999)
    return math.atanh(correlation) * math.sqrt(both.sum() - 3)


def evidence_for_regimes(single: Model, first: Mode, double: Model, second: Mode) -> float:
    """How much lower the BIC is with two regimes."""
    gain = single.data_cost(first.theta[:, None]) - double.data_cost(second.theta[:, None])
    return float(2 * gain[0] - _REGIME_PARAMETERS * math.log(len(single.seen.index_years())))
