"""The steps of a simulation: how long each is, how many there are, and what each one weighs.

Paths stop at a horizon, and the last quarter of it stands for all the time after, as if it came
round again and again. For the long-run average the first quarter is left out instead.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.problem.scenario import Scenario

GOLDEN = (math.sqrt(5) - 1) / 2
OPENING = 8  # the steps that may be cut finer, for a start far from where the population lives
_ALL_TIME = 48  # Brownian motion is built on an interval of 2^48 beats


class Clock(NamedTuple):
    """The step is `beat` halved some number of times, so that paths agree across steps."""

    scenario: Scenario
    beat: float  # a time that the steps must divide
    halvings: int
    horizon: float
    span: float  # the time that is recorded
    watched: float  # the time for which risk is counted, or 0
    opening: int = 0  # the further halvings of the very first step
    is_watch: bool = False  # if so, only risk is counted, and the last step ends on `watched`

    @property
    def dt(self) -> float:
        return math.ldexp(self.beat, -self.halvings)

    @property
    def depth(self) -> int:
        return min(max(_ALL_TIME + self.halvings, 24), 99 - self.opening)

    def steps_to(self, time: float) -> int:
        return math.ceil(time / self.dt - 1e-9)

    @property
    def steps(self) -> int:
        """With one more than the times need, in which the last frame is recorded."""
        if self.is_watch:
            return self.steps_to(self.watched)
        return self.steps_to(max(self.horizon, self.span, self.watched)) + 1

    @property
    def quarters(self) -> list[int]:
        """The steps at which each quarter of the horizon ends."""
        return [self.steps_to(self.horizon * k / 4) for k in (1, 2, 3, 4)]

    def frames(self, count: int) -> np.ndarray:
        """The steps that are recorded."""
        return np.unique(np.linspace(0, self.steps_to(self.span), count + 1).round().astype(int))

    def length(self, step: int) -> float:
        """The step before an end may be short."""
        if self.is_watch:
            return min(self.dt, self.watched - step * self.dt)
        is_last = self.scenario.end and step == self.quarters[-1] - 1
        return self.horizon - step * self.dt if is_last else self.dt

    def pieces(self, step: int) -> list[tuple[int, int, int]]:
        """An opening step as runs of shorter ones: their further halvings, first and last.

        Each is at most an eighth of the time gone by, which is the pace of a fall from far above.
        """
        if step:
            finer = min(self.opening, 4 - step.bit_length())
            return [(finer, step << finer, (step + 1) << finer)]
        first = (self.opening, 0, min(2 * OPENING, 1 << self.opening))
        return [first, *((finer, OPENING, 2 * OPENING) for finer in range(self.opening - 1, 3, -1))]

    def emphasis(self, times: np.ndarray) -> np.ndarray:
        """What a unit of profit at these times counts for."""
        discount, late = self.scenario.discount, self.quarters[2] * self.dt
        end = self.quarters[3] * self.dt
        if self.scenario.is_average:
            first = self.quarters[0] * self.dt
            return np.where((times >= first) & (times < end), 1 / (end - first), 0.0)
        factors = np.where(times < end, np.exp(-discount * times), 0.0)
        if self.scenario.end is None:
            factors[times >= late] /= -math.expm1(-discount * (end - late))
        return factors

    def weights(self) -> np.ndarray:
        """What a unit rate of profit counts for in each step."""
        if self.is_watch:
            return np.zeros(self.steps)
        lengths, last = np.full(self.steps, self.dt), self.quarters[-1] - 1
        lengths[last] = self.length(last)
        if discount := self.scenario.discount:
            lengths = -np.expm1(-discount * lengths) / discount
        return np.asarray(self.emphasis(np.arange(self.steps) * self.dt) * lengths)

    def layers(self, edges: np.ndarray) -> np.ndarray:
        """Each step reads the tables at a time within it. Over several, these spread evenly."""
        if len(edges) == 2:
            return np.zeros(self.steps, np.int64)
        steps = np.arange(self.steps)
        times = (steps + (0.5 + steps * GOLDEN) % 1) * self.dt
        if self.scenario.end:  # what is taken in the very last moments must not be missed
            times[self.quarters[-1] - 1 :] = edges[-1]
        else:
            times %= edges[-1]
        return edges[1:-1].searchsorted(times, "right").astype(np.int64)
