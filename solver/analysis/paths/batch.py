"""A batch of paths, run from the start to the horizon."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.analysis.paths.bins import aligned_zeros
from solver.analysis.paths.clock import GOLDEN, Clock
from solver.analysis.paths.survey import Manager, Survey, final_worth
from solver.analysis.paths.tables import Course
from solver.analysis.start import Start
from solver.kernels import paths as kernel
from solver.kernels.paths_noise import LANES, LEVELS, brownian, independent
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


class Frames(NamedTuple):
    """Each is [frame, path]. `harvest` is the removal in unit time, and regimes count from 0.

    The last three have the first group of paths only, as has `price` when there is no market.
    """

    population: np.ndarray
    harvest: np.ndarray
    price: np.ndarray
    control: np.ndarray
    regime: np.ndarray
    row: np.ndarray


class Outcome(NamedTuple):
    profits: np.ndarray  # [quarter, path], up to the end of each quarter of the horizon
    fell: np.ndarray
    frames: Frames | None


Runner = Callable[[range, int, Progress], Outcome]


def runner(trial: Trial, clock: Clock) -> Runner:
    """A function that runs some paths, by their numbers, and records so many frames of them."""
    course, start = trial.course, trial.start
    tables, weights, layers = (
        course.at_step(clock.dt),
        clock.weights(),
        clock.layers(course.times),
    )
    seeds = np.random.SeedSequence(trial.seed).generate_state(5, np.uint64) >> np.uint64(1)
    own, of_price, of_bridge, of_survey, of_regime = map(int, seeds)
    quarters, watched = clock.quarters, clock.steps_to(clock.watched)
    between = round(trial.survey.every / clock.dt) if trial.survey.every else 0

    def run(numbers: range, frame_count: int, report: Progress) -> Outcome:
        keys, groups = _set_out(trial, numbers, tables, of_regime)
        _take_at_once(course, groups, start, clock.dt)
        width, halves = keys.size, np.zeros((2, len(keys), LEVELS, LANES), np.float32)
        shown = clock.frames(frame_count) if frame_count else np.zeros(0, int)
        slots = np.full(clock.steps, -1)
        slots[shown] = np.arange(len(shown))
        frames = np.zeros((len(shown), 7, width), np.float32)
        held = np.zeros((len(shown), width), np.float32)
        manager = Manager(trial.decisions, trial.survey, groups) if between else None
        chunk = max(_CHUNK // width, 1)
        cuts = {*range(0, clock.steps, chunk), *quarters, quarters[-1] - 1, watched, clock.steps}
        cuts.update(range(0, clock.steps, between or clock.steps))
        buffers, profits = (
            aligned_zeros(3 * chunk * width, np.float32).reshape(3, -1),
            np.zeros((4, width)),
        )
        log = np.empty((chunk if manager else 0, 7, width), np.float32)

        for first, last in pairwise(sorted(cuts)):
            steps, dt = slice(first, last), clock.length(first)
            normals, price_normals, tails = (
                each[: (last - first) * width].reshape(len(keys), -1, LANES) for each in buffers
            )
            brownian(own, keys, clock.depth, first, halves[0], normals)
            if course.prices:
                brownian(of_price, keys, clock.depth, first, halves[1], price_normals)
            independent(of_bridge, keys, first, False, tails)
            limit = start.limit / course.unit if first < watched else -1.0
            if manager and first % between == 0:
                errors = np.empty((len(keys), 1, LANES), np.float32)
                independent(of_survey, keys, first // between, True, errors)
                time = np.array([first * clock.dt])
                emphasis = clock.emphasis(time)[0]
                manager.decide(time[0], errors.ravel(), emphasis)
            kernel.advance(
                tables, groups, dt, limit, layers[steps], weights[steps], normals, price_normals,
                tails, *((np.arange(last - first), log) if manager else (slots[steps], frames)),
            )  # fmt: skip
            if manager:
                times = np.arange(first, last) * clock.dt + dt / 2
                manager.earn(times, weights[steps], log[: last - first])
                kept = np.flatnonzero(slots[steps] >= 0)
                frames[slots[first + kept]], held[slots[first + kept]] = log[kept], manager.controls
            if last == quarters[-1] and course.scenario.end:
                worth = final_worth(
                    trial.decisions, groups, may_take=trial.is_optimum and not manager
                )
                groups["profit"] += worth * math.exp(-course.scenario.discount * clock.horizon)
            if last in quarters:
                profits[quarters.index(last) :] = groups["profit"].ravel()
            report(last / clock.steps)

        count = len(numbers)
        profits[profits < _RUIN] = -np.inf
        read = None
        if frame_count:
            frames[0, kernel.X] = start.x0 / course.unit
            controls = held[:, :count] if manager else None
            read = _read(course, shown * clock.dt, frames[..., :count], controls)
        return Outcome(profits[:, :count], groups["fell"].ravel()[:count] > 0, read)

    return run


def _set_out(
    trial: Trial, numbers: range, tables: kernel.Tables, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each path's key, and its state at the start. The last group is filled up."""
    start, count = trial.start, math.ceil(len(numbers) / LANES)
    index = numbers.start + np.arange(count * LANES, dtype=np.uint64).reshape(count, LANES)
    keys = (index * np.uint64(0x9E3779B1)).astype(np.uint32)
    draws = np.empty((count, 1, LANES), np.float32)
    independent(seed, keys, 0, False, draws)
    groups, hazard = aligned_zeros(count, kernel.GROUP), tables.hazards[start.regime - 1]
    groups["x"] = min(start.x0 / trial.course.unit, tables.top)
    groups["phi"] = trial.course.prices.inward(start.phi0 or 0.0) if trial.course.prices else 0.0
    groups["regime"], groups["hazard"] = start.regime - 1, hazard
    groups["patience"] = draws[:, 0] - hazard / 2  # a step has the regime of its middle
    groups["stream"] = (index << np.uint64(32)) + np.uint64(seed)
    groups["dither"] = (0.5 + index * GOLDEN) % 1  # so that on average the levels are interpolated
    groups["fell"] = start.x0 <= start.limit
    return keys, groups


def _take_at_once(course: Course, groups: np.ndarray, start: Start, dt: float) -> None:
    """A start far above a wall is cut down before it can grow or shrink for a whole step."""
    tables, x = course.tables, groups["x"][0, 0]
    row = int(course.row_of(0, np.array(start.phi0 or 0.0), np.array(start.regime - 1)))
    excess = x - tables.rows[row, kernel.WALL]
    columns = tables.bins[row * (len(course.x) - 1) + course.bin_of(x)]
    if 0 < excess < columns[kernel.FASTEST] * dt / 4:
        groups["x"], groups["taken"] = tables.rows[row, kernel.WALL], excess
        groups["profit"] = 0.0 if course.scenario.is_average else excess * columns[kernel.WORTH]


def _read(course: Course, times: np.ndarray, frames: np.ndarray, held: np.ndarray | None) -> Frames:
    """What the kernel recorded, in the user's units."""
    row, is_alive = frames[:, kernel.ROW].astype(np.int32), frames[:, kernel.ALIVE] > 0
    x = frames[:, kernel.X] * is_alive
    if held is None:
        controls = course.controls.take(row * len(course.x) + course.bin_of(x))
        if not is_alive.all():
            controls[~is_alive] = course.idle_controls[row[~is_alive]]
    else:
        controls = np.where(is_alive, held, np.minimum(held, 0) * course.tables.restocks)
    x *= course.unit
    harvest, taken = course.removal(controls, x), frames[:, kernel.TAKEN]
    if taken[-1].any():  # a wall takes in bursts, which are spread over the time between frames
        bursts = np.empty_like(x)
        bursts[1:] = np.diff(taken, axis=0) * (course.unit / np.diff(times))[:, None].astype("f")
        bursts[0] = bursts[1] = bursts[1] + taken[0] * (course.unit / times[1])
        harvest = harvest + bursts
        if course.scenario.control.kind == "effort":
            bursts = np.divide(bursts, x, out=np.zeros_like(x), where=x > 0)
        controls = controls + bursts
    price = course.phi(frames[:, kernel.PHI, : None if course.prices else LANES].copy())
    few = (each[:, :LANES].copy() for each in (controls, frames[:, kernel.REGIME], row))
    return Frames(x, harvest, price, *few)
