"""A stock under one policy that is decided at set times, on one set of nodes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver.method.decisions.formulas import IS_RUIN, on_nodes
from solver.method.decisions.long_run import Fate, Settled, fate
from solver.method.decisions.manager import Plan, Table
from solver.method.decisions.nodes import Span, Stencils, resampled
from solver.method.decisions.stage import Choice, Course, Falling, Stage, Transition
from solver.method.horizons.totals import Worth
from solver.method.policy.controlled import Controlled
from solver.method.policy.rules import allowed
from solver.method.space.mesh import Mesh
from solver.method.space.origin import Start, default_start
from solver.method.space.stock import stock_of
from solver.problem import wording
from solver.problem.model import Model
from solver.problem.regimes import long_run_shares

Found = TypeVar("Found")

_ZOOM = np.linspace(0.0, 1.0, 65)
_JUMP = 4.0  # times the steps beside it, and a tenth of the control: a step that is a jump
_MOST_CHANGES = 12
_SAME_POLICY = 1e-4  # controls this close, relatively, share their matrix of chances


class Change(NamedTuple):
    """A population at which one regime's policy jumps, or starts or stops an action."""

    regime: int
    x: float
    starts_harvest: bool


@np.errstate(all="ignore")
def changes(
    x: np.ndarray,
    u: np.ndarray,
    choose: Choice,
    side: Callable[..., np.ndarray],
    is_wanted: np.ndarray,
    is_policy: bool = True,
) -> list[Change]:
    """`side` gives a number for populations and controls, which differs across a change."""
    steps, sides = np.abs(u[:, 1:] - u[:, :-1]), side(x, u)
    beside = steps.copy()
    beside[:, 1:-1] = np.maximum(steps[:, :-2], steps[:, 2:])
    jumps = steps > np.maximum(_JUMP * beside, 0.1 * np.abs(u[:, 1:]))
    turns = sides[:, 1:] != sides[:, :-1]
    regimes, cells = np.nonzero((jumps & is_policy | turns) & is_wanted[1:] & is_wanted[:-1])
    starts = (u[regimes, cells] <= 0) & (u[regimes, cells + 1] > 0) & is_policy
    kept = np.argsort(~starts, kind="stable")[: _MOST_CHANGES * len(u)]
    regimes, cells, starts, rows = regimes[kept], cells[kept], starts[kept], np.arange(len(kept))
    low, high = x[cells], x[cells + 1]
    if len(kept):
        points = low[:, None] * (1 - _ZOOM) + high[:, None] * _ZOOM
        found = choose(points.ravel()).reshape(len(u), *points.shape)[regimes, rows]
        signs = np.where(starts[:, None], found > 0, side(points, found))
        turn = np.abs(np.diff(np.where(turns[regimes, cells, None], signs, found))).argmax(axis=1)
        low, high = points[rows, turn], points[rows, turn + 1]
    return list(map(Change, regimes.tolist(), ((low + high) / 2).tolist(), starts.tolist()))


@dataclass(eq=False, kw_only=True)
class Decided(Controlled):
    """`u` and `values` are [layer, regime, node], with a layer for each decision up to an end.

    `choices` gives a layer's policy between the nodes. `steady` is there unless there is an end.
    """

    stage: Stage
    span: Span
    u: np.ndarray
    values: np.ndarray
    choices: Callable[[int], Choice]
    steady: Transition | None = None
    _fates: dict[tuple[float, int], Fate] = field(default_factory=dict, init=False)

    @property
    def model(self) -> Model:
        return self.stage.model

    @property
    def x(self) -> np.ndarray:
        return self.stage.x

    @property
    def interval(self) -> float:
        return self.scenario.interval or 1.0

    @cached_property
    def mesh(self) -> Mesh:
        t = self.interval * np.arange(len(self.u)) if self.scenario.end else None
        return Mesh(self.x, t, None, self.model.regimes, np.zeros(1), is_graded=True)

    @cached_property
    def anchor(self) -> int:
        return int(self.x.searchsorted(stock_of(self.model).size))

    @property
    def growth(self) -> np.ndarray:
        return on_nodes(self.model, "growth", self.x, 0.0).T[None]

    @cached_property
    def controls(self) -> np.ndarray:
        return np.ascontiguousarray(allowed(self.scenario, self.u, self.x).mT)

    def remarks(self) -> Iterator[str]:
        if self.outcome is not None and not self.outcome.converged:
            yield wording.NOT_CONVERGED("value", iterations=self.outcome.iterations)

    def notes(self) -> Iterator[str]:
        cap = self.scenario.control.max
        is_whole = self.scenario.next is not None and self.scenario.control.kind == "effort"
        may_bind = cap and cap > 0 and not (is_whole and cap >= 1) and not self.mesh.has_end
        if cap and may_bind and (shares := self.usual_shares()) is not None:
            regimes = long_run_shares(self.model.switching_at(0.0))
            share = float(regimes @ (self.u[0] >= cap * (1 - 1e-6)) @ shares / regimes.sum())
            if share > 0.001:
                yield wording.CAP_BINDS("control.max", cap=cap, share=share)
        if self.scenario.safety is not None and not self.penalty:
            yield wording.ALREADY_SAFE("safety")

    @cached_property
    def _worth(self) -> Worth:
        values = np.where(np.abs(self.values) > IS_RUIN, -np.inf, self.values)
        gain = self.start_value(default_start(self.model)) if self.scenario.is_average else 0.0
        return Worth(np.ascontiguousarray(values.mT), gain)

    def worth(self) -> Worth:
        return self._worth

    def start_value(self, start: Start) -> float:
        value = resampled(
            self.values[0, self.regime_of(start)], self.x, np.array([start.x0])
        ).item()
        if abs(value) > IS_RUIN:
            return -math.inf
        if self.steady is None or not self.scenario.is_average:
            return float(value)
        found = self.fate(start)
        law = (
            found.law
            if math.isinf(found.lifetime)
            else np.eye(1, len(self.x)) * found.law.sum(axis=1, keepdims=True)
        )
        return float((law * self.steady.reward)[law != 0].sum()) / self.interval

    def checked(self) -> "Decided":
        """The same, after any check that is too dear for each set of nodes."""
        return self

    def regime_of(self, start: Start) -> int:
        return min(start.regime, self.model.regimes) - 1

    def mass(self, start: Start) -> np.ndarray:
        mass = np.zeros(self.u.shape[1:])
        mass[self.regime_of(start)] = Stencils.of(self.x, np.array([start.x0])).push(np.ones(1))
        return mass

    def changes(self, layer: int) -> list[Change]:
        return changes(
            self.x,
            self.u[layer],
            self.choices(layer),
            lambda x, u: np.sign(u),
            self.span.shows(self.x),
        )

    def crossings(self, limit: float) -> list[Change]:
        """Where what risk looks at crosses a limit."""

        def side(x: np.ndarray, u: np.ndarray) -> np.ndarray:
            return 1.0 * (self.stage.watched(x, u) <= limit)

        sides = side(self.x, self.u[0])
        regimes, cells = np.nonzero(sides[:, 1:] != sides[:, :-1])
        if not self.u[0][regimes, cells].any() and not self.u[0][regimes, cells + 1].any():
            return [Change(0, limit, False)] * bool(len(cells))
        return changes(self.x, self.u[0], self.choices(0), side, self.span.shows(self.x), False)

    @property
    def is_noisy(self) -> bool:
        return bool(
            on_nodes(self.model, "noise", self.x[self.anchor - 1 : self.anchor + 1], 0.0).any()
        )

    @cached_property
    def first_changes(self) -> list[Change]:
        return self.changes(0)

    def harvest_levels(self, layers: int | None = None) -> np.ndarray:
        """Where harvesting starts, as [layer, regime]: 0 if at once, and nan if never."""
        levels = np.full((min(layers or len(self.u), len(self.u)), self.model.regimes), np.inf)
        for layer in range(min(len(levels), len(self.u) - self.mesh.has_end)):
            for regime, x, starts_harvest in self.changes(layer) if layer else self.first_changes:
                levels[layer, regime] = min(levels[layer, regime], x if starts_harvest else np.inf)
            levels[layer, self.u[layer, :, self.span.shows(self.x).argmax()] > 0] = 0.0
        if self.mesh.has_end and len(levels) == len(self.u):
            levels[-1] = levels[-2]
        return np.where(np.isinf(levels), np.nan, levels)

    def fate(self, start: Start) -> Fate:
        assert self.steady is not None
        if (key := (start.x0, start.regime)) not in self._fates:
            chances, usual = self.steady.chances, self.span.holds(self.x)
            self._fates[key] = fate(self.model, self.x, chances, self.mass(start), usual)
        return self._fates[key]

    def settled(self, start: Start) -> Settled:
        found = self.fate(start)
        if found.is_extinct:
            return Settled(found, found.law.sum(axis=0))
        course, law = self.course(start.limit), found.law
        mean = float((law * course.removal).sum())
        deviation = math.sqrt(max((law * course.squared).sum() - mean**2, 0.0))
        stocking, below = (
            min(max(float((law * each).sum()), 0.0), 1.0) for each in (self.u[0] < 0, course.below)
        )
        profit = float((law * course.profit).sum())
        profit = -math.inf if abs(profit) > IS_RUIN else profit
        return Settled(
            found, law.ravel() @ course.presence, mean, deviation, stocking, below, profit
        )

    def course(self, limit: float) -> Course:
        return self.stage.course(self.u[0], limit)

    def share_below(self, limit: float) -> float:
        """In the long run, from the default start."""
        found = self.fate(default_start(self.model))
        if found.is_extinct:
            return 1.0
        is_own = self.steady is not None and limit == self.stage.limit
        below = self.steady.below if self.steady and is_own else self.course(limit).below
        return min(max(float((found.law * below).sum()), 0.0), 1.0)

    def usual_shares(self) -> np.ndarray | None:
        """The long-run share of decisions at each node, if the stock lasts."""
        found = self.fate(default_start(self.model))
        return None if found.is_extinct else positive(found.law.sum(axis=0))

    def chance_of_falling(self, start: Start) -> float:
        if start.x0 <= start.limit:
            return 1.0
        risk = None
        for falling, count in self._fallings(start):
            fallen, chances = falling.fallen.ravel(), falling.chances
            risk = np.zeros(len(fallen)) if risk is None else risk
            while count > 8 * len(fallen):  # two intervals at a time
                risk = fallen + chances @ risk if count % 2 else risk
                fallen, chances, count = fallen + chances @ fallen, chances @ chances, count // 2
            for _ in range(count):
                risk = np.clip(fallen + chances @ risk, 0.0, 1.0)
        if risk is None:
            return 0.0
        row = risk.reshape(self.model.regimes, -1)[self.regime_of(start)]
        return float(np.interp(start.x0, falling.x, row))

    def _fallings(self, start: Start) -> Iterator[tuple[Falling, int]]:
        """From the last interval within the horizon back to the first, each with its count."""
        whole, part = divmod(start.horizon / self.interval + 1e-9, 1.0)
        if part > 1e-6:
            layer = int(whole) * self.mesh.has_end
            yield self.stage.at(whole * self.interval).falling(self.u[layer], start.limit, part), 1
        if whole and not self.mesh.has_end:
            yield self.stage.falling(self.u[0], start.limit, 1.0), int(whole)
        kept = Reused(lambda stage, u: stage.falling(u, start.limit, 1.0))
        for layer in reversed(range(int(whole) * self.mesh.has_end)):
            yield kept(self.stage.at(layer * self.interval), self.u[layer]), 1

    @property
    def plan(self) -> Plan:
        """All that a manager needs to follow this policy."""
        return Plan(self.scenario, self.given_rule or Table(self.x, self.u[:, None]))


class Reused(Generic[Found]):
    """Far from an end the policy no longer changes, and neither does what follows from it."""

    def __init__(self, find: Callable[[Stage, np.ndarray], Found]) -> None:
        self.find = find
        self.last: tuple[Stage, np.ndarray, Found] | None = None

    def __call__(self, stage: Stage, u: np.ndarray) -> Found:
        last = self.last
        if last is None or stage is not last[0] or not np.allclose(u, last[1], _SAME_POLICY, 0.0):
            last = self.last = stage, u, self.find(stage, u)
        return last[2]


def positive(shares: np.ndarray) -> np.ndarray:
    """Shares without the small negative ones that a cubic leaves beside a sharp peak."""
    kept = np.maximum(shares, 0.0)
    return np.asarray(kept / kept.sum())
