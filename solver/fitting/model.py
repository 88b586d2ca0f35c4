"""The posterior density of a stock's parameters.

A point `theta` holds the entries named below, then each index's level, then the log of each one's
error. Points are stacked as [entry, point]. Catches and stocks are in units of the mean catch.
"""

import math
from collections.abc import Mapping

import numpy as np

from solver.fitting import kalman
from solver.fitting.observations import Observations
from solver.fitting.priors import Form, Prior, indices_with_priors

# Logs of F_MSY, MSY, σ, X₀/K and n.
F_MSY, MSY, SIGMA, START, SHAPE = range(5)
# The catch: the logit of how far it follows the stock, its echo less the usual one, and the logs
# of its drift, jitter and error. kalman.py has the equations.
FOLLOW, ECHO, DRIFT, JITTER, CATCH_ERROR = range(5, 10)
# Logs of log(r₁/r₂) and of the regimes' mean stays.
GAP, STAY_GOOD, STAY_BAD, LEVELS = range(10, 14)
_BOUNDS = np.log([
    (0.0025, 2.0), (0.01, 300.0), (0.002, 1.5), (0.005, 5.0), (0.2, 8.0),
    (1e-5, 1e5), (0.1, 10.0), (1e-3, 5.0), (1e-3, 5.0), (1e-4, 2.0),
    (0.05, 5.0), (1.5, 200.0), (1.5, 200.0),
])  # fmt: skip
_LEVEL_BOUNDS, _ERROR_BOUNDS = np.log([(1e-5, 1e5), (0.002, 5.0)])
_FIXED_SHAPE = {"schaefer": math.log(2.0), "fox": 0.0}
_ERROR_SPREAD = 0.7  # the deviation of one index's log error from the others'
_GUESS_ERROR = 0.3  # of the log of a catch that stands in for an unknown one
_LEAST_JITTER = 0.03  # or a quota that never changes would be infinitely likely
_USUAL_ECHO = 0.7  # a quota falls somewhat less than in proportion to the estimate
_OWN_PRIORS = {
    FOLLOW: (0.0, 2.5),
    ECHO: (0.0, 0.25),
    DRIFT: (math.log(0.15), 1.0),
    JITTER: (math.log(0.1), 0.7),
    GAP: (0.0, 1.0),
    STAY_GOOD: (math.log(10.0), 1.0),
    STAY_BAD: (math.log(10.0), 1.0),
}
TRACED = 1_024  # points at a time, to bound the memory


def shape_less_one(theta: np.ndarray) -> np.ndarray:
    """n − 1, kept just off 0, where the curve is Fox's."""
    m = np.expm1(theta[SHAPE])
    return np.where(np.abs(m) < 1e-5, 1e-5, m)


def log_peak(theta: np.ndarray) -> np.ndarray:
    """log(B_MSY/K)."""
    m = shape_less_one(theta)
    return np.asarray(-np.log1p(m) / m)


def log_capacity(theta: np.ndarray) -> np.ndarray:
    return np.asarray(theta[MSY] - theta[F_MSY] - log_peak(theta))


def regime_rates(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """r in good years and in bad, whose long-run mean is the point's r."""
    gap, good, bad = np.exp(theta[GAP:LEVELS])
    fast = np.exp(theta[F_MSY] + theta[SHAPE]) * (good + bad) / (good + bad * np.exp(-gap))
    return fast, fast * np.exp(-gap)


class Model:
    """Of all the data, or of those that were in when the first few `years` had ended."""

    def __init__(
        self, seen: Observations, form: Form, priors: Mapping[str, Prior], years: int = 0
    ) -> None:
        self.seen, self.form, self.priors = seen, form, priors
        self.data = _data(seen, years)
        count = len(seen.indices)
        self.levels, self.errors = LEVELS + np.arange(2 * count).reshape(2, -1)
        self.bounds = np.vstack([_BOUNDS, *[_LEVEL_BOUNDS] * count, *[_ERROR_BOUNDS] * count])
        if form.growth in _FIXED_SHAPE:
            self.bounds[SHAPE] = _FIXED_SHAPE[form.growth]
        if form.regimes == 1:
            self.bounds[GAP:LEVELS] = 1.0
        self.free = np.flatnonzero(np.ptp(self.bounds, axis=1))
        self._beliefs, self._centres = self._prior_terms()
        self._records = np.zeros((len(self.data.ends) + 2, kalman.STATE))

    def _prior_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """Every prior is normal in a sum of theta's entries and log K, which comes after them."""
        entry, unit = np.eye(len(self.bounds) + 1), math.log(self.seen.unit)
        usual_error = entry[self.errors].mean(axis=0)
        sums = {
            "r": (entry[F_MSY] + entry[SHAPE], 0.0),
            "msy_to_catch": (entry[MSY], 0.0),
            "sigma": (entry[SIGMA], 0.0),
            "start": (entry[START], 0.0),
            "error_to_sigma": (usual_error - entry[SIGMA], 0.0),
            "K": (entry[-1], unit),
            "n": (entry[SHAPE], 0.0),
            "catch_error": (entry[CATCH_ERROR], 0.0),
        }
        places = {index.name: place for place, index in enumerate(self.seen.indices)}
        for name, of in indices_with_priors(self.priors, places).items():
            level, centre = self.levels[places[of]], self.seen.indices[places[of]].centre
            sums[name] = entry[level] - entry[-1], centre - unit
        stated = [(*sums[name], prior) for name, prior in self.priors.items()]
        terms = [(row, math.log(p.median) - shift, p.spread) for row, shift, p in stated]
        terms += [(entry[k], *_OWN_PRIORS[k]) for k in _OWN_PRIORS if k in self.free]
        terms += [(entry[k] - usual_error, 0.0, _ERROR_SPREAD) for k in self.errors]
        rows, centres, spreads = map(np.array, zip(*terms, strict=True))
        return rows / spreads[:, None], (centres.round(8) / spreads)[:, None]

    def _prior_gaps(self, thetas: np.ndarray) -> np.ndarray:
        size = log_capacity(thetas)
        return np.asarray(
            self._beliefs[:, :-1] @ thetas + self._beliefs[:, -1:] * size - self._centres
        )

    def surprises(self, theta: np.ndarray) -> dict[str, float]:
        """How many of its spreads the point is from each prior's median."""
        return dict(zip(self.priors, self._prior_gaps(theta[:, None])[:, 0].tolist(), strict=False))

    def cost(self, thetas: np.ndarray) -> np.ndarray:
        """Minus the log of the posterior density, up to a constant."""
        gaps = self._prior_gaps(thetas)
        return np.asarray(self.data_cost(thetas) + 0.5 * np.einsum("ij,ij->j", gaps, gaps))

    def data_cost(self, thetas: np.ndarray) -> np.ndarray:
        return self._run(thetas, np.zeros((0, 3, 0)))[0]

    def path(self, theta: np.ndarray) -> np.ndarray:
        """The mean of log(X/K) at each year's start, given all the data."""
        return self._traced(theta[:, None], np.zeros((len(self.data.ends), 3, 1)))[:, 0]

    def random_paths(self, thetas: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """One for each point, as [year, point]. The same label always gets the same shocks."""
        from scipy.special import ndtri

        even = np.tile(ndtri((np.arange(TRACED) + 0.5) / TRACED), (len(self.data.ends), 3, 1))
        shocks = np.random.default_rng(0).permuted(even, axis=2)
        parts = [slice(first, first + TRACED) for first in range(0, len(labels), TRACED)]
        return np.hstack(
            [self._traced(thetas[:, part], shocks.take(labels[part] % TRACED, 2)) for part in parts]
        )

    def good_chances(self, theta: np.ndarray) -> np.ndarray:
        """That each year is a good one, given the data before it."""
        return self._run(theta[:, None], np.zeros((len(self.data.ends), 3, 1)))[2][:, 0]

    def _traced(self, thetas: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(np.nan_to_num(self._run(thetas, shocks)[1]), -30.0, 5.0))

    def _run(self, thetas: np.ndarray, shocks: np.ndarray) -> tuple[np.ndarray, ...]:
        values, points = self._values(thetas), thetas.shape[1]
        room = np.empty(kalman.PARAMETERS + kalman.LANES * len(values))
        found = np.empty(points), *np.empty((2, len(shocks), points))
        kalman.run(values, self.data, self.form.regimes, room, self._records, shocks, *found)
        return found

    def _values(self, thetas: np.ndarray) -> np.ndarray:
        """The filter's parameters, in its order."""
        noise, drift, jitter, error = np.exp(2 * thetas[[SIGMA, DRIFT, JITTER, CATCH_ERROR]])
        if self.form.regimes == 1:
            rates = (np.exp(thetas[F_MSY] + thetas[SHAPE]),) * 2
            leaving = np.ones((2, len(noise)))
        else:
            rates, leaving = regime_rates(thetas), np.exp(-thetas[STAY_GOOD:LEVELS])
            leaving *= -np.expm1(-leaving.sum(axis=0)) / leaving.sum(axis=0)
        follow = 1 / (1 + np.exp(-thetas[FOLLOW]))
        return np.array([
            *rates, shape_less_one(thetas), log_capacity(thetas), noise, thetas[START],
            follow, _USUAL_ECHO * (1 - follow) + thetas[ECHO], drift, jitter + _LEAST_JITTER**2,
            error, *leaving, *thetas[self.levels], *np.exp(2 * thetas[self.errors]),
        ])  # fmt: skip


def _data(seen: Observations, years: int) -> kalman.Data:
    parts = [
        (index.year, index.share, index.logs, index.error, index.is_zero, 0 * index.year + number)
        for number, index in enumerate(seen.indices)
    ]
    year, share, logs, error, is_zero, which = map(np.concatenate, zip(*parts, strict=True))
    step = year + (share > 0)  # a year's start is the end of the step before
    kept = np.flatnonzero(year < years) if years else np.arange(len(year))
    kept = kept[np.argsort(step[kept], kind="stable")]
    catch = (seen.catch / seen.unit).round(9)[: years or None]
    beyond = max(step[kept].max() - len(catch), 0)
    is_guessed = np.pad(seen.is_guessed[: len(catch)], (1, beyond), constant_values=True)
    is_telling = np.pad((catch > 0) & ~seen.is_odd[: len(catch)], (1, beyond))
    catch = np.pad(catch, (1, beyond), "edge")
    return kalman.Data(
        log_catch=np.log(np.maximum(catch, 1e-300)),
        catch_variance=is_guessed * _GUESS_ERROR**2,
        is_telling=is_telling,
        ends=np.bincount(step[kept], minlength=len(catch)).cumsum(),
        observed=logs[kept],
        which=which[kept],
        share=np.where(share > 0, share, 1.0)[kept],
        variance=error[kept] ** 2,
        is_ceiling=is_zero[kept],
    )
