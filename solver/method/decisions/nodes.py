"""The populations on which decisions are solved: even in log x where the stock lives, and wider
apart beyond. Each level has twice the nodes of the one before, and reaches further both ways."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.kernels import stages
from solver.method.space.stock import on_probes, stock_of
from solver.problem.model import Model

SPACING = 0.07  # in log x, at level 0
_IN_STEPS = 0.09  # the same where only the lines drawn between the nodes have much error
_WIDEST = 6.0  # times the closest spacing
_CROWD_WIDTH, _CROWD_NODES = 0.04, 1.5  # in log x, and times π at level 0: those round a mark
_ACROSS, _NEAR = np.linspace(0.0, 1.0, 300), _CROWD_WIDTH * np.sinh(np.linspace(-3, 3, 61))
_SHARES = np.linspace(0.02, 1, 50)  # of the capacity: where the noise and any overshoot are read
_FARTHEST_SHOCK = 4.5  # standard deviations


def _plain(values: np.ndarray) -> np.ndarray:
    """In the one form that the kernels are compiled for."""
    is_plain = values.flags.carray and values.dtype == np.float64
    return values if is_plain else np.array(values, float, order="C")


class Stencils(NamedTuple):
    """How points, [group, point], are shared among the nodes."""

    firsts: np.ndarray
    weights: np.ndarray
    nodes: int

    @classmethod
    def of(cls, x: np.ndarray, points: np.ndarray) -> "Stencils":
        firsts, weights = np.empty(points.shape, np.int32), np.empty((*points.shape, 4))
        flat = _plain(points).ravel()
        stages.weigh(x, flat, firsts.ravel(), weights.reshape(-1, 4))
        return cls(
            firsts.reshape(-1, points.shape[-1]), weights.reshape(-1, points.shape[-1], 4), len(x)
        )

    def pull(self, values: np.ndarray) -> np.ndarray:
        """From [group, node] to [group, point]."""
        out = np.empty(self.firsts.shape)
        stages.pull(
            self.firsts,
            self.weights,
            _plain(values).reshape(-1, self.nodes),
            out,
        )
        return out

    def push(self, mass: np.ndarray) -> np.ndarray:
        """From [group, row, point] to [group, row, node]."""
        mass = _plain(mass).reshape(len(self.firsts), -1, self.firsts.shape[1])
        out = np.empty((*mass.shape[:2], self.nodes))
        stages.push(self.firsts, self.weights, mass, out)
        return out


def resampled(values: np.ndarray, x: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Values along the last axis, at other populations."""
    rows = values.reshape(-1, len(x))
    found = Stencils.of(x, np.broadcast_to(points, (len(rows), len(points)))).pull(rows)
    return found.reshape(*values.shape[:-1], len(points))


def carried_over(value: np.ndarray, x: np.ndarray, finer: np.ndarray) -> np.ndarray:
    """A first guess on other nodes. Were it level below the old ones, it would tempt a policy to
    take all there, and iteration is slow to mend that."""
    slope = np.abs(value[..., 3:4] - value[..., 2:3]) / math.log(x[3] / x[2])
    depth = np.log(np.clip(finer, finer[1], x[2]) / x[2]) * (finer > 0)
    return np.asarray(
        resampled(value, x, np.where(finer > 0, np.maximum(finer, x[2]), 0.0)) + slope * depth
    )


def lognormals(
    x: np.ndarray,
    means: np.ndarray,
    spreads: np.ndarray,
    shares: np.ndarray | float = 1.0,
) -> np.ndarray:
    """A row of chances on the nodes for each mean, and standard deviation of the log."""
    rows = np.empty((3, *np.broadcast(means, spreads, shares).shape))
    rows[0], rows[1], rows[2] = means, spreads, shares
    out, logs = np.zeros((*rows.shape[1:], len(x))), np.log(np.maximum(x, 1e-300))
    stages.scatter(
        x, logs, rows[0].ravel(), rows[1].ravel(), rows[2].ravel(), out.reshape(-1, len(x))
    )
    return out


def graded(
    ends: tuple[float, float],
    close: tuple[float, float],
    spacing: float,
    marks: Sequence[float] = (),
    crowding: float = 0.0,
) -> np.ndarray:
    """Points between two ends, `spacing` apart in their logarithm between the two `close`.

    They crowd round each mark, which falls midway between two of them: a jump there then costs
    no more accuracy than a bend.
    """
    (low, high), (first, last) = np.log(ends), np.log(close)
    places = np.log([mark for mark in sorted(marks) if 3 * ends[0] < mark < ends[1] / 1.5])

    def counted(s: np.ndarray) -> np.ndarray:
        inside = np.minimum(np.maximum(s, first), last)
        beyond = np.abs(s - inside)
        beyond = np.log1p(np.minimum(beyond, _WIDEST - 1)) + np.maximum(
            beyond / _WIDEST - 1 + 1 / _WIDEST, 0
        )
        crowds = np.arctan((s[:, None] - places) / _CROWD_WIDTH).sum(axis=1)
        return np.asarray((inside + np.sign(s - inside) * beyond) / spacing + crowding * crowds)

    s = low + (high - low) * _ACROSS
    if len(places):
        s = np.sort(np.append(s, places[:, None] + _NEAR).clip(low, high))
    counts = counted(s)
    cells = max(math.ceil(counts[-1] - counts[0]), 1)
    knots, indices = [counts[0]], [0.0]
    for count in np.interp(places, s, counts).tolist():
        index = math.floor((count - counts[0]) / (counts[-1] - counts[0]) * cells) + 0.5
        if indices[-1] + 2 < index < cells - 2:
            knots.append(count)
            indices.append(index)
    wanted = np.interp(np.arange(cells + 1), [*indices, cells], [*knots, counts[-1]])
    points = np.exp(np.interp(wanted, counts, s))
    points[[0, -1]] = ends
    return np.asarray(points)


class Span(NamedTuple):
    """Answers are checked from `low` to `high`, and the stock mostly lives within `close`."""

    low: float
    high: float
    close: tuple[float, float]
    top: float
    widening: float
    spacing: float = SPACING

    @classmethod
    def of(cls, model: Model, covering: Sequence[float]) -> "Span":
        stock, scenario = stock_of(model), model.scenario
        x = stock.largest * _SHARES
        noise = np.abs(on_probes(model, "noise", x) / x[:, None])[:, len(x) // 2 :]
        spread = float(np.fmax.reduce(np.minimum(noise, 1e300), None, initial=0.0)) * math.sqrt(
            min(scenario.interval or 1.0, 1 / stock.rate)
        )
        largest = stock.largest
        if scenario.next is not None:  # a stock that overshoots
            grown = on_probes(model, "next", x)
            peak = grown.max(initial=0.0, where=np.isfinite(grown))
            largest = max(largest, min(float(peak), 100 * largest))
        high = max(2 * largest * math.exp(min(spread, 1.0)), *(1.25 * each for each in covering))
        low = min([0.02 * stock.smallest, *(0.8 * each for each in covering if each > 0)])
        top = max(2 * high, largest * math.exp(_FARTHEST_SHOCK * min(spread, 3.0)))
        close = 0.15 * stock.smallest, 1.5 * largest
        low = max(low, 1e-9 * stock.smallest)
        reach = (top, 1.5) if stock.has_capacity else (100 * top, 30.0)
        if scenario.next is not None and not scenario.survey_error:
            return cls(low, high, (max(low, 0.02 * stock.smallest), close[1]), *reach, _IN_STEPS)
        return cls(low, high, close, *reach)

    def holds(self, x: np.ndarray) -> np.ndarray:
        return (x >= self.low) & (x <= self.high)

    def shows(self, x: np.ndarray) -> np.ndarray:
        """The nodes at which a policy is reported, and a few more."""
        return (x > 0.03 * self.low) & (x < 1.5 * self.high)

    def count(self, level: float) -> int:
        """About how many nodes there are."""
        depth = math.log(self.top / self.low / 1e-4) + level * math.log(self.widening / 0.2)
        close = math.log(self.close[1] / self.close[0])
        return round((close + 2 + depth / _WIDEST) * 2**level / self.spacing)

    def nodes(self, level: float, marks: Sequence[float] = (), depth: float = 1e-4) -> np.ndarray:
        ends = depth * self.low * 0.2**level, self.top * self.widening ** max(level + 1, 0.5)
        x = graded(ends, self.close, self.spacing / 2**level, marks, _CROWD_NODES * 2**level)
        return np.append(0.0, x)
