"""Paths of the stochastic equation itself under a policy, which owe nothing to the chain."""

import math
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from solver.accuracy.answers import Given, unwatched
from solver.analysis.evaluation import assess, prepared
from solver.analysis.rules import Policy, from_raw_counts
from solver.analysis.start import Outlook, Start
from solver.method.decisions.decided import Decided
from solver.method.paths import checks, tables, watch
from solver.method.paths.batch import Outcome, Trial
from solver.method.paths.clock import Clock
from solver.method.paths.decided import Drawn, draw
from solver.method.paths.frames import Frames
from solver.method.paths.pace import FULL, QUICK, first_clock
from solver.method.paths.survey import Survey
from solver.method.policy.controlled import ByKind, Controlled, ControlledChain
from solver.method.policy.risk import chance_of_falling
from solver.problem import limits, wording
from solver.problem.errors import ScenarioError
from solver.problem.extremes import blaming
from solver.problem.fields import Number, WholeNumber, read
from solver.problem.model import Model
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


@blaming
def simulate(
    scenario: Scenario | Result,
    rule: Policy = None,
    *,
    paths: int = 1000,
    seed: int | None = 0,
    threads: int | None = None,
    x0: float | None = None,
    x0_error: float | None = None,
    regime: int | None = None,
    phi0: float | None = None,
    every: float | None = None,
    survey_error: float | None = None,
    span: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
) -> Simulation:
    """Play out many possible futures under one policy.

    Args:
        scenario: A `Scenario`, or a result that holds one.
        rule: Any that `evaluate` takes, or None for the best policy.
        paths: How many futures.
        seed: Which futures. None draws a fresh seed.
        threads: By default one for each core. The result is the same.
        x0: The stock at time 0. This, `regime` and `phi0` default as for `evaluate`.
        x0_error: How unsure that stock is: 0.3 is about 30%.
        regime: The first regime, counted from 1.
        phi0: The first price state.
        every: Set the control only this often, and hold it in between.
        survey_error: The error of the count that the control is set from: 0.3 is about 30%.
        span: The time that the bands cover. It does not limit the profit.
        limit: Asks for `risk`, the share of futures that fall to this stock.
        horizon: How far ahead the risk looks.

    Returns:
        A `Simulation`, with `mean_value`, `standard_error`, `profits`, and the population's
        quantiles in `fan` at `times`.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> len(harvestlab.simulate(stock, paths=200).profits)
        200
    """
    scenario = scenario_of(scenario)
    asked = {"paths": paths, "seed": secrets.randbits(53) if seed is None else seed, "span": span}
    asked |= {"every": every, "survey_error": 0.0 if survey_error is None else survey_error}
    if every is not None and not scenario.interval and (raw := from_raw_counts(scenario, rule)):
        decisions = read(Survey, {key: asked[key] for key in ("every", "survey_error")})
        scenario, rule = scenario.replace(**{"scenario.decisions": decisions.model_dump()}), raw
    if scenario.interval:
        require_agreement(scenario, every, survey_error)
        asked |= {"every": None, "survey_error": 0.0}
    sampling = read(Sampling, asked)
    first = {"x0": x0, "x0_error": x0_error, "regime": regime, "phi0": phi0}
    outlook = read(Outlook, first | {"limit": limit, "horizon": horizon})
    with progress_bar("Simulating") as progress:
        start = outlook.start(scenario)
        followed = prepared(scenario, rule, start, lambda share: progress(0.0))
        with_risk = limit is not None or horizon is not None
        return sample(followed, start, sampling, threads, progress, with_risk=with_risk)


def require_agreement(scenario: Scenario, every: object, survey_error: object) -> None:
    """A scenario that states its own decisions is simulated with those."""
    own = {"every": scenario.interval, "survey_error": scenario.survey_error}
    given = read(
        Survey,
        {
            "every": scenario.interval if every is None else every,
            "survey_error": survey_error or 0.0,
        },
    )
    for name, value in (("every", every), ("survey_error", survey_error)):
        if value is not None and getattr(given, name) != own[name]:
            cause = f"The scenario states its own decisions, in which {name} is {own[name]:g}."
            raise ScenarioError({name: f"{cause} Leave this out, or change decisions.{name}."})


@ByKind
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
    assert outcome.frames is not None
    end = followed.scenario.end
    times = np.minimum(clock.frames(job.frames) * clock.dt, end.time if end else math.inf)
    drawn = Drawn(outcome.profits[-1], outcome.fell, outcome.frames, times, clock.dt)
    found = _simulation(followed, start, sampling, drawn, with_risk, followed.start_value(start))
    if not quick:
        warnings = [*followed.warnings, *warnings, *_crowding(followed, found.fan)]
        if sampling.every is None:
            warnings += [*_disagreement(found), *_other_risk(followed, found)]
    notes = (_SURVEY_NOTE,) if sampling.every else ()
    return replace(found, horizon=clock.horizon, warnings=tuple(warnings), notes=notes)


@sample.register
def _(
    followed: Decided,
    start: Start,
    sampling: Sampling,
    threads: int | None = None,
    progress: Progress = lambda share: None,
    *,
    quick: bool = False,
    with_risk: bool = False,
) -> Simulation:
    scenario, paths = (
        followed.scenario,
        min(sampling.paths, _QUICK_PATHS) if quick else sampling.paths,
    )
    with np.errstate(all="ignore"):
        drawn = draw(
            followed.model,
            followed.plan,
            start,
            paths,
            sampling.seed,
            sampling.span,
            _FRAMES,
            progress,
            quick,
        )
        value = followed.start_value(start) if followed.is_solved else math.nan
    own = sampling.model_copy(
        update={"every": scenario.interval, "survey_error": scenario.survey_error}
    )
    found = _simulation(followed, start, own, drawn, True, value)
    return found if quick else replace(found, warnings=(*followed.warnings, *_disagreement(found)))


def _simulation(
    followed: Controlled,
    start: Start,
    sampling: Sampling,
    drawn: Drawn,
    with_risk: bool,
    value: float,
) -> Simulation:
    frames, profits, has_price = drawn.frames, drawn.profits, followed.scenario.market is not None
    # A loss without bound may be too rare for any of these futures to have met it.
    is_lost = value == -math.inf and not sampling.every
    mean, error = (value, 0.0) if is_lost else _mean(profits)
    shown = Frames(*(each[:, :_SHOWN_PATHS].T.astype(float) for each in frames))
    return Simulation(
        scenario=followed.scenario,
        start=start,
        seed=sampling.seed,
        every=sampling.every,
        survey_error=sampling.survey_error,
        mean_value=mean,
        standard_error=error,
        value=value,
        risk=float(drawn.fell.mean()) if with_risk else None,
        horizon=start.horizon,
        time_step=drawn.dt,
        profits=profits,
        times=drawn.times,
        fan=_fan(frames.population),
        harvest_fan=_fan(frames.harvest),
        mean_harvest=frames.harvest.mean(axis=1, dtype=float),
        price_fan=_fan(frames.price) if has_price else None,
        population=shown.population,
        control=shown.control,
        harvest=shown.harvest,
        regime=shown.regime.astype(int) + 1,
        price=shown.price if has_price else None,
        catastrophes=shown.struck.astype(int) if followed.scenario.catastrophes else None,
        warnings=(),
        notes=(),
    )


_SURVEY_NOTE = (
    "The solved value is for a stock that is known at every instant. From a survey, another rule "
    "may do better than this one."
)


def under_survey(
    followed: Controlled,
    start: Start,
    sampling: Sampling,
    progress: Progress = lambda share: None,
    *,
    quick: bool = False,
) -> Surveyed:
    """A rule's value and risk by simulation. Every rule meets the same weather and counts."""
    if not isinstance(followed, ControlledChain):
        require_agreement(followed.scenario, sampling.every, sampling.survey_error or None)
        found = sample(followed, start, sampling, None, progress, quick=quick)
        return Surveyed(found.mean_value, found.standard_error, found.risk or 0.0, ())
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


def _other_risk(followed: ControlledChain, found: Simulation) -> Iterator[str]:
    """The mesh is fit only for the value, so the risk is solved on a better one if in doubt."""
    risk, start, rule = found.risk, found.start, followed.given_rule
    if risk is None:
        return

    def differs(solved: float) -> bool:
        error = math.sqrt(max(solved * (1 - solved), risk * (1 - risk)) / len(found.profits))
        return abs(risk - solved) > checks.WARNING_LEVEL + 3 * error

    with suppress(ScenarioError):  # a horizon may be too long to solve for
        if not found.scenario.is_automatic or differs(chance_of_falling(followed, start)):
            model = Model.of(found.scenario.automatic())
            solved = assess(model, rule and Given(rule), start, unwatched)[0].risk
            if differs(solved):
                yield wording.OTHER_RISK("risk", risk=risk, solved=solved, remedy=_remedy(found))


def _remedy(found: Simulation) -> str:
    return wording.TRUST_NEITHER if found.scenario.is_automatic else wording.BLAME_THE_GRID


def _disagreement(found: Simulation) -> Iterator[str]:
    mean, error, value = found.mean_value, found.standard_error, found.value
    if abs(mean - value) > checks.WARNING_LEVEL * max(abs(value), abs(mean)) + 3 * error:
        yield wording.DISAGREEMENT(
            "mean profit", "value", mean=mean, error=error, value=value, remedy=_remedy(found)
        )
