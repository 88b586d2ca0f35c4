"""The parameters that a fit leaves plausible."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from solver.catalogue.own_stock import GROWTH
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.scenario import Scenario

CASES = 30
DRAWS = 300
RECENT_YEARS = 5
_STALE = 3  # years from the last index to the advice
MOST_SENTENCES, LONGEST_SENTENCE = 20, 1000

Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
Column = Annotated[tuple[Positive, ...], Field(max_length=DRAWS)]
Sentences = Annotated[
    tuple[Annotated[str, Field(max_length=LONGEST_SENTENCE)], ...], Field(max_length=MOST_SENTENCES)
]


class Case(Section):
    """One set of the fitted parameters, and the present stock that goes with it."""

    r: tuple[Number, ...] = Field(min_length=1, max_length=2)  # by regime
    K: Number = Field(gt=0)
    sigma: Number = Field(ge=0)
    switching: tuple[tuple[Number, ...], ...] = Field(max_length=2)
    x0: Number = Field(gt=0)
    n: Positive | None = None  # Pella and Tomlinson's shape

    @classmethod
    def of(cls, scenario: Scenario, x0: float) -> "Case":
        r, capacity, sigma = (scenario.parameters[name] for name in ("r", "K", "sigma"))
        rates = r if isinstance(r, tuple) else (r,)
        fields = {"r": rates, "K": capacity, "sigma": sigma, "switching": scenario.switching}
        shape = scenario.parameters.get("n") if scenario.growth == GROWTH["pella"] else None
        return cls.model_validate(fields | {"x0": x0, "n": shape})

    def applied_to(self, scenario: Scenario) -> Scenario:
        r = self.r if len(self.r) > 1 else self.r[0]
        fitted = {"r": r, "K": self.K, "sigma": self.sigma} | ({"n": self.n} if self.n else {})
        return scenario.replace(parameters=fitted, switching=self.switching)


class Draws(Section):
    """Equally likely draws from the posterior, as columns, which keeps a link short."""

    r: tuple[Column, ...] = Field(min_length=1, max_length=2)  # a column for each regime
    K: Column = Field(min_length=1)
    sigma: Column
    x0: Column
    n: Column = ()
    leaving: tuple[Column, ...] = ()  # the rate of leaving each of two regimes

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        columns = (*self.r, self.sigma, self.x0, self.n or self.K, *self.leaving)
        if any(len(column) != len(self.K) for column in columns):
            raise ValueError("Every column needs a value for each draw.")
        if len(self.leaving) != 2 * (len(self.r) - 1):
            raise ValueError("Two regimes need two rates of leaving, and one needs none.")
        return self


class Plausible(Section):
    """What advice needs of a fit. Links hold it, so of the data it has only a few recent figures.

    Older links end at `cases`, so every field after that may be missing.
    """

    growth: str = Field(max_length=100)  # the formula
    year: WholeNumber  # the first after the catches
    last_catch: Number
    doubts: Sentences = ()  # why the fit is unreliable
    best: Case
    cases: tuple[Case, ...] = Field(min_length=1, max_length=CASES)
    draws: Draws | None = None
    survey_error: Amount | None = None  # of the log of the indices still running, combined
    present_error: Amount | None = None  # of the log of the present stock, at the best parameters
    last_f: Amount | None = None  # the rate that, held for the last year, takes its catch
    largest_catch: Amount | None = None
    recent_catch: tuple[Amount, ...] = Field(default=(), max_length=RECENT_YEARS)
    # The indices as one series, with no model: its last years, oldest first, and its lowest ever.
    recent_index: tuple[Positive, ...] = Field(default=(), max_length=RECENT_YEARS)
    lowest_index: Positive | None = None
    index_year: WholeNumber | None = None  # of the last of those
    cautions: Sentences = ()  # the fit's other warnings
    remedies: Sentences = ()  # what would make an unreliable fit usable

    @model_validator(mode="after")
    def _check_one_model(self) -> Self:
        forms = {(len(case.r), bool(case.n)) for case in (self.best, *self.cases)}
        if self.draws:
            forms.add((len(self.draws.r), bool(self.draws.n)))
        if len(forms) > 1:
            raise ValueError("The cases and draws must have the best fit's regimes and curve.")
        return self

    @property
    def is_index_stale(self) -> bool:
        return self.index_year is not None and self.year - self.index_year > _STALE

    def describes(self, scenario: Scenario) -> bool:
        """Whether the population is still the best fit's. Its economics may have changed."""
        if (scenario.growth, scenario.noise) != (self.growth, "sigma*x"):
            return False
        try:
            return Case.of(scenario, self.best.x0) == self.best
        except (KeyError, ValueError):  # such as a K for each regime
            return False

    def sample(self) -> dict[str, np.ndarray]:
        """The draws, or else the cases. `r` and `leaving` are [draw, regime], the rest [draw].

        `n` is empty unless the curve is Pella and Tomlinson's, and `leaving` with one regime.
        """
        if self.draws:
            return {name: np.array(column, float).T.copy() for name, column in self.draws}
        found = {
            name: [getattr(case, name) for case in self.cases] for name in ("r", "K", "sigma", "x0")
        }
        found["n"] = [case.n for case in self.cases if case.n]
        found["leaving"] = [
            (case.switching[0][1], case.switching[1][0]) for case in self.cases if len(case.r) > 1
        ]
        return {name: np.array(values, float) for name, values in found.items()}
