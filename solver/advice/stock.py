"""The stock that is advised on: what its manager believes, and what may be true."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from pydantic import Field

from solver.analysis.plausible import Case, Plausible
from solver.analysis.reference_points import steady_points
from solver.analysis.start import Outlook
from solver.catalogue.own_stock import GROWTH
from solver.method.yields import Points
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, WholeNumber, read
from solver.problem.keys import scope_of
from solver.problem.model import Model
from solver.problem.regimes import long_run_shares
from solver.problem.result import scenario_of
from solver.problem.scenario import Scenario
from solver.problem.scope import REFERENCE_NAMES

LIMIT_SHARE = 0.3  # of B_MSY
MOST_YEARS = 1000

_OLD_SURVEY_ERROR = 0.2  # for a link that was made before a fit handed on its own
_NOT_YEARLY = {
    "period": "seasons (period)",
    "market": "a random price (market)",
    "end": "an end (end)",
}


class Trial(Outlook):
    """How rules are to be tried. Whatever is None takes a default that suits the stock."""

    x0_error: Number | None = Field(default=None, ge=0, le=limits.LOG_ERROR)
    every: Number | None = Field(default=None, gt=0)
    survey_error: Number | None = Field(default=None, ge=0, le=limits.LOG_ERROR)
    last_catch: Number | None = Field(default=None, ge=0)
    interim_catch: Number | None = Field(default=None, ge=0)
    years: WholeNumber = Field(default=30, ge=1, le=MOST_YEARS)
    paths: WholeNumber = Field(default=1000, ge=2, le=limits.PATHS)
    seed: WholeNumber = Field(default=0, ge=0, le=2**53)


@dataclass(frozen=True, eq=False)
class Stock:
    """`scenario`, `points` and `x0` are the manager's. With a fit, `draws` has what may be true.

    `limit` is None for a share of each future's own B_MSY. `regime` counts from 0.
    """

    scenario: Scenario
    fitted: Plausible | None
    trial: Trial
    points: Points
    x0: float
    x0_error: float
    regime: int
    limit: float | None
    every: float
    survey_error: float

    @cached_property
    def model(self) -> Model:
        return Model.of(self.scenario)

    @property
    def is_effort(self) -> bool:
        """Whether a rule gives an effort. On a fit it gives a quota, whatever the scenario has."""
        return self.scenario.control.kind == "effort" and self.fitted is None

    @property
    def is_in_steps(self) -> bool:
        return self.scenario.next is not None

    @property
    def has_interim(self) -> bool:
        return self.trial.interim_catch is not None

    @property
    def last_catch(self) -> float | None:
        """That of the year before the advice, if it is known."""
        known = self.trial.interim_catch, self.trial.last_catch
        fitted = self.fitted.last_catch if self.fitted else None
        return next((each for each in known if each is not None), fitted)

    @property
    def year(self) -> int | None:
        return self.fitted.year + self.has_interim if self.fitted else None

    @cached_property
    def references(self) -> dict[str, float]:
        """The reference points under those of their names that no parameter has taken."""
        return {
            name: getattr(self.points, field)
            for name, field in REFERENCE_NAMES.items()
            if self.is_free(name)
        }

    def is_free(self, name: str) -> bool:
        """Whether one of a rule's own names has not been taken by a parameter."""
        return name in self._free

    @cached_property
    def _free(self) -> frozenset[str]:
        return scope_of(self.scenario).declared("rule").difference(self.scenario.parameters)

    @cached_property
    def draws(self) -> dict[str, Any]:
        """As `Plausible.sample`, with each draw's `b_msy` and `f_msy`. Empty without a fit.

        A parameter that has been changed since the fit takes its draws with it, in proportion.
        """
        if (fitted := self.fitted) is None:
            return {}
        drawn, best = fitted.sample(), fitted.best
        x0 = drawn["x0"] * (self.x0 / best.x0)
        if (now := self._case) is None:
            return {"x0": x0}
        found = {"x0": x0, "r": drawn["r"] * np.divide(now.r, best.r)}
        found["K"] = drawn["K"] * (now.K / best.K)
        found["sigma"] = drawn["sigma"] * (now.sigma / best.sigma) if best.sigma else now.sigma
        shares = long_run_shares(now.switching)
        if len(now.r) > 1:
            rates = [(each.switching[0][1], each.switching[1][0]) for each in (now, best)]
            found["leaving"] = leaving = drawn["leaving"] * np.divide(rates[0], rates[1]) + 1e-12
            shares = leaving[:, ::-1] / leaving.sum(axis=1, keepdims=True)
        if now.n and best.n:
            n = drawn["n"] * (now.n / best.n)
            found["n"] = n = np.where(abs(n - 1) < 1e-3, 1.001, n)
        else:
            n = 2.0 if self.scenario.growth == GROWTH["schaefer"] else 1 + 1e-9
        found["b_msy"] = found["K"] * n ** (-1 / (n - 1))
        return found | {"f_msy": (found["r"] * shares).sum(axis=1) / n}

    @cached_property
    def _case(self) -> Case | None:
        """The scenario's own values, if it still has the form that was fitted."""
        scenario, fitted = self.scenario, self.fitted
        if not fitted or (scenario.growth, scenario.noise) != (fitted.growth, "sigma*x"):
            return None
        try:
            now = Case.of(scenario, fitted.best.x0)
        except (KeyError, ValueError):  # such as a K for each regime
            return None
        is_alike = len(now.r) == len(fitted.best.r) == scenario.regimes
        return now if is_alike and fitted.growth in GROWTH.values() else None

    @cached_property
    def warnings(self) -> list[str]:
        """The fit's own, and what has been changed since."""
        if (fitted := self.fitted) is None:
            return []
        found = [*(f"The fit is unreliable. {each}" for each in fitted.doubts), *fitted.cautions]
        if self._case is None:
            found.append(
                "The growth, noise or regimes are no longer the fit's, so their uncertainty is "
                "left out, and the risk is too low."
            )
        elif not fitted.describes(self.scenario):
            found.append(
                "The growth or noise has been changed since the fit, so the data may not support "
                "this advice. The fit's uncertainty has been moved with it."
            )
        if fitted.survey_error is None:
            found.append(
                "This link holds only part of its fit, and a survey error of "
                f"{self.survey_error:.0%} is assumed. Fit the data again for the whole advice."
            )
        return found


def stock_from(subject: object, scenario: Scenario | None, keywords: Mapping[str, Any]) -> Stock:
    """From a library call on a fit or a scenario."""
    given = {name: value for name, value in keywords.items() if value is not None}
    fitted = getattr(subject, "plausible", None)
    outlook = getattr(subject, "outlook", {}) if fitted else {}
    trial = read(Trial, {"regime": outlook.get("regime")} | given)
    return stock_of(scenario_of(scenario or subject), fitted, trial)


@lru_cache(maxsize=3)
def stock_of(scenario: Scenario, fitted: Plausible | None, trial: Trial) -> Stock:
    scenario = scenario.automatic()
    if problems := obstacles(scenario):
        raise ScenarioError(problems)
    if fitted and trial.x0_error is not None:
        problems["x0_error"] = "A fit knows the error of its own present stock. Leave this out."
    if scenario.next is not None and trial.every not in (None, 1):
        problems["every"] = "With next, a decision is made at every step. Leave this out."
    if problems:
        raise ScenarioError(problems)
    if scenario.start and trial.regime is None:
        trial = trial.model_copy(update={"regime": scenario.start.regime})
    x0 = fitted.best.x0 if fitted and trial.x0 is None else trial.x0
    if x0 is None or trial.phi0 is not None or (trial.regime or 1) > scenario.regimes:
        x0 = trial.start(scenario).x0  # which refuses those two
    survey_error = trial.survey_error
    if survey_error is None and fitted and not scenario.survey_error:
        survey_error = _OLD_SURVEY_ERROR if fitted.survey_error is None else fitted.survey_error
    return Stock(
        scenario=scenario,
        fitted=fitted,
        trial=trial,
        points=_points(scenario),
        x0=x0,
        x0_error=(fitted.present_error or _OLD_SURVEY_ERROR) if fitted else trial.x0_error or 0.0,
        regime=(trial.regime or 1) - 1,
        limit=scenario.safety.limit if scenario.safety and trial.limit is None else trial.limit,
        every=trial.every or scenario.interval or 1.0,
        survey_error=scenario.survey_error if survey_error is None else survey_error,
    )


def obstacles(scenario: Scenario) -> dict[str, str]:
    """Why no yearly rule can be tried on this model, by the key at fault."""
    found = {
        key: f"A yearly rule cannot be tested on a model with {what}."
        for key, what in _NOT_YEARLY.items()
        if getattr(scenario, key) is not None
    }
    if Model.of(scenario).tipping:
        found["switching"] = "A yearly rule cannot be tested on a model with a tipping point."
    if getattr(scenario.control, "fixed_cost", None):
        found["control.fixed_cost"] = "A yearly rule cannot be tested on a model with a fixed cost."
    if not found and not 0 < _points(scenario.automatic()).f_msy < math.inf:
        cause = "Yearly rules are set by B_MSY and F_MSY, and this growth has no peak above x = 0."
        found["growth" if scenario.next is None else "next"] = cause
    return found


@lru_cache(maxsize=32)
def _points(scenario: Scenario) -> Points:
    return steady_points(scenario)
