"""The maximum sustainable yield and the levels that go with it, for any growth formula.

Without noise, MSY is the peak of the growth averaged over regimes and seasons. With noise and
regimes, it is the largest F·E[X] over constant efforts F, where X has its long-run law under

    dX = (growth − F·X) dt + noise dW

and any catastrophes. That law comes from a chain on log X, whose nodes crowd around B_MSY
and reach down to nearly 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.accuracy.levels import Levels
from solver.analysis.bioeconomics import Bioeconomics
from solver.method.axes.jumps import apart
from solver.method.decisions.formulas import uses_time
from solver.method.dynamics.catastrophes import drops, hazards_at, total_loss
from solver.method.linear.backends import generator_of
from solver.method.linear.terms import Shifts, Term
from solver.method.space.origin import default_start
from solver.method.space.stock import over_time, usual_switching
from solver.problem import wording
from solver.problem.blas import one_blas_thread
from solver.problem.extremes import blaming
from solver.problem.formula import substitute
from solver.problem.model import Model, Point, along
from solver.problem.numbers import readable
from solver.problem.regimes import long_run_shares
from solver.problem.result import Result, Summary, columns, scenario_of, summary
from solver.problem.scenario import Scenario
from solver.problem.sections import Control

LABELS = {"msy": "MSY", "b_msy": "B_MSY", "f_msy": "F_MSY", "unharvested": "Unharvested level"}

ECONOMIC_LABELS = {
    "open_access": "Stock under open access",
    "mey": "Stock at the maximum economic yield",
    "golden_rule": "Stock at the golden rule",
    "tax": "Tax that reaches the golden rule",
}

_SEASON_SAMPLES = 24
_SEARCHED = np.geomspace(1e-15, 1e21, 721)
_ZOOM = np.linspace(0.0, 1.0, 65)
_LOG_OFFSETS = np.sinh(np.linspace(-6.2, 3.5, 2400))  # from log B_MSY
_AGES = 1e7  # the long run, in units of 1/F_MSY. A later extinction counts as never.
_FASTEST = 1e6  # in units of F_MSY. Rates beyond this end the chain's range.


@dataclass(frozen=True)
class Points:
    """Each is NaN where the model has none."""

    msy: float = math.nan
    b_msy: float = math.nan
    f_msy: float = math.nan
    unharvested: float = math.nan


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ReferencePoints(Result):
    """The four figures without noise, and in `noisy` their long-run means with noise and regimes.

    `noisy.f_msy` is the constant effort with the largest mean yield. A figure that the model does
    not have is NaN, and `warnings` says why.

    Three more stocks are without noise, and None where there is none. At `open_access` the
    sustainable profit has fallen to 0, at `mey` it is highest, and at `golden_rule` the discounted
    optimum settles. With `tax` on each unit harvested, open access settles there too.
    """

    msy: float
    b_msy: float
    f_msy: float
    unharvested: float
    open_access: float | None = None
    mey: float | None = None
    golden_rule: float | None = None
    tax: float | None = None
    noisy: Points
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    scenario: Scenario


@blaming
def reference_points(scenario: Scenario) -> ReferencePoints:
    """Find the maximum sustainable yield (MSY), and the other usual reference points.

    Args:
        scenario: A `Scenario`, or a result that holds one.

    Returns:
        `msy`, the stock `b_msy` and the effort `f_msy` that give it, and the `unharvested` stock,
        all without noise. `noisy` has the same for the best constant effort under the noise and
        regimes. `open_access`, `mey` and `golden_rule` are the stocks at which the sustainable
        profit is 0, at which it is highest, and at which the discounted optimum settles, and `tax`
        on each unit harvested leads the first to the last. Each is None where there is none.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> round(harvestlab.reference_points(stock).msy, 1)
        19.6
    """
    scenario = scenario_of(scenario)
    steady, noisy, warnings = steady_points(scenario), Points(), list[str]()
    if math.isnan(steady.msy):
        warnings.append(wording.NO_PEAK("MSY"))
    elif steady.b_msy == 0:
        warnings.append(wording.PEAK_AT_ZERO("F_MSY"))
    else:
        under = _under_noise if scenario.next is None else _under_shocks
        noisy, warnings = under(Model.of(scenario), steady)
    notes = []
    if scenario.regimes > 1:
        notes.append("Without noise, growth is averaged over the regimes.")
    if scenario.period:
        notes.append("Growth and noise are averaged over the seasons.")
    if scenario.catastrophes:
        notes.append("Catastrophes count as noise: the figures without noise leave them out.")
    if scenario.end:
        notes.append("Any trend in growth or noise is held where it starts.")
    figures = dict(vars(steady))
    if stock := bioeconomics_of(scenario, steady):
        found = stock.open_access(), stock.mey, stock.golden_rule, stock.tax
        figures |= zip(ECONOMIC_LABELS, found, strict=True)
    return ReferencePoints(
        **figures, noisy=noisy, warnings=tuple(warnings), notes=tuple(notes), scenario=scenario
    )


def bioeconomics_of(scenario: Scenario, steady: Points | None = None) -> Bioeconomics | None:
    """None for a model that has no peak of growth, or no steady price and future."""
    steady = steady or steady_points(scenario)
    top = steady.unharvested if math.isfinite(steady.unharvested) else 10 * steady.b_msy
    if scenario.market or scenario.end or not top > 0:
        return None
    return Bioeconomics(Model.of(scenario), top)


@np.errstate(all="ignore")
def steady_points(scenario: Scenario, zooms: int = 6) -> Points:
    """The figures without noise. Each zoom adds a digit and a half, so two will do for a plot."""
    shares = long_run_shares(usual_switching(model := Model.of(scenario)))

    def growth(x: np.ndarray) -> np.ndarray:
        return np.asarray(np.fmax(_over_seasons(model, "growth", x) @ shares, -np.inf))

    # A narrow stretch of growth is likely to lie between two parameters, as with an Allee effect.
    given = [each if isinstance(each, tuple) else [each] for each in scenario.parameters.values()]
    sizes = sorted({abs(value) for each in given for value in each if value})
    x = apart(np.append(_SEARCHED, [(low + high) / 2 for low, high in pairwise(sizes)]), 0.0)
    values = growth(x)
    falls = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    peak = int(values[: falls[-1] + 1 if len(falls) else None].argmax())
    if not 0 < values[peak] < 1e300 or (not len(falls) and values[-1] >= 0.999999 * values[peak]):
        return Points()
    unharvested = math.inf
    if len(falls):
        low, high = x[falls[-1]], x[falls[-1] + 1]
        for _ in range(zooms):
            near = low + (high - low) * _ZOOM
            first = int((growth(near[1:]) <= 0).argmax())
            low, high = near[first], near[first + 1]
        unharvested = float(f"{high:.10g}")
    if values[0] >= values[peak] * (1 - 1e-12):
        return Points(float(values[0]), 0.0, math.inf, unharvested)
    for _ in range(zooms):
        near = x[max(peak - 1, 0) : peak + 2]
        x = near[0] + (near[-1] - near[0]) * _ZOOM
        values = growth(x)
        peak = int(values.argmax())
    msy, b_msy = float(f"{values[peak]:.12g}"), float(f"{x[peak]:.7g}")
    if scenario.next is not None:  # the stock is counted before the harvest
        b_msy += msy
    return Points(msy, b_msy, msy / b_msy, unharvested)


def _seasons(model: Model, x: np.ndarray) -> Point:
    period = model.scenario.period
    times = period * (np.arange(_SEASON_SAMPLES) + 0.5) / _SEASON_SAMPLES if period else np.zeros(1)
    return {"x": along("x", x), "t": along("t", times)}


def _over_seasons(model: Model, field: str, x: np.ndarray, power: int = 1) -> np.ndarray:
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


def _log_chain(model: Model, steady: Points) -> _LogChain | None:
    """None where the noise at B_MSY is undefined, or too large to follow."""
    x = steady.b_msy * np.exp(_LOG_OFFSETS)
    with np.errstate(all="ignore"):
        growth = _over_seasons(model, "growth", x)
        variance = _over_seasons(model, "noise", x, power=2) / x[:, None] ** 2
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
    gaps = np.pad(np.diff(np.log(x[kept])), 1, mode="edge")
    drift, variance = drift[kept].T.copy(), variance[kept].T.copy()
    return _LogChain(x[kept], gaps, drift, variance, model.switching, start[kept], dies, others)


def _catastrophes(model: Model, x: np.ndarray) -> list[Term]:
    """Averaged over the seasons. The lowest node stands for 0."""
    hazards = list(hazards_at(model, _seasons(model, x[1:])))
    if (term := drops(x, 1, model.regimes, hazards)) is None:
        return []
    return [term.averaged(np.full(len(term.rates), 1 / len(term.rates)))]


def _least(loss: Callable[[float], float], tries: np.ndarray) -> float:
    """By halving about the best inner try. Importing SciPy for this would delay the first page."""
    known = cache(loss)
    for _ in range(16):
        best = min(range(1, len(tries) - 1), key=lambda k: known(tries[k]))
        tries = np.interp([0, 0.5, 1, 1.5, 2], [0, 1, 2], tries[best - 1 : best + 2])
    return float(tries[2])


def _under_noise(model: Model, steady: Points) -> tuple[Points, list[str]]:
    chain, span = _log_chain(model, steady), _AGES / steady.f_msy
    if chain is None:
        return Points(), [wording.VAST_NOISE("MSY")]
    if model.regimes == 1 and not (chain.variance.any() or chain.others):
        return steady, []
    left_alone = chain.law(0.0, span)
    if left_alone[chain.x > 1e-9 * steady.b_msy].sum() < 1e-3:
        return Points(0.0, 0.0, 0.0, 0.0), [wording.NO_YIELD("MSY")]

    def loss(effort: float) -> float:
        return -effort * chain.mean(effort, span) / steady.msy

    efforts = steady.f_msy * np.append(0.0, np.geomspace(0.01, 10.0, 19))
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
        follow = Levels(plain, start, lambda share: None).follower(0, None)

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


@summary.register
def _(points: ReferencePoints) -> Summary:
    rows = [
        [label, readable(getattr(points, name), 4), readable(getattr(points.noisy, name), 4)]
        for name, label in LABELS.items()
    ]
    rows += [
        [label, readable(value, 4), ""]
        for name, label in ECONOMIC_LABELS.items()
        if (value := getattr(points, name)) is not None
    ]
    return Summary("Reference points", rows, ["", "Without noise", "With noise"])


@columns.register
def _(points: ReferencePoints) -> dict[str, list[object]]:
    both = {name: [getattr(points, name), getattr(points.noisy, name)] for name in LABELS}
    both |= {name: [getattr(points, name), None] for name in ECONOMIC_LABELS}
    return {"noise": [False, True], **both}
