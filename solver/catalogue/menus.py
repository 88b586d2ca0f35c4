"""What a choice from a menu does to a scenario."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solver.catalogue.templates import (
    MARKET,
    MARKET_KNOBS,
    MENUS,
    TEMPLATES,
    WRAPPERS,
    Recipe,
    knobs,
    recipe_of,
    selections,
    used_parameters,
)
from solver.method.mesh import Mesh
from solver.problem.model import Model
from solver.problem.scenario import Scenario, validate

_NEW_MARKET = MARKET | {"min": 0, "max": 0.4}


def choose(scenario: Scenario, menu: str, key: str) -> Scenario:
    """The scenario after one choice from a menu. What the choice does not concern is kept."""
    if key not in MENUS[menu] or selections(scenario)[menu] == key:
        return scenario
    if menu == "regimes":
        return _with_regimes(scenario, int(key))
    data, recipe = scenario.to_dict(), recipe_of(scenario)
    if menu == "control":
        data["control"]["kind"] = key
        recipe = replace(recipe, control=key)
    elif menu == "setting":
        recipe = _with_setting(data, recipe, key)
    else:
        recipe = replace(recipe, parts=recipe.parts | {menu: TEMPLATES[menu][key]})
    data |= {name: recipe.text(name) for name in recipe.parts}

    # A name that the last template gave another meaning starts afresh; any other keeps its value.
    before = knobs(scenario)
    after = recipe.knobs() | (MARKET_KNOBS if key == "market" else {})
    fitted = _growth_to_scale(scenario) if menu == "growth" else {}
    for name, knob in after.items():
        if name not in scenario.parameters or before.get(name, knob) != knob:
            data["parameters"][name] = fitted.get(name, knob.value)
    chosen = validate(data)
    for name in before.keys() - used_parameters(chosen):
        del data["parameters"][name]
        data.get("sliders", {}).pop(name, None)
    return validate(data)


def mended(data: Mapping[str, Any], menu: str, key: str) -> Scenario:
    """Invalid data, cleared of what this choice replaces or given the setting that it lacked."""
    changes: dict[str, Any] = {menu: "0"} if menu in TEMPLATES else {}
    if key == "seasonal":
        changes = {"period": 1, "market": None}
    elif key == "market" and isinstance(parameters := data.get("parameters"), dict):
        defaults = {name: knob.value for name, knob in MARKET_KNOBS.items()}
        changes = {"period": None, "market": _NEW_MARKET, "parameters": defaults | parameters}
    return validate({**data, **changes})


def _growth_to_scale(scenario: Scenario) -> dict[str, float]:
    """Values that keep the present capacity and pace, for units far from the article's."""
    if 1 <= scenario.grid.max <= 16:
        return {}
    mesh = Mesh.of(model := Model.of(scenario))
    growth = (model.evaluate(model.trees["growth"], mesh.point) + 0 * mesh.point["x"])[:, 1:]
    growth = np.nan_to_num(growth.mean(axis=(0, 2, 3, 4)), posinf=0.0)
    if not (growth > 0).any():
        return {}
    capacity = mesh.x[1:][growth > 0][-1] + mesh.h / 2
    rate = np.mean(scenario.parameters.get("mu", 4 * growth.max() / capacity))
    values = {"mu": rate, "kappa": rate / capacity, "capacity": capacity}
    values |= {"crowding": 1 / capacity, "mortality": rate / math.e}
    return {name: float(f"{value:.3g}") for name, value in values.items()}


def _with_setting(data: dict[str, Any], recipe: Recipe, setting: str) -> Recipe:
    # The user's own formulas may use the variable that is going. They keep its first value.
    variable, value = ("phi", data.pop("market")["min"]) if "market" in data else ("t", 0)
    parts = {
        name: re.sub(rf"\b{variable}\b", f"({value!r})", part) if isinstance(part, str) else part
        for name, part in recipe.parts.items()
    }
    data.pop("period", None)
    if setting == "seasonal":
        data["period"] = 1
    elif setting == "market":
        data["market"] = _NEW_MARKET
    return replace(
        recipe, parts=parts, wrapped=frozenset(WRAPPERS[setting]), setting=setting, period=1.0
    )


def _with_regimes(scenario: Scenario, count: int) -> Scenario:
    """Drop the last regimes, or add copies of the last one that switch at the rate 0.1."""
    old = scenario.regimes
    switching = [
        [
            scenario.switching[source][target]
            if max(source, target) < old
            else 0.1 * (source != target)
            for target in range(count)
        ]
        for source in range(count)
    ]
    parameters = {
        name: [value[min(regime, old - 1)] for regime in range(count)]
        for name, value in scenario.parameters.items()
        if isinstance(value, tuple)
    }
    return scenario.replace(switching=switching, parameters=parameters)
