"""The keys of a scenario (format version 1), each checked on its own, and what they state."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer

from solver.problem import foreign, formula, limits, stand_ins
from solver.problem.errors import ScenarioError
from solver.problem.fields import (
    ByName,
    Formula,
    FrozenDict,
    Number,
    Written,
    number,
    one_of,
    shown,
)
from solver.problem.scope import Scope
from solver.problem.sections import (
    Catastrophe,
    Control,
    Decisions,
    End,
    Grid,
    Market,
    Present,
    Safety,
    Slider,
    Units,
)

# The formulas that lie between 0 and these, by the last part of their field.
HIGHEST = {"shock": limits.LOG_ERROR, "rate": math.inf, "survival": 1.0}


def _version(value: object) -> int:
    if number(value) != 1:
        raise ValueError(f"This release of Harvest Lab reads version 1, not {shown(value)}.")
    return 1


def _parameter(value: object) -> float | tuple[float, ...]:
    if not isinstance(value, list):
        return number(value)
    numbers = []
    for regime, entry in enumerate(value):
        try:
            numbers.append(number(entry))
        except ValueError as error:
            raise ScenarioError({str(regime): str(error)}) from None
    return tuple(numbers)


def _rate(value: object) -> float | str:
    """A number, or a formula."""
    try:
        return number(value)
    except ValueError:
        text = foreign.single(value)
        if not isinstance(text, str) or foreign.is_no_number(text):
            raise
        return text


class Keys(Written):
    """A scenario whose keys have not yet been checked against each other."""

    lists: ClassVar = ("parameters", "switching", "transitions", "regime_names", "catastrophes")

    version: Annotated[Literal[1], BeforeValidator(_version)] = 1
    name: str = Field("", max_length=1000)
    notes: str | None = Field(None, max_length=5000)
    author: str | None = Field(None, max_length=200)
    source: str | None = Field(None, max_length=1000)
    units: Units = Units.model_construct()
    regime_names: tuple[Annotated[str, Field(max_length=80)], ...] = ()
    parameters: ByName[Annotated[float | tuple[float, ...], BeforeValidator(_parameter)]] = Field(
        default_factory=FrozenDict, max_length=limits.PARAMETERS
    )
    switching: tuple[tuple[Annotated[float | str, BeforeValidator(_rate)], ...], ...] = ((0.0,),)
    growth: Formula = Field(title="Growth", description="The change in x per unit time.")
    noise: Formula = Field(title="Noise", description="The size of random fluctuations in x.")
    next: Formula | None = Field(
        None, title="Next stock", description="The stock a step later, from the x that was left."
    )
    shock: Formula | None = Field(
        None, title="Shock", description="The standard deviation of the next stock's logarithm."
    )
    transitions: tuple[tuple[Number, ...], ...] | None = None
    catastrophes: tuple[Catastrophe, ...] = Field((), max_length=limits.HAZARDS)
    price: Formula = Field(title="Price", description="Earned per unit removed.")
    cost: Formula = Field(title="Cost", description="Paid per unit time.")
    control: Control = Control.model_construct()
    discount: Number = Field(
        ge=0,
        title="Discount rate",
        description="How fast future profit loses its worth. 0 maximises the long-run average.",
    )
    discount_factor: Number | None = Field(
        None,
        gt=0,
        le=1,
        title="Discount factor",
        description="What profit one unit of time away is worth now, for each unit of it.",
    )
    decisions: Decisions | None = None
    extinction: Annotated[Literal["restock", "absorbing"], one_of("restock", "absorbing")] = Field(
        "restock", title="At extinction", description="Whether stocking can revive x = 0."
    )
    period: Number | None = Field(
        None, gt=0, title="Period", description="The time after which the formulas repeat."
    )
    market: Market | None = None
    end: End | None = None
    safety: Safety | None = None
    start: Present | None = None
    grid: Grid = Grid.model_construct()
    tolerance: Number | None = Field(
        None,
        ge=1e-7,
        le=0.1,
        title="Tolerance",
        description="The relative error of the value that an automatic grid aims at.",
    )
    scheme: Annotated[Literal["central", "upwind"], one_of("central", "upwind")] = Field(
        "central", title="Scheme", description="Central is more accurate; upwind is the article's."
    )
    sliders: ByName[Slider] = Field(default_factory=FrozenDict, max_length=limits.PARAMETERS)

    @classmethod
    def _reshaped(cls, data: dict[str, Any]) -> dict[str, Any]:
        data = super()._reshaped(data)
        data["switching"] = foreign.matrix(data.get("switching"))
        rows = stand_ins.completed(data)["switching"]
        regimes = len(rows) if isinstance(rows, list) else 1
        if isinstance(hazards := data.get("catastrophes"), Mapping):
            data["catastrophes"] = [hazards]
        data["parameters"] = foreign.parameters(data.get("parameters", {}), regimes)
        data["regime_names"] = foreign.words(data.get("regime_names", ()))
        return data

    @model_serializer(mode="wrap")
    def _as_given(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        data = dump(self)
        for key, others in stand_ins.STANDS_IN_FOR.items():
            if getattr(self, key) is not None:
                data = {name: value for name, value in data.items() if name not in others}
        return data

    @property
    def regimes(self) -> int:
        return len(self.switching)

    @property
    def has_time(self) -> bool:
        return self.period is not None or self.end is not None

    @property
    def last_time(self) -> float:
        """When management stops, which may be never."""
        return self.end.time if self.end else math.inf

    @property
    def cycle(self) -> float | None:
        """The time after which a policy repeats. With an end it never does."""
        return None if self.end else self.period

    @property
    def time_span(self) -> float:
        """A policy's times run from 0 to this."""
        return self.end.time if self.end else self.period or 0.0

    @property
    def axes(self) -> list[str]:
        """Of the state, each by its key in `grid`."""
        return ["cells"] + ["time_steps"] * self.has_time + ["price_cells"] * bool(self.market)

    @property
    def interval(self) -> float | None:
        """The time from one decision to the next. None if the manager acts at every instant."""
        if self.next is not None:
            return 1.0
        return self.decisions.every if self.decisions else None

    @property
    def survey_error(self) -> float:
        return self.decisions.survey_error if self.decisions else 0.0

    @property
    def harvest_error(self) -> float:
        return self.decisions.harvest_error if self.decisions else 0.0

    @property
    def is_average(self) -> bool:
        """Whether the aim is the long-run average profit. With an end, no discount is a total."""
        return self.discount == 0 and self.end is None

    @property
    def is_automatic(self) -> bool:
        """Whether the whole discretisation is left to the solver."""
        return bool(self.interval) or (self.grid == Grid() and not self.control.is_stepped)

    def regime_name(self, index: int) -> str:
        """What to call the regime with this index, which counts from 0."""
        return (
            self.regime_names[index].strip() if self.regime_names else ""
        ) or f"Regime {index + 1}"


def formulas(scenario: Keys) -> dict[str, str]:
    """Every formula of the scenario, by its field."""
    motion = ("growth", "noise") if scenario.next is None else ("next", "shock")
    texts = {key: getattr(scenario, key) for key in (*motion, "price", "cost")}
    for entry, hazard in enumerate(scenario.catastrophes):
        texts |= {f"catastrophes.{entry}.{key}": text for key, text in hazard}
    for source, row in enumerate(scenario.switching):
        for target, rate in enumerate(row):
            if isinstance(rate, str) and target != source:
                texts[f"switching.{source}.{target}"] = rate
    if scenario.market is not None:
        texts |= {"market.drift": scenario.market.drift, "market.noise": scenario.market.noise}
    if scenario.end is not None:
        texts["end.value"] = scenario.end.value
    return texts


def trees(scenario: Keys) -> dict[str, formula.Tree]:
    """Every formula of the scenario as it is read, by its field."""
    declared = frozenset(scenario.parameters)
    return {field: formula.parse(text, declared) for field, text in formulas(scenario).items()}


def used_parameters(scenario: Keys) -> set[str]:
    return scenario.parameters.keys() & set().union(*map(formula.names, trees(scenario).values()))


def scope_of(scenario: Keys) -> Scope:
    has_market = scenario.market is not None
    return Scope(frozenset(scenario.parameters), scenario.regimes, scenario.has_time, has_market)
