"""Running the paths, with a time step and a horizon that are checked on the first of them.

Those paths are run again at twice the step with the same Brownian motion, so that the difference
shows the step's bias with little noise. The horizon is long enough if what it leaves out hardly
depends on which quarter stands in for it.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.method.paths.batch import Outcome, Trial, runner
from solver.method.paths.clock import Clock
from solver.method.paths.frames import Frames
from solver.method.paths.pace import Budget
from solver.problem import limits, wording
from solver.problem.errors import ScenarioError
from solver.problem.parallel import in_threads
from solver.problem.progress import Progress

WARNING_LEVEL = 0.01
_STEP_BIAS, _HORIZON_BIAS = 0.002, 0.001  # what is aimed at
_MOST_HALVINGS, _MOST_DOUBLINGS = 6, 3
_FAN_PATHS = 4096


class Job(NamedTuple):
    trial: Trial
    paths: int
    frames: int
    threads: int | None

    @property
    def batch(self) -> int:
        """Decisions from a survey are made in NumPy, which wants longer arrays."""
        return 1024 if self.trial.survey.every else 256


class Part(NamedTuple):
    """Some paths on one clock. Those that it has room for are recorded in the `fan`."""

    clock: Clock
    numbers: range
    fan: np.ndarray | None = None


def fan_for(job: Job, clock: Clock) -> np.ndarray | None:
    """Room for [population or harvest or price, frame, path]."""
    shape = 3, len(clock.frames(job.frames)), min(job.paths, _FAN_PATHS)
    return np.empty(shape, np.float32) if job.frames else None


def run(job: Job, parts: list[Part], progress: Progress) -> list[Outcome]:
    """The part with path 0 gives its whole fan as frames. A later part may go on to fill that."""
    runners = [runner(job.trial, part.clock) for part in parts]
    tasks = [
        (k, part.numbers[first : first + job.batch])
        for k, part in enumerate(parts)
        for first in range(0, len(part.numbers), job.batch)
    ]
    kept = Frames._fields[: 3 if job.trial.course.prices else 2]

    def work(index: int, report: Progress) -> Outcome:
        k, numbers = tasks[index]
        if (fan := parts[k].fan) is None or numbers.start >= _FAN_PATHS:
            return runners[k](numbers, 0, report)
        found = runners[k](numbers, job.frames, report)
        assert found.frames is not None
        for row, name in zip(fan, kept, strict=False):
            row[:, numbers.start : numbers.stop] = getattr(found.frames, name)
        whole = found.frames._replace(**dict(zip(kept, fan, strict=False)))
        return found._replace(frames=None if numbers.start else whole)

    if len(tasks) == 1:
        return [work(0, progress)]
    done = list(zip(tasks, in_threads(work, len(tasks), job.threads, progress), strict=True))
    return [_joined([each for task, each in done if task[0] == k]) for k in range(len(parts))]


def _joined(outcomes: list[Outcome]) -> Outcome:
    return outcomes[0]._replace(
        profits=np.concatenate([each.profits for each in outcomes], axis=1),
        fell=np.concatenate([each.fell for each in outcomes]),
    )


def run_checked(
    job: Job, clock: Clock, budget: Budget, progress: Progress
) -> tuple[Clock, Outcome, list[str]]:
    """All the paths, the clock that they ran on, and warnings for a bias that is left."""
    if clock.steps * job.paths > limits.PATH_STEPS:
        most = limits.PATH_STEPS // clock.steps
        cause = f"Each path takes {clock.steps:,} steps, so at most {most:,} fit."
        raise ScenarioError({"paths": cause})
    pilot = range(min(job.paths, job.batch * math.ceil(job.paths / 8 / job.batch)))
    share, first, done = len(pilot) / job.paths / 2, clock, 0.0
    fan: np.ndarray | None = None

    def report(part: float) -> None:
        progress(done + share * part)

    def piloted(*others: Part) -> list[Outcome]:
        nonlocal fan
        return run(job, [Part(clock, pilot, fan := fan_for(job, clock)), *others], report)

    def both() -> list[Outcome]:
        return piloted(Part(clock._replace(halvings=clock.halvings - 1), pilot))

    fine, coarse = both()
    while True:
        done, share = done + share, share / 2
        size = _size(fine.profits[-1], job.paths)
        of_step = _evident(fine.profits[-1], coarse.profits[-1]) / size
        of_horizon = _horizon_bias(clock, fine) / size
        if 2 * clock.steps > min(budget.steps, limits.PATH_STEPS / job.paths):
            break
        if of_step > _STEP_BIAS and clock.halvings < first.halvings + _MOST_HALVINGS:
            clock = clock._replace(halvings=clock.halvings + 1)
            coarse, (fine,) = fine, piloted()
        elif of_horizon > _HORIZON_BIAS and clock.horizon < first.horizon * 2**_MOST_DOUBLINGS:
            clock = clock._replace(horizon=2 * clock.horizon)
            fine, coarse = both()
        else:
            break
    if rest := range(len(pilot), job.paths):
        share = 1 - done
        fine = _joined([fine, *run(job, [Part(clock, rest, fan)], report)])
    return clock, fine, _warnings(clock, of_step, of_horizon)


def _size(profits: np.ndarray, paths: int) -> float:
    """What a bias is measured against: the mean, unless that is lost in its standard error."""
    if not np.isfinite(profits).all():
        return math.inf
    return float(max(abs(profits.mean()), 30 * profits.std() / math.sqrt(paths))) or math.inf


def _evident(one: np.ndarray, other: np.ndarray) -> float:
    """The part of the mean difference that chance does not explain."""
    if not (np.isfinite(one).all() and np.isfinite(other).all()):
        return 0.0
    gaps = one - other
    return max(float(abs(gaps.mean()) - 2 * gaps.std() / math.sqrt(len(gaps))), 0.0)


def _horizon_bias(clock: Clock, outcome: Outcome) -> float:
    scenario = clock.scenario
    if scenario.end or not np.isfinite(outcome.profits).all():
        return 0.0
    _, second, third, fourth = np.diff(outcome.profits, axis=0, prepend=0.0)
    if scenario.is_average:
        return _evident(second, fourth) * 1.5
    # Had the third quarter been repeated in place of the fourth, the rest would be worth this.
    decay = math.exp(-scenario.discount * clock.horizon / 4)
    return _evident(third * decay / -math.expm1(-scenario.discount * clock.horizon / 4), fourth) * (
        decay / (1 - decay)
    )


def _warnings(clock: Clock, of_step: float, of_horizon: float) -> list[str]:
    biases = [
        (wording.STEP_BIAS, "mean profit", of_step),
        (wording.HORIZON_BIAS, "mean profit", of_horizon),
    ]
    return [
        words(subject, error=bias, step=clock.dt, horizon=clock.horizon)
        for words, subject, bias in biases
        if bias > WARNING_LEVEL
    ]
