"""The parameters that a fit leaves plausible."""

from typing import Annotated

from pydantic import Field

from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.scenario import Scenario

CASES = 30


class Case(Section):
    """One set of the fitted parameters, and the present stock that goes with it."""

    r: tuple[Number, ...] = Field(min_length=1, max_length=2)  # by regime
    K: Number = Field(gt=0)
    sigma: Number = Field(ge=0)
    switching: tuple[tuple[Number, ...], ...] = Field(max_length=2)
    x0: Number = Field(gt=0)

    @classmethod
    def of(cls, scenario: Scenario, x0: float) -> "Case":
        r, capacity, sigma = (scenario.parameters[name] for name in ("r", "K", "sigma"))
        rates = r if isinstance(r, tuple) else (r,)
        fields = {"r": rates, "K": capacity, "sigma": sigma, "switching": scenario.switching}
        return cls.model_validate(fields | {"x0": x0})

    def applied_to(self, scenario: Scenario) -> Scenario:
        r = self.r if len(self.r) > 1 else self.r[0]
        fitted = {"r": r, "K": self.K, "sigma": self.sigma}
        return scenario.replace(parameters=fitted, switching=self.switching)


class Plausible(Section):
    """What advice needs of a fit. Links hold it, so of the data it has only the last catch."""

    growth: str = Field(max_length=100)  # the formula
    year: WholeNumber  # the first after the data
    last_catch: Number
    doubts: tuple[Annotated[str, Field(max_length=1000)], ...] = Field(default=(), max_length=10)
    best: Case
    cases: tuple[Case, ...] = Field(min_length=1, max_length=CASES)

    def describes(self, scenario: Scenario) -> bool:
        """Whether the population is still the best fit's. Its economics may have changed."""
        if (scenario.growth, scenario.noise) != (self.growth, "sigma*x"):
            return False
        try:
            return Case.of(scenario, self.best.x0) == self.best
        except ValueError:  # such as a K for each regime
            return False
