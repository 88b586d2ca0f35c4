"""A first choice of the time step and the horizon, from the rates where the population goes."""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import paths as kernel
from solver.kernels.paths_noise import LANES
from solver.method.paths.batch import Trial, runner
from solver.method.paths.clock import Clock
from solver.method.paths.frames import Frames
from solver.method.space.stock import stock_of, usual_switching
from solver.problem.errors import ScenarioError

_STEP = 0.13  # at most, as a share of the time in which the population typically changes
_LEFT_OUT = 0.01  # the discount factor at the horizon
_SETTLING = 200  # the horizon of an average, in those typical times
_SETTLED = 50  # times that horizon, by which a tiny discount is as good as none
_SCOUT_STEPS = 256
_MOST_SURVEYS = 100_000


class Budget(NamedTuple):
    """The most that one path may take."""

    steps: int
    surveys: int


FULL, QUICK = Budget(steps=1_000_000, surveys=20_000), Budget(steps=4096, surveys=100)


def first_clock(trial: Trial, span: float | None, watched: float, budget: Budget) -> Clock:
    scenario, every = trial.course.scenario, trial.survey.every
    end, period, discount = scenario.end, scenario.period, scenario.discount
    beat = every or scenario.time_span or 1.0
    natural, longest, shortest = _scout(trial, beat)
    if end:
        horizon, span, watched = end.time, min(span or end.time, end.time), min(watched, end.time)
    else:
        leaving = np.sum(usual_switching(trial.course.model), axis=1)
        spell = 1 / leaving[leaving > 0].min() if leaving.any() else 0.0
        settling = max(_SETTLING / natural, 40 * spell, 12 * (period or 0), 12 * (every or 0))
        horizon = -math.log(_LEFT_OUT) / discount if discount else settling
        horizon = min(horizon, _SETTLED * settling)
        usual = float(f"{min(settling / 4, 100 / natural):.1g}")
        usual = 1 / discount if discount * _SETTLED * settling > -math.log(_LEFT_OUT) else usual
        span = span or max(min(usual, 10 * (period or math.inf)), 3 * (every or 0))
        afforded = min(budget.steps * longest / 2, budget.surveys * (every or math.inf))
        horizon = min(horizon, max(afforded, min(settling, span)))
    duration = max(horizon, span, watched)
    for field, time in (("span", span), ("horizon", watched)):
        if not end and time > (most := FULL.steps * longest / 2):
            raise ScenarioError({field: f"Futures can be followed up to time {most:.1g} at most."})
    if every and duration / every > _MOST_SURVEYS:
        cause = f"This makes {duration / every:,.0f} surveys, and the limit is {_MOST_SURVEYS:,}."
        raise ScenarioError({"every": f"{cause} Leave it out for a stock that is always known."})
    longest = min(longest, horizon / 32, max(span / 64, longest / 8))
    # A quick answer may be rough, but not unstable.
    afforded = max(min(2 * duration / budget.steps, 4 * longest), 2 * duration / FULL.steps)
    halvings = math.ceil(math.log2(beat / max(longest, afforded)))
    clock = Clock(scenario, beat, max(halvings, 1) if every else halvings, horizon, span, watched)
    clock = _opened(clock, shortest)
    return clock if end else clock._replace(horizon=_whole(clock, every))


def _whole(clock: Clock, every: float | None) -> float:
    """A horizon whose quarters hold whole periods, surveys and double steps, if they can."""
    period, horizon = clock.scenario.period or 0.0, clock.horizon
    unit = max(2 * clock.dt, period, every or 0.0)
    if unit > horizon / 2:  # nothing repeats in time, so go on until what is left is negligible
        unit, horizon = 2 * clock.dt, 2 * horizon
    return 4 * unit * math.ceil(horizon / (4 * unit))


def _opened(clock: Clock, shortest: float) -> Clock:
    """With first steps that are short enough for the start, if that is far from the usual."""
    halvings = math.ceil(math.log2(clock.dt / shortest))
    return clock._replace(opening=min(halvings, 40) if halvings > 1 else 0)


def _scout(trial: Trial, beat: float) -> tuple[float, float, float]:
    """The population's own rate of change, and the longest step later on and at the start.

    Short runs of a few paths show where the population goes.
    """
    course, scenario, start = trial.course, trial.course.scenario, trial.start

    def rates_at(*populations: float) -> tuple[float, float]:
        x = np.array([populations])
        none, rows = np.zeros_like(x), np.full(x.shape, start.regime - 1)
        return _rates(trial, Frames(x, none, none + (start.phi0 or 0.0), none, rows, rows, none))

    size = min(stock_of(course.model).size, course.x[-1] / 2)
    (natural, longest), (_, shortest) = rates_at(size / 4, size / 2, size), rates_at(start.x0)
    steady = scenario.model_copy(update={"discount": 1.0})
    for _ in range(2):
        halvings = math.ceil(math.log2(beat / longest))
        clock = Clock(steady, beat, max(halvings, 0) if trial.survey.every else halvings, 0, 0, 0)
        time = min(_SCOUT_STEPS * clock.dt, scenario.last_time)
        clock = _opened(clock._replace(horizon=time, span=time), shortest)
        scout = trial._replace(seed=0)  # so that the step is the same for every seed
        found = runner(scout, clock)(range(LANES), 16, _ignore).frames
        assert found is not None
        natural, longest = _rates(trial, Frames(*(each[clock.opening > 0 :] for each in found)))
        if clock.dt / 2 < longest < 4 * clock.dt:
            break
    return natural, longest, shortest


def _ignore(share: float) -> None:
    pass


def _rates(trial: Trial, frames: Frames) -> tuple[float, float]:
    course, scenario = trial.course, trial.course.scenario
    is_alive = frames.population > 0
    x, rows = frames.population[is_alive] / course.unit, frames.row[is_alive]
    natural = managed = 0.0
    if len(x):
        count, size = len(course.x) - 1, np.maximum(x, max(x.mean(), 4.0))
        below, above = np.minimum(0.9 * x, 0.8 * course.tables.top), 1.1 * x
        above = np.minimum(above, course.tables.top)

        def read(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            index = course.bin_of(at)
            bins = course.tables.bins[rows * count + index].T.astype(float)
            drift, noise = (bins[k] + bins[k + 1] * at for k in (kernel.DRIFT, kernel.NOISE))
            removal = course.removal(course.controls[rows, index], at * course.unit) / course.unit
            return drift, noise, removal

        (a, b, h), (a1, b1, h1) = read(below), read(above)
        # Near 0 a slope may be unbounded, over a range that is crossed in no time.
        run = np.maximum(above - below, 0.02 * size)
        own = np.abs(a1 + h1 - a - h) / run + np.maximum(((b1 - b) / run) ** 2, (b / size) ** 2)
        own += course.tables.events[rows * count + course.bin_of(x), -1:, kernel.RATE].sum(axis=1)
        if trial.survey.every:
            a = a - frames.harvest[is_alive] / course.unit
        natural = float((own + np.abs(a) / size / 2).mean())
        # Acting a little late costs little, so a policy's own steepness counts for less.
        managed = float((np.abs(h1 - h) / run).mean()) / 4
    if trial.survey.every and scenario.control.kind == "effort":
        managed = float(np.abs(frames.control).max()) / 2
    natural = natural or scenario.discount or 1.0
    rate = natural + managed + 5 * scenario.discount
    if course.prices:
        rate = max(rate, course.prices.pace(course.model, frames.price))
    in_period = (scenario.period or math.inf) / (128 if course.has_jumps else 32)
    return natural, min(_STEP / rate, in_period, scenario.last_time / 256)
