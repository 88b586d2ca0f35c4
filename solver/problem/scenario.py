"""The scenario: one validated, immutable description of a problem, and changing it."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from solver.problem import foreign, formula
from solver.problem.consistency import contradictions, formula_problems
from solver.problem.errors import ScenarioError, nearest
from solver.problem.fields import (
    formula_text,
    read,
)
from solver.problem.keys import Keys, scope_of, used_parameters
from solver.problem.scope import ENDLESS, ENDLESS_NAMES, draft_formulas, draft_scope
from solver.problem.sections import (
    Grid,
)

# A parameter with one of these names wins over the key, which is then "scenario.shock".
YIELDING_KEYS = frozenset(
    {"next", "shock", "transitions", "discount_factor", "decisions", "catastrophes", "start"}
    | {"notes", "author", "source"}
)
OWN_KEY = "scenario."


class Scenario(Keys):
    """A harvesting problem, and perhaps a grid to solve it on. Make one with `solver.load`."""

    def automatic(self) -> "Scenario":
        """The same problem with no grid and no control step."""
        control = self.control.model_copy(update={"step": None})
        return self.model_copy(update={"grid": Grid(), "control": control, "scheme": "central"})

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
        if problems := contradictions(self):
            raise ScenarioError(problems)
        return self


def _other_discount(key: str) -> str:
    return {"discount": "discount_factor", "discount_factor": "discount"}.get(key, "")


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


def read_rule(scenario: Scenario, text: object) -> formula.Tree:
    """A rule's formula, which may start with "u =" and use what the price may, except u."""
    try:
        tree = scope_of(scenario).read("rule", formula_text(text))
    except ValueError as error:
        raise ScenarioError({"rule": str(error)}) from None
    endless = {name: ENDLESS for name in ENDLESS_NAMES if name not in scenario.parameters}
    return formula.substitute(tree, endless) if formula.names(tree) & endless.keys() else tree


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
        unread = formula_problems(draft_scope(data).parse, draft_formulas(data))
        raise ScenarioError(dict(unread) | error.problems) from None
