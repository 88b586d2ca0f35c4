"""The scenario: one validated, immutable description of a problem (format version 1)."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from solver.problem import formula, limits
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import (
    ByName,
    Formula,
    FrozenDict,
    Number,
    Section,
    WholeNumber,
    number,
    one_of,
    read,
    shown,
)

RESERVED = {
    "x": "the population",
    "u": "the control",
    "t": "the time",
    "phi": "the price state",
    "pi": "the constant 3.14159…",
}
_WHERE_KNOWN = {
    "x": "The market cannot depend on the population x.",
    "u": "Only price and cost can depend on the control u.",
    "t": "The time t needs a period: make the setting seasonal.",
    "phi": "The price state phi needs a market (stochastic price). Growth and noise cannot use it.",
}


def _version(value: object) -> int:
    if number(value) != 1:
        raise ValueError(f"This release of Harvest Lab reads version 1, not {shown(value)}.")
    return 1


def _parameter(value: object) -> float | tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray):
        return number(value)
    numbers = []
    for regime, entry in enumerate(value):
        try:
            numbers.append(number(entry))
        except ValueError as error:
            raise ScenarioError({str(regime): str(error)}) from None
    return tuple(numbers)


class Control(Section):
    """The manager's choices: evenly spaced values from `min` to `max`, plus 0."""

    kind: Annotated[Literal["rate", "effort"], one_of("rate", "effort")] = "rate"
    min: Number = Field(title="Lowest control", description="Below 0, the fastest stocking.")
    max: Number = Field(title="Highest control", description="The fastest harvesting.")
    step: Number = Field(gt=0, title="Control step", description="The gap between two controls.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min > self.max:
            cause = f"The lowest control, {self.min:g}, is above the highest, {self.max:g}."
            raise ScenarioError({"min": cause})
        if (count := (self.max - self.min) / self.step + 1) > limits.CONTROLS + 0.5:
            cause = f"This makes {count:,.7g} controls, and the limit is {limits.CONTROLS:,}."
            raise ScenarioError({"step": f"{cause} Use a larger step."})
        return self

    @property
    def intervals(self) -> int:
        """The whole number of steps that comes nearest to the range."""
        return max(1, round((self.max - self.min) / self.step))

    def values(self) -> np.ndarray:
        """The control set, in increasing order."""
        if self.min == self.max:
            return np.unique([self.min, 0.0])
        count = self.intervals
        k = np.arange(count + 1.0)
        values = (self.min * (count - k) + self.max * k) / count
        values[0], values[-1] = self.min, self.max
        nearest = int(np.abs(values).argmin())
        if abs(values[nearest]) < 1e-9 * (self.max - self.min) / count:
            values[nearest] = 0.0
            return values
        return np.insert(values, np.searchsorted(values, 0.0), 0.0)


class Market(Section):
    """A price state phi with its own noise, reflected at `min` and `max`."""

    drift: Formula = Field(title="Market drift", description="The trend of the price state phi.")
    noise: Formula = Field(title="Market noise", description="The volatility of phi.")
    min: Number = Field(title="Lowest price state", description="The price state is held above.")
    max: Number = Field(title="Highest price state", description="The price state is held below.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < self.max - self.min < math.inf:
            raise ScenarioError({"max": f"Must be above the lowest price state, {self.min:g}."})
        return self


class Grid(Section):
    """Where the problem is solved."""

    max: Number = Field(gt=0, title="Largest population", description="The top of the grid.")
    cells: WholeNumber = Field(
        ge=2, le=limits.CELLS, title="Population cells", description="More is finer and slower."
    )
    time_steps: WholeNumber = Field(
        96, ge=1, le=limits.TIME_STEPS, title="Time steps", description="Steps in one period."
    )
    price_cells: WholeNumber = Field(
        20,
        ge=1,
        le=limits.PRICE_CELLS,
        title="Price cells",
        description="Cells in the price state.",
    )


class Slider(Section):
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


class Scenario(Section):
    """A harvesting problem and the grid to solve it on. Make one with `solver.load`."""

    version: Annotated[Literal[1], BeforeValidator(_version)] = 1
    name: str = Field("", max_length=1000)
    parameters: ByName[Annotated[float | tuple[float, ...], BeforeValidator(_parameter)]] = Field(
        default_factory=FrozenDict, max_length=limits.PARAMETERS
    )
    switching: tuple[tuple[Number, ...], ...] = ((0.0,),)
    growth: Formula = Field(title="Growth", description="The change in x per unit time.")
    noise: Formula = Field(title="Noise", description="The size of random fluctuations in x.")
    price: Formula = Field(title="Price", description="Earned per unit removed.")
    cost: Formula = Field(title="Cost", description="Paid per unit time.")
    control: Control
    discount: Number = Field(
        gt=0, title="Discount rate", description="How fast future profit loses its worth."
    )
    extinction: Annotated[Literal["restock", "absorbing"], one_of("restock", "absorbing")] = Field(
        "restock", title="At extinction", description="Whether stocking can revive x = 0."
    )
    period: Number | None = Field(
        None, gt=0, title="Period", description="The time after which the formulas repeat."
    )
    market: Market | None = None
    grid: Grid
    scheme: Annotated[Literal["central", "upwind"], one_of("central", "upwind")] = Field(
        "central", title="Scheme", description="Central is more accurate; upwind is the article's."
    )
    sliders: ByName[Slider] = Field(default_factory=FrozenDict, max_length=limits.PARAMETERS)

    @property
    def regimes(self) -> int:
        return len(self.switching)

    def to_dict(self) -> dict[str, Any]:
        """The scenario as the JSON object of a scenario file, without keys that do not apply."""
        data = self.model_dump(mode="json", exclude_none=True)
        if self.period is None:
            del data["grid"]["time_steps"]
        if self.market is None:
            del data["grid"]["price_cells"]
        if not self.sliders:
            del data["sliders"]
        return data

    def replace(self, **changes: Any) -> "Scenario":
        """A validated copy with some keys changed. A dict changes just the keys that it holds."""
        data = self.to_dict()
        for key, value in changes.items():
            merge = isinstance(value, Mapping) and isinstance(data.get(key), dict)
            data[key] = {**data[key], **value} if merge else value
        return validate(data)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.period is not None and self.market is not None:
            cause = "Seasons together with a stochastic price are not supported. Remove one."
            raise ScenarioError({"market": cause})
        problems = dict(_switching_problems(self)) or dict(
            [*_parameter_problems(self), *_name_problems(self), *_size_problems(self)]
        )
        if problems:
            raise ScenarioError(problems)
        return self


Problems = Iterator[tuple[str, str]]


def formulas(scenario: Scenario) -> dict[str, str]:
    """Every formula of the scenario, by its field."""
    texts = {key: getattr(scenario, key) for key in ("growth", "noise", "price", "cost")}
    if scenario.market is not None:
        texts |= {"market.drift": scenario.market.drift, "market.noise": scenario.market.noise}
    return texts


def _switching_problems(scenario: Scenario) -> Problems:
    regimes = scenario.regimes
    if not 1 <= regimes <= limits.REGIMES:
        yield "switching", f"There must be 1 to {limits.REGIMES} regimes (rows), not {regimes}."
        return
    for source, row in enumerate(scenario.switching):
        if len(row) != regimes:
            cause = f"The matrix must be square, so this row needs {regimes} rates, not {len(row)}."
            yield f"switching.{source}", cause
            continue
        for target, rate in enumerate(row):
            if rate < 0 and source != target:
                yield f"switching.{source}.{target}", f"A rate must be 0 or more, not {rate:g}."


def _parameter_problems(scenario: Scenario) -> Problems:
    for name, value in scenario.parameters.items():
        field = f"parameters.{name}"
        if name in RESERVED:
            yield field, f"'{name}' already stands for {RESERVED[name]}. Choose another name."
        elif not formula.is_name(name):
            yield field, "A name has only letters, digits and _, and does not start with a digit."
        elif isinstance(value, tuple) and len(value) != scenario.regimes:
            wanted = f"Give one number, or one for each regime: switching has {scenario.regimes}"
            yield field, f"{wanted}, and this list has {len(value)}."
    for name in scenario.sliders:
        if name not in scenario.parameters:
            yield f"sliders.{name}", f"No such parameter. {suggest(name, scenario.parameters)}"


def unknown_name(scenario: Scenario, field: str, tree: formula.Tree) -> str | None:
    """What is wrong with the first name in `tree` that this field's formula may not use."""
    state = {"x"} if scenario.period is None else {"x", "t"}
    economic = state | ({"u"} if scenario.market is None else {"u", "phi"})
    variables = {"growth": state, "noise": state, "price": economic, "cost": economic}
    known = variables.get(field, {"phi"}) | scenario.parameters.keys() | {"pi"}
    name = min(formula.names(tree) - known, default=None)
    if name is None:
        return None
    if name in formula.FUNCTIONS:
        return f"{name} is a function. Write {name}(…)."
    return _WHERE_KNOWN.get(name, f"Unknown name '{name}'. {suggest(name, known)}")


def _name_problems(scenario: Scenario) -> Problems:
    for field, text in formulas(scenario).items():
        if cause := unknown_name(scenario, field, formula.parse(text)):
            yield field, cause


def _size_problems(scenario: Scenario) -> Problems:
    grid = scenario.grid
    width = scenario.regimes * (grid.price_cells + 1 if scenario.market else 1)
    states = (grid.cells + 1) * width * (grid.time_steps if scenario.period else 1)
    if states > limits.STATES:
        cause = f"This grid has {states:,} states, and the limit is {limits.STATES:,}."
        yield "grid.cells", f"{cause} Use fewer cells, time steps or price cells."
    elif (entries := (grid.cells + 1) * width**2) > limits.FACTOR_ENTRIES:
        cause = f"Nodes × (regimes × price levels)² is {entries:,}"
        yield "grid.price_cells", f"{cause}, and the limit is {limits.FACTOR_ENTRIES:,}."


def validate(data: object) -> Scenario:
    """The scenario that `data` describes, or a `ScenarioError` that names each field at fault."""
    return read(Scenario, data)
