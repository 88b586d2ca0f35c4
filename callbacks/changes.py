"""Changing the model as a whole, and carrying the rest of the question through the change.

A single number or formula is edited in the browser. Every other change is made here.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from layouts.figures.display import MOST_PINS
from layouts.question import capacity_of, rules_in
from layouts.tabs import HOME
from layouts.view import View
from solver.catalogue import menus, recipes, templates
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.formula import Call
from solver.problem.keys import formulas, trees
from solver.problem.scenario import Scenario, read_rule, validate
from solver.problem.variation import checked_axes, with_values

_ALIKE = 4.0  # two stocks can share a plot if their capacities are within this factor
_MANAGEMENT = ("price", "cost", "discount", "discount_factor", "safety", "end", "decisions")
_ABSENT = object()


class State(NamedTuple):
    """All that the page is a function of, and what the last change did beyond what was asked."""

    scenario: Scenario
    view: View
    notices: tuple[str, ...] = ()

    def showing(self, **keys: Any) -> "State":
        return self._replace(view=self.view.model_copy(update=keys))

    def saying(self, notice: str) -> "State":
        return self._replace(notices=(*self.notices, notice))


def replaced(state: State, scenario: Scenario) -> State:
    """Another version of the model, with the rule and the limit meaning what they meant."""
    before, after = state.scenario, state._replace(scenario=scenario)
    if scenario.control.kind != before.control.kind and state.view.own_rules:
        texts = {key: _converted(getattr(state.view, key), before) for key in ("follow", "rule")}
        kind = "an effort" if scenario.control.kind == "effort" else "a harvest rate"
        after = after.showing(**texts).saying(
            f"Your rule is rewritten as {kind} that takes as much."
        )
    if scenario.safety and scenario.safety != before.safety:
        after = after.showing(limit=None)  # which then is the safety limit
    elif before.safety and not scenario.safety and state.view.limit is None:
        with suppress(ScenarioError):
            if state.view.start(scenario).limit != before.safety.limit:
                after = after.showing(limit=before.safety.limit)
    if (scenario.has_time, scenario.market) != (before.has_time, before.market):
        after = after.showing(slice=None, price_slice=None, against="nothing")
    return after


def _converted(text: str, scenario: Scenario) -> str:
    """Rules for this scenario's control, as rules for the other kind. A bad one is left alone."""

    def one(rule: str) -> str:
        try:
            tree = read_rule(scenario, rule)
        except ScenarioError:
            return rule
        match scenario.control.kind, tree:
            case "rate", Call("*", (rest, "x") | ("x", rest)):
                tree = rest
            case "effort", Call("/", (rest, "x")):
                tree = rest
            case kind, _ if tree != 0.0:
                tree = formula.call("/" if kind == "rate" else "*", tree, "x")
        return formula.written(tree, frozenset(scenario.parameters))

    return "; ".join(map(one, rules_in(text)))


def chosen(state: State, menu: str, key: str, earlier: Sequence[Scenario]) -> State:
    """After a choice from a menu. `earlier` has the scenario as it was before each of the last."""
    before = state.scenario
    scenario = _undone(before, menu, key, earlier) or _choice(before, menu, key, earlier)
    if scenario.safety and not before.safety:
        with suppress(ScenarioError):
            scenario = _at_the_risk_limit(scenario, state, earlier)
    after = replaced(state, scenario)
    for variable, word in (("t", "time"), ("phi", "premium")):
        if menu not in templates.TEMPLATES and (own := _frozen(before, scenario, variable)):
            after = after.saying(
                f"The {word} is now a fixed number in your formula for {' and '.join(own)}. "
                "Choose as before to have it back."
            )
    return after


def _choice(scenario: Scenario, menu: str, key: str, earlier: Sequence[Scenario]) -> Scenario:
    found = menus.choose(scenario, menu, key, earlier)
    is_other = found.control.kind != scenario.control.kind
    return menus.with_converted_bounds(found, earlier) if is_other and menu == "control" else found


def _undone(
    scenario: Scenario, menu: str, key: str, earlier: Sequence[Scenario]
) -> Scenario | None:
    """The model as it was when this was last the menu's choice, with the changes made since."""
    now = recipes.selections(scenario).get(menu)
    if now == key or now not in templates.MENUS[menu]:
        return None
    for index in reversed(range(len(earlier))):
        if recipes.selections(old := earlier[index]).get(menu) == key:
            with suppress(ScenarioError):
                left = _choice(old, menu, now, earlier[:index])
                merged = validate(_merged(left.to_dict(), scenario.to_dict(), old.to_dict()))
                return merged if recipes.selections(merged).get(menu) == key else None
            break
    return None


def _merged(base: Any, ours: Any, theirs: Any) -> Any:
    """Both sets of changes to `base`. Raises if they are to the same thing and differ."""
    if ours in (base, theirs):
        return theirs
    if theirs == base:
        return ours
    if theirs is _ABSENT and base is not _ABSENT:  # a setting of the choice that is being left
        return _ABSENT
    if not all(isinstance(each, dict) for each in (base, ours, theirs)):
        raise ScenarioError({"": "The changes conflict."})
    parts = {
        key: _merged(*(each.get(key, _ABSENT) for each in (base, ours, theirs)))
        for key in theirs | ours
    }
    return {key: part for key, part in parts.items() if part is not _ABSENT}


def _at_the_risk_limit(scenario: Scenario, state: State, earlier: Sequence[Scenario]) -> Scenario:
    """A new safety limit starts at the limit that the question already has."""
    if state.view.limit is None and any(each.safety for each in earlier):
        return scenario
    return scenario.replace(safety={"limit": state.view.start(state.scenario).limit})


def _frozen(before: Scenario, after: Scenario, variable: str) -> list[str]:
    """The user's own formulas from which this variable has gone."""
    texts, now = formulas(after), trees(after)
    return [
        field
        for field, part in recipes.recipe_of(before).parts.items()
        if isinstance(part, str)
        and field in texts
        and variable in formula.names(formula.parse(part, frozenset(before.parameters)))
        and variable not in formula.names(now[field])
    ]


def at_point(state: State, values: Mapping[str, Any]) -> State:
    """A point of a sweep, from the start that the sweep had."""
    axes = checked_axes(state.scenario, {name: [value] for name, value in values.items()})
    scenario = with_values(state.scenario, {name: float(axis[0]) for name, axis in axes.items()})
    start, after = state.view.start(state.scenario), replaced(state, scenario).showing(tab=HOME.key)
    moved = after.view.start(scenario)._asdict()
    keys = ["x0", "phi0"] + ["limit"] * (not scenario.safety) + ["horizon"] * (not scenario.end)
    held = {key: getattr(start, key) for key in keys if moved[key] != getattr(start, key)}
    return after.showing(**held)


def pinned(state: State) -> State:
    pins = state.view.pins
    if state.scenario in pins:
        return state.saying("These curves are pinned. Change something to compare it with them.")
    if len(pins) >= MOST_PINS:
        return state.saying(f"There is room for {MOST_PINS} pins. Remove one first.")
    return state.showing(pins=(*pins, state.scenario))


def opened(state: State) -> State:
    """A scenario that has just been opened keeps only the pins that can share its axes."""
    pins = tuple(pin for pin in state.view.pins if _are_alike(pin, state.scenario))
    if len(pins) == len(state.view.pins):
        return state
    notice = "Pins of a stock in other units or of another size are left out. Undo has them."
    return state.showing(pins=pins, against="nothing").saying(notice)


def _are_alike(one: Scenario, other: Scenario) -> bool:
    return one.units == other.units and 1 / _ALIKE < capacity_of(one) / capacity_of(other) < _ALIKE


def refitted(before: State, after: State) -> State:
    """A new fit of the same stock replaces the population, and keeps how it is managed."""
    old, new = before.view.fitted, after.view.fitted
    is_same = (before.scenario, before.view.follow) == (after.scenario, after.view.follow)
    if is_same or not (old and new):
        return after
    mine, fit = before.scenario.to_dict(), after.scenario.to_dict()
    kept = {key: mine[key] for key in (*_MANAGEMENT, "control", "units") if key in mine}
    if all(fit.get(key) == value for key, value in kept.items()) and not before.view.own_rules:
        return after
    lost = after.saying(
        "This model has its own price, cost, objective and rule, since the last one's do not fit "
        "it. Undo goes back to that one."
    )
    is_one_stock = before.scenario.name == after.scenario.name or old.last_catch == new.last_catch
    if not (is_one_stock and 1 / _ALIKE**2 < old.best.K / new.best.K < _ALIKE**2):
        return lost
    read = trees(before.scenario)
    used = set().union(
        *(formula.names(read[key]) for key in read if key in ("price", "cost") or "end" in key)
    )
    own = used & mine["parameters"].keys() - {"r", "K", "sigma", "n"}
    data = {key: value for key, value in fit.items() if key not in _MANAGEMENT} | kept
    for part in ("parameters", "sliders"):
        data[part] = fit.get(part, {}) | {k: v for k, v in mine.get(part, {}).items() if k in own}
    try:
        scenario = validate(data)
    except ScenarioError:
        return lost
    carried = {key: getattr(before.view, key) for key in ("follow", "rule")}
    if scenario.safety:
        carried["limit"] = None
    if not scenario.end:
        carried["horizon"] = before.view.horizon
    notice = "The new fit is in use. Your price, cost, objective and rule are kept."
    return after._replace(scenario=scenario).showing(**carried).saying(notice)
