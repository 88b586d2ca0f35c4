"""The futures of any stock under a policy, in one form."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from solver.method.decisions.decided import Decided
from solver.method.paths import checks, tables, watch
from solver.method.paths.batch import Trial
from solver.method.paths.decided import draw
from solver.method.paths.frames import Frames
from solver.method.paths.pace import FULL, QUICK, first_clock
from solver.method.paths.survey import Survey
from solver.method.policy.controlled import ByKind, ControlledChain
from solver.method.space.origin import Start
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, WholeNumber, read
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

_QUICK_PATHS = 256


class Sampling(Survey):
    paths: WholeNumber = Field(
        default=1000, ge=2, le=limits.PATHS, title="Paths", description="How many futures to draw."
    )
    seed: WholeNumber = Field(
        default=0, ge=0, le=2**53, title="Seed", description="The same seed gives the same futures."
    )
    span: Number | None = Field(
        default=None, gt=0, title="Time shown", description="How far ahead the futures are drawn."
    )


class Order(NamedTuple):
    """What to draw. `quick` futures are the first few of the same, unchecked."""

    start: Start
    sampling: Sampling
    frames: int
    with_risk: bool
    quick: bool
    threads: int | None
    progress: Progress

    @property
    def paths(self) -> int:
        return min(self.sampling.paths, _QUICK_PATHS) if self.quick else self.sampling.paths


class Futures(NamedTuple):
    """`frames` are at `times`, and `recorded` names those of their optional parts that hold
    anything. The control was set `every` so often, from counts with this `error`. `comparable` are
    the solved figures that these futures should agree with, and no path goes above the `top`."""

    profits: np.ndarray
    risk: float | None
    frames: Frames | None
    recorded: list[str]
    times: np.ndarray
    dt: float
    horizon: float
    every: float | None
    error: float
    comparable: tuple[str, ...]
    top: float = math.inf
    warnings: tuple[str, ...] = ()


def survey_of(scenario: Scenario, every: object, survey_error: object) -> dict[str, object]:
    """The keys of a `Survey`. A scenario that states its own decisions is simulated with those."""
    asked = {"every": every, "survey_error": 0.0 if survey_error is None else survey_error}
    if not scenario.interval:
        return asked
    own = {"every": scenario.interval, "survey_error": scenario.survey_error}
    given = read(Survey, asked | {"every": scenario.interval if every is None else every})
    for name, value in (("every", every), ("survey_error", survey_error)):
        if value is not None and getattr(given, name) != own[name]:
            cause = f"The scenario states its own decisions, in which {name} is {own[name]:g}."
            raise ScenarioError({name: f"{cause} Leave this out, or change decisions.{name}."})
    return {}


@ByKind
def futures(followed: ControlledChain, order: Order) -> Futures:
    start, sampling, frames, with_risk, quick, threads, progress = order
    detail, with_risk = tables.QUICK if quick else tables.FULL, with_risk or bool(sampling.every)
    course = decisions = tables.chart(followed, start, detail)
    if sampling.every:
        course = tables.unmanaged(followed, start, detail)
    trial = Trial(course, decisions, start, sampling, sampling.seed, followed.given_rule is None)
    job = checks.Job(trial, order.paths, frames // 2 if quick else frames, threads)
    span, watched = sampling.span if frames else None, start.horizon if with_risk else 0.0
    clock, warnings = first_clock(trial, span, watched, QUICK if quick else FULL), list[str]()
    if quick:
        whole = checks.Part(clock, range(job.paths), checks.fan_for(job, clock))
        (outcome,) = checks.run(job, [whole], progress)
    else:
        share = 0.7 if with_risk else 1.0
        clock, outcome, warnings = checks.run_checked(
            job, clock, FULL, lambda p: progress(share * p)
        )
        if with_risk:
            fell = watch.fallen(
                job, clock, outcome.fell, lambda p: progress(share + (1 - share) * p)
            )
            outcome = outcome._replace(fell=fell)
    return Futures(
        profits=outcome.profits[-1],
        risk=float(outcome.fell.mean()) if with_risk else None,
        frames=outcome.frames,
        recorded=_recorded(followed.scenario),
        times=np.minimum(clock.frames(job.frames) * clock.dt, followed.scenario.last_time),
        dt=clock.dt,
        horizon=clock.horizon,
        every=sampling.every,
        error=sampling.survey_error,
        comparable=() if sampling.every else ("value", "risk"),
        top=float(followed.mesh.x[-1]),
        warnings=tuple(warnings),
    )


@futures.register
def _(followed: Decided, order: Order) -> Futures:
    (start, sampling, frames, _, quick, _, progress), scenario = order, followed.scenario
    if not frames:  # asked for as a survey, which must be the scenario's own
        survey_of(scenario, sampling.every, sampling.survey_error or None)
    profits, fell, recorded, times, dt = draw(
        followed.model, followed.plan, start, order.paths, sampling.seed, sampling.span, frames,
        progress, quick,
    )  # fmt: skip
    return Futures(
        profits, float(fell.mean()), recorded, _recorded(scenario), times, dt, start.horizon,
        scenario.interval, scenario.survey_error, ("value",),
    )  # fmt: skip


def _recorded(scenario: Scenario) -> list[str]:
    return ["price"] * bool(scenario.market) + ["struck"] * bool(scenario.catastrophes)
