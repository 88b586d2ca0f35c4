"""Changing any key of a scenario by its dotted name. Regimes and entries count from 1."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, get_args

from pydantic import BaseModel

from solver.problem.errors import ScenarioError, suggest
from solver.problem.keys import used_parameters
from solver.problem.scenario import OWN_KEY, Scenario, validate
from solver.problem.variation import set_values, sweepable

_PARAMETER = "parameters."


def is_parameter(scenario: Scenario, key: str) -> bool:
    """A declared parameter wins over every name but a scenario's oldest keys."""
    head = key.partition(".")[0]
    return (
        key.startswith(_PARAMETER)
        or scenario.names_a_parameter(head)
        or (head == key and key in used_parameters(scenario))
    )


def _own_keys() -> Iterator[str]:
    for name, field in Scenario.model_fields.items():
        yield name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from (f"{name}.{inner}" for inner in kind.model_fields)


def check_key(scenario: Scenario, key: str, are_formulas_fixed: bool) -> None:
    """Refuse a key that the scenario could not have, or that would change nothing."""
    if key in (known := sweepable(scenario)):
        return
    if is_parameter(scenario, key):
        name, _, regime = key.removeprefix(_PARAMETER).partition(".")
        if are_formulas_fixed and name not in used_parameters(scenario):
            cause = f"No formula uses the parameter '{name[:40]}', so it would change nothing."
            raise ScenarioError({"": cause})
        if regime not in ("", *map(str, range(1, scenario.regimes + 1))):
            raise ScenarioError({"": f"'{key[:40]}': the last regime is {scenario.regimes}."})
        return
    parts = key.removeprefix(OWN_KEY).split(".")
    if parts[0] == "catastrophes" and len(parts) == 3 and parts[1].isdecimal():
        del parts[1]
    if ".".join(parts) not in (own := list(_own_keys())):
        hint = suggest(key[:40], [*known, *own])
        raise ScenarioError({"": f"'{key[:40]}' is no key or parameter of the scenario. {hint}"})


class Changer:
    """Makes changed copies of one scenario. A value of None removes its key."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.numbers = scenario, sweepable(scenario)
        self.used = used_parameters(scenario)

    def changed(self, changes: Mapping[str, Any]) -> Scenario:
        if not changes:
            return self.scenario
        data, numbers = self.scenario.to_dict(), {}
        for key in sorted(changes, key=lambda key: key.count(".")):  # the whole, then its parts
            value = changes[key]
            if key in self.numbers and isinstance(value, int | float):
                numbers[key] = value
            elif is_parameter(self.scenario, key):
                _set_parameter(data, key.removeprefix(_PARAMETER), value, self.scenario.regimes)
            else:
                _set_key(data, key.removeprefix(OWN_KEY).split("."), value)
        try:
            set_values(data, numbers, self.used)
        except (LookupError, TypeError, ValueError):
            cause = f"{', '.join(numbers)} cannot be set beside this run's other changes."
            raise ScenarioError({"": cause}) from None
        return validate(data)


def _set_parameter(data: dict[str, Any], key: str, value: Any, regimes: int) -> None:
    name, _, regime = key.partition(".")
    if regime:
        old = data["parameters"].get(name, value)
        each = list(old) if isinstance(old, list) else [old] * regimes
        value = [*each[: int(regime) - 1], value, *each[int(regime) :]]
    data["parameters"][name] = value


def _set_key(data: dict[str, Any], path: list[str], value: Any) -> None:
    if path[0] in ("discount", "discount_factor") and value is not None:
        data.update(discount=None, discount_factor=None)
    if path[0] == "catastrophes" and len(path) == 2:
        path = ["catastrophes", "1", path[1]]
    holder: Any = data
    try:
        for part, following in pairwise(path):
            if isinstance(holder, list):
                holder += [{}] * (int(part) == len(holder) + 1)
                holder = holder[int(part) - 1]
            else:
                holder[part] = holder.get(part) or ([] if following.isdecimal() else {})
                holder = holder[part]
        place: Any = int(path[-1]) - 1 if isinstance(holder, list) else path[-1]
        old = holder[place] if isinstance(holder, list) else holder.get(place)
    except (LookupError, AttributeError, TypeError, ValueError):
        raise ScenarioError({".".join(path)[:60]: "The scenario has no such entry."}) from None
    holder[place] = old | value if isinstance(old, dict) and isinstance(value, dict) else value
