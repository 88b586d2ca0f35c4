"""The continuous model over one interval, with the control held.

The interval is cut into short spans, and in each the motion without noise alternates with the
noise, catastrophes and changes of regime, by halves (Strang's splitting). Only the first depends
on the control, and it is followed exactly, so no quota is too large for a span.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.kernels import stages
from solver.method.decisions import controls
from solver.method.decisions.formulas import on_nodes, regime_chances, rewards, uses_time
from solver.method.decisions.nodes import Stencils, graded, resampled
from solver.method.decisions.stage import Choice, Course, Falling, Transition
from solver.method.space.mesh import interpolated
from solver.method.space.stock import stock_of
from solver.problem import budget
from solver.problem.model import Model

_SPANS, _MOST_SPANS = 3.0, 200  # in the time of the model's fastest rate, at level 0
_WATCHFUL = 3  # times as many spans where a limit is watched, as a chance of falling is sensitive
_NEAR = 4.0  # times a limit
_LATTICE = 0.12  # the gap between the logarithms of two controls, at level 0
_FASTEST = 1e5  # steps of the noise in one span. More would only add rounding.
_INSTANT = 1e6  # times the whole stock in one interval: a harvest that takes no time
_PLUNGE = 1e3  # times the pace: noise as strong as this near 0 can take the stock there

Gain = Callable[[np.ndarray, float], np.ndarray]
"""From controls [regime, control, 1] and a time to a rate of gain [regime, control, node]."""


class _Span(NamedTuple):
    """`shaking` is the matrix of noise and catastrophes, by regime, over half of the span."""

    t: float
    growth: np.ndarray
    shaking: np.ndarray


def span_count(model: Model, level: float) -> int:
    pace = max(stock_of(model).pace, float(np.abs(model.switching).max()))
    spans = min(max(_SPANS * pace * (model.scenario.interval or 1.0), 1.0), _MOST_SPANS)
    return math.ceil(spans * 2 ** (level * 0.75) * (1 + uses_time(model)))


class Interval:
    """A `share` of the interval from t. A `watchful` one has that many times the spans, and stops
    the stock at its first node."""

    def __init__(
        self,
        model: Model,
        x: np.ndarray,
        level: float,
        t: float = 0.0,
        share: float = 1.0,
        watchful: int = 0,
    ) -> None:
        scenario = model.scenario
        self.model, self.x, self.level, self.t = model, x, level, t
        self.limit = scenario.safety.limit if scenario.safety else 0.0
        self.is_effort, self.is_stopped = (
            scenario.control.kind == "effort",
            watchful > 0 or scenario.extinction == "absorbing",
        )
        self.regime = np.arange(model.regimes)[:, None, None]
        self.length = share * (scenario.interval or 1.0)
        count = round((3 + 8 * scenario.harvest_error) * 2 ** (max(level, 0) / 2))
        self.errors, self.error_weights = controls.error_points(scenario.harvest_error, count)
        count = math.ceil(span_count(model, level / (1 + bool(watchful))) * share) * (watchful or 1)
        self.span = self.length / count
        self._tried: tuple[float, list[tuple[_Span, Stencils, np.ndarray]]] = math.nan, []
        self.switches = regime_chances(model, self.span / 2)
        times = t + (np.arange(count) + 0.5) * self.span
        self.spans = [self._span(times[0])] * count
        if uses_time(model):
            is_steady = not uses_time(model, "noise", *(f for pair in model.hazards for f in pair))
            self.spans = [
                self._span(each, self.spans[0].shaking if is_steady else None) for each in times
            ]

    def at(self, t: float) -> "Interval":
        if t == self.t or not uses_time(self.model):
            return self
        return Interval(self.model, self.x, self.level, t)

    def _span(self, t: float, shaking: np.ndarray | None = None) -> _Span:
        growth = _level_with_its_chords(self.x, on_nodes(self.model, "growth", self.x, t))
        return _Span(t, growth, self._shaking(t) if shaking is None else shaking)

    def _shaking(self, t: float) -> np.ndarray:
        from scipy.linalg import expm  # here, as its import would delay the first page

        model, x, inner = self.model, self.x, np.arange(1, len(self.x) - 1)
        below, above = np.diff(x)[:-1], np.diff(x)[1:]
        variance = on_nodes(model, "noise", x, t)[:, 1:-1] ** 2
        if x[0] == 0:
            variance[:, 0] *= variance[:, 0] > _PLUNGE * stock_of(model).pace * x[1] ** 2
        leaving = np.minimum(variance / (below * above), _FASTEST / self.span)
        rates = np.zeros((model.regimes, len(x), len(x)))
        rates[:, inner, inner + 1] = leaving * below / (below + above)
        rates[:, inner, inner - 1] = leaving * above / (below + above)
        for fields in model.hazards:
            rate, survival = (on_nodes(model, field, x, t) for field in fields)
            rate = np.minimum(rate, _FASTEST / self.span)[..., None]
            rates += Stencils.of(x, (survival * x)[..., None]).push(rate).reshape(rates.shape)
        rates[:, 0] = 0.0
        rates[:, range(len(x)), range(len(x))] -= rates.sum(axis=2)
        shaking = expm(rates * (self.span / 2))
        shaking[:, 1:, 0] *= rates[:, 1:, 0].any(axis=1, keepdims=True)
        shaking[np.abs(shaking) < 1e-30] = 0.0  # numbers far smaller are slow to multiply
        shaking[:, 0] = x == x[0]
        return np.asarray(shaking / shaking.sum(axis=2, keepdims=True))

    def carried_out(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        return np.asarray(
            np.minimum(u, _INSTANT / self.length * (1.0 if self.is_effort else self.x[-1]))
        )

    def watched(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        return x + 0 * u

    def _removal(self, u: np.ndarray, t: float) -> np.ndarray:
        return (
            u * self.x
            if self.is_effort
            else np.where(self.x > 0, u, np.minimum(u, 0.0) * (not self.is_stopped))
        )

    def _reward(self, u: np.ndarray, t: float) -> np.ndarray:
        return rewards(self.model, self.regime, self.x, u, t)

    def _under(self, limit: float) -> np.ndarray:
        """The share of each node's own stretch that lies below a limit."""
        edges = np.concatenate([self.x[:1], (self.x[1:] + self.x[:-1]) / 2, self.x[-1:]])
        return np.asarray(np.clip((limit - edges[:-1]) / np.diff(edges), 0.0, 1.0))

    def _flows(
        self, u: np.ndarray, gain: Gain, discount: float
    ) -> Iterator[tuple[_Span, np.ndarray, np.ndarray]]:
        """For each span, where each [regime, control, node] lands and what it gains on the way."""
        u, last = u + np.zeros((self.model.regimes, 1, 1)), None
        for span in self.spans:
            if span is not last:
                drifts = span.growth[:, None] - u * (self.x if self.is_effort else 1.0)
                if self.is_stopped:  # a stock can still get there, but not leave
                    drifts[..., 0] = np.minimum(drifts[..., 0], 0.0)
                gains = gain(u, span.t) + np.zeros(drifts.shape)
                landings, earned, last = np.empty(drifts.shape), np.empty(drifts.shape), span
                flat = (each.reshape(-1, len(self.x)) for each in (drifts, gains, landings, earned))
                scratch = np.empty((len(self.x), 3))
                stages.flow(self.x, next(flat), next(flat), discount, self.span, scratch, *flat)
            yield span, landings, earned

    def _moves(
        self, u: np.ndarray, gain: Gain, discount: float
    ) -> list[tuple[_Span, Stencils, np.ndarray]]:
        moves: list[tuple[_Span, Stencils, np.ndarray]] = []
        for span, landings, earned in self._flows(u, gain, discount):
            budget.require()
            is_same = moves and moves[-1][0] is span
            moves.append(moves[-1] if is_same else (span, Stencils.of(self.x, landings), earned))
        return moves

    def _switched(self, switches: np.ndarray, values: np.ndarray) -> np.ndarray:
        return (
            values
            if len(values) == 1
            else (switches @ values.reshape(len(values), -1)).reshape(values.shape)
        )

    @cached_property
    def _whole_shaking(self) -> np.ndarray:
        whole = self.spans[0].shaking @ self.spans[0].shaking
        return np.where(np.abs(whole) < 1e-30, 0.0, whole)

    def _between(self, before: _Span | None, after: _Span | None) -> np.ndarray:
        """The noise from the middle of one span to that of the next."""
        if before is None or after is None:
            return (before or after or self.spans[0]).shaking
        return (
            self._whole_shaking
            if before.shaking is after.shaking
            else before.shaking @ after.shaking
        )

    @cached_property
    def lattice(self) -> np.ndarray:
        """The controls that are tried at every population. With no cap they reach to a harvest
        that is as good as instant."""
        control, stock = self.model.scenario.control, stock_of(self.model)
        if (few := controls.few_controls(control)) is not None:
            return few
        usual = stock.rate * (0.5 if self.is_effort else stock.smallest / 4)
        fast = (1 / self.length + stock.rate) * (1.0 if self.is_effort else stock.largest)
        found = [np.zeros(1)]
        for side in controls.sides(control):
            most = min(side.most, 1e4 * 3**self.level * fast)
            least = side.least or (1e-3 if self.is_effort else 1e-5) * min(usual, most)
            close = min(0.3 * usual, 0.3 * most), max(2 * fast, 0.3 * usual)
            sizes = graded(
                (least, most),
                close,
                min(_LATTICE, math.log(most / least) / 5) / 2 ** (0.75 * self.level),
            )
            found.append(
                side.sign * (sizes if side.least else np.append(controls.BARELY * least, sizes))
            )
        return np.sort(np.concatenate(found))

    def choice(self, value: np.ndarray, penalty: float) -> Choice:
        control, discount, lattice = (
            self.model.scenario.control,
            self.model.scenario.discount,
            self.lattice,
        )
        if self._tried[0] != penalty:
            u, cost = (
                np.outer(lattice, self.errors).reshape(-1, 1),
                penalty / self.length * self._under(self.limit),
            )
            self._tried = penalty, self._moves(u, lambda u, t: self._reward(u, t) - cost, discount)
        worth, after = value[:, None].repeat(lattice.size * self.errors.size, axis=1), None
        for span, stencils, earned in reversed(self._tried[1]):
            worth = self._switched(self.switches, worth @ self._between(span, after).mT)
            worth = earned + math.exp(-discount * self.span) * stencils.pull(worth).reshape(
                worth.shape
            )
            worth, after = self._switched(self.switches, worth), span
        worth = (worth @ self._between(None, after).mT).reshape(
            len(value), len(lattice), -1, len(self.x)
        )
        worth = self.error_weights @ worth

        def choose(x: np.ndarray) -> np.ndarray:
            there = (worth if x is self.x else resampled(worth, self.x, x)).swapaxes(1, 2)
            if controls.few_controls(control) is not None:
                return controls.best_of(lattice, there)[0]
            return controls.snapped(
                control, controls.peak(lattice, np.ascontiguousarray(there), control)
            )

        return choose

    def _carried(
        self, u: np.ndarray, mass: np.ndarray, gains: list[tuple[Gain, float]]
    ) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """Masses [regime, control, row, node] at the end of the interval, what they gain at each
        discount on the way, and their mean over the interval."""
        regimes, nodes = self.model.regimes, len(self.x)
        ended, presence = np.zeros(mass.shape), np.zeros(mass.shape)
        totals = [np.zeros(mass.shape[1:3]) for _ in gains]
        for error, weight in zip(self.errors, self.error_weights, strict=True):
            held, now, before = error * u[:, None], weight * mass, None
            others = [self._flows(held, *each) for each in gains[1:]]
            for k, (span, stencils, earned) in enumerate(self._moves(held, *gains[0])):
                budget.require()
                now = now.reshape(regimes, -1, nodes) @ self._between(before, span)
                now = self._switched(self.switches.T, now).reshape(mass.shape)
                gained = [earned, *(next(each)[2] for each in others)]
                for total, each, (_, discount) in zip(totals, gained, gains, strict=True):
                    total += math.exp(-discount * self.span * k) * np.einsum(
                        "rcjn,rcn->cj", now, each
                    )
                moved = stencils.push(now).reshape(mass.shape)
                if len(gains) > 2:
                    presence += (now + moved) / (2 * len(self.spans))
                now, before = self._switched(self.switches.T, moved), span
            ended += (now.reshape(regimes, -1, nodes) @ self._between(before, None)).reshape(
                mass.shape
            )
        return ended, totals, presence

    def _from_each_state(
        self, u: np.ndarray, gains: list[tuple[Gain, float]]
    ) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        mass = np.eye(u.size).reshape(u.size, *u.shape).swapaxes(0, 1)[:, :, None]
        ended, totals, presence = self._carried(u.ravel(), np.ascontiguousarray(mass), gains)
        chances = ended[:, :, 0].swapaxes(0, 1).reshape(u.size, -1)
        return chances, [each.reshape(u.shape) for each in totals], presence[:, :, 0].sum(axis=0)

    def _share_under(self, limit: float) -> tuple[Gain, float]:
        return lambda u, t: self._under(limit) / self.length, 0.0

    def transition(self, u: np.ndarray) -> Transition:
        gains: list[tuple[Gain, float]] = [(self._reward, self.model.scenario.discount)]
        chances, totals, _ = self._from_each_state(
            u, gains + [self._share_under(self.limit)] * (self.limit > 0)
        )
        return Transition(chances, totals[0], totals[1] if self.limit else np.zeros(u.shape))

    def forward(self, u: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        regimes, (count, rows, nodes) = self.model.regimes, mass.shape
        each = np.eye(regimes)[:, None, :, None, None] * mass[:, None]
        gains: list[tuple[Gain, float]] = [(self._reward, self.model.scenario.discount)]
        ended, (earned,), _ = self._carried(u, each.reshape(regimes, count, -1, nodes), gains)
        ended = ended.reshape(regimes, count, regimes, rows, nodes).transpose(2, 1, 3, 0, 4)
        return ended, earned.reshape(count, regimes, rows).swapaxes(0, 1)

    def course(self, u: np.ndarray, limit: float) -> Course:
        gains: list[tuple[Gain, float]] = [
            (lambda u, t: self._removal(u, t) / self.length, 0.0),
            (lambda u, t: self._removal(u, t) ** 2 / self.length, 0.0),
            (lambda u, t: self._reward(u, t) / self.length, 0.0),
            self._share_under(limit),
        ]
        _, (removal, squared, profit, below), presence = self._from_each_state(u, gains)
        return Course(removal, squared, profit, below, presence)

    def falling(self, u: np.ndarray, limit: float, share: float) -> Falling:
        """On nodes that start at the limit, and are twice as close near it."""
        x = self.x
        if limit:
            x = np.sort(np.append(x, np.sqrt(x[1:] * x[:-1])[x[1:] < _NEAR * limit]))
            first = int(x.searchsorted(limit, "right"))
            first += x[first] - limit < 0.3 * (x[first + 1] - x[first])
            x = np.append(limit, x[first:])
        held = interpolated(u, self.x, x)
        chances = np.zeros((*held.shape, *held.shape))
        for spans, weight in ((_WATCHFUL, -1 / 3), (2 * _WATCHFUL, 4 / 3)):  # Richardson's rule
            stopped = Interval(self.model, x, self.level, self.t, share, spans)
            found = stopped._from_each_state(held, [(lambda u, t: np.zeros(1), 0.0)])[0]
            chances += weight * found.reshape(chances.shape)
        fallen = chances[..., 0].sum(axis=-1)
        chances[..., 0] = 0.0
        return Falling(x, fallen, chances.reshape(held.size, -1))


def _level_with_its_chords(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Values moved so that straight lines between them have a smooth curve's own mean."""
    gaps = np.diff(x)
    bends = np.diff(np.diff(values) / gaps) / (gaps[1:] + gaps[:-1])
    low, high = (
        pick.reduce([bends[:, :-2], bends[:, 1:-1], bends[:, 2:]])
        for pick in (np.minimum, np.maximum)
    )
    values[:, 2:-2] -= (np.maximum(low, 0.0) + np.minimum(high, 0.0)) * gaps[1:-2] * gaps[2:-1] / 6
    return values
