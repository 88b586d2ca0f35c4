"""The numbers of a scenario that can be varied, by name. Regimes count from 1 in those names."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sized
from contextlib import suppress
from typing import Any

import numpy as np

from solver.problem import formula, limits, wording
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import number
from solver.problem.keys import formulas, used_parameters
from solver.problem.scenario import OWN_KEY, YIELDING_KEYS, Scenario, validate

_RESULT_COLUMNS = ("value", "threshold", "risk", "average_profit", "failure", "warning", "warnings")


def sweepable(scenario: Scenario) -> dict[str, float]:
    """The names that can be swept, with their present values. No cap is an infinite one."""
    regimes, used = range(scenario.regimes), used_parameters(scenario)
    parameters: dict[str, float] = {}
    for name, value in scenario.parameters.items():
        if name in used:
            values = np.broadcast_to(value, scenario.regimes).tolist()
            parameters[name] = float(np.mean(values))
            if scenario.regimes > 1:
                parameters |= {f"{name}.{regime + 1}": values[regime] for regime in regimes}
    matrix = "switching" if scenario.next is None else "transitions"
    rates = {
        f"{matrix}.{source + 1}.{target + 1}": rate
        for source, row in enumerate(scenario.switching)
        for target, rate in enumerate(row)
        if source != target and not isinstance(rate, str)  # a formula is varied by its parameters
    }
    keys = {"discount": scenario.discount}
    if scenario.discount_factor is not None or scenario.next is not None:
        keys["discount_factor"] = scenario.discount_factor or math.exp(-scenario.discount)
    if rates:
        keys |= {matrix: max(rates.values())} | rates
    if scenario.interval:
        keys |= {"decisions.every": scenario.interval} if scenario.next is None else {}
        keys["decisions.survey_error"] = scenario.survey_error
        keys["decisions.harvest_error"] = scenario.harvest_error
    for field, text in formulas(scenario).items():
        if field == "shock" or field.startswith("catastrophes"):
            with suppress(ValueError):  # a formula is varied by its parameters
                keys[re.sub(r"\d+", lambda entry: str(int(entry[0]) + 1), field)] = number(text)
    cap = scenario.control.max
    keys |= {"control.min": scenario.control.min, "control.max": math.inf if cap is None else cap}
    if scenario.market is not None:
        keys["market.correlation"] = scenario.market.correlation or 0.0
    if scenario.control.fixed_cost is not None:
        keys["control.fixed_cost"] = scenario.control.fixed_cost
    if scenario.end is not None:
        keys["end.time"] = scenario.end.time
    if scenario.safety is not None:
        keys |= {"safety.limit": scenario.safety.limit, "safety.share": scenario.safety.share}
    taken = used | (YIELDING_KEYS & scenario.parameters.keys())
    shadowed = {key for key in keys if key in taken or key in parameters}
    return {OWN_KEY * (key in shadowed) + key: value for key, value in keys.items()} | parameters


def with_values(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """The scenario with new values for some of its `sweepable` names."""
    data = scenario.to_dict()
    set_values(data, values, used_parameters(scenario))
    return validate(data)


def set_values(data: dict[str, Any], values: Mapping[str, float], used: Container[str]) -> None:
    """The same, in a scenario's dict, whose formulas have the `used` parameters."""
    count = len(data.get("transitions") or data.get("switching") or [0])
    # "mu" comes before "mu.1", which refines it.
    for name in sorted(values, key=lambda name: name.removeprefix(OWN_KEY)):
        value = values[name]
        match name.split("."):
            case [key] if key in used:
                data["parameters"][key] = value
            case [key, regime] if regime.isdecimal():
                data["parameters"][key] = np.broadcast_to(data["parameters"][key], count).tolist()
                data["parameters"][key][int(regime) - 1] = value
            case _:
                _set_key(data, name.removeprefix(OWN_KEY).split("."), value)
    for source, row in enumerate(data.get("transitions", ())):
        if any("transitions" in name for name in values):  # staying takes up the rest
            row[source] = round(1 - (sum(row) - row[source]), 12)


def _set_key(data: dict[str, Any], path: list[str], value: float) -> None:
    match path:
        case ["discount" | "discount_factor" as key]:
            data.update({"discount": None, "discount_factor": None, key: value})
        case ["switching" | "transitions" as key]:
            for source, row in enumerate(data[key]):
                row[:] = [
                    q if isinstance(q, str) else value * (k != source) for k, q in enumerate(row)
                ]
        case ["switching" | "transitions" as key, source, target]:
            data[key][int(source) - 1][int(target) - 1] = value
        case ["catastrophes", entry, key]:
            data["catastrophes"][int(entry) - 1][key] = value
        case [section, key]:
            data[section] = data.get(section, {}) | {key: value}
        case [key]:
            data[key] = value


def spaced(low: float, high: float, count: int, logarithmic: bool, field: str) -> np.ndarray:
    if not 1 <= count <= limits.SWEEP_POINTS:
        raise ScenarioError({field: f"A sweep has 1 to {limits.SWEEP_POINTS:,} points."})
    if logarithmic and min(low, high) <= 0:
        raise ScenarioError({field: "Both ends of a logarithmic range must be above 0."})
    values = (np.geomspace if logarithmic else np.linspace)(low, high, count)
    return np.array([float(f"{value:.12g}") for value in values])


def checked_axes(scenario: Scenario, axes: Any) -> dict[str, np.ndarray]:
    """The axes of a sweep as arrays, from a dict or a table of lists, under `sweepable` names."""
    if not hasattr(axes, "items"):
        raise _refused('Give the values by name, such as {"discount": [0.02, 0.05]}.')
    given = list(axes.items())
    lists = {_swept_name(scenario, str(name)): values for name, values in given}
    if not 1 <= len(given) == len(lists) <= 2:
        raise _refused("Vary one parameter, or two different ones.")
    for name, values in lists.items():
        is_list = isinstance(values, Sized) and not isinstance(values, str | Mapping)
        if not is_list or getattr(values, "ndim", 1) == 0:
            raise _refused(f"Give '{name}' a list of values, such as [1, 2, 3].")
    if not 1 <= (count := math.prod(map(len, lists.values()))) <= limits.SWEEP_POINTS:
        raise _refused(f"A sweep has 1 to {limits.SWEEP_POINTS:,} points, and this has {count:,}.")
    try:
        return {name: np.array([number(each) for each in values]) for name, values in lists.items()}
    except ValueError as error:
        raise _refused(str(error)) from None


def _swept_name(scenario: Scenario, typed: str) -> str:
    known = sweepable(scenario)
    stem, dot, rest = typed.strip().partition(".")
    meant = formula.meanings(stem, frozenset(scenario.parameters))
    for name in (typed.strip(), *(each + dot + rest for each in meant if len(meant) == 1)):
        if name in known:
            return name
    if stem in scenario.parameters and stem not in used_parameters(scenario):
        raise _refused(f"No formula uses the parameter '{stem}', so it would change nothing.")
    raise _refused(f"'{typed[:40]}' cannot be swept. {suggest(typed[:40], known)}")


def _refused(cause: str) -> ScenarioError:
    return ScenarioError({"sweep": cause})


def axis_warnings(scenario: Scenario, names: Iterable[str]) -> tuple[str, ...]:
    """For each swept name that is both a parameter and a key, which of the two was varied."""
    known = sweepable(scenario)
    return tuple(
        wording.SWEPT_PARAMETER(name, key=OWN_KEY + name)
        for name in names
        if OWN_KEY + name in known
    )


def axis_headers(names: Iterable[str]) -> list[str]:
    """The columns for these axes in a table, none of them named like a column of results."""
    return [f"parameters.{name}" if name in _RESULT_COLUMNS else name for name in names]
