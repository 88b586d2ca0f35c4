"""Paths of the stochastic equation itself under a policy, which owe nothing to the chain."""

import math
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from solver.analysis.evaluation import prepared
from solver.analysis.paths import checks, tables, watch
from solver.analysis.paths.batch import Outcome, Trial
from solver.analysis.paths.clock import Clock
from solver.analysis.paths.frames import Frames
from solver.analysis.paths.pace import FULL, QUICK, first_clock
from solver.analysis.paths.survey import Survey
from solver.analysis.start import Outlook, Start
from solver.method.policy.controlled import ControlledChain
from solver.problem import limits, wording
from solver.problem.fields import Number, WholeNumber, read
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario

__all__ = ["Sampling", "Simulation", "Survey", "Surveyed", "sample", "simulate", "under_survey"]

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_FRAMES, _SHOWN_PATHS, _QUICK_PATHS = 400, 3, 256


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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Result):
    """`mean_value` estimates `value`, the policy's value at the start as the solver has it.

    Under a survey `value` is still that of the policy followed continuously, so the difference is
    what the survey loses. `profits` has each path's discounted profit, or with no discount and no
    end its average profit. `risk` is the share of paths that fell to the start's limit within its
    horizon, if that was asked.

    At `times`, `fan`, `harvest_fan` and `price_fan` have the 5, 25, 50, 75 and 95% quantiles of the
    population, of the removal in unit time and of phi. `population`, `control`, `harvest`, `regime`
    (counted from 1), `price` and `catastrophes` (how many so far) have the first three paths.
    """

    scenario: Scenario
    start: Start
    seed: int
    every: float | None
    survey_error: float
    mean_value: float
    standard_error: float
    value: float
    risk: float | None
    horizon: float
    time_step: float
    profits: np.ndarray
    times: np.ndarray
    fan: np.ndarray
    harvest_fan: np.ndarray
    mean_harvest: np.ndarray
    price_fan: np.ndarray | None
    population: np.ndarray
    control: np.ndarray
    harvest: np.ndarray
    regime: np.ndarray
    price: np.ndarray | None
    catastrophes: np.ndarray | None = None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


class Surveyed(NamedTuple):
    """What a rule is worth, and its risk, when it is followed from a survey."""

    value: float
    standard_error: float
    risk: float
    warnings: tuple[str, ...]


def simulate(
    scenario: Scenario | Result,
    rule: str | None = None,
    *,
    paths: int = 1000,
    seed: int | None = 0,
    threads: int | None = None,
    x0: float | None = None,
    regime: int | None = None,
    phi0: float | None = None,
    every: float | None = None,
    survey_error: float | None = None,
    span: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
) -> Simulation:
    """Simulate a formula for u, or with no rule the optimal policy, from a start at time 0.

    With `every`, the control is chosen at times 0, every, 2·every, … and held. It is chosen from
    x·exp(sZ − s²/2), where s is `survey_error`. `span` is the time that the fans cover, and `limit`
    and `horizon` define the risk. A `seed` of None draws a fresh one.
    """
    scenario = scenario_of(scenario)
    asked = {"paths": paths, "seed": secrets.randbits(53) if seed is None else seed, "span": span}
    asked |= {"every": every, "survey_error": 0.0 if survey_error is None else survey_error}
    sampling = read(Sampling, asked)
    outlook = read(
        Outlook, {"x0": x0, "regime": regime, "phi0": phi0, "limit": limit, "horizon": horizon}
    )
    with progress_bar("Simulating") as progress:
        start = outlook.start(scenario)
        followed = prepared(scenario, rule, start, lambda share: progress(0.0))
        with_risk = limit is not None or horizon is not None
        return sample(followed, start, sampling, threads, progress, with_risk=with_risk)


def sample(
    followed: ControlledChain,
    start: Start,
    sampling: Sampling,
    threads: int | None = None,
    progress: Progress = lambda share: None,
    *,
    quick: bool = False,
    with_risk: bool = False,
) -> Simulation:
    """The futures under a rule. `quick` gives the first few of the same futures, unchecked."""
    with_risk = with_risk or sampling.every is not None
    job = _job(followed, start, sampling, _FRAMES // 2 if quick else _FRAMES, threads, quick)
    clock, outcome, warnings = _run(job, sampling.span, with_risk, progress, quick)
    frames, profits = outcome.frames, outcome.profits[-1]
    assert frames is not None
    mean, error = _mean(profits)
    worth, fan = followed.worth(), _fan(frames.population)
    value = worth.gain if followed.scenario.is_average else start.of(followed.mesh, worth.value[0])
    if not quick:
        warnings[:0] = followed.warnings
        warnings += _crowding(followed, fan)
        if sampling.every is None:
            warnings += _disagreement(followed.scenario, mean, error, value)
    shown = Frames(*(each[:, :_SHOWN_PATHS].T.astype(float) for each in frames))
    has_price, end = followed.scenario.market is not None, followed.scenario.end
    return Simulation(
        scenario=followed.scenario,
        start=start,
        seed=sampling.seed,
        every=sampling.every,
        survey_error=sampling.survey_error,
        mean_value=mean,
        standard_error=error,
        value=value,
        risk=float(outcome.fell.mean()) if with_risk else None,
        horizon=clock.horizon,
        time_step=clock.dt,
        profits=profits,
        times=np.minimum(clock.frames(job.frames) * clock.dt, end.time if end else math.inf),
        fan=fan,
        harvest_fan=_fan(frames.harvest),
        mean_harvest=frames.harvest.mean(axis=1, dtype=float),
        price_fan=_fan(frames.price) if has_price else None,
        population=shown.population,
        control=shown.control,
        harvest=shown.harvest,
        regime=shown.regime.astype(int) + 1,
        price=shown.price if has_price else None,
        catastrophes=shown.struck.astype(int) if followed.scenario.catastrophes else None,
        warnings=tuple(warnings),
        notes=(_SURVEY_NOTE,) if sampling.every else (),
    )


_SURVEY_NOTE = (
    "The solved value is for a stock that is known at every instant. From a survey, another rule "
    "may do better than this one."
)


def under_survey(
    followed: ControlledChain,
    start: Start,
    sampling: Sampling,
    progress: Progress = lambda share: None,
    *,
    quick: bool = False,
) -> Surveyed:
    """A rule's value and risk by simulation. Every rule meets the same weather and counts."""
    job = _job(followed, start, sampling, 0, None, quick)
    _, outcome, warnings = _run(job, None, True, progress, quick)
    return Surveyed(*_mean(outcome.profits[-1]), float(outcome.fell.mean()), tuple(warnings))


def _job(
    followed: ControlledChain, start: Start, sampling: Sampling, frames: int, threads: int | None,
    quick: bool,
) -> checks.Job:  # fmt: skip
    detail = tables.QUICK if quick else tables.FULL
    course = decisions = tables.chart(followed, start, detail)
    if sampling.every:
        course = tables.unmanaged(followed, start, detail)
    paths = min(sampling.paths, _QUICK_PATHS) if quick else sampling.paths
    return checks.Job(
        Trial(course, decisions, start, sampling, sampling.seed, followed.given_rule is None),
        paths,
        frames,
        threads,
    )


def _run(
    job: checks.Job, span: float | None, with_risk: bool, progress: Progress, quick: bool
) -> tuple[Clock, Outcome, list[str]]:
    watched = job.trial.start.horizon if with_risk else 0.0
    clock = first_clock(job.trial, span, watched, QUICK if quick else FULL)
    if quick:
        return clock, checks.run(job, [(clock, range(job.paths), True)], progress)[0], []
    share = 0.7 if with_risk else 1.0
    clock, outcome, warnings = checks.run_checked(job, clock, FULL, lambda p: progress(share * p))
    if with_risk:
        fell = watch.fallen(job, clock, outcome.fell, lambda p: progress(share + (1 - share) * p))
        outcome = outcome._replace(fell=fell)
    return clock, outcome, warnings


def _mean(profits: np.ndarray) -> tuple[float, float]:
    """With its standard error."""
    if not np.isfinite(profits).all():
        return float(profits.mean()), 0.0
    return float(profits.mean()), float(profits.std(ddof=1) / math.sqrt(len(profits)))


def _fan(values: np.ndarray) -> np.ndarray:
    """Quantiles of each frame. One sort is several times quicker than `np.quantile`."""
    ordered, place = np.sort(values, axis=1), np.array(QUANTILES) * (values.shape[1] - 1)
    low, high = (ordered[:, k.astype(int)].astype(float) for k in (np.floor(place), np.ceil(place)))
    return np.asarray((low + (high - low) * (place % 1)).T)


def _crowding(followed: ControlledChain, fan: np.ndarray) -> Iterator[str]:
    top = followed.mesh.x[-1]
    if np.median(fan[-1]) > 0.9 * top or fan[-1, -1] > 0.95 * top:
        yield wording.CROWDED("spread", top=top)


def _disagreement(scenario: Scenario, mean: float, error: float, value: float) -> Iterator[str]:
    if abs(mean - value) > checks.WARNING_LEVEL * max(abs(value), abs(mean)) + 3 * error:
        remedy = wording.TRUST_NEITHER if scenario.is_automatic else wording.BLAME_THE_GRID
        yield wording.DISAGREEMENT(
            "mean profit", "value", mean=mean, error=error, value=value, remedy=remedy
        )
