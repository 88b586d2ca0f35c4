"""What a choice from a menu does to a scenario."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.catalogue import sudden, timing
from solver.catalogue.recipes import CUSTOM, Recipe, knobs, recipe_of, selections
from solver.catalogue.scale import Scale, rounded, scale_of
from solver.catalogue.templates import (
    CATASTROPHE,
    CATASTROPHE_KNOBS,
    MARKET,
    MARKET_KNOBS,
    MENUS,
    TEMPLATES,
    TIPPING_KNOBS,
    WRAPPERS,
)
from solver.problem import formula
from solver.problem.keys import used_parameters
from solver.problem.scenario import Scenario, validate

_NEW_MARKET = MARKET | {"min": 0, "max": 0.4}
_NEW_DISCOUNT = 0.05


def choose(scenario: Scenario, menu: str, key: str, earlier: Sequence[Scenario] = ()) -> Scenario:
    """The scenario after one choice from a menu. What the choice does not concern is kept.

    What it brings back, such as a second regime, is as it last was in the `earlier` scenarios.
    """
    if key not in MENUS[menu] or selections(scenario)[menu] == key:
        return scenario
    if menu == "regimes":
        return _with_regimes(scenario, int(key), earlier)
    data, recipe, scale = scenario.to_dict(), recipe_of(scenario), scale_of(scenario)
    if menu == "decisions":
        return timing.with_decisions(scenario, key, scale, earlier)
    if menu == "lumps":  # which need a profit in proportion to the harvest
        if key == "some" and selections(scenario)["cost"] not in ("linear", "stock", CUSTOM):
            scenario = choose(scenario, "cost", "none")
        if key == "some" and selections(scenario)["price"] != CUSTOM:
            scenario = choose(scenario, "price", "constant")
        return sudden.with_lumps(scenario, key == "some", scale)
    if menu == "tipping":
        sudden.with_tipping(data, key == "some", scale)
    elif menu == "catastrophes":
        data["catastrophes"] = [CATASTROPHE] * (key == "some")
    elif menu == "control":
        data["control"]["kind"] = key
        recipe = replace(recipe, control=key)
    elif menu == "setting":
        recipe = _with_setting(data, recipe, key, scale)
    elif menu == "objective":
        recipe = _with_objective(data, recipe, key, scale, [*earlier, scenario])
    else:
        recipe = replace(recipe, parts=recipe.parts | {menu: TEMPLATES[menu][key]})
        if menu == "growth" and TEMPLATES[menu][key].in_steps != recipe.in_steps:
            recipe = _retimed(data, recipe, scenario)
    data |= {recipe.field(name): recipe.text(name) for name in recipe.parts}

    # A name that the last template gave another meaning starts afresh; any other keeps its value.
    before = knobs(scenario)
    after = recipe.knobs() | (MARKET_KNOBS if menu == "setting" and "market" in key else {})
    after |= CATASTROPHE_KNOBS if (menu, key) == ("catastrophes", "some") else {}
    after |= TIPPING_KNOBS if (menu, key) == ("tipping", "some") else {}
    fitted = {} if scale.is_like_the_articles else _to_scale(scenario, menu, key, scale)
    for name, knob in after.items():
        if name not in scenario.parameters or before.get(name, knob) != knob:
            data["parameters"][name] = fitted.get(name, knob.value)
    if menu == "cost" and "cost_scale" in fitted.keys() & after.keys():
        data["parameters"]["cost_scale"] = fitted["cost_scale"]  # its unit depends on the formula
        data.get("sliders", {}).pop("cost_scale", None)
    chosen = validate(data)
    for name in (before.keys() | used_parameters(scenario)) - used_parameters(chosen):
        del data["parameters"][name]
        data.get("sliders", {}).pop(name, None)
    return validate(data)


def _retimed(data: dict[str, Any], recipe: Recipe, scenario: Scenario) -> Recipe:
    """From a continuous model to one in steps, or back."""
    if recipe.in_steps:
        timing.out_of_steps(data, scenario)
    else:
        timing.into_steps(data)
    noise = recipe.parts["noise"]
    if isinstance(noise, str):
        noise = f"({noise})*x" if recipe.in_steps else f"({noise})/x"
    else:
        noise = TEMPLATES["noise"]["proportional" if recipe.in_steps else "shock"]
    return replace(recipe, parts=recipe.parts | {"noise": noise}, in_steps=not recipe.in_steps)


def with_converted_bounds(scenario: Scenario, earlier: Sequence[Scenario] = ()) -> Scenario:
    """After a change between rate and effort: bounds that remove as much from half the capacity."""
    kind, half = scenario.control.kind, scale_of(scenario).capacity / 2

    def converted(control: Mapping[str, Any], to: str) -> dict[str, Any]:
        factor = 1 / half if to == "effort" else half
        return {
            key: control[key] and rounded(control[key] * factor, 2)
            for key in ("min", "max", "step")
        }

    now = scenario.control.model_dump(exclude={"kind"})
    for old in (each.control.model_dump() for each in reversed(earlier)):
        if old["kind"] == kind and converted(old, "rate" if kind == "effort" else "effort") == now:
            return scenario.replace(control=old)  # there and back, with no rounding
    return scenario.replace(control=converted(now, kind))


def mended(data: Mapping[str, Any], menu: str, key: str) -> Scenario:
    """Invalid data, cleared of what this choice replaces or given the setting that it lacked."""
    changes: dict[str, Any] = {menu: "0"} if menu in TEMPLATES else {}
    if menu == "growth" and "next" in data:
        changes = {"next": "x"}
    elif menu in ("decisions", "catastrophes"):
        changes = {menu: None}
    elif menu == "lumps" and isinstance(control := data.get("control"), Mapping):
        changes = {"control": {**control, "fixed_cost": None}}
    if menu == "setting" and key != "steady":
        changes = {"period": 1 if "seasonal" in key else None, "market": None}
        if "market" in key and isinstance(parameters := data.get("parameters"), dict):
            defaults = {name: knob.value for name, knob in MARKET_KNOBS.items()}
            changes |= {"market": _NEW_MARKET, "parameters": defaults | parameters}
    elif menu == "objective":
        changes = {"safety": None, "end": {"time": 10} if key == "until" else None}
        changes |= {"discount": _NEW_DISCOUNT} if data.get("discount") == 0 else {}
    return validate({**data, **changes})


def _to_scale(scenario: Scenario, menu: str, key: str, scale: Scale) -> dict[str, float]:
    """First values that keep the present capacity, pace and price, far from the article's units."""
    capacity, price, surplus = scale.capacity, scale.price, scale.surplus
    given = scenario.parameters.get("mu", scenario.parameters.get("r", scale.rate))
    rate = abs(float(np.mean(given))) or scale.rate
    values = {"mu": rate, "r": rate, "kappa": rate / capacity, "capacity": capacity, "K": capacity}
    values |= {"crowding": 1 / capacity, "mortality": rate / math.e, "growth_amplitude": 0.4 * rate}
    values |= {"base_price": price, "price_cap": 5 * price, "k1": price, "k2": price / surplus / 4}
    values |= {"tipping_rate": rate / 2, "tipping_level": capacity / 5}
    values["A"] = capacity / 5
    if key == "depensation":  # with about the same greatest surplus
        values["r"] = rate / 2
    if key == "elastic":
        values |= {"k1": 4 * surplus * price, "k2": 4 * surplus}
    values |= {"search_cost": 0.2 * price * capacity, "disaster_rate": min(0.1, rate / 5)}
    values |= {"ceiling": 0.4 * price, "pull": 1 / price, "volatility": 0.5 / price}
    if menu == "cost":  # such that taking the greatest surplus costs a quarter of what it earns
        control = scale.rate / 2 if scenario.control.kind == "effort" else surplus
        if each := TEMPLATES["cost"][key].per_unit_scale(control):
            values |= dict.fromkeys(("cost_scale", "effort_cost"), price * surplus / 4 / each)
    return {name: rounded(value) for name, value in values.items()}


def _frozen(recipe: Recipe, variable: str, value: float) -> Recipe:
    """The user's own formulas may use a variable that is going. They keep its first value."""
    own = {name: part for name, part in recipe.parts.items() if isinstance(part, str)}
    parts = recipe.parts | {
        name: formula.with_value(text, recipe.declared, variable, value)
        for name, text in own.items()
    }
    return replace(recipe, parts=parts)


def _with_setting(data: dict[str, Any], recipe: Recipe, setting: str, scale: Scale) -> Recipe:
    if "market" in setting:
        top = 0.4 if scale.is_like_the_articles else rounded(0.4 * scale.price)
        data.setdefault("market", _NEW_MARKET | {"max": top})
    elif "market" in data:
        recipe = _frozen(recipe, "phi", data.pop("market").get("min", 0))
    if "seasonal" in setting:
        data.setdefault("period", 1.0)
    elif data.pop("period", None) and "end" not in data:
        recipe = _frozen(recipe, "t", 0)
    wrapped = frozenset(WRAPPERS[setting])
    return replace(recipe, wrapped=wrapped, setting=setting, period=data.get("period", 1.0))


def _with_objective(
    data: dict[str, Any], recipe: Recipe, objective: str, scale: Scale, earlier: Sequence[Scenario]
) -> Recipe:
    def last(key: str, default: object) -> object:
        return next(filter(None, (each.to_dict().get(key) for each in reversed(earlier))), default)

    had_end = data.pop("end", None)
    data.pop("safety", None)
    rate, factor = data.pop("discount", None), data.pop("discount_factor", None)
    if rate is not None or factor is None:
        data["discount"] = 0 if "average" in objective else last("discount", _NEW_DISCOUNT)
    else:
        factors = (each.discount_factor for each in reversed(earlier) if each.discount)
        data["discount_factor"] = (
            1 if "average" in objective else next(filter(None, factors), 1 - _NEW_DISCOUNT)
        )
    if "safe" in objective:
        data["safety"] = last("safety", {"limit": rounded(0.2 * scale.capacity, 2)})
    if objective == "until":
        data["end"] = last("end", {"time": rounded(10 / scale.rate, 1)})
        if interval := earlier[-1].interval:
            data["end"]["time"] = interval * max(round(data["end"]["time"] / interval), 1)
    return _frozen(recipe, "t", 0) if had_end and "period" not in data else recipe


def _with_regimes(scenario: Scenario, count: int, earlier: Sequence[Scenario]) -> Scenario:
    """Drop the last regimes, or add some: as they last were, or else as copies of the last one."""
    old = scenario.regimes

    def source_of(regime: int) -> Scenario | None:
        return next((each for each in (scenario, *earlier[::-1]) if regime < each.regimes), None)

    def rate(start: int, end: int) -> float | str:
        source = source_of(max(start, end))
        return source.switching[start][end] if source else 0.1 * (start != end)

    def by_regime(name: str, value: tuple[float, ...]) -> list[float]:
        values = list(value[:count])
        for regime in range(old, count):
            was = source.parameters.get(name) if (source := source_of(regime)) else None
            values.append(was[regime] if isinstance(was, tuple) else values[-1])
        return values

    names = [
        source.regime_names[regime] if (source := source_of(regime)) and source.regime_names else ""
        for regime in range(count)
    ]
    rows: list[list[Any]] = [[rate(start, end) for end in range(count)] for start in range(count)]
    if scenario.next is not None:
        rows = [[each / max(sum(map(float, row)), 1.0) for each in map(float, row)] for row in rows]
    return scenario.replace(
        **{"transitions": timing.with_diagonal(rows)} if scenario.next else {"switching": rows},
        parameters={
            name: by_regime(name, value)
            for name, value in scenario.parameters.items()
            if isinstance(value, tuple)
        },
        regime_names=names if any(names) else [],
    )
