"""Following rules over many futures, and summing up each."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from cachetools import LRUCache

from solver.advice.clock import Clock
from solver.advice.futures import TOTALS, Futures
from solver.advice.motion import Motion, Shape
from solver.advice.projection import Ahead, first_interval
from solver.advice.rules import Rule, allowed, constants, responsive, signals
from solver.advice.stock import Stock, stock_of
from solver.kernels.lockstep import LANES
from solver.problem.progress import Progress

_BATCH = 2**20  # ticks times futures, which sets the memory
_RECALLED = 300_000  # tallies times futures
_SHOWN = 1024  # futures, for the plots


@dataclass(frozen=True, eq=False)
class Tally:
    """`totals` is [total, future]. The chances are for the start, and the end of each year."""

    totals: np.ndarray
    below_limit: np.ndarray
    recovered: np.ndarray  # at B_MSY or above

    @cached_property
    def value(self) -> float:
        return float(self.totals[TOTALS.index("value")].sum()) / self.totals.shape[1]


class Loop:
    """One stock's futures, over its trial's years unless others are given."""

    def __init__(self, stock: Stock, years: float | None = None) -> None:
        self.stock, self.shape = stock, Shape(stock)
        self.clock = Clock.of(self.shape, years or stock.trial.years)
        self.is_small = self.clock.ticks * stock.trial.paths <= _BATCH // 2
        self._tallies: dict[str, Tally] = {}
        self._only: Futures | None = None  # the futures, if they are few enough to keep

    @cached_property
    def ahead(self) -> Ahead:
        return first_interval(self.shape)

    @cached_property
    def estimate(self) -> float:
        """At the first decision."""
        return self.ahead.x if self.stock.has_interim else self.stock.x0

    @cached_property
    def last(self) -> float:
        """The control before the first."""
        catch = self.stock.last_catch or 0.0
        return catch / self.estimate if self.stock.is_effort and self.estimate else catch

    @cached_property
    def catch_spread(self) -> float:
        """The standard deviation of the logarithm of the first year's catch at the true F_MSY."""
        stock, draws = self.stock, self.stock.draws
        noise = float(Motion(self.shape).spread(stock.points.b_msy, float(stock.regime)))
        variance = noise**2 * (stock.has_interim + (0 if stock.is_in_steps else 1 / 3))
        if not draws:
            return math.sqrt(variance + stock.x0_error**2)
        catches = np.maximum(draws["x0"] * draws.get("f_msy", 1.0), 1e-300)
        return math.sqrt(variance + float(np.log(catches).var()))

    def catch(self, rule: Rule) -> float:
        """What the rule takes in unit time, from the first decision."""
        u = float(self.control(rule))
        if self.stock.is_effort:
            return self.ahead.catch(u)
        return min(u, self.estimate) if self.stock.is_in_steps or not self.estimate else u

    def control(self, rule: Rule, x: Any = None, regime: Any = None, **memory: Any) -> np.ndarray:
        """What the rule sets at the first decision, or in other states."""
        regime = self.stock.regime if regime is None else regime
        stock, belief = self.stock, Motion(self.shape)
        x = np.maximum(self.estimate if x is None else x, belief.nothing)
        if rule.table:
            row = rule.table.controls[int(rule.table.row(regime, stock.x0_error))]
            return np.asarray(np.interp(x, rule.table.spacing * np.arange(len(row)), row))
        known = {"count": x, "last": self.last} | memory
        known = {name: value for name, value in known.items() if stock.is_free(name)}
        known |= signals(stock)._asdict() | {"last": self.last} if rule.is_of_index else {}
        u = belief.value(rule.tree, float(regime), True, x=x, **known, **stock.references)
        return np.asarray(allowed(stock, u, x) + 0 * x)

    def follow(
        self, rules: Sequence[Rule], progress: Progress, recovery: bool = False
    ) -> list[Tally]:
        paths, times = self.stock.trial.paths, self.clock.years + 1
        totals = np.empty((len(rules), len(TOTALS), paths), "f8")
        counts = np.zeros((len(rules), 2, times))
        for start, futures in self._batches():
            room = futures.runner.room()
            real = (np.arange(len(futures.b_msy)) < futures.count).reshape(-1, 1, LANES)
            limit = np.where(real, futures.limit.reshape(real.shape), -1)
            for k, rule in enumerate(rules):
                progress((start + futures.count * k / len(rules)) / paths)
                found = futures.under(rule, room)
                sums = found[:, 3 * times :].swapaxes(0, 1).reshape(len(TOTALS), -1)
                totals[k, :, start : start + futures.count] = sums[:, : futures.count]
                counts[k, 0] += _count(found[:, 1 : 3 * times : 3] < limit)
                if recovery:
                    target = np.where(real, futures.b_msy.reshape(real.shape), np.inf)
                    counts[k, 1] += _count(found[:, 0 : 3 * times : 3] >= target)
        return [Tally(sums, *chances) for sums, chances in zip(totals, counts / paths, strict=True)]

    def recall(self, rules: Sequence[Rule], progress: Progress) -> list[Tally]:
        """As `follow`, for formulas that may have been followed before."""
        known = self._tallies if len(self._tallies) * self.stock.trial.paths < _RECALLED else {}
        new = [rule for rule in rules if rule.formula not in known]
        if new:
            known |= zip((rule.formula for rule in new), self.follow(new, progress), strict=True)
        self._tallies = known
        return [known[rule.formula] for rule in rules]

    def paths(self, rule: Rule) -> tuple[np.ndarray, np.ndarray]:
        """B/B_MSY as [time, future], and the catch as [year, future], of the first futures."""
        count = min(self.stock.trial.paths, _SHOWN)
        futures = self._only or Futures(self.shape, self.clock, 0, count, self.estimate, self.last)
        found = futures.under(rule, futures.runner.room())[: _SHOWN // LANES]
        slots = found.swapaxes(0, 1).reshape(found.shape[1], -1)[: -len(TOTALS), :count]
        return slots[0::3] / futures.b_msy[:count], slots[5::3]

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_only": None, "_tallies": {}}

    @cached_property
    def constants(self) -> list[Rule]:
        return list(constants(self.stock))

    @cached_property
    def responsive(self) -> list[Rule]:
        return list(responsive(self.stock, self.catch_spread))

    def _batches(self) -> Iterator[tuple[int, Futures]]:
        paths = self.stock.trial.paths
        sources = 1 + len(self.stock.model.hazards) + self.stock.model.regimes // 2
        size = LANES * math.ceil(_BATCH / (self.clock.ticks * sources * LANES))
        for start in range(0, paths, size):
            count = min(size, paths - start)
            futures = self._only or Futures(
                self.shape, self.clock, start, count, self.estimate, self.last
            )
            self._only = futures if count == paths and self.is_small else None
            yield start, futures


_recent: LRUCache[Stock, Loop] = LRUCache(3)
_lock = threading.Lock()


def loop_of(stock: Stock) -> Loop:
    """With the futures of a recent call on the same stock, if they are few enough to keep."""
    with _lock:
        if (loop := _recent.get(stock)) is None:
            loop = Loop(stock)
            if loop.is_small:
                _recent[stock] = loop
        return loop


def forget() -> None:
    _recent.clear()
    stock_of.cache_clear()


def _count(marks: np.ndarray) -> np.ndarray:
    """How many are true at each time, of [block, time, lane]. Eight at once is far quicker."""
    return np.asarray(np.bitwise_count(marks.view(np.uint64)).sum(axis=(0, 2)))
