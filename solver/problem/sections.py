"""The parts of a scenario that are objects of their own."""

import math
from functools import lru_cache
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import Formula, Number, WholeNumber, Written, one_of


class Control(Written):
    """The manager's choices: 0, and anything from `min` to `max`, or only whole steps of it."""

    unbounded: ClassVar = {"max": 1}

    kind: Annotated[Literal["rate", "effort"], one_of("rate", "effort")] = "rate"
    min: Number = Field(
        default=0.0, title="Lowest control", description="Below 0, the fastest restocking."
    )
    max: Number | None = Field(
        default=None, title="Highest control", description="The fastest harvest. Blank is no cap."
    )
    step: Number | None = Field(
        default=None,
        gt=0,
        title="Control step",
        description="The gap between two controls. Blank allows any control.",
    )
    fixed_cost: Number | None = Field(
        default=None,
        ge=0,
        title="Fixed cost of a harvest",
        description="Paid for each harvest, however small. Each is then a lump, taken at once.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fixed_cost and (self.min or self.max is not None):
            cause = "With a fixed_cost each harvest is taken at once, so the control has no bounds."
            key = "min" if self.min else "max"
            raise ScenarioError({"fixed_cost": f"{cause} Remove control.{key}, or the fixed cost."})
        if self.max is None:
            return self
        if self.min > self.max:
            cause = f"The lowest control, {self.min:g}, is above the highest, {self.max:g}."
            raise ScenarioError({"min": cause})
        if self.step and (count := (self.max - self.min) / self.step + 1) > limits.CONTROLS + 0.5:
            cause = f"This makes {count:,.7g} controls, and the limit is {limits.CONTROLS:,}."
            raise ScenarioError({"step": f"{cause} Use a larger step."})
        return self

    @property
    def is_stepped(self) -> bool:
        """Steps are counted between the bounds, so a control with no cap is always continuous."""
        return self.step is not None and self.max is not None

    @property
    def intervals(self) -> int:
        """The whole number of steps that comes nearest to the range, or 0 if there are none."""
        if self.max is None or self.step is None:
            return 0
        return max(1, round((self.max - self.min) / self.step))

    def values(self) -> np.ndarray:
        """The stepped controls in increasing order. Of a continuous one, just 0 and its bounds."""
        if self.max is None or self.step is None or self.min == self.max:
            return np.array(sorted({self.min, 0.0, self.max or 0.0}), dtype=float)
        return _steps(self.min, self.max, self.intervals).copy()


@lru_cache(maxsize=8)
def _steps(low: float, high: float, count: int) -> np.ndarray:
    k = np.arange(count + 1.0)
    values = (low * (count - k) + high * k) / count
    values[0], values[-1] = low, high
    nearest = int(np.abs(values).argmin())
    if abs(values[nearest]) < 1e-9 * (high - low) / count:
        values[nearest] = 0.0
        return values
    return np.insert(values, np.searchsorted(values, 0.0), 0.0)


class Market(Written):
    """A price state phi with its own noise, reflected at `min` and `max` if they are given."""

    unbounded: ClassVar = {"min": -1, "max": 1}

    drift: Formula = Field(title="Market drift", description="The trend of the price state phi.")
    noise: Formula = Field(title="Market noise", description="The volatility of phi.")
    min: Number | None = Field(
        default=None,
        title="Lowest price state",
        description="The price state is held above. Blank is no end.",
    )
    max: Number | None = Field(
        default=None,
        title="Highest price state",
        description="The price state is held below. Blank is no end.",
    )
    correlation: Number | None = Field(
        default=None,
        ge=-1,
        le=1,
        title="Correlation",
        description="Of the price's noise with the stock's. Below 0, a poor year raises the price.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is not None and self.max is not None and not 0 < self.max - self.min < math.inf:
            raise ScenarioError({"max": f"Must be above the lowest price state, {self.min:g}."})
        return self


class Grid(Written):
    """Where the problem is solved. The solver chooses whatever is None."""

    max: Number | None = Field(
        default=None, gt=0, title="Largest population", description="The top of the grid."
    )
    cells: WholeNumber | None = Field(
        default=None,
        ge=2,
        le=limits.CELLS,
        title="Population cells",
        description="More is finer and slower.",
    )
    time_steps: WholeNumber | None = Field(
        default=None,
        ge=1,
        le=limits.TIME_STEPS,
        title="Time steps",
        description="Steps in one period, or up to the end.",
    )
    price_cells: WholeNumber | None = Field(
        default=None,
        ge=1,
        le=limits.PRICE_CELLS,
        title="Price cells",
        description="Cells in the price state.",
    )

    @property
    def is_even(self) -> bool:
        """Whether this is a whole grid of the user's own, with equal cells."""
        return self.max is not None and self.cells is not None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.is_even:
            self.__dict__.update(
                time_steps=self.time_steps or 96, price_cells=self.price_cells or 20
            )
        return self


class End(Written):
    """When management stops, and what the stock that is left is then worth."""

    time: Number = Field(gt=0, title="End", description="The time at which management stops.")
    value: Formula = Field(
        default="0", title="Worth at the end", description="What the stock left then is worth."
    )


class Safety(Written):
    """The population may be below `limit` for at most this `share` of the time."""

    limit: Number = Field(gt=0, title="Safety limit", description="The population to stay above.")
    share: Number = Field(
        default=0.05,
        gt=0,
        lt=1,
        title="Share of time below it",
        description="At most this share of the long run may be spent below the limit.",
    )


class Decisions(Written):
    """How often the control is set, from what knowledge, and how exactly it is kept."""

    every: Number | None = Field(
        default=None,
        gt=0,
        title="Time between decisions",
        description="The control is set this often, and held in between.",
    )
    survey_error: Number = Field(
        default=0.0,
        ge=0,
        le=limits.LOG_ERROR,
        title="Survey error",
        description="The standard deviation of a count's logarithm: 0.3 is an error of about 30%.",
    )
    harvest_error: Number = Field(
        default=0.0,
        ge=0,
        le=limits.LOG_ERROR,
        title="Harvest error",
        description="How far what is taken strays from what was set: 0.1 is about 10%.",
    )


class Catastrophe(Written):
    """A hazard: at `rate`, the stock is multiplied by `survival`."""

    rate: Formula = Field(
        title="Catastrophe rate", description="How often one strikes: 0.1 is once in ten."
    )
    survival: Formula = Field(
        title="Share that survives", description="From 0 to 1: what a catastrophe leaves."
    )


class Present(Written):
    """Where the analyses start, and what they count as risk, unless they are told otherwise."""

    x0: Number | None = Field(default=None, ge=0, title="Present stock")
    regime: WholeNumber | None = Field(default=None, ge=1, title="Present regime")
    limit: Number | None = Field(default=None, ge=0, title="Risk limit")
    horizon: Number | None = Field(default=None, gt=0, title="Risk horizon")


class Units(Written):
    """Words for labels. They convert nothing."""

    population: str = Field(default="", max_length=40, title="Unit of population")
    time: str = Field(default="", max_length=40, title="Unit of time")
    money: str = Field(default="", max_length=40, title="Unit of money")


class Slider(Written):
    """How the page offers a parameter. It has no effect on the answer."""

    label: str | None = Field(None, max_length=80)
    min: Number
    max: Number
    step: Number | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < self.max - self.min < math.inf:
            raise ScenarioError({"max": f"Must be above the slider's min, {self.min:g}."})
        return self
