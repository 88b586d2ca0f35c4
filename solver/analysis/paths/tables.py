"""The equation's coefficients under a rule, as tables much finer than the solver's grid."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solver.analysis.paths.walls import ENDLESS, find_feet, wall_columns
from solver.analysis.start import Start
from solver.kernels import paths as kernel
from solver.method.following import Followed
from solver.method.mesh import Mesh
from solver.method.rules import Rule, allowed, controls_and_rewards
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, Point, along
from solver.problem.scenario import Scenario

AT_ONCE = 1e9  # a harvest with no cap, as a multiple of the population's own rate of change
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
    phi: np.ndarray | None  # the price levels
    layers: int
    controls: np.ndarray  # [row, edge], less what a wall takes
    idle_controls: np.ndarray  # [row], at x = 0
    tables: kernel.Tables  # without the market and the switches, which depend on the step

    @property
    def scenario(self) -> Scenario:
        return self.model.scenario

    def bin_of(self, x: np.ndarray) -> np.ndarray:
        """As the kernel finds it, for x in its units."""
        above_one = np.minimum(x, self.tables.top, dtype=np.float32) + np.float32(1)
        return np.asarray((above_one.view(np.int32) - 0x3F800000) >> self.tables.shift)

    def row_of(self, layer: int, phi: np.ndarray, regime: np.ndarray) -> np.ndarray:
        """At the nearest price level."""
        levels = np.zeros(1) if self.phi is None else self.phi
        level = np.rint(np.interp(phi, levels, np.arange(len(levels)))).astype(int)
        return np.asarray((layer * len(levels) + level) * self.model.regimes + regime)

    def removal(self, controls: np.ndarray, x: np.ndarray) -> np.ndarray:
        return controls * x if self.scenario.control.kind == "effort" else controls


def aligned_zeros(count: int, kind: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = count * np.dtype(kind).itemsize
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(kind)


def cycle(scenario: Scenario) -> float | None:
    """The time that the layers cover."""
    return scenario.end.time if scenario.end else scenario.period


def unmanaged(followed: Followed, start: Start, detail: Detail) -> Course:
    """Growth and noise alone, for paths that have their own control and accounts."""
    model = followed.chain.model
    unpaid = replace(model, trees={**model.trees, "reward": 0.0})
    return _chart(unpaid, followed.mesh, lambda point: np.zeros_like(point["x"]), start, detail)


def chart(followed: Followed, start: Start, detail: Detail) -> Course:
    """Tabulate a rule over the range of the solver's mesh."""
    return _chart(followed.chain.model, followed.mesh, followed.rule, start, detail)


def _chart(model: Model, mesh: Mesh, rule: Rule, start: Start, detail: Detail) -> Course:
    scenario, top = model.scenario, float(mesh.x[-1])
    typical = min(start.x0 or math.inf, float(mesh.x[len(mesh.x) // 2]))
    unit, layers, phi = max(typical / 16, top * 2.0**-40), 1, mesh.phi
    if scenario.has_time:
        layers = detail.layers if phi is None else detail.layers // 5 + 12
        if scenario.end and scenario.period:
            layers = max(layers, min(24 * math.ceil(scenario.end.time / scenario.period), 4800))
    if phi is not None:
        parts = math.ceil(detail.levels / (4 if scenario.has_time else 1) / (len(phi) - 1))
        steps = np.arange(parts * (len(phi) - 1) + 1) / parts
        phi = np.interp(steps, np.arange(len(phi)), phi)
    rows = layers * model.regimes * (1 if phi is None else len(phi))
    afforded = int(math.log2(max(detail.bins / rows / math.log2(top / unit + 1), 1)))
    shift = 23 - min(max(afforded, detail.bits - 4), detail.bits)
    return _tabulate(model, rule, unit, top, shift, layers, phi, typical)


def _tabulate(
    model: Model, rule: Rule, unit: float, top: float, shift: int, layers: int,
    phi: np.ndarray | None, typical: float,
) -> Course:  # fmt: skip
    scenario, highest = model.scenario, top / unit * (1 - 1e-6)
    count = ((int((np.float32(highest) + np.float32(1)).view(np.int32)) - 0x3F800000) >> shift) + 1
    bits = (np.arange(count + 1, dtype=np.int32) << shift) + 0x3F800000
    x = (bits.view(np.float32).astype(float) - 1) * unit
    x[0], x[-1] = 1e-7 * x[1], top  # formulas are read just above 0, which has rules of its own
    point = {"x": along("x", x)} | ({} if phi is None else {"phi": along("phi", phi)})
    if length := cycle(scenario):
        point["t"] = along("t", (np.arange(layers) + 0.5) * length / layers)
    levels = 1 if phi is None else len(phi)

    def by_row(values: np.ndarray) -> np.ndarray:
        shape = (layers, values.shape[1], levels, model.regimes, 1)
        return np.array(np.broadcast_to(values, shape).transpose(0, 2, 3, 4, 1), order="C").reshape(
            -1, shape[1]
        )

    def by_axis(values: np.ndarray) -> np.ndarray:
        return values.reshape(layers, levels, model.regimes, 1, -1).transpose(0, 4, 1, 2, 3)

    growth, noise = (
        by_row(finite(model, key, point) + 0 * point["x"]) for key in ("growth", "noise")
    )
    near = slice(*x.searchsorted([typical / 2, typical * 2]))
    rate = float(np.abs(growth[:, near] / x[near]).mean()) + scenario.discount or 1.0
    per_control = x if scenario.control.kind == "effort" else np.ones_like(x)

    controls = by_row(allowed(scenario, rule(point), point["x"]))
    if (is_endless := np.isinf(controls)).any():
        controls = np.where(is_endless, AT_ONCE * rate * top / per_control, controls)
        controls[is_endless[:, 0], 0] = 0.0
    removal, rewards = controls * per_control, by_row(_rewards(model, point, by_axis(controls)))

    bins = aligned_zeros(len(controls) * count * 8, np.float32).reshape(-1, count, 8)
    walls = np.empty((len(controls), 3), np.float32)
    bins[..., kernel.FASTEST], walls[:, kernel.WALL] = ENDLESS, highest
    rows, foot, place = find_feet(x, growth - removal, removal, noise, rate)
    if 0 < len(feet := np.unique(foot)) <= _SHARPENED:
        # Read the rule again across each wall's bin, to see where in it the harvest sets in.
        close = x[feet, None] + np.diff(x)[feet, None] * (np.arange(32) + 0.5) / 32
        there = point | {"x": along("x", close)}
        seen = by_row(allowed(scenario, rule(there), there["x"])).reshape(-1, *close.shape)
        middle = (controls[rows, foot] + controls[rows, foot + 1])[:, None] / 2
        place += ((seen[rows, feet.searchsorted(foot)] < middle).mean(1) - 0.5) * np.diff(x)[foot]
    if len(rows):
        is_above = np.arange(count + 1) > foot[:, None]
        held = np.minimum(controls[rows], controls[rows, foot][:, None])
        controls[rows] = np.where(is_above, held, controls[rows])
        whole, earned = removal[rows], rewards[rows]
        removal, rewards = controls * per_control, by_row(_rewards(model, point, by_axis(controls)))
        extra, gain = whole - removal[rows], earned - rewards[rows]
        fastest, worth = wall_columns(x, foot, place, extra, gain, rate)
        bins[rows, :, kernel.FASTEST] = np.minimum(fastest / unit, ENDLESS)
        bins[rows, :, kernel.WORTH] = np.clip(worth * unit, -ENDLESS, ENDLESS)
        walls[rows, kernel.WALL] = np.minimum(place / unit, highest)
    is_pole = np.abs(rewards[:, 0]) > 100 * np.abs(rewards[:, 1])
    rewards[is_pole, 0] = rewards[is_pole, 1]
    _fit_lines(x / unit, (growth - removal) / unit, bins[..., kernel.DRIFT :])
    _fit_lines(x / unit, noise / unit, bins[..., kernel.NOISE :])
    _fit_lines(x / unit, rewards, bins[..., kernel.REWARD :])

    at_zero = point | {"x": along("x", np.array([0.0, x[1]]))}
    idle_controls, idle = (
        by_row(each)[:, 0] for each in controls_and_rewards(model, rule, at_zero)
    )
    inflow = by_row(model.at_extinction(model.trees["growth"], point, x[1]))[:, 0]
    restocks = scenario.extinction == "restock"
    if scenario.control.kind == "rate":
        inflow = inflow - idle_controls
    walls[:, kernel.INFLOW] = np.fmax(inflow, 0.0) / unit if restocks else 0.0
    walls[:, kernel.IDLE] = np.maximum(idle, -ENDLESS)
    tables = kernel.Tables(
        bins.reshape(-1, 8), walls, np.zeros((0, 8), np.float32), np.ones((1, 1)), np.zeros(1),
        shift, levels, highest, restocks,
    )  # fmt: skip
    return Course(
        model, rule, unit, x, phi, layers, controls.astype(np.float32), idle_controls, tables
    )


def finite(model: Model, field: str, point: Point) -> np.ndarray:
    values = model.evaluate(model.trees[field], point)
    model.require_finite(field, values, point)
    return values


def _rewards(model: Model, point: Point, controls: np.ndarray) -> np.ndarray:
    """A reward of −∞, as of log(u) at u = 0, is kept as a number that nothing can make up for."""
    rewards = model.evaluate(model.trees["reward"], {**point, "u": controls}) + 0 * controls
    if (is_bad := ~(rewards < np.inf))[:, 1:].any():
        x = point["x"].flat[1 + is_bad[:, 1:].any(axis=(0, 2, 3, 4)).argmax()]
        raise ScenarioError({"rule": f"The price or the cost is not finite at x = {x:.6g}."})
    return np.fmax(np.where(is_bad, -ENDLESS, rewards), -ENDLESS)


def _fit_lines(x: np.ndarray, values: np.ndarray, columns: np.ndarray) -> None:
    """Fill two columns with the intercept and the slope of the chord across each bin."""
    slopes = np.diff(values) / np.diff(x)
    intercepts = values[:, :-1] - slopes * x[:-1]
    if values.min() <= -ENDLESS:
        is_ruin = np.minimum(values[:, 1:], values[:, :-1]) <= -ENDLESS
        slopes[is_ruin], intercepts[is_ruin] = 0.0, -ENDLESS
    # What fades towards x = 0 must vanish there, or it would kill or feed a rare population.
    intercepts[np.abs(values[:, 0]) < 1e-2 * np.abs(values[:, 1]), 0] = 0.0
    columns[..., 0], columns[..., 1] = intercepts, slopes


def at_step(course: Course, dt: float) -> kernel.Tables:
    """The kernel's tables for this time step."""
    rates = course.model.switching
    if rates.sum(axis=1).max() * dt > 1:
        # Switches within a step cannot be seen. This slows only those, and keeps the shares.
        generator = rates - np.diag(rates.sum(axis=1))
        rates = np.linalg.solve(np.eye(len(rates)) - generator * dt / 4, generator)
        rates = np.maximum(rates, 0.0) * (1 - np.eye(len(rates)))
    switches = rates.cumsum(axis=1)
    leaving = switches[:, -1].copy()
    switches /= np.where(leaving > 0, leaving, 1.0)[:, None]
    tables = course.tables._replace(switches=switches, hazards=leaving * dt)
    return tables if course.phi is None else tables._replace(market=_market(course, course.phi, dt))


def price_bins(levels: np.ndarray) -> np.ndarray:
    """Even points from the lowest price level to the highest, closer than any two levels."""
    count = min(max(4 * np.ptp(levels) / np.diff(levels).min(), 512), 32768)
    return np.linspace(levels[0], levels[-1], round(count))


def _market(course: Course, levels: np.ndarray, dt: float) -> np.ndarray:
    """Taylor's step of weak order 2, with phi counted in bins."""
    model, phi = course.model, price_bins(levels)
    width, shape = phi[1] - phi[0], (len(phi), model.regimes)
    a, b = (
        np.broadcast_to(finite(model, field, {"phi": along("phi", phi)})[0, 0, :, :, 0], shape).T
        for field in ("market.drift", "market.noise")
    )
    a, b = a * dt / width, b * math.sqrt(dt) / width
    da, db = (np.clip(np.gradient(each, axis=1), -1, 1) for each in (a, b))
    dda, ddb = (np.clip(b * np.gradient(each, axis=1), -1, 1) for each in (da, db))
    table = np.zeros((model.regimes, len(phi), 8), np.float32)
    for column, values in {
        kernel.MEAN: a + (a * da + b * dda / 2) / 2,
        kernel.SPREAD: b + (b * da + a * db + b * ddb / 2) / 2,
        kernel.LEVEL: np.interp(phi + a * width / 2, levels, np.arange(len(levels))),  # mid-step
    }.items():
        table[..., column], table[:, :-1, column + 1] = values, np.diff(values)
    table[..., kernel.SKEW] = b * db / 2
    return table.reshape(-1, 8)
