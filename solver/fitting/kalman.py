"""The likelihood of a surplus-production model, by an extended Kalman filter on z = log(X/K).

    dX = (growth − catch) dt + σX dW,    log index_j = level_j + z + τ_j·N(0, 1)

The catch is known and spread over its year, and an index is of the year's start. Catches are in
units of their mean. With two regimes in r, the filter carries a Gaussian for each, and mixes them
once a year (an interacting multiple model filter).

A point `theta` holds the logs of r, MSY, σ and X₀/K, then each index's level and log τ, and with
two regimes the logs of log(r₁/r₂) and of the two mean stays. Its r is then the long-run mean.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import inlined, kernel

R, MSY, SIGMA, START, FIRST_INDEX = range(5)
REGIME_PARAMETERS = 3
# Columns of the filter's record. LINK is the covariance of z with the year before's.
PRIOR_MEAN, PRIOR_VARIANCE, MEAN, VARIANCE, LINK, GOOD_CHANCE = range(6)
RECORD_WIDTH = 6
# Rows of the priors, each a mean and a precision on the log scale. The first four follow theta.
ERROR_RATIO, CAPACITY = 4, 5

_STEP = 0.25
_STEPS = 4
_FASTEST_FISHING = 4.0  # per year: a model that needs more to take the catch is penalised
_ERROR_SPREAD = 0.7  # the deviation of one index's log τ from the others'
_USUAL_LOG_STAY = math.log(10.0)


class Problem(NamedTuple):
    catch: np.ndarray  # [year]
    ends: np.ndarray  # [year]: where the year's observations end in `observed`
    observed: np.ndarray  # logs of the indices, each less its mean, in order of year
    which: np.ndarray  # the index that each observation is of
    counts: np.ndarray  # [index]: its observations
    priors: np.ndarray
    bounds: np.ndarray  # [parameter, low or high]
    is_fox: bool
    regimes: int
    precisions: np.ndarray  # [index]: room to work in
    record: np.ndarray  # [year, RECORD_WIDTH], with a last row for the year after the data


@inlined
def _near_exp(h: float) -> float:
    """Padé's approximation, which is positive, of fourth order, and several times quicker."""
    even = 1.0 + h * h / 12.0
    return (even + 0.5 * h) / (even - 0.5 * h)


@inlined
def _one_year(
    z: float, variance: float, r: float, catch: float, noise: float, is_fox: bool
) -> tuple[float, float, float, float]:
    """The mean, the variance, d(new z)/d(old z), and the penalty for catch not taken."""
    x, slope, penalty = math.exp(z), 1.0, 0.0
    for _ in range(_STEPS):  # by the midpoint rule
        growth = -r * z if is_fox else r * (1.0 - x)
        half = 0.5 * _STEP * (growth - min(catch / x, _FASTEST_FISHING) - 0.5 * noise)
        half = max(half, -1.0)
        middle = x * _near_exp(half)
        growth = -r * (z + half) if is_fox else r * (1.0 - middle)
        fishing = catch / middle
        if fishing > _FASTEST_FISHING:
            penalty += math.log(fishing / _FASTEST_FISHING) ** 2
            fishing = _FASTEST_FISHING
        change = max(_STEP * (growth - fishing - 0.5 * noise), -1.5)
        stretch = _near_exp(max(_STEP * (fishing - (r if is_fox else r * middle)), -3.0))
        z, x = z + change, x * _near_exp(change)
        variance = stretch * (stretch * variance + noise * _STEP)
        slope *= stretch
    return max(z, -30.0), min(variance, 25.0), slope, penalty


@inlined
def _evidence(theta: np.ndarray, problem: Problem, year: int) -> tuple[float, float, float]:
    """The year's indices as one observation of z: its precision, its value and their scatter."""
    precision = total = squares = 0.0
    for k in range(problem.ends[year - 1] if year else 0, problem.ends[year]):
        index = problem.which[k]
        seen, weight = (
            problem.observed[k] - theta[FIRST_INDEX + 2 * index],
            problem.precisions[index],
        )
        precision += weight
        total += weight * seen
        squares += weight * seen * seen
    if precision == 0.0:
        return 0.0, 0.0, 0.0
    return precision, total / precision, squares - total * total / precision


@inlined
def _updated(
    z: float, variance: float, precision: float, seen: float
) -> tuple[float, float, float]:
    """The mean and variance after an observation, and its cost."""
    if precision == 0.0:
        return z, variance, 0.0
    shrink = 1.0 / (1.0 + variance * precision)
    cost = 0.5 * ((seen - z) ** 2 * precision * shrink - math.log(shrink))
    return min(seen + shrink * (z - seen), 5.0), variance * shrink, cost


@inlined
def _mixed(share: float, z1: float, v1: float, z2: float, v2: float) -> tuple[float, float]:
    rest = 1.0 - share
    return share * z1 + rest * z2, share * v1 + rest * v2 + share * rest * (z1 - z2) ** 2


@inlined
def _log_capacity(theta: np.ndarray, is_fox: bool) -> float:
    return theta[MSY] - theta[R] + (1.0 if is_fox else math.log(4.0))


@inlined
def _filter_one(theta: np.ndarray, problem: Problem) -> float:
    r, noise, record = math.exp(theta[R]), math.exp(2.0 * theta[SIGMA]), problem.record
    per_capacity, years = math.exp(-_log_capacity(theta, problem.is_fox)), len(problem.catch)
    z, variance, total = theta[START], 0.0, 0.0
    for year in range(years + 1):
        record[year, PRIOR_MEAN], record[year, PRIOR_VARIANCE] = z, variance
        if year < years:
            precision, seen, scatter = _evidence(theta, problem, year)
            z, variance, cost = _updated(z, variance, precision, seen)
            total += cost + 0.5 * scatter
        record[year, MEAN], record[year, VARIANCE] = z, variance
        if year < years:
            catch = problem.catch[year] * per_capacity
            z, variance, slope, penalty = _one_year(z, variance, r, catch, noise, problem.is_fox)
            record[year + 1, LINK] = slope * record[year, VARIANCE]
            total += penalty
    return total


@inlined
def _filter_two(theta: np.ndarray, problem: Problem) -> float:
    noise, record, is_fox = math.exp(2.0 * theta[SIGMA]), problem.record, problem.is_fox
    per_capacity, years = math.exp(-_log_capacity(theta, is_fox)), len(problem.catch)
    last = len(theta) - 1
    ratio = math.exp(-math.exp(theta[last - 2]))
    leave1, leave2 = math.exp(-theta[last - 1]), math.exp(-theta[last])
    share, mixing = leave2 / (leave1 + leave2), 1.0 - math.exp(-leave1 - leave2)
    r1 = math.exp(theta[R]) / (share + (1.0 - share) * ratio)
    z1 = z2 = theta[START]
    v1 = v2 = total = 0.0
    good = share
    for year in range(years + 1):
        record[year, PRIOR_MEAN], record[year, PRIOR_VARIANCE] = _mixed(good, z1, v1, z2, v2)
        if year < years:
            precision, seen, scatter = _evidence(theta, problem, year)
            z1, v1, cost1 = _updated(z1, v1, precision, seen)
            z2, v2, cost2 = _updated(z2, v2, precision, seen)
            least = min(cost1, cost2)
            like1, like2 = good * math.exp(least - cost1), (1.0 - good) * math.exp(least - cost2)
            total += least - math.log(like1 + like2) + 0.5 * scatter
            good = like1 / (like1 + like2)
        record[year, MEAN], record[year, VARIANCE] = _mixed(good, z1, v1, z2, v2)
        record[year, GOOD_CHANCE] = good
        if year < years:
            stays, leaves = good * (1.0 - mixing * (1.0 - share)), good * mixing * (1.0 - share)
            good = stays + (1.0 - good) * mixing * share
            from1, spread1 = _mixed(stays / good, z1, v1, z2, v2)
            from2, spread2 = _mixed(leaves / (1.0 - good), z1, v1, z2, v2)
            catch = problem.catch[year] * per_capacity
            z1, v1, slope1, penalty1 = _one_year(from1, spread1, r1, catch, noise, is_fox)
            z2, v2, slope2, penalty2 = _one_year(from2, spread2, r1 * ratio, catch, noise, is_fox)
            within = good * slope1 * spread1 + (1.0 - good) * slope2 * spread2
            record[year + 1, LINK] = within + good * (1.0 - good) * (from1 - from2) * (z1 - z2)
            total += good * penalty1 + (1.0 - good) * penalty2
    return total


@kernel
def data_cost(theta: np.ndarray, problem: Problem) -> float:
    """Minus the log-likelihood, less a constant of log(2π)/2 an observation. Fills the record."""
    total = 0.0
    for index in range(len(problem.counts)):
        log_error = theta[FIRST_INDEX + 2 * index + 1]
        problem.precisions[index] = math.exp(-2.0 * log_error)
        total += problem.counts[index] * log_error
    total += _filter_one(theta, problem) if problem.regimes == 1 else _filter_two(theta, problem)
    return total if math.isfinite(total) else 1e12


@kernel
def cost(theta: np.ndarray, problem: Problem) -> float:
    """Minus the log of the posterior density, up to a constant."""
    priors, indices, total = problem.priors, len(problem.counts), 0.0
    for k in range(FIRST_INDEX):
        total += priors[k, 1] * (theta[k] - priors[k, 0]) ** 2
    usual = 0.0
    for index in range(indices):
        usual += theta[FIRST_INDEX + 2 * index + 1] / indices
    for index in range(indices):
        total += ((theta[FIRST_INDEX + 2 * index + 1] - usual) / _ERROR_SPREAD) ** 2
    total += priors[ERROR_RATIO, 1] * (usual - theta[SIGMA] - priors[ERROR_RATIO, 0]) ** 2
    total += priors[CAPACITY, 1] * (_log_capacity(theta, problem.is_fox) - priors[CAPACITY, 0]) ** 2
    if problem.regimes == 2:
        last = len(theta) - 1
        total += theta[last - 2] ** 2
        total += (theta[last - 1] - _USUAL_LOG_STAY) ** 2 + (theta[last] - _USUAL_LOG_STAY) ** 2
    return 0.5 * total + data_cost(theta, problem)


@kernel
def cost_and_gradient(theta: np.ndarray, problem: Problem, gradient: np.ndarray) -> float:
    for k in range(len(theta)):
        centre = theta[k]
        theta[k] = centre + 1e-5
        above = cost(theta, problem)
        theta[k] = centre - 1e-5
        gradient[k] = (above - cost(theta, problem)) / 2e-5
        theta[k] = centre
    return cost(theta, problem)


@inlined
def _weighted_cost(theta: np.ndarray, problem: Problem) -> float:
    """The cost, with volume measured in r and 1/K, in which the dynamics are linear.

    Huge, slow stocks that the catches never touch all predict the same. In logs they take up most
    of the room, and would win by that alone. The weight fades as a prior narrows, so that one
    which the user means keeps its meaning.
    """
    priors = problem.priors
    of_rate = theta[R] / max(1.0, priors[R, 1])
    of_size = _log_capacity(theta, problem.is_fox) / max(1.0, priors[MSY, 1], priors[CAPACITY, 1])
    return cost(theta, problem) - of_rate + of_size


@kernel
def walk(chain: np.ndarray, steps: np.ndarray, slack: np.ndarray, problem: Problem) -> int:
    """Metropolis's walk from chain[0] through the other rows. Returns how many steps were taken.

    A step is taken if it raises the cost by less than its `slack`, an exponential random number.
    """
    here, taken = _weighted_cost(chain[0], problem), 0
    for step in range(len(steps)):
        is_inside = True
        for k in range(chain.shape[1]):
            chain[step + 1, k] = chain[step, k] + steps[step, k]
            is_inside &= problem.bounds[k, 0] <= chain[step + 1, k] <= problem.bounds[k, 1]
        there = _weighted_cost(chain[step + 1], problem) if is_inside else math.inf
        if there - here < slack[step]:
            here, taken = there, taken + 1
        else:
            for k in range(chain.shape[1]):
                chain[step + 1, k] = chain[step, k]
    return taken
