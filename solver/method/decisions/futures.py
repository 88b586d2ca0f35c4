"""Random futures of a stock that is managed at set times. They owe nothing to the nodes."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.method.decisions.formulas import IS_RUIN, evaluated, on_nodes, regime_chances, rewards
from solver.method.decisions.manager import Manager, Plan
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem import budget
from solver.problem.model import Model

_SHORT = 0.1  # of the time of the model's fastest rate: the longest tick within an interval
_MOST_TICKS = 400  # in one interval
_GENTLE = 0.5  # noise that moves log x by less in a tick is taken as lognormal


class Tick(NamedTuple):
    """A stretch of time from `t`, which is a whole step or a part of an interval.

    `x` is the stock at its start and `usual` its mean. `removal` is in unit time, `profit` is
    discounted to time 0, and `watched` is the stock that safety looks at.
    """

    t: float
    x: np.ndarray
    regime: np.ndarray
    u: np.ndarray
    removal: np.ndarray
    profit: np.ndarray
    usual: np.ndarray
    watched: np.ndarray
    struck: np.ndarray  # the catastrophes so far


class Futures:
    """`ticks` moves them on for ever, and `fell` says which have been at or below the limit.

    With `is_paired`, the second half of the futures meet the opposite shocks to the first.
    """

    def __init__(
        self,
        model: Model,
        plan: Plan,
        start: Start,
        paths: int,
        seed: int,
        is_paired: bool = False,
        x0: np.ndarray | None = None,
    ) -> None:
        self.model, self.scenario, self.start, self.is_paired = (
            model,
            model.scenario,
            start,
            is_paired,
        )
        self.random, self.paths = np.random.default_rng(seed), paths
        first = np.full(paths, float(start.x0)) if x0 is None else x0
        self.manager = Manager(plan, first, start.x0_error)
        self.x = first * self._errors(start.x0_error)
        self.regime = np.full(paths, min(start.regime, model.regimes) - 1)
        self.fell, self.struck = self.x <= start.limit, np.zeros(paths, int)
        self.interval, self.is_effort = (
            self.scenario.interval or 1.0,
            self.scenario.control.kind == "effort",
        )
        self.count = 1 if self.scenario.next is not None else self._ticks_in_an_interval()
        self.dt = self.interval / self.count
        self._switches = regime_chances(model, self.dt / 2).cumsum(axis=1)
        self._at_zero = on_nodes(
            model, "growth", np.array([0.0, 1e-6 * stock_of(model).size]), 0.0
        )[:, 0]

    @property
    def revives(self) -> bool:
        """Whether immigration or restocking could bring the stock back from 0."""
        return bool(
            (self._at_zero > 0).any() or (not self.is_effort and self.scenario.control.min < 0)
        )

    def _ticks_in_an_interval(self) -> int:
        stock = stock_of(self.model)
        x = np.linspace(0.05, 1.3, 26) * stock.largest
        stiffness = float(
            np.abs(np.gradient(on_nodes(self.model, "growth", x, 0.0), x, axis=1)).max()
        )
        pace = max(stock.pace, float(np.abs(self.model.switching).max()) / 2, stiffness / 5)
        return min(
            max(math.ceil(pace * self.interval / _SHORT), 1 + 7 * self.scenario.has_time),
            _MOST_TICKS,
        )

    def _normals(self) -> np.ndarray:
        if not self.is_paired:
            return self.random.standard_normal(self.paths)
        half = self.random.standard_normal(self.paths // 2)
        return np.concatenate([half, -half])

    def _errors(self, spread: float | np.ndarray) -> np.ndarray:
        return np.exp(spread * self._normals() - spread**2 / 2) if np.any(spread) else np.ones(1)

    def _formula(self, field: str, x: np.ndarray | float, t: float) -> np.ndarray:
        return evaluated(self.model, self.model.trees[field], self.regime, x=x, t=t)

    def decision(self) -> np.ndarray:
        """The next control. `ticks` calls this, and a caller that has finished may too."""
        return self.manager.act(self.x * self._errors(self.scenario.survey_error), self.regime)

    def ticks(self) -> Iterator[Tick]:
        for decision in itertools.count():
            budget.require()
            u, t = self.decision(), decision * self.interval
            taken = u * self._errors(self.scenario.harvest_error)
            if self.scenario.next is not None:
                yield self._step(t, u, taken)
                continue
            for k in range(self.count):
                budget.require()
                yield self._tick(t + k * self.dt, u, taken)

    def _tick(self, t: float, u: np.ndarray, taken: np.ndarray) -> Tick:
        """The motion without noise, between two halves of the noise and of what comes at once."""
        first, regime, struck = self.x, self.regime, self.struck
        self._jump(t)
        before = self.x
        self._shake(t)
        removal, profit, usual = self._flow(t, taken)
        self._shake(t + self.dt)
        self._watch(t, before)
        self._jump(t + self.dt)
        self.fell |= self.x <= self.start.limit
        return Tick(t, first, regime, u, removal, profit, usual, usual, struck)

    def worth_at_the_end(self) -> np.ndarray:
        """Of the stocks as they are now, discounted from the scenario's end."""
        time = self.scenario.end.time if self.scenario.end else 0.0
        at_zero = on_nodes(
            self.model, "end.value", np.array([0.0, 1e-6 * stock_of(self.model).size]), time
        )[:, 0]
        worth = np.where(self.x > 0, self._formula("end.value", self.x, time), at_zero[self.regime])
        return worth * math.exp(-self.scenario.discount * time)

    def _profit(self, x: np.ndarray, u: np.ndarray, t: float) -> np.ndarray:
        found = rewards(self.model, self.regime, x, u, t)
        return np.where(
            np.abs(found) > IS_RUIN, -np.inf, found * np.exp(-self.scenario.discount * t)
        )

    def _step(self, t: float, u: np.ndarray, asked: np.ndarray) -> Tick:
        x, is_stopped = self.x, (self.x == 0) & (self.scenario.extinction == "absorbing")
        taken = np.minimum(asked, 1.0 if self.is_effort else x) * ~is_stopped
        left = x * (1 - taken) if self.is_effort else x - taken
        tick = Tick(
            t, x, self.regime, u, x - left, self._profit(x, taken, t) + 0 * x, x, left, self.struck
        )
        self.fell |= left <= self.start.limit
        means = np.where(
            left > 0, self._formula("next", left, t), self._at_zero[self.regime] * ~is_stopped
        )
        shocks = self._errors(np.nan_to_num(self._formula("shock", left, t)))
        self.x = np.clip(np.nan_to_num(means) * shocks, 0.0, 1e150) * self._survival(left, t, 1.0)
        self._switch()
        return tick

    def _survival(self, x: np.ndarray, t: float, span: float) -> np.ndarray:
        share = np.ones(1)
        for fields in self.model.hazards:
            rate, survival = (np.nan_to_num(self._formula(field, x, t)) for field in fields)
            struck = self.random.poisson(np.clip(rate * span, 0.0, 1e6), self.paths)
            self.struck = self.struck + struck
            share = share * np.clip(survival, 0.0, 1.0) ** struck
        return share

    def _switch(self) -> None:
        if self.model.regimes > 1:
            draws = self.random.random(self.paths)[:, None]
            self.regime = (draws > self._switches[self.regime, :-1]).sum(axis=1)

    def _jump(self, t: float) -> None:
        if self.scenario.catastrophes:
            self.x = self.x * self._survival(self.x, t, self.dt / 2)
        self._switch()

    def _shake(self, t: float) -> None:
        x, z = self.x, self._normals()
        spread = np.fmin(np.abs(self._formula("noise", x, t)) / x * math.sqrt(self.dt / 2), 1e100)
        self.x = x * np.exp(spread * (z - spread / 2))
        if (is_wild := spread > _GENTLE).any():
            self.x[is_wild] = (x * np.maximum(1 + spread * z, 0.0))[is_wild]

    def _watch(self, t: float, before: np.ndarray) -> None:
        """A Brownian bridge catches a dip to the limit between the two ends of a tick."""
        if (limit := self.start.limit) > 0:
            variance = (self._formula("noise", limit, t) / limit) ** 2 * self.dt
            clear = np.log(before / limit) * np.log(self.x / limit)
            self.fell |= 2 * clear <= variance * self.random.standard_exponential(self.paths)
            self.fell |= before <= limit

    def _flow(self, t: float, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The motion without noise, by Runge and Kutta. An effort's own decay is taken exactly."""
        x, dt, top = self.x, self.dt, stock_of(self.model).largest
        is_stopped = (x == 0) & (self.scenario.extinction == "absorbing")
        u = np.minimum(u, 1e100) * ~is_stopped
        quota, half = (0.0, np.exp(-u * dt / 2)) if self.is_effort else (u, 1.0)

        def drift(at: np.ndarray, share: float) -> np.ndarray:
            growth = np.where(
                at > 0, self._formula("growth", at, t + share * dt), self._at_zero[self.regime]
            )
            return np.asarray(np.where(at > top, np.fmax(growth, -at / dt), growth) - quota)

        a = drift(x, 0.0)
        b = drift(half * (x + dt / 2 * a), 0.5)
        c = drift(half * x + dt / 2 * b, 0.5)
        d = drift(half * (half * x + dt * c), 1.0)
        moved = half * (half * (x + dt / 6 * a) + dt / 3 * (b + c)) + dt / 6 * d
        moved = np.where(is_stopped, 0.0, np.minimum(np.nan_to_num(moved), 1e150))
        lasted, centre, usual = np.ones(len(x)), np.array(0.5), (x + moved) / 2
        if self.is_effort:
            moved = np.maximum(moved, 1e-300 * (x > 0))
            decay = np.where(u * dt > 30, u * dt, np.nan_to_num(np.log(x / moved)))
            is_bent = (decay > 1e-3) & (x > 0)
            usual, centre = (
                np.where(is_bent, (x - moved) / decay, usual),
                np.where(is_bent, np.minimum(1 / decay, 0.5), 0.5),
            )
        if (is_gone := moved <= 0).any():
            lasted = np.where(
                is_gone, np.clip(np.nan_to_num(x / -drift(x / 2, 0.0) / dt), 0.0, 1.0), 1.0
            )
            usual = np.where(is_gone, x / 2, usual)
        profit = lasted * np.where(lasted > 0, self._profit(usual, u, t + dt / 2), 0.0)
        profit *= np.exp(self.scenario.discount * dt * (0.5 - lasted * centre))
        if is_gone.any():
            profit += np.where(
                lasted < 1, (1 - lasted) * self._profit(0 * x, 0 * x, t + dt / 2), 0.0
            )
        self.x = np.maximum(moved, 0.0)
        return lasted * u * (usual if self.is_effort else 1.0), profit * dt, lasted * usual
