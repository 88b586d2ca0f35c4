"""Paths of the stochastic equation itself under a policy, which owe nothing to the chain."""

import math
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.accuracy.answers import Given, unwatched
from solver.analysis.evaluation import assess, prepared
from solver.analysis.rules import Policy, from_raw_counts
from solver.analysis.start import Outlook, Start
from solver.method.paths import checks
from solver.method.paths.drawing import Order, Sampling, futures, survey_of
from solver.method.paths.frames import Frames
from solver.method.paths.survey import Survey
from solver.method.policy.controlled import Controlled
from solver.method.policy.risk import chance_of_falling
from solver.problem import wording
from solver.problem.errors import ScenarioError
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario

__all__ = ["Sampling", "Simulation", "Survey", "Surveyed", "sample", "simulate", "under_survey"]

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_FRAMES, _SHOWN_PATHS = 400, 3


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
    survey = survey_of(scenario, every, survey_error)
    if survey.get("every") is not None and (raw := from_raw_counts(scenario, rule)):
        scenario = scenario.replace(**{"scenario.decisions": read(Survey, survey).model_dump()})
        rule, survey = raw, {}
    sampling = read(Sampling, asked | survey)
    first = {"x0": x0, "x0_error": x0_error, "regime": regime, "phi0": phi0}
    outlook = read(Outlook, first | {"limit": limit, "horizon": horizon})
    with progress_bar("Simulating") as progress:
        start = outlook.start(scenario)
        followed = prepared(scenario, rule, start, lambda share: progress(0.0))
        with_risk = limit is not None or horizon is not None
        return sample(followed, start, sampling, threads, progress, with_risk=with_risk)


def sample(
    followed: Controlled,
    start: Start,
    sampling: Sampling,
    threads: int | None = None,
    progress: Progress = lambda share: None,
    *,
    quick: bool = False,
    with_risk: bool = False,
) -> Simulation:
    """The futures under a rule. `quick` gives the first few of the same futures, unchecked."""
    drawn = futures(followed, Order(start, sampling, _FRAMES, with_risk, quick, threads, progress))
    frames, profits = drawn.frames, drawn.profits
    assert frames is not None
    value = followed.start_value(start) if followed.is_solved else math.nan
    # A loss without bound may be too rare for any of these futures to have met it.
    is_lost = value == -math.inf and "value" in drawn.comparable
    mean, error = (value, 0.0) if is_lost else _mean(profits)
    shown = Frames(*(each[:, :_SHOWN_PATHS].T.astype(float) for each in frames))
    found = Simulation(
        scenario=followed.scenario,
        start=start,
        seed=sampling.seed,
        every=drawn.every,
        survey_error=drawn.error,
        mean_value=mean,
        standard_error=error,
        value=value,
        risk=drawn.risk,
        horizon=drawn.horizon,
        time_step=drawn.dt,
        profits=profits,
        times=drawn.times,
        fan=_fan(frames.population),
        harvest_fan=_fan(frames.harvest),
        mean_harvest=frames.harvest.mean(axis=1, dtype=float),
        price_fan=_fan(frames.price) if "price" in drawn.recorded else None,
        population=shown.population,
        control=shown.control,
        harvest=shown.harvest,
        regime=shown.regime.astype(int) + 1,
        price=shown.price if "price" in drawn.recorded else None,
        catastrophes=shown.struck.astype(int) if "struck" in drawn.recorded else None,
        warnings=(),
        notes=() if drawn.comparable else (_SURVEY_NOTE,),
    )
    if quick:
        return found
    warnings = [*followed.warnings, *drawn.warnings, *_crowding(drawn.top, found.fan)]
    warnings += _disagreement(found) if "value" in drawn.comparable else ()
    warnings += _other_risk(followed, found) if "risk" in drawn.comparable else ()
    return replace(found, warnings=tuple(warnings))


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
    drawn = futures(followed, Order(start, sampling, 0, True, quick, None, progress))
    return Surveyed(*_mean(drawn.profits), drawn.risk or 0.0, drawn.warnings)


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


def _crowding(top: float, fan: np.ndarray) -> Iterator[str]:
    if np.median(fan[-1]) > 0.9 * top or fan[-1, -1] > 0.95 * top:
        yield wording.CROWDED("spread", top=top)


def _other_risk(followed: Controlled, found: Simulation) -> Iterator[str]:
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
