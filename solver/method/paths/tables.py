"""The equation's coefficients under a rule, as tables much finer than the solver's grid."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.kernels import paths as kernel
from solver.method.dynamics.rewards import rewards_at
from solver.method.paths import bins, sudden
from solver.method.paths.environment import Prices, finite, layer_edges, price_levels, switches
from solver.method.paths.walls import ENDLESS, close_gaps, find_bands, find_feet, wall_columns
from solver.method.policy.controlled import ControlledChain
from solver.method.policy.rules import Rule, allowed, controls_and_rewards
from solver.method.space.mesh import Mesh
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, Point, along
from solver.problem.scenario import Scenario

AT_ONCE = 1e9  # a harvest with no cap, as a multiple of the population's own rate of change
_WIDEST = 2.0**48  # populations, in the kernel's unit, whose squares still fit single precision
_NUDGE = 0.01  # of the least gap between price levels
_SHARPENED = 24  # the most places of walls that are found more closely than their bins


class Detail(NamedTuple):
    """How fine the tables may be."""

    bits: int  # of x that choose its bin within a doubling
    bins: int  # in all rows together
    layers: int  # in a period, or up to the end
    levels: int


FULL, QUICK = Detail(9, 400_000, 240, 64), Detail(7, 25_000, 24, 16)


class Course(NamedTuple):
    """All that paths need of a model and a rule, whatever their time step."""

    model: Model
    rule: Rule
    unit: float  # of population, in the kernel
    x: np.ndarray  # the edges of the bins
    times: np.ndarray  # the edges of the layers
    has_jumps: bool  # in time
    prices: Prices | None
    controls: np.ndarray  # [row, edge], less what a wall takes
    idle_controls: np.ndarray  # [row], at x = 0
    tables: (
        kernel.Tables
    )  # without the market, the switches and the lumps, which depend on the step
    lumps: sudden.LumpTable | None

    @property
    def scenario(self) -> Scenario:
        return self.model.scenario

    @property
    def gone(self) -> float:
        """In the kernel's unit, what a wall leaves of a stock that it takes whole, or else 0."""
        rows = np.arange(len(self.tables.rows))
        edge = self.x[1] / self.unit
        return float(edge) if (self.wall_for(rows, np.zeros(len(rows))) < edge).any() else 0.0

    def bin_of(self, x: np.ndarray) -> np.ndarray:
        """For x in the kernel's unit."""
        return bins.bin_of(np.minimum(x, self.tables.top), self.tables.shift)

    def row_of(self, layer: int, phi: np.ndarray, regime: np.ndarray) -> np.ndarray:
        """At the nearest price level."""
        level = np.rint(self.prices.level(phi)).astype(int) if self.prices else 0
        return np.asarray((layer * self.tables.levels + level) * self.model.regimes + regime)

    def wall_for(self, rows: np.ndarray | int, x: np.ndarray) -> np.ndarray:
        """The wall that acts on these populations, in the kernel's unit."""
        if len(self.tables.walls):
            return np.asarray(self.tables.walls[rows * (len(self.x) - 1) + self.bin_of(x)])
        return np.asarray(self.tables.rows[rows, kernel.WALL])

    def phi(self, counted: np.ndarray) -> np.ndarray:
        return self.prices.outward(counted) if self.prices else counted

    def removal(self, controls: np.ndarray, x: np.ndarray) -> np.ndarray:
        return controls * x if self.scenario.control.kind == "effort" else controls

    def at_step(self, dt: float) -> kernel.Tables:
        """The kernel's tables for this time step."""
        chances, hazards = switches(self.model.switching, dt)
        market = self.prices.table(self.model, dt) if self.prices else self.tables.market
        lumps = self.lumps.at_step(dt, self.scenario.discount) if self.lumps else self.tables.lumps
        return self.tables._replace(switches=chances, hazards=hazards, market=market, lumps=lumps)


def chart(followed: ControlledChain, start: Start, detail: Detail) -> Course:
    """Tabulate a rule over the range of the solver's mesh."""
    course = _chart(followed.chain.model, followed.mesh, followed.rule, start, detail)
    if followed.endless_loss.on_the_way:  # which no step is short enough to add up
        course.tables.rows[:, kernel.IDLE] = -ENDLESS
    return course


def unmanaged(followed: ControlledChain, start: Start, detail: Detail) -> Course:
    """Growth and noise alone, for paths that have their own control and accounts."""
    model = followed.chain.model
    if model.scenario.control.fixed_cost:
        raise ScenarioError({"every": "Surveys (every) cannot be combined with a fixed_cost."})
    unpaid = replace(model, trees={**model.trees, "reward": 0.0}, memo={"stock": stock_of(model)})
    return _chart(unpaid, followed.mesh, _no_action, start, detail)


def _no_action(point: Point) -> np.ndarray:
    return np.zeros_like(point["x"])


class _Rows(NamedTuple):
    """Between the model's five axes and [row, edge]."""

    layers: int
    levels: int
    regimes: int

    def of(self, values: np.ndarray) -> np.ndarray:
        shape = (self.layers, values.shape[1], self.levels, self.regimes, 1)
        moved = np.broadcast_to(values, shape).transpose(0, 2, 3, 4, 1)
        return np.array(moved, order="C").reshape(-1, shape[1])

    def back(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(*self, 1, -1).transpose(0, 4, 1, 2, 3)


def _chart(model: Model, mesh: Mesh, rule: Rule, start: Start, detail: Detail) -> Course:
    scenario, size = model.scenario, min(stock_of(model).size, float(mesh.x[-1]) / 2)
    unit = min(max(start.x0 or size, 1e-6 * size), size) / 16
    top = min(float(mesh.x[-1]) / unit, max(_WIDEST, 2 * start.x0 / unit))
    times = layer_edges(
        scenario, mesh, detail.layers // 5 + 12 if scenario.market else detail.layers
    )
    prices = price_levels(mesh, detail.levels // 4 if scenario.has_time else detail.levels)
    rows = _Rows(len(times) - 1, len(prices.levels) if prices else 1, model.regimes)
    afforded = int(math.log2(max(detail.bins / math.prod(rows) / math.log2(top + 1), 1)))
    shift = 23 - min(max(afforded, detail.bits - 4), detail.bits)

    x = bins.edges(top, shift) * unit
    x[0] = 1e-7 * x[1]  # formulas are read just above 0, which has rules of its own
    point = {"x": along("x", x)} | ({"phi": along("phi", prices.levels)} if prices else {})
    if scenario.has_time:
        point["t"] = along("t", (times[1:] + times[:-1]) / 2)
    lumps = None
    if scenario.control.fixed_cost:
        lumps, rule = sudden.LumpTable.of(model, rule, x), _no_action
    controls, columns, walls, by_bin = _living(model, rule, point, rows, unit)
    idle_controls, inflow, idle = _at_zero(model, rule, point, rows)
    if model.at_extinction(model.trees["growth"], point, x[1]).any():
        # Where an inflow outruns the harvest, and noise fades, no time is spent at 0.
        lowest, noise = columns[:, 0].T, model.at_extinction(model.trees["noise"], point, x[1])
        passes = (inflow > 0) & (lowest[kernel.DRIFT] > 0) & (rows.of(noise)[:, 0] == 0)
        inflow = np.where(passes, lowest[kernel.DRIFT] * unit, inflow)
        idle = np.where(passes, lowest[kernel.REWARD], idle)
        idle_controls = np.where(passes, controls[:, 0], idle_controls)
    rise = np.zeros(len(walls))
    if prices and scenario.market and scenario.market.correlation:
        rise = unit * _rise(model, point, rows, np.where(np.isfinite(walls), walls, size), prices)
    by_row = np.stack([np.minimum(walls / unit, bins.inside(top)), inflow / unit, idle, rise], 1)
    tables = kernel.Tables(
        bins=columns.reshape(-1, 8),
        rows=by_row.astype(np.float32),
        market=np.zeros((0, 8), np.float32),
        switches=np.ones((1, 1)),
        hazards=np.zeros(1),
        shift=shift,
        levels=rows.levels,
        top=bins.inside(top),
        dearest=bins.inside(prices.inward(math.inf)) if prices else 0.0,
        restocks=scenario.extinction == "restock",
        lumps=np.zeros((0, 2), np.float32),
        events=_events(model, point, rows),
        walls=np.minimum(by_bin / unit, bins.inside(top)).astype(np.float32).ravel(),
    )
    controls, has_jumps = controls.astype(np.float32), bool(mesh.breaks)
    return Course(
        model, rule, unit, x, times, has_jumps, prices, controls, idle_controls, tables, lumps
    )


def _living(
    model: Model, rule: Rule, point: Point, rows: _Rows, unit: float
) -> tuple[np.ndarray, ...]:
    """The controls at the edges, the columns of the bins, and the walls by row and by bin."""
    scenario, x = model.scenario, point["x"].ravel()
    growth, noise = (
        rows.of(finite(model, key, point) + 0 * point["x"]) for key in ("growth", "noise")
    )
    rate = stock_of(model).rate + scenario.discount
    per_control = x if scenario.control.kind == "effort" else np.ones_like(x)
    controls = rows.of(allowed(scenario, rule(point), point["x"]))
    if (is_endless := np.isinf(controls)).any():
        controls = np.where(is_endless, AT_ONCE * rate * x[-1] / per_control, controls)
        controls[is_endless[:, 0], 0] = 0.0
    close_gaps(x, growth, controls, per_control, rate)
    removal, rewards = controls * per_control, _rewards(model, point, rows, controls)

    columns = bins.aligned_zeros(len(controls) * (len(x) - 1) * 8, np.float32)
    columns, walls = columns.reshape(len(controls), -1, 8), np.full(len(controls), np.inf)
    columns[..., kernel.FASTEST] = ENDLESS
    walled, foot, place = find_feet(x, growth - removal, removal, noise, rate)
    if 0 < len(feet := np.unique(foot)) <= _SHARPENED:
        # Read the rule again across each wall's bin, to see where in it the harvest sets in.
        close = x[feet, None] + np.diff(x)[feet, None] * (np.arange(32) + 0.5) / 32
        there = {**point, "x": along("x", close)}
        seen = rows.of(allowed(scenario, rule(there), there["x"])).reshape(-1, *close.shape)
        middle = (controls[walled, foot] + controls[walled, foot + 1])[:, None] / 2
        place += ((seen[walled, feet.searchsorted(foot)] < middle).mean(1) - 0.5) * np.diff(x)[foot]
    if len(walled):
        held = np.minimum(controls[walled], controls[walled, foot][:, None])
        controls[walled] = np.where(np.arange(len(x)) > foot[:, None], held, controls[walled])
        whole, earned = removal[walled], rewards[walled]
        removal, rewards = controls * per_control, _rewards(model, point, rows, controls)
        extra, gain = whole - removal[walled], earned - rewards[walled]
        fastest, worth = wall_columns(x, foot, place, extra, gain, rate)
        columns[walled, :, kernel.FASTEST] = np.minimum(fastest / unit, ENDLESS)
        columns[walled, :, kernel.WORTH] = np.clip(worth * unit, -ENDLESS, ENDLESS)
        walls[walled] = place
    by_bin = np.zeros(0)
    banded, foot, last = find_bands(x, removal, rate, stock_of(model).size)
    if len(banded):
        whole, earned, place = removal[banded], rewards[banded], (x[foot] + x[foot + 1]) / 2
        for row, low, high in zip(banded, foot, last, strict=True):
            controls[row, low : high + 1] = controls[row, low]
        removal, rewards = controls * per_control, _rewards(model, point, rows, controls)
        extra, gain = whole - removal[banded], earned - rewards[banded]
        by_bin = np.repeat(walls[:, None], len(x) - 1, axis=1)
        fastest, worth = wall_columns(x, foot, place, extra, gain, rate)
        for band in reversed(range(len(banded))):  # each acts from its own top down
            row, under = banded[band], slice(max(last[band], foot[band] + 1))
            columns[row, under, kernel.FASTEST] = np.minimum(fastest[band, under] / unit, ENDLESS)
            columns[row, under, kernel.WORTH] = np.clip(
                worth[band, under] * unit, -ENDLESS, ENDLESS
            )
            by_bin[row, under] = place[band]
    is_pole = np.abs(rewards[:, 0]) > 100 * np.abs(rewards[:, 1])
    rewards[is_pole, 0] = rewards[is_pole, 1]
    _fit(x / unit, (growth - removal) / unit, columns[..., kernel.DRIFT :])
    _fit(x / unit, noise / unit, columns[..., kernel.NOISE :])
    _fit(x / unit, rewards, columns[..., kernel.REWARD :])
    return controls, columns, walls, by_bin


def _rise(model: Model, point: Point, rows: _Rows, walls: np.ndarray, prices: Prices) -> np.ndarray:
    """How a unit of harvest at each row's wall gains from the kernel's unit of phi.

    A wall takes the step's noise itself, so it must be paid the price that this noise brings.
    """
    x = rows.back(walls)
    removal = stock_of(model).pace * x
    u = removal / x if model.scenario.control.kind == "effort" else removal
    here, there = (
        rewards_at(model, {**point, "x": x, "phi": phi, "u": u})
        - rewards_at(model, {**point, "x": x, "phi": phi, "u": 0 * u})
        for phi in (point["phi"], point["phi"] + _NUDGE * prices.unit)
    )
    return np.nan_to_num(rows.of((there - here) / removal / _NUDGE)[:, 0], posinf=0, neginf=0)


def _events(model: Model, point: Point, rows: _Rows) -> np.ndarray:
    """What may strike in the middle of each bin, as the kernel's `Tables` have it."""
    x = point["x"].ravel()
    point = {**point, "x": along("x", (x[1:] + x[:-1]) / 2)}
    events = sudden.events(model, point)
    table = np.empty((math.prod(rows) * (len(x) - 1), len(events), 3), np.float32)
    for event, columns in enumerate(events):
        for column, values in enumerate(columns):
            table[:, event, column] = rows.of(values + 0 * point["x"]).ravel()
    table[..., kernel.RATE] = table[..., kernel.RATE].cumsum(axis=1)
    return table


def _at_zero(
    model: Model, rule: Rule, point: Point, rows: _Rows
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's control, inflow and reward at x = 0."""
    scenario, h = model.scenario, point["x"].flat[1]
    there = {**point, "x": along("x", np.array([0.0, h]))}
    controls, rewards = (
        rows.of(each)[:, 0] for each in controls_and_rewards(model, rule, there, np.zeros(1))
    )
    inflow = rows.of(model.at_extinction(model.trees["growth"], point, h))[:, 0]
    if scenario.control.kind == "rate":
        inflow = inflow - controls
    inflow = np.fmax(inflow, 0.0) if scenario.extinction == "restock" else np.zeros_like(inflow)
    return controls, inflow, np.maximum(rewards, -ENDLESS)


def _rewards(model: Model, point: Point, rows: _Rows, controls: np.ndarray) -> np.ndarray:
    """A reward of −∞, as of log(u) at u = 0, is kept as a number that nothing can make up for."""
    rewards = rows.of(rewards_at(model, {**point, "u": rows.back(controls)}) + 0 * point["x"])
    if (is_bad := ~(rewards < np.inf))[:, 1:].any():
        x = point["x"].flat[1 + is_bad[:, 1:].any(axis=0).argmax()]
        raise ScenarioError({"rule": f"The price or the cost is not finite at x = {x:.6g}."})
    rewards[is_bad] = -ENDLESS
    return np.asarray(np.maximum(rewards, -ENDLESS, out=rewards))


def _fit(x: np.ndarray, values: np.ndarray, columns: np.ndarray) -> None:
    with np.errstate(over="ignore"):
        bins.fit_lines(x, values, columns)
    if values.min() <= -ENDLESS:
        columns[np.minimum(values[:, 1:], values[:, :-1]) <= -ENDLESS, :2] = -ENDLESS, 0.0
    # What fades towards x = 0 must vanish there, or it would kill or feed a rare population.
    columns[np.abs(values[:, 0]) < 1e-2 * np.abs(values[:, 1]), 0, 0] = 0.0
