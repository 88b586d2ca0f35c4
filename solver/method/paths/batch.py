"""A batch of paths, run from the start to the horizon."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.kernels import paths as kernel
from solver.kernels.paths_noise import LANES, LEVELS, brownian, independent
from solver.method.paths.bins import aligned_zeros
from solver.method.paths.clock import GOLDEN, OPENING, Clock
from solver.method.paths.frames import Frames, read_frames
from solver.method.paths.survey import Manager, Survey, final_worth
from solver.method.paths.tables import Course
from solver.method.space.origin import Start
from solver.problem.progress import Progress

_CHUNK = 131_072  # paths × steps in one call of the kernel
_RUIN = -1e22  # any profit below this has met a reward of −∞


class Trial(NamedTuple):
    """What is simulated. Under a survey `course` has no action, and `decisions` the rule."""

    course: Course
    decisions: Course
    start: Start
    survey: Survey
    seed: int
    is_optimum: bool


class Outcome(NamedTuple):
    profits: np.ndarray  # [quarter, path], up to the end of each quarter of the horizon
    fell: np.ndarray
    frames: Frames | None


Runner = Callable[[range, int, Progress], Outcome]


def runner(trial: Trial, clock: Clock) -> Runner:
    """A function that runs some paths, by their numbers, and records so many frames of them."""
    seeds = np.random.SeedSequence(trial.seed).generate_state(6, np.uint64) >> np.uint64(1)
    plan = _Plan(
        trial,
        clock,
        cache(lambda finer: trial.course.at_step(math.ldexp(clock.dt, -finer))),
        clock.weights(),
        clock.layers(trial.course.times),
        _Seeds(*map(int, seeds)),
    )
    return lambda numbers, frames, report: _Batch(plan, numbers, frames).run(report)


class _Seeds(NamedTuple):
    population: int
    price: int
    bridge: int
    survey: int
    regime: int
    events: int


class _Plan(NamedTuple):
    """What all batches share."""

    trial: Trial
    clock: Clock
    tables: Callable[[int], kernel.Tables]  # for the step halved so many times
    weights: np.ndarray
    layers: np.ndarray
    seeds: _Seeds


class _Batch:
    def __init__(self, plan: _Plan, numbers: range, frames: int) -> None:
        trial, clock = plan.trial, plan.clock
        self.plan, self.count = plan, len(numbers)
        self.keys, self.groups = _set_out(trial, numbers, plan.tables(0), plan.seeds)
        _take_at_once(trial.course, self.groups, trial.start, clock.dt)
        width, every = self.keys.size, trial.survey.every
        self.chunk = max(_CHUNK // width, 2 * OPENING)
        self.halves = np.zeros((2, len(self.keys), LEVELS, LANES), np.float32)
        self.draws = aligned_zeros(3 * self.chunk * width, np.float32).reshape(3, -1)
        self.shown = clock.frames(frames) if frames else np.zeros(0, int)
        self.slots = np.full(clock.steps, -1)
        self.slots[self.shown] = np.arange(len(self.shown))
        self.frames = np.zeros((len(self.shown), kernel.RECORDED, width), np.float32)
        self.manager = Manager(trial.decisions, trial.survey, self.groups) if every else None
        self.log = np.empty((self.chunk if every else 0, kernel.RECORDED, width), np.float32)
        self.held = np.zeros((len(self.shown) if every else 0, width), np.float32)

    def run(self, report: Progress) -> Outcome:
        trial, clock, _, weights, layers, _ = self.plan
        course, groups, manager, quarters = trial.course, self.groups, self.manager, clock.quarters
        between = round(trial.survey.every / clock.dt) if trial.survey.every else clock.steps
        watched, opening = clock.steps_to(clock.watched), OPENING if clock.opening else 0
        cuts = {
            *quarters,
            quarters[-1] - 1,
            watched,
            clock.steps - 1,
            clock.steps,
            *range(opening + 1),
        }
        cuts.update(range(0, clock.steps, self.chunk), range(0, clock.steps, between))
        profits, lowest = np.zeros((4, self.keys.size)), trial.start.limit / course.unit
        lowest = lowest if manager else max(lowest, course.gone)
        for first, last in pairwise(sorted(cut for cut in cuts if cut <= clock.steps)):
            if manager and first % between == 0:
                self._survey(manager, first // between, first * clock.dt)
            limit = lowest if first < watched else -1.0
            draws, steps = self._draw(0, first, last, self.halves), slice(first, last)
            if first < opening:
                self._open(first, limit)
            else:
                schedule = layers[steps], weights[steps], self.slots[steps]
                self._advance(0, first, clock.length(first), limit, *schedule, draws)
            if last == quarters[-1] and not clock.is_watch and course.scenario.end:
                may_take = trial.is_optimum and not manager
                worth = final_worth(trial.decisions, groups, may_take=may_take)
                groups["profit"] += worth * math.exp(-course.scenario.discount * clock.horizon)
            if last in quarters:
                profits[quarters.index(last) :] = groups["profit"].ravel()
            report(last / clock.steps)

        profits[profits < _RUIN] = -np.inf
        frames, kept = None, slice(self.count)
        if len(self.shown):
            self.frames[0, kernel.X] = trial.start.x0 / course.unit
            held = self.held[:, kept] if manager else None
            times, recorded = self.shown * clock.dt, self.frames[..., kept]
            frames = read_frames(course, times, recorded, held, trial.survey.every)
        return Outcome(profits[:, kept], groups["fell"].ravel()[kept] > 0, frames)

    def _survey(self, manager: Manager, number: int, time: float) -> None:
        errors = np.empty((len(self.keys), 1, LANES), np.float32)
        independent(self.plan.seeds.survey, self.keys, number, True, errors)
        manager.decide(time, errors.ravel(), self.plan.clock.emphasis(np.array([time]))[0])

    def _draw(self, finer: int, first: int, last: int, halves: np.ndarray) -> list[np.ndarray]:
        """The normals of the population and of the price, and the bridge's exponentials."""
        keys, seeds, depth = self.keys, self.plan.seeds, self.plan.clock.depth + finer
        size = (last - first) * keys.size
        draws = [each[:size].reshape(len(keys), -1, LANES) for each in self.draws]
        brownian(seeds.population, keys, depth, first, halves[0], draws[0])
        if self.plan.trial.course.prices:
            brownian(seeds.price, keys, depth, first, halves[1], draws[1])
            if (market := self.plan.clock.scenario.market) and (shared := market.correlation):
                draws[1] *= math.sqrt(1 - shared**2)
                draws[1] += shared * draws[0]
        independent(seeds.bridge ^ finer, keys, first, False, draws[2])
        return draws

    def _open(self, step: int, limit: float) -> None:
        """One of the first steps, in pieces that have the same Brownian motion."""
        plan, halves, slot = self.plan, np.zeros_like(self.halves), self.slots[step]
        for finer, first, last in plan.clock.pieces(step):
            self._draw(finer, 0, first, halves)
            count, dt = last - first, math.ldexp(plan.clock.dt, -finer)
            weights = np.full(count, math.ldexp(plan.weights[step], -finer))
            slots, slot = np.append(slot, np.full(count - 1, -1)), -1
            schedule = np.full(count, plan.layers[step]), weights, slots
            self.groups["hazard"] = plan.tables(finer).hazards[self.groups["regime"]]
            self._advance(
                finer, first, dt, limit, *schedule, self._draw(finer, first, last, halves)
            )
        self.groups["hazard"] = plan.tables(0).hazards[self.groups["regime"]]

    def _advance(
        self, finer: int, first: int, dt: float, limit: float, layers: np.ndarray,
        weights: np.ndarray, slots: np.ndarray, draws: list[np.ndarray],
    ) -> None:  # fmt: skip
        steps, (normals, price_normals, tails) = np.arange(len(layers)), draws
        kernel.advance(
            self.plan.tables(finer), self.groups, dt, limit, layers, weights, normals,
            price_normals, tails, *((steps, self.log) if self.manager else (slots, self.frames)),
        )  # fmt: skip
        if self.manager:  # who needs every step, and keeps a few as frames
            times = (first + steps) * math.ldexp(self.plan.clock.dt, -finer) + dt / 2
            self.manager.earn(times, weights, self.log[: len(steps)])
            kept = np.flatnonzero(slots >= 0)
            self.frames[slots[kept]], self.held[slots[kept]] = self.log[kept], self.manager.controls


def _set_out(
    trial: Trial, numbers: range, tables: kernel.Tables, seeds: _Seeds
) -> tuple[np.ndarray, np.ndarray]:
    """Each path's key, and its state at the start. The last group is filled up."""
    start, count = trial.start, math.ceil(len(numbers) / LANES)
    index = numbers.start + np.arange(count * LANES, dtype=np.uint64).reshape(count, LANES)
    keys = (index * np.uint64(0x9E3779B1)).astype(np.uint32)
    draws = np.empty((count, 1, LANES), np.float32)
    independent(seeds.regime, keys, 0, False, draws)
    groups, hazard = aligned_zeros(count, kernel.GROUP), tables.hazards[start.regime - 1]
    groups["x"] = min(start.x0 / trial.course.unit, tables.top)
    groups["phi"] = trial.course.prices.inward(start.phi0 or 0.0) if trial.course.prices else 0.0
    groups["regime"], groups["hazard"] = start.regime - 1, hazard
    groups["patience"] = draws[:, 0] - hazard / 2  # a step has the regime of its middle
    groups["stream"] = (index << np.uint64(32)) + np.uint64(seeds.regime)
    independent(seeds.events, keys, 0, False, draws)
    groups["luck"], groups["fate"] = draws[:, 0], (index << np.uint64(32)) + np.uint64(seeds.events)
    groups["dither"] = (0.5 + index * GOLDEN) % 1  # so that on average the levels are interpolated
    groups["fell"] = start.x0 <= start.limit
    return keys, groups


def _take_at_once(course: Course, groups: np.ndarray, start: Start, dt: float) -> None:
    """A start far above a wall is cut down before it can grow or shrink for a whole step."""
    tables, x = course.tables, groups["x"][0, 0]
    row = int(course.row_of(0, np.array(start.phi0 or 0.0), np.array(start.regime - 1)))
    excess = x - (wall := course.wall_for(row, x))
    columns = tables.bins[row * (len(course.x) - 1) + course.bin_of(x)]
    if 0 < excess < columns[kernel.FASTEST] * dt / 4:
        groups["x"], groups["taken"] = wall, excess
        groups["profit"] = 0.0 if course.scenario.is_average else excess * columns[kernel.WORTH]
