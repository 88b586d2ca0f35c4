"""The checks across the keys of a scenario: what contradicts, and what cannot be combined."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from solver.problem import formula, limits
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import (
    number,
)
from solver.problem.keys import HIGHEST, Keys, formulas, scope_of
from solver.problem.regimes import long_run_by_start, possible, regimes_of
from solver.problem.scope import MEMORY_NAMES
from solver.problem.sections import (
    Decisions,
)

RESERVED = {
    "x": "the population",
    "u": "the control",
    "t": "the time",
    "phi": "the price state",
    "pi": "the constant 3.14159…",
}

Problems = Iterator[tuple[str, str]]


def contradictions(scenario: Keys) -> dict[str, str]:
    """The cause of each, by the field at fault."""
    return dict(_switching_problems(scenario)) or dict(
        [
            *_parameter_problems(scenario),
            *formula_problems(scope_of(scenario).read, formulas(scenario)),
            *_aim_problems(scenario),
            *_decision_problems(scenario),
            *_lump_problems(scenario),
            *_range_problems(scenario),
            *_size_problems(scenario),
        ]
    )


def _switching_problems(scenario: Keys) -> Problems:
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


def _parameter_problems(scenario: Keys) -> Problems:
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


def formula_problems(reader: Callable[[str, str], object], texts: Mapping[str, str]) -> Problems:
    for field, text in texts.items():
        try:
            reader(field, text)
        except formula.FormulaError as error:
            yield field, str(error)


def _aim_problems(scenario: Keys) -> Problems:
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


def _tipping_points(scenario: Keys, names: tuple[str, ...] = ("x",)) -> list[tuple[int, int]]:
    """The regimes between which the rate of switching turns on any of these variables."""
    found = []
    for field, text in formulas(scenario).items():
        with suppress(formula.FormulaError):
            if (place := regimes_of(field)) and formula.names(
                scope_of(scenario).parse(field, text)
            ) & {*names}:
                found.append(place)
    return found


def _decision_problems(scenario: Keys) -> Problems:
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


def _lump_problems(scenario: Keys) -> Problems:
    others = {key: getattr(scenario, key) for key in ("period", "end", "market", "safety", "next")}
    others["decisions.every"] = scenario.interval
    if scenario.control.fixed_cost and (key := next(filter(others.get, others), None)):
        yield "control.fixed_cost", f"A fixed_cost cannot be combined with {key}. Remove one."


def _range_problems(scenario: Keys) -> Problems:
    """A formula that is a number is checked here, and any other where it is used."""
    for field, text in formulas(scenario).items():
        if highest := HIGHEST.get(field.rpartition(".")[2]):
            with suppress(ValueError):
                if not 0 <= (value := number(text)) <= highest:
                    yield field, out_of_range(highest, value)


def out_of_range(highest: float, value: float) -> str:
    allowed = "0 or more" if highest == math.inf else f"from 0 to {highest:g}"
    return f"Must be {allowed}, not {value:g}."


def _size_problems(scenario: Keys) -> Problems:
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


def remembers(scenario: Keys, tree: formula.Tree) -> list[str]:
    """The names by which a rule looks at more than the stock."""
    return [
        name for name in MEMORY_NAMES if name in formula.names(tree) - scenario.parameters.keys()
    ]


def require_no_memory(scenario: Keys, tree: formula.Tree, is_simulated: bool) -> None:
    """Refuse a rule that looks at the past, unless it is simulated and there are decisions."""
    if (past := remembers(scenario, tree)) and not (is_simulated and scenario.interval):
        cause = f"A rule with '{past[0]}' can only be simulated, and needs decisions.every or next"
        raise ScenarioError({"rule": f"{cause}: use simulate, closed_loop or advise."})
