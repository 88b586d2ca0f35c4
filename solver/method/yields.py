"""The constant effort F with the largest mean yield F·E[X], where X has its long-run law under

    dX = (growth − F·X) dt + noise dW

and any other terms. That law comes from a chain on log X, whose nodes crowd around B_MSY and reach
down to nearly 0. A model in steps has its own nodes.
"""

import math
from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.method.decisions.formulas import uses_time
from solver.method.decisions.levels import Levels
from solver.method.dynamics.catastrophes import drops, hazards_at, total_loss
from solver.method.linear.backends import generator_of
from solver.method.linear.terms import Shifts, Term
from solver.method.space.origin import default_start
from solver.method.space.stock import over_time, usual_switching
from solver.problem import wording
from solver.problem.blas import one_blas_thread
from solver.problem.formula import substitute
from solver.problem.model import Model, Point, along
from solver.problem.regimes import long_run_shares
from solver.problem.scenario import Scenario
from solver.problem.sections import Control

_SEASON_SAMPLES = 24
_LOG_OFFSETS = np.sinh(np.linspace(-6.2, 3.5, 2400))  # from log B_MSY
_AGES = 1e7  # the long run, in units of 1/F_MSY. A later extinction counts as never.
_PRECISION, _MOST_TRIES = 1e-5, 60  # the first is a share of the gap about the best first try
_EFFORTS = np.append(0.0, np.geomspace(0.01, 10.0, 19))  # the first tries, in units of F_MSY
_THINNING = 16
_FASTEST = 1e6  # in units of F_MSY. Rates beyond this end the chain's range.


@dataclass(frozen=True)
class Points:
    """Each is NaN where the model has none."""

    msy: float = math.nan
    b_msy: float = math.nan
    f_msy: float = math.nan
    unharvested: float = math.nan


def best_effort(model: Model, steady: Points) -> tuple[Points, list[str]]:
    """With its warnings. `steady` are the figures without noise."""
    return (_under_noise if model.scenario.next is None else _under_shocks)(model, steady)


def can_stand_still(scenario: Scenario) -> bool:
    """Whether a stock that is held at one level earns the same, year after year, for ever."""
    return not (scenario.market or scenario.end)


def left_out(scenario: Scenario) -> tuple[str, ...]:
    """Notes on what the figures average over, or ignore."""
    notes = []
    if scenario.regimes > 1:
        notes.append("Without noise, growth is averaged over the regimes.")
    if scenario.period:
        notes.append("Growth and noise are averaged over the seasons.")
    if scenario.catastrophes:
        notes.append("Catastrophes count as noise: the figures without noise leave them out.")
    if scenario.end:
        notes.append("Any trend in growth or noise is held where it starts.")
    return tuple(notes)


def _seasons(model: Model, x: np.ndarray) -> Point:
    return {"x": along("x", x), "t": model.seasons(_SEASON_SAMPLES)}


def over_seasons(model: Model, field: str, x: np.ndarray, power: int = 1) -> np.ndarray:
    """The mean of a formula's power, as [x, regime]."""
    values = model.evaluate(model.trees[field], _seasons(model, x))
    mean = over_time(values[:, :, 0, :, 0] if power == 1 else values[:, :, 0, :, 0] ** power)
    return mean if mean.shape == (shape := (len(x), model.regimes)) else mean + np.zeros(shape)


class _LogChain(NamedTuple):
    """`drift` and `variance` are of log X, with no harvest, as [regime, node]."""

    x: np.ndarray
    gaps: np.ndarray  # in log X, below each node and above the last
    drift: np.ndarray
    variance: np.ndarray
    switching: np.ndarray
    start: np.ndarray
    dies_at_bottom: bool
    others: list[Term]

    def law(self, effort: float, span: float) -> np.ndarray:
        """The share of time alive at each node, up to an exponential time with mean `span`."""
        above, below, drift = self.gaps[1:], self.gaps[:-1], self.drift - effort
        variance = np.maximum(self.variance, np.maximum(drift * above, -drift * below))
        up = (variance + drift * below) / (above * (above + below))
        down = (variance - drift * above) / (below * (above + below))
        up[:, -1] = down[:, 0] = 0.0
        if self.dies_at_bottom:
            up[:, 0] = 0.0
        moves = np.array([up.T, down.T], order="C")
        law = generator_of(moves[None], self.switching, self.others).after(1 / span, self.start)
        shares = law @ np.ones(len(up)) / law.sum()
        if self.dies_at_bottom:
            shares[0] = 0.0
        return np.asarray(shares)

    def mean(self, effort: float, span: float) -> float:
        return float(self.law(effort, span) @ self.x)

    def thinned(self) -> "_LogChain":
        """Good enough to tell about where the best effort is. Other terms have their own nodes."""
        if self.others or len(self.x) < 20 * _THINNING:
            return self
        x, kept = self.x[::_THINNING], np.s_[:, ::_THINNING]
        start = np.add.reduceat(self.start, np.arange(0, len(self.x), _THINNING))
        return self._replace(
            x=x, gaps=_gaps(x), drift=self.drift[kept], variance=self.variance[kept], start=start
        )


def _gaps(x: np.ndarray) -> np.ndarray:
    gaps = np.diff(np.log(x))
    return np.concatenate([gaps[:1], gaps, gaps[-1:]])


def _log_chain(model: Model, steady: Points) -> _LogChain | None:
    """None where the noise at B_MSY is undefined, or too large to follow."""
    x = steady.b_msy * np.exp(_LOG_OFFSETS)
    with np.errstate(all="ignore"):
        growth = over_seasons(model, "growth", x)
        variance = over_seasons(model, "noise", x, power=2) / x[:, None] ** 2
        drift = growth / x[:, None] - variance / 2
        is_wild = ~(np.abs(drift) + variance < _FASTEST * steady.f_msy).all(axis=1)
    centre, wild = int(np.abs(_LOG_OFFSETS).argmin()), np.flatnonzero(is_wild)
    if is_wild[centre - 1 : centre + 2].any():
        return None
    low = wild[wild < centre].max(initial=-1) + 1
    kept = slice(low, wild[wild > centre].min(initial=len(x)))
    start = np.zeros(drift.shape)
    top = steady.unharvested if math.isfinite(steady.unharvested) else steady.b_msy
    start[min(x.searchsorted(top), kept.stop - 1)] = long_run_shares(usual_switching(model))
    revives = growth[0].max() > 1e-9 * steady.msy and model.scenario.extinction == "restock"
    dies = bool(low > 0 and drift[low].max() < 0 and not revives)
    others = _catastrophes(model, x[kept])
    if others and total_loss(model, _seasons(model, x[kept])).any():
        dies = not revives
    if model.tipping:
        rates = model.tipping_rates(_seasons(model, x[kept]))
        others.append(Shifts(rates.mean(axis=0, keepdims=True)[:, :, 0]))
    gaps = _gaps(x[kept])
    drift, variance = drift[kept].T.copy(), variance[kept].T.copy()
    return _LogChain(x[kept], gaps, drift, variance, model.switching, start[kept], dies, others)


def _catastrophes(model: Model, x: np.ndarray) -> list[Term]:
    """Averaged over the seasons. The lowest node stands for 0."""
    hazards = list(hazards_at(model, _seasons(model, x[1:])))
    if (term := drops(x, 1, model.regimes, hazards)) is None:
        return []
    return [term.averaged(np.full(len(term.rates), 1 / len(term.rates)))]


def _least(loss: Callable[[float], float], tries: np.ndarray) -> float:
    """By Brent's method, about the best inner try. Importing SciPy would delay the first page."""
    points = tries.tolist()
    losses = {each: loss(each) for each in points[1:-1]}
    steps, near = [math.inf, math.inf], 0.0
    for _ in range(_MOST_TRIES):
        x, w, v = sorted(losses, key=losses.__getitem__)[:3]
        low, high = points[(k := points.index(x)) - 1], points[k + 1]
        near = near or _PRECISION * (high - low)
        if abs(wider := max(low - x, high - x, key=abs)) < 1.5 * near:
            break
        r, q = (x - w) * (losses[x] - losses[v]), (x - v) * (losses[x] - losses[w])
        step = ((x - v) * q - (x - w) * r) / (2 * (r - q)) if r != q else math.inf
        if not (low < x + step < high and abs(step) < abs(steps[-2]) / 2):
            step = 0.382 * wider
        steps.append(step)
        if min(abs(step), x + step - low, high - x - step) < near:
            step = math.copysign(near, wider)
        insort(points, x + step)
        losses[x + step] = loss(x + step)
    return float(min(losses, key=losses.__getitem__))


def _under_noise(model: Model, steady: Points) -> tuple[Points, list[str]]:
    chain, span = _log_chain(model, steady), _AGES / steady.f_msy
    if chain is None:
        return Points(), [wording.VAST_NOISE("MSY")]
    if model.regimes == 1 and not (chain.variance.any() or chain.others):
        return steady, []
    left_alone = chain.law(0.0, span)
    if left_alone[chain.x > 1e-9 * steady.b_msy].sum() < 1e-3:
        return Points(0.0, 0.0, 0.0, 0.0), [wording.NO_YIELD("MSY")]

    @cache
    def loss(effort: float) -> float:
        return -effort * chain.mean(effort, span) / steady.msy

    efforts, rough = steady.f_msy * _EFFORTS, chain.thinned()
    if rough is not chain:
        best = 1 + int(np.argmax([each * rough.mean(each, span) for each in efforts[1:-1]]))
        if 1 < best < len(efforts) - 2:
            low, middle, high = map(loss, efforts[best - 1 : best + 2].tolist())
            efforts = efforts[best - 2 : best + 3] if middle < min(low, high) else efforts
    effort = _least(loss, efforts)
    level, warnings = chain.mean(effort, span), list[str]()
    if abs(chain.mean(effort, 100 * span) - level) > 0.01 * level:
        warnings.append(wording.WHILE_IT_LASTS("MSY", span=span))
    unharvested = float(left_alone @ chain.x) if math.isfinite(steady.unharvested) else math.inf
    return Points(effort * level, level, effort, unharvested), warnings


def _under_shocks(model: Model, steady: Points) -> tuple[Points, list[str]]:
    """For a model in steps, in which an effort is the share that is taken."""
    plain = model.restated(control=Control(kind="effort"), decisions=None, end=None, safety=None)
    if uses_time(model, "next", "shock"):
        held = {field: substitute(tree, {"t": 0.0}) for field, tree in model.trees.items()}
        plain = replace(plain, trees=held)
    plain = replace(plain, trees={**plain.trees, "reward": 0.0})
    start = default_start(plain)._replace(x0=steady.b_msy)

    with np.errstate(all="ignore"), one_blas_thread():
        follow = Levels(plain, start).follower(0, None)

        def mean(share: float) -> float:
            followed = follow(lambda point: share + 0 * point["x"], None)
            return float(followed.fate(start).law.sum(axis=0) @ followed.x)

        if not (unharvested := mean(0.0)):
            return Points(0.0, 0.0, 0.0, 0.0), [wording.NO_YIELD("MSY")]
        share = _least(
            lambda share: -share * mean(share), np.linspace(0.0, min(3 * steady.f_msy, 1.0), 13)
        )
        level = mean(share)
    return Points(
        share * level, level, share, unharvested if math.isfinite(steady.unharvested) else math.inf
    ), []
