"""The best policy on what a surveyed manager knows, and what that manager truly earns.

The shape of the knowledge is only nearly right, and so is its value. The manager is therefore
run on random futures of the true stock, which give the risk, the long run, and any correction.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.method.decisions import iteration
from solver.method.decisions.beliefs import Beliefs
from solver.method.decisions.controls import snapped
from solver.method.decisions.decided import Decided
from solver.method.decisions.filter import Filter, Knowledge
from solver.method.decisions.formulas import IS_RUIN
from solver.method.decisions.futures import Futures
from solver.method.decisions.long_run import Settled
from solver.method.decisions.manager import Plan, Table
from solver.method.decisions.nodes import Span, carried_over, resampled
from solver.method.decisions.sampled import sampled_long_run, sampled_risk
from solver.method.decisions.solving import gentle, outcome_of, ruled
from solver.method.decisions.stage import Choice, Stage
from solver.method.policy.rules import Rule
from solver.method.space.mesh import between, interpolated
from solver.method.space.origin import Start, default_start
from solver.method.space.stock import stock_of

_PATHS, _MOST_BATCHES = 1200, 30
_AIM = 0.002  # of the value: the standard error at which the futures stop
_SURE = 3.0  # standard errors: a smaller gap between futures and solver is put down to chance
_LEFT = 0.1  # of the discounted time: what is left to the solved value when the futures stop
_SMOOTHINGS = 2  # of the few futures behind the shading on a plot
_MOST_TICKS = 3000
_STARTS = np.array([0.15, 0.6, 1.4])  # times the stock's size: where the value curve is checked


def survey(
    stage: Stage,
    span: Span,
    beliefs: Beliefs,
    rule: Rule | None,
    coarse: Decided | None,
    precision: float,
    tick: Callable[[], None],
) -> "Surveyed":
    """With no rule, the best policy on the estimate and its spread."""
    model, filter, factor = stage.model, beliefs.filter, iteration.discount_factor(stage.model)
    means, lattice, outcome = filter.means, filter.lattice, None
    if rule is None and isinstance(coarse, Surveyed):
        known = interpolated(coarse.by_knowledge, coarse.filter.variances, filter.variances, 1)
        value = carried_over(known, coarse.filter.means, means)
    else:
        u = gentle(model, means) if rule is None else ruled(stage, rule)(means)
        moved = beliefs.transition(lattice.places(u, means)[:, None])
        value = iteration.total(factor, moved.chances, moved.reward)
    if rule is None:

        def improve(value: np.ndarray) -> np.ndarray:
            tick()
            return lattice.best(beliefs.worth(value, factor))

        found = iteration.policy_iteration(
            model, improve, beliefs.transition, value, span.holds(means), 0.0, precision
        )
        value, moved, outcome = found.value, found.transition, outcome_of(found)
    if isinstance(coarse, Surveyed) and coarse.filter is filter:
        variance = coarse.variance
    else:
        variance = _settled_variance(filter, moved.chances, factor, stock_of(model).size)
    worth = beliefs.worth(value, factor).swapaxes(2, 3) if rule is None else value

    def choice(worth: np.ndarray) -> Choice:
        def choose(x: np.ndarray) -> np.ndarray:
            places = lattice.best(np.ascontiguousarray(resampled(worth, means, x).mT))
            return snapped(model.scenario.control, lattice.controls(places, x))

        return choose

    settled = np.array([variance])
    choose = (
        choice(interpolated(worth, filter.variances, settled, 1)[:, 0])
        if rule is None
        else ruled(stage, rule)
    )
    values = resampled(interpolated(value, filter.variances, settled, 1)[:, 0], means, stage.x)
    return Surveyed(
        stage=stage, span=span, u=choose(stage.x)[None], values=values[None], given_rule=rule,
        choices=lambda layer: choose, outcome=outcome,
        filter=filter, by_knowledge=value, variance=variance,
        tabled=lambda: Table(stage.x, choice(worth)(stage.x).swapaxes(0, 1)[None]),
    )  # fmt: skip


def _settled_variance(filter: Filter, chances: np.ndarray, factor: float, size: float) -> float:
    """Its mean while the stock lasts, once the certainty of the start is forgotten."""
    shape = -1, len(filter.variances), len(filter.means)
    law, matrix = (
        np.zeros(len(chances)),
        np.eye(len(chances)) - min(max(factor, 0.95), 0.99) * chances.T,
    )
    law.reshape(shape)[0, 1, filter.means.searchsorted(size)] = 1.0
    law = np.linalg.solve(matrix, np.linalg.solve(matrix, law))
    shares = np.maximum(law.reshape(shape)[..., 1:].sum(axis=(0, 2)), 1e-300)
    return float(shares @ filter.variances / shares.sum())


class _Gap(NamedTuple):
    """From each of some starts: how much more the manager earns than was solved, and the standard
    error of that."""

    mean: np.ndarray
    error: np.ndarray


@dataclass(eq=False, kw_only=True)
class Surveyed(Decided):
    """Here x is the estimate, at the settled `variance`. `by_knowledge` is the solved value for
    each [regime, variance, mean]. No value is simulated until it `is_checked`."""

    filter: Filter
    by_knowledge: np.ndarray
    variance: float
    tabled: Callable[[], Table]
    is_checked: bool = False
    _starts: dict[Start, float] = field(default_factory=dict, init=False)

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.scenario, self.given_rule or self.tabled(), self.filter)

    @property
    def spread(self) -> float:
        return math.sqrt(self.variance)

    def solved(self, known: Knowledge) -> np.ndarray:
        values = resampled(self.by_knowledge, self.filter.means, known.mean)
        row, share = between(self.filter.variances, known.variance)
        low, high = (values[known.regime, row + k, np.arange(len(row))] for k in (0, 1))
        found = low + share * (high - low)
        return np.where(np.abs(found) > IS_RUIN, -np.inf, found)

    def checked(self) -> "Surveyed":
        """With the value curve moved to what the manager earns, where that is surely different."""
        x0 = stock_of(self.model).size * _STARTS
        sizes = np.abs(resampled(self.values[0, 0], self.x, x0))
        gap = self._gap(
            default_start(self.model), x0, np.maximum(sizes, 0.1 * sizes.max()), 1.5 * _AIM
        )
        weights = 1 / np.maximum(gap.error, 1e-9 * gap.error.max() + 1e-150) ** 2
        pooled = float(gap.mean @ weights / weights.sum())
        pooled *= abs(pooled) > _SURE / math.sqrt(weights.sum())
        shifts = np.where(np.abs(gap.mean - pooled) > _SURE * gap.error, gap.mean, pooled)
        fading = np.clip(
            np.abs(self.values - self.values[..., :1]) / (np.abs(sizes[0]) + 1e-300), 0.0, 1.0
        )
        values = self.values + np.interp(self.x, x0, shifts) * np.where(self.x < x0[0], fading, 1.0)
        doubts = {"value": float((gap.error / np.maximum(sizes, 0.1 * sizes.max() + 1e-300)).max())}
        return replace(self, values=values, is_checked=True, standard_errors=doubts)

    def start_value(self, start: Start) -> float:
        if start not in self._starts:
            z, weights = np.polynomial.hermite_e.hermegauss(15)
            spread = math.hypot(start.x0_error, self.filter.error)
            before = Knowledge(np.array([start.x0]), np.array([start.x0_error**2]), z)
            counts, regimes = (
                start.x0 * np.exp(spread * z - spread**2 / 2),
                np.full(len(z), self.regime_of(start)),
            )
            value = float(
                self.solved(self.filter.first(before, counts, regimes)) @ weights / weights.sum()
            )
            if self.is_checked and math.isfinite(value):
                size = max(abs(value), 0.1 * abs(float(self.values[0, 0, self.anchor])), 1e-300)
                (mean,), (error,) = self._gap(start, np.array([start.x0]), np.array([size]), _AIM)
                value += float(mean) * (abs(mean) > _SURE * error)
                self.standard_errors["value at the start"] = float(error) / size
            self._starts[start] = value
        return self._starts[start]

    @np.errstate(all="ignore")
    def _gap(self, start: Start, x0: np.ndarray, sizes: np.ndarray, aim: float) -> _Gap:
        """Futures are drawn in opposite pairs, until the standard error is small beside `sizes`."""
        factor, batches = iteration.discount_factor(self.model), []
        for seed in range(_MOST_BATCHES):
            futures = Futures(
                self.model,
                self.plan,
                start._replace(limit=0.0),
                _PATHS,
                seed,
                True,
                np.resize(x0, _PATHS),
            )
            decisions = math.ceil(math.log(_LEFT) / math.log(factor)) if factor else 1
            decisions = max(min(decisions, _MOST_TICKS // futures.count), 1)
            ticks = futures.ticks()
            earned = next(ticks).profit - self.solved(futures.manager.known)
            for tick in itertools.islice(ticks, decisions * futures.count - 1):
                earned = earned + tick.profit
            futures.decision()
            earned += factor**decisions * self.solved(futures.manager.known)
            batches.append(earned.reshape(2, -1, len(x0)).mean(axis=0) / (1 - factor**decisions))
            pairs = np.concatenate(batches)
            if not np.isfinite(pairs).all():  # ruin, which the solved value shows already
                return _Gap(np.zeros(len(x0)), np.zeros(len(x0)))
            gap = _Gap(pairs.mean(axis=0), pairs.std(axis=0) / math.sqrt(len(pairs)))
            if (gap.error <= aim * sizes).all() or len(
                batches
            ) * decisions * futures.count > 3 * _MOST_TICKS:
                break
        return gap

    def chance_of_falling(self, start: Start) -> float:
        risk, self.standard_errors["risk"] = sampled_risk(
            self.model, self.plan, start, self.is_checked
        )
        return risk

    def settled(self, start: Start) -> Settled:
        found, errors = sampled_long_run(self.model, self.plan, start, self.x, self.is_checked)
        self.standard_errors |= errors
        return found

    def usual_shares(self) -> np.ndarray | None:
        found, _ = sampled_long_run(self.model, self.plan, default_start(self.model), self.x, False)
        shares = found.shares.copy()
        for _ in range(_SMOOTHINGS):
            shares[1:] = np.convolve(np.pad(shares[1:], 1, "edge"), [0.25, 0.5, 0.25], "valid")
        return None if found.fate.is_extinct else shares

    def share_below(self, limit: float) -> float:
        return self.settled(default_start(self.model)._replace(limit=limit)).below
