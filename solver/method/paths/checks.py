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


def run(job: Job, parts: list[tuple[Clock, range, bool]], progress: Progress) -> list[Outcome]:
    """For each part, these paths on this clock, recorded or not."""
    runners = [runner(job.trial, clock) for clock, _, _ in parts]
    tasks = [
        (part, numbers[first : first + job.batch], is_recorded)
        for part, (_, numbers, is_recorded) in enumerate(parts)
        for first in range(0, len(numbers), job.batch)
    ]

    def work(index: int, report: Progress) -> Outcome:
        part, numbers, is_recorded = tasks[index]
        frames = job.frames if is_recorded and numbers.start < _FAN_PATHS else 0
        return runners[part](numbers, frames, report)

    if len(tasks) == 1:
        return [work(0, progress)]
    done = list(zip(tasks, in_threads(work, len(tasks), job.threads, progress), strict=True))
    return [_joined([each for task, each in done if task[0] == k]) for k in range(len(parts))]


def _joined(outcomes: list[Outcome]) -> Outcome:
    if len(outcomes) == 1:
        return outcomes[0]
    frames = None
    if recorded := [each.frames for each in outcomes if each.frames is not None]:
        x, harvest, price = (np.hstack([each[k] for each in recorded]) for k in range(3))
        frames = recorded[0]._replace(population=x, harvest=harvest, price=price)
    return Outcome(
        np.concatenate([each.profits for each in outcomes], axis=1),
        np.concatenate([each.fell for each in outcomes]),
        frames,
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

    def report(part: float) -> None:
        progress(done + share * part)

    def both() -> list[Outcome]:
        double = clock._replace(halvings=clock.halvings - 1)
        return run(job, [(clock, pilot, True), (double, pilot, False)], report)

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
            coarse, (fine,) = fine, run(job, [(clock, pilot, True)], report)
        elif of_horizon > _HORIZON_BIAS and clock.horizon < first.horizon * 2**_MOST_DOUBLINGS:
            clock = clock._replace(horizon=2 * clock.horizon)
            fine, coarse = both()
        else:
            break
    if rest := range(len(pilot), job.paths):
        share = 1 - done
        fine = _joined([fine, *run(job, [(clock, rest, True)], report)])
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
