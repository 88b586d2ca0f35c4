"""What a manager knows of a surveyed stock, and how each count changes it.

The knowledge is a skewed lognormal, by its mean and the variance of its logarithm. It is moved
through the model on the nodes, weighed against the count by Bayes's rule, and summed up again by
the means of x and of 1/x. The variance of x would overlook the small stocks that a quota endangers.
That is tabulated once, for the solver and the manager alike.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import knowledge, stages
from solver.method.decisions import controls
from solver.method.decisions.nodes import Stencils, lognormals
from solver.method.decisions.stage import Stage
from solver.method.space.stock import stock_of
from solver.problem.model import Model
from solver.problem.sections import Control

_CONTROLS, _SPREADS = 20, 7  # at level 0
_WIDEST = 1.5  # the largest spread that is told apart
_COUNT_GAP = 0.6  # of the survey's error, between two counts of the table
_SURPRISE = (
    1e-9  # the weight of a stock that the model cannot explain, so that no count is impossible
)
_TAIL = 0.1  # the weight of the lognormal that skews the knowledge
_KNEE = 2.0  # in stocks for each interval: harvests larger than this are spaced ever wider


class Knowledge(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray
    regime: np.ndarray


class Lattice(NamedTuple):
    """Controls as `points` from −1 to 1, so that the same points suit every estimate of the stock.

    `unit` is a harvest of one stock in an interval, and `farthest` the most of those that matter.
    """

    control: Control
    points: np.ndarray
    unit: float
    farthest: float
    is_few: bool

    @classmethod
    def of(cls, model: Model, level: float) -> "Lattice":
        scenario, control = model.scenario, model.scenario.control
        unit, farthest = 0.3 / (scenario.interval or 1.0) + stock_of(model).rate / 4, 1e3
        if scenario.next is not None:
            doubt = math.hypot(
                scenario.harvest_error,
                min(scenario.survey_error, _WIDEST) * (control.kind == "rate"),
            )
            unit = 1.0 if doubt else 1e3  # where all that is asked can be had, evenly up to all
            farthest = math.exp(2.5 * doubt) / unit
        if (few := controls.few_controls(control)) is not None:
            return cls(
                control, few if len(few) > 1 else np.array([0.0, 1e-300]), unit, farthest, True
            )
        count, points = round(_CONTROLS * 2 ** (level / 2)), [np.zeros(1)]
        for side in controls.sides(control):
            shares = np.linspace(0, 1, count if side.sign > 0 else max(count // 3, 5)) ** 1.25
            shares = 1 - (1 - shares) ** (
                1.4 if farthest < 1 else 1.0
            )  # leaving little is delicate
            points.append(side.sign * np.maximum(shares, controls.BARELY))
        return cls(
            control,
            np.sort(np.concatenate(points)) if points[1:] else np.array([0.0, 1e-300]),
            unit,
            farthest,
            not points[1:],
        )

    def _ends(self, side: controls.Side, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The harvest at which the spacing widens, and where the largest lies on that scale."""
        knee = (
            _KNEE
            * self.unit
            * (np.ones_like(means) if self.control.kind == "effort" else np.maximum(means, 1e-300))
        )
        if side.sign < 0:
            knee = np.full_like(means, side.most)
        widest = np.minimum(
            side.most - side.least, knee * (self.farthest / _KNEE if side.sign > 0 else 1.0)
        )
        return knee, widest / (widest + knee)

    def controls(self, points: np.ndarray, means: np.ndarray) -> np.ndarray:
        found = np.zeros(np.broadcast_shapes(points.shape, means.shape))
        if self.is_few:
            return found + points
        for side in controls.sides(self.control):
            knee, top = self._ends(side, means)
            place = np.abs(points) * top
            found += (
                (side.sign * points > 0) * side.sign * (side.least + knee * place / (1 - place))
            )
        return found

    def places(self, u: np.ndarray, means: np.ndarray) -> np.ndarray:
        """The inverse of `controls`."""
        if self.is_few:
            return u
        found = np.zeros(u.shape)
        for side in controls.sides(self.control):
            knee, top = self._ends(side, means)
            size = np.clip(np.abs(u) - side.least, 0.0, 1e300)
            place = np.clip(size / (size + knee) / np.maximum(top, 1e-300), controls.BARELY, 1.0)
            found += (side.sign * u > 0) * side.sign * place
        return found

    def best(self, worth: np.ndarray) -> np.ndarray:
        return (
            controls.best_of(self.points, worth)[0]
            if self.is_few
            else controls.peak(self.points, worth, self.control)
        )

    def weights(self, places: np.ndarray) -> np.ndarray:
        """How each place is shared among the points, along a new last axis."""
        points, flat = self.points, places.reshape(-1, 1)
        if self.is_few:
            return np.asarray(
                np.eye(len(points))[np.abs(places[..., None] - points).argmin(axis=-1)]
            )
        found, zero = 1.0 * (flat == 0) * (points == 0), int(points.searchsorted(0.0))
        for sign, part in ((-1, slice(zero, None, -1)), (1, slice(zero, None))):
            if len(sizes := sign * points[part]) > 1:
                found[:, part] += Stencils.of(sizes**2, flat**2).push(1.0 * (sign * flat > 0))[:, 0]
        return np.asarray(found.reshape(*places.shape, -1))


class Filter(NamedTuple):
    """`table` has the logarithm of the next mean, and the next variance, by [regime and next
    regime, mean, variance, control, count]. `counts` are logarithms."""

    error: float
    means: np.ndarray
    variances: np.ndarray
    lattice: Lattice
    counts: np.ndarray
    table: np.ndarray

    def first(self, before: Knowledge, counts: np.ndarray, regimes: np.ndarray) -> Knowledge:
        """A lognormal start and a count combine exactly. A known start ignores the count."""
        gain = before.variance / (before.variance + self.error**2) + np.zeros(len(counts))
        mean = before.mean ** (1 - gain) * counts**gain * np.exp(gain * self.error**2 / 2)
        return Knowledge(mean, (1 - gain) * before.variance, regimes)

    def updated(
        self, before: Knowledge, u: np.ndarray, counts: np.ndarray, regimes: np.ndarray
    ) -> Knowledge:
        """A count of 0 is a stock of 0."""
        logs, found = np.log(np.maximum(counts, 1e-300)), np.empty((2, len(counts)))
        places = np.empty((4, len(counts)))
        axes = (
            (
                np.log(np.maximum(before.mean, 1e-300)),
                np.log(np.append(0.99 * self.means[1], self.means[1:])),
            ),
            (before.variance, self.variances),
            (self.lattice.places(u, before.mean), self.lattice.points),
            (logs, self.counts),
        )
        for axis, (values, entries) in enumerate(axes):
            places[axis] = np.interp(values, entries, np.arange(len(entries)))
        pairs = before.regime * math.isqrt(len(self.table)) + regimes
        knowledge.look_up(self.table, pairs.astype(np.intp), places, found)
        beyond = logs - np.clip(logs, self.counts[0], self.counts[-1])
        return Knowledge(np.exp(found[0] + beyond) * (counts > 0), found[1] * (counts > 0), regimes)


class Tabulated(NamedTuple):
    """`chances` of each count are laid out as the filter's table, `gone` is the chance of a count
    of 0, and `reward` is by [regime, mean, variance, control]."""

    filter: Filter
    chances: np.ndarray
    gone: np.ndarray
    reward: np.ndarray


def count_nodes(x: np.ndarray, error: float) -> np.ndarray:
    """The logarithms of those nodes that serve as counts."""
    kept = [math.log(x[1])]
    for each in np.log(x[2:]).tolist():
        if each - kept[-1] >= min(_COUNT_GAP * error, 0.5):
            kept.append(each)
    return np.array(kept)


def variances_of(error: float, level: float) -> np.ndarray:
    shares = np.linspace(0.0, 1.0, round(_SPREADS * 2 ** (level / 3)))
    return min(1.1 * error, _WIDEST) ** 2 * shares**3


def table_entries(model: Model, x: np.ndarray, means: np.ndarray, level: float) -> int:
    error = model.scenario.survey_error
    axes = means, variances_of(error, level), Lattice.of(model, level).points, count_nodes(x, error)
    return model.regimes**2 * math.prod(map(len, axes))


def _skewed(x: np.ndarray, means: np.ndarray, variances: np.ndarray, skew: float) -> np.ndarray:
    """Chances on the nodes, as [mean, variance, node], from two lognormals of one width.

    A variance is the logarithm of the mean of x times that of 1/x, as it is for one lognormal.
    """
    if not skew:
        return lognormals(x, means[:, None], np.sqrt(variances))
    weights, places = np.array([_TAIL, 1 - _TAIL]), np.array([1.0, -_TAIL / (1 - _TAIL)])
    places *= np.cbrt(skew / (weights @ places**3))
    width, spreads = np.sqrt(1 - weights @ places**2), np.sqrt(variances)
    for _ in range(8):
        factors = np.exp(np.outer(spreads, places))
        reached = np.log((factors @ weights) * (1 / factors @ weights)) + (width * spreads) ** 2
        spreads = spreads * np.sqrt(variances / np.maximum(reached, 1e-300))
    factors /= (factors @ weights)[:, None]
    tail, rest = (
        lognormals(x, np.outer(means, factor), width * spreads, weight)
        for factor, weight in zip(factors.T, weights, strict=True)
    )
    return np.asarray(tail + rest)


def tabulate(stage: Stage, means: np.ndarray, level: float, skew: float) -> Tabulated:
    model, x = stage.model, stage.x
    error, regimes = model.scenario.survey_error, model.regimes
    variances, lattice, counts = (
        variances_of(error, level),
        Lattice.of(model, level),
        count_nodes(x, error),
    )
    logs = np.log(x[1:])
    misses = (counts - logs[:, None] + error**2 / 2) / error
    likely = np.exp((np.abs(misses).min(axis=1, keepdims=True) ** 2 - misses**2) / 2) * np.gradient(
        counts
    )
    likely[likely < 1e-30] = 0.0
    likely /= likely.sum(axis=1, keepdims=True)
    moments = np.concatenate([likely * x[1:, None] ** power for power in (0, 1, -1)], axis=1)
    surprise = _SURPRISE * np.gradient(logs) @ moments

    shape = regimes, regimes, len(means), len(variances), len(lattice.points)
    table, chances = (
        np.empty((*shape, len(counts), 2), np.float32),
        np.empty((*shape, len(counts)), np.float32),
    )
    gone, reward = np.empty(shape), np.empty(shape[1:])
    known = _skewed(x, means, variances, skew)
    u = lattice.controls(lattice.points, means[:, None])
    pieces = -(-math.prod(shape) * len(x) // 200_000)  # of about 2 MB, which stay in the cache
    size = -(-len(means) // pieces)
    for part in (slice(first, first + size) for first in range(0, len(means), size)):
        ended, earned = stage.forward(u[part].ravel(), known[part].repeat(u.shape[1], axis=0))
        stages.make_positive(x, (ended := np.ascontiguousarray(ended)).reshape(-1, len(x)))
        ended = ended.reshape(regimes, len(u[part]), -1, len(variances), regimes, len(x)).transpose(
            0, 4, 1, 3, 2, 5
        )
        reward[:, part] = earned.reshape(regimes, len(u[part]), -1, len(variances)).swapaxes(2, 3)
        sums = (ended[..., 1:].reshape(-1, len(logs)) @ moments).reshape(*ended.shape[:-1], 3, -1)
        gone[:, :, part], chances[:, :, part] = ended[..., 0], sums[..., 0, :]
        sums += surprise.reshape(3, -1)
        mean = sums[..., 1, :] / sums[..., 0, :]
        table[:, :, part, ..., 0] = np.log(mean.astype(np.float32))
        ratio = (mean * sums[..., 2, :] / sums[..., 0, :]).astype(np.float32)
        table[:, :, part, ..., 1] = np.clip(np.log(ratio), 0.0, variances[-1])
    found = Filter(error, means, variances, lattice, counts, table.reshape(-1, *table.shape[2:]))
    return Tabulated(found, chances, gone, reward)
