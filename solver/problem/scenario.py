"""The scenario: one validated, immutable description of a problem (format version 1)."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_serializer, model_validator

from solver.problem import foreign, formula, limits, stand_ins
from solver.problem.errors import ScenarioError, nearest, suggest
from solver.problem.fields import (
    ByName,
    Formula,
    FrozenDict,
    Number,
    Written,
    formula_text,
    number,
    one_of,
    read,
    shown,
)
from solver.problem.regimes import long_run_by_start, possible, regimes_of
from solver.problem.scope import ENDLESS, ENDLESS_NAMES, Scope, draft_formulas, draft_scope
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

RESERVED = {
    "x": "the population",
    "u": "the control",
    "t": "the time",
    "phi": "the price state",
    "pi": "the constant 3.14159…",
}
# A parameter with one of these names wins over the key, which is then "scenario.shock".
YIELDING_KEYS = frozenset(
    {"next", "shock", "transitions", "discount_factor", "decisions", "catastrophes", "start"}
    | {"notes", "author", "source"}
)
OWN_KEY = "scenario."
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


class Scenario(Written):
    """A harvesting problem, and perhaps a grid to solve it on. Make one with `solver.load`."""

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

    def automatic(self) -> "Scenario":
        """The same problem with no grid and no control step."""
        control = self.control.model_copy(update={"step": None})
        return self.model_copy(update={"grid": Grid(), "control": control, "scheme": "central"})

    def regime_name(self, index: int) -> str:
        """What to call the regime with this index, which counts from 0."""
        return (
            self.regime_names[index].strip() if self.regime_names else ""
        ) or f"Regime {index + 1}"

    def to_dict(self) -> dict[str, Any]:
        """The scenario as the JSON object of a scenario file, without keys that do not apply."""
        data = self.model_dump(mode="json", exclude_none=True)
        if not self.has_time:
            data["grid"].pop("time_steps", None)
        if self.market is None:
            data["grid"].pop("price_cells", None)
        data["units"] = {key: word for key, word in data["units"].items() if word}
        for key in ("units", "regime_names", "catastrophes", "grid", "sliders"):
            if not data[key]:
                del data[key]
        return data

    def replace(self, **changes: Any) -> "Scenario":
        """A validated copy with some keys changed. A dict changes just the keys that it holds.

        Setting a parameter that no formula uses, as a misspelling does, gives a `UserWarning`.
        """
        data = self.to_dict()
        for name, value in changes.items():
            if self.names_a_parameter(name):
                cause = f"This is a parameter. Write replace(parameters={{'{name}': …}})."
                raise ScenarioError({name: cause})
            key = name.removeprefix(OWN_KEY)
            if value is not None and _other_discount(key) not in changes:
                data.pop(_other_discount(key), None)
            if key == "catastrophes" and isinstance(value, Mapping) and len(self.catastrophes) == 1:
                data[key] = data[key][0]
            if isinstance(data.get(key), dict) and isinstance(
                value := foreign.keyed(value), Mapping
            ):
                value = data[key] | dict(value)
            data[key] = value
        changed = validate(data)
        for note in unused_notes(self, changed):
            warnings.warn(note, stacklevel=2)
        return changed

    def names_a_parameter(self, name: str) -> bool:
        """Whether a change to this name is a change to a parameter, and not to a key."""
        is_key = name in type(self).model_fields and name not in YIELDING_KEYS
        return name in self.parameters and not is_key

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = dict(_switching_problems(self)) or dict(
            [
                *_parameter_problems(self),
                *_formula_problems(scope_of(self).read, formulas(self)),
                *_aim_problems(self),
                *_decision_problems(self),
                *_lump_problems(self),
                *_range_problems(self),
                *_size_problems(self),
            ]
        )
        if problems:
            raise ScenarioError(problems)
        return self


Problems = Iterator[tuple[str, str]]


def _other_discount(key: str) -> str:
    return {"discount": "discount_factor", "discount_factor": "discount"}.get(key, "")


def formulas(scenario: Scenario) -> dict[str, str]:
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


def trees(scenario: Scenario) -> dict[str, formula.Tree]:
    """Every formula of the scenario as it is read, by its field."""
    declared = frozenset(scenario.parameters)
    return {field: formula.parse(text, declared) for field, text in formulas(scenario).items()}


def used_parameters(scenario: Scenario) -> set[str]:
    return scenario.parameters.keys() & set().union(*map(formula.names, trees(scenario).values()))


def unused_notes(before: Scenario, after: Scenario) -> list[str]:
    """A note for each parameter that has just been set, though no formula uses it."""
    old = before.parameters
    if not (
        changed := [name for name, value in after.parameters.items() if old.get(name) != value]
    ):
        return []
    used = used_parameters(after)

    def advice(name: str) -> str:
        if name in Scenario.model_fields:
            return f" The scenario's own key '{name}' is not among the parameters."
        meant = next(iter(formula.meanings(name, frozenset(used))), None) or nearest(name, used)
        return f" Did you mean '{meant}'?" if meant in used and name not in old else ""

    return [
        f"No formula uses the parameter '{name}', so setting it changes nothing.{advice(name)}"
        for name in changed
        if name not in used
    ]


def scope_of(scenario: Scenario) -> Scope:
    has_market = scenario.market is not None
    return Scope(frozenset(scenario.parameters), scenario.regimes, scenario.has_time, has_market)


def read_rule(scenario: Scenario, text: object) -> formula.Tree:
    """A rule's formula, which may start with "u =" and use what the price may, except u."""
    try:
        tree = scope_of(scenario).read("rule", formula_text(text))
    except ValueError as error:
        raise ScenarioError({"rule": str(error)}) from None
    endless = {name: ENDLESS for name in ENDLESS_NAMES if name not in scenario.parameters}
    return formula.substitute(tree, endless) if formula.names(tree) & endless.keys() else tree


def _switching_problems(scenario: Scenario) -> Problems:
    regimes = scenario.regimes
    if not 1 <= regimes <= limits.REGIMES:
        yield "switching", f"There must be 1 to {limits.REGIMES} regimes (rows), not {regimes}."
        return
    if (count := len(scenario.regime_names)) not in (0, regimes):
        yield "regime_names", f"Give one for each regime: switching has {regimes}, not {count}."
    for source, row in enumerate(scenario.switching):
        if len(row) != regimes:
            cause = f"The matrix must be square, so this row needs {regimes} rates, not {len(row)}."
            yield f"switching.{source}", cause
            continue
        for target, rate in enumerate(row):
            if not isinstance(rate, str) and rate < 0 and source != target:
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


def _formula_problems(reader: Callable[[str, str], object], texts: Mapping[str, str]) -> Problems:
    for field, text in texts.items():
        try:
            reader(field, text)
        except formula.FormulaError as error:
            yield field, str(error)


def _aim_problems(scenario: Scenario) -> Problems:
    if scenario.safety is not None and scenario.end is not None:
        yield (
            "safety",
            "A safety limit is on the long run, which a plan with an end does not have.",
        )
    if scenario.safety is not None and scenario.safety.limit >= (scenario.grid.max or math.inf):
        yield "safety.limit", f"Must be below the largest population, {scenario.grid.max:g}."
    ways = long_run_by_start(possible(scenario.switching))
    if scenario.is_average or scenario.safety:
        for source, target in _tipping_points(scenario):
            if not ways[target, source] > 1e-9:
                aim = "The safety limit" if scenario.safety else "The long-run average"
                cause = (
                    f"{aim} cannot tell policies apart: the shift from regime {source + 1} to "
                    f"{target + 1} (switching) is never undone, and comes sooner or later. Let it "
                    "be undone, or use a discount and no safety limit."
                )
                yield "safety" if scenario.safety else "discount", cause
                return
    if scenario.is_average and np.ptp(ways, axis=0).max() > 1e-6:
        cause = (
            "The long-run average depends on the first regime, as some regimes never lead to the "
            "others. Let them switch, or give a discount above 0."
        )
        yield "discount", cause


def _tipping_points(scenario: Scenario, names: tuple[str, ...] = ("x",)) -> list[tuple[int, int]]:
    """The regimes between which the rate of switching turns on any of these variables."""
    found = []
    for field, text in formulas(scenario).items():
        with suppress(formula.FormulaError):
            if (place := regimes_of(field)) and formula.names(
                scope_of(scenario).parse(field, text)
            ) & {*names}:
                found.append(place)
    return found


def _decision_problems(scenario: Scenario) -> Problems:
    decisions, interval = scenario.decisions or Decisions(), scenario.interval
    key = "decisions.every" if scenario.next is None else "next"
    if interval is None:
        for error in ("survey_error", "harvest_error"):
            if getattr(decisions, error):
                cause = "This needs decisions.every, such as 1 for yearly decisions, or next."
                yield f"decisions.{error}", cause
        return
    if decisions.every not in (None, interval):
        yield "decisions.every", "With next, a decision is made at every step. Leave this out."
    if _tipping_points(scenario, ("x", "t")):
        yield (
            "switching",
            f"A tipping point (a formula in switching) cannot be combined with {key}.",
        )
    for other, what in (("period", "Seasons"), ("market", "A random price")):
        if getattr(scenario, other) is not None:
            yield other, f"{what} ({other}) cannot be combined with {key}. Remove one of them."
    aims = {"end": scenario.end, "safety": scenario.safety, "a discount of 0": scenario.is_average}
    if decisions.survey_error and (aim := next(filter(aims.get, aims), None)):
        cause = f"A survey_error cannot be combined with {aim}: it needs a discount, for ever."
        yield "decisions.survey_error", cause
    if scenario.end is not None:
        count = scenario.end.time / interval
        if count > limits.DECISIONS + 0.5:
            cause = f"With {key} this makes {count:,.7g} decisions"
            yield "end.time", f"{cause}, and the limit is {limits.DECISIONS:,}."
        elif abs(count - round(count)) > 1e-6 * count:
            cause = f"With {key}, this must be a whole number of intervals of {interval:g}"
            yield "end.time", f"{cause}, and it is {count:.6g} of them."


def _lump_problems(scenario: Scenario) -> Problems:
    others = {key: getattr(scenario, key) for key in ("period", "end", "market", "safety", "next")}
    others["decisions.every"] = scenario.interval
    if scenario.control.fixed_cost and (key := next(filter(others.get, others), None)):
        yield "control.fixed_cost", f"A fixed_cost cannot be combined with {key}. Remove one."


def _range_problems(scenario: Scenario) -> Problems:
    """A formula that is a number is checked here, and any other where it is used."""
    for field, text in formulas(scenario).items():
        if highest := HIGHEST.get(field.rpartition(".")[2]):
            with suppress(ValueError):
                if not 0 <= (value := number(text)) <= highest:
                    yield field, out_of_range(highest, value)


def out_of_range(highest: float, value: float) -> str:
    allowed = "0 or more" if highest == math.inf else f"from 0 to {highest:g}"
    return f"Must be {allowed}, not {value:g}."


def _size_problems(scenario: Scenario) -> Problems:
    grid = scenario.grid
    width = scenario.regimes * ((grid.price_cells or 1) + 1 if scenario.market else 1)
    nodes = (grid.cells or 2) + 1
    states = nodes * width * ((grid.time_steps or 1) if scenario.has_time else 1)
    if states > limits.STATES:
        cause = f"This grid has {states:,} states, and the limit is {limits.STATES:,}."
        yield "grid.cells", f"{cause} Use fewer cells, time steps or price cells."
    elif (entries := nodes * width**2) > limits.FACTOR_ENTRIES:
        cause = f"Nodes × (regimes × price levels)² is {entries:,}"
        yield "grid.price_cells", f"{cause}, and the limit is {limits.FACTOR_ENTRIES:,}."


def validate(data: object) -> Scenario:
    """The scenario that `data` describes, or a `ScenarioError` that names each field at fault."""
    try:
        return read(Scenario, data)
    except ScenarioError as error:
        if "parameters" in error.problems or not isinstance(data, Mapping):
            raise
        if not isinstance(data.get("parameters", {}), Mapping):
            raise
        # Formulas are read last, with the parameters known. Their errors need not wait their turn.
        unread = _formula_problems(draft_scope(data).parse, draft_formulas(data))
        raise ScenarioError(dict(unread) | error.problems) from None
