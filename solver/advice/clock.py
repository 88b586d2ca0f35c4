"""How the closed loop cuts up time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.advice.motion import Shape
from solver.advice.program import Line
from solver.problem.errors import ScenarioError

_PER_PACE = 4  # steps, in the time that the fastest change takes
_MOST_STEPS = 4  # in a tick, whose program has them all written out
_MOST_TICKS = 20_000
_MOST_WORK = 200_000_000  # ticks times futures


class Clock(NamedTuple):
    """Decisions and years are whole numbers of ticks. Where the interval between decisions neither
    divides a year nor is whole, a "year" is the nearest span that fits."""

    tick: float
    steps: int
    per_decision: int
    per_year: int
    years: int
    before: int  # ticks under the interim catch

    @classmethod
    def of(cls, shape: Shape, years: float) -> "Clock":
        stock, pace = shape.stock, shape.pace
        fewest = 6 if stock.is_effort else 2  # an effort's catch follows the stock within the year
        parts = max(1, round(stock.every))
        span = stock.every / parts
        steps = 1 if stock.is_in_steps else math.ceil(span * max(_PER_PACE * pace, fewest))
        ticks = math.ceil(steps / _MOST_STEPS)
        in_year = max(1, round(min(years, 1) / span))
        count = max(1, round(years / (span * in_year)))
        before = ticks * max(1, round(1 / span)) * stock.has_interim
        steps = math.ceil(steps / ticks)
        clock = cls(span / ticks, steps, ticks * parts, ticks * in_year, count, before)
        if clock.ticks > _MOST_TICKS:
            cause = "Decisions are too frequent" if steps == 1 else "The stock changes too fast"
            field = "every" if steps == 1 else "years"
            raise ScenarioError({field: f"{cause} to be followed for {years:,} units of time."})
        if clock.ticks * stock.trial.paths > _MOST_WORK:
            most = _MOST_WORK // clock.ticks
            raise ScenarioError({"paths": f"Over {years:,} units of time, the limit is {most:,}."})
        return clock

    @property
    def ticks(self) -> int:
        return self.before + self.years * self.per_year

    @property
    def year(self) -> float:
        return self.tick * self.per_year

    @property
    def times(self) -> np.ndarray:
        """The start, and the end of each year."""
        return np.arange(self.years + 1) * self.year

    def lines(self) -> Iterator[Line]:
        """The parts in order. The slots hold the stock, what counts for risk and the catch for the
        start and each year, and then the totals."""
        yield from (("interim", tick, 0) for tick in range(self.before))
        yield "start", 0, 0
        for done in range(self.years * self.per_year):
            tick = self.before + done
            if done % self.per_decision == 0:
                yield from ((part, tick, 0) for part in ("survey", "rule", "apply"))
            last = "last " * ((done + 1) % self.per_decision == 0)
            yield from ((last + part, tick, 0) for part in ("move", "expect"))
            if (done + 1) % self.per_year == 0:
                yield "year", tick, 3 * ((done + 1) // self.per_year)
        yield "end", 0, 3 * (self.years + 1)
