"""Reading a request from the page: the scenario and view that it is about.

Nothing from the page is trusted. It all passes through the same validation as a file.
"""

import base64
from contextlib import suppress
from typing import Any

from layouts import links
from layouts.lessons import lessons
from layouts.stock.form import from_form
from layouts.tabs import HOME, TABS
from layouts.view import EXAMPLE_VIEWS, View
from solver.catalogue import menus, templates
from solver.catalogue.presets import FIRST, presets
from solver.fitting.examples import EXAMPLES
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import read
from solver.problem.files import load_bytes
from solver.problem.scenario import Scenario, validate
from solver.problem.variation import checked_axes, with_values

Message = dict[str, Any]

# What a view keeps when another scenario is opened. The rest is in the old scenario's units.
_PRESENTING = {"presenting", "picked"}
_LASTING = {"tab"}.union(_PRESENTING, *(tab.lasting for tab in TABS.values()))
_MOST_EARLIER = 12
_KEYS = Scenario.model_fields.keys()


def subject(request: Message) -> tuple[Scenario, View]:
    """The request's scenario and view, after its action if it has one."""
    scenario, view = _after_action(request)
    fitted: Message = {
        "shown_regime": min(view.shown_regime, scenario.regimes),
        "phi0": view.phi0 if scenario.market else None,
        "data": request.get("data"),
    }
    if "action" in request and (view.regime or 1) > scenario.regimes:
        fitted["regime"] = None
    if scenario.end and (view.horizon or 0) > scenario.end.time:
        fitted["horizon"] = None  # the risk then looks as far as the end
    return scenario, view.model_copy(update=fitted)


def _after_action(request: Message) -> tuple[Scenario, View]:
    action, shown = request.get("action"), request.get("view")
    shown = shown if isinstance(shown, dict) else {}
    match action:
        case {"link": str(fragment)}:
            return _from_link(fragment, shown)
        case {"lesson": str(key), "stage": int(stage)}:
            return _lesson(key, stage, shown)
        case {"example": str(key)}:
            return _example(key, _lasting(shown))
        case {"scenario": dict(given), "view": dict(keys)}:
            return validate(given), read(View, dict(_lasting(shown)) | keys, "view")
        case {"stock": dict(typed)}:
            scenario, keys = from_form(typed)
            return scenario, read(View, keys)
        case {"file": str(content)}:
            try:
                return load_bytes(base64.b64decode(content)), _lasting(shown)
            except ScenarioError:
                raise
            except ValueError:
                raise ScenarioError({"": "The upload was damaged on the way."}) from None
    data = request.get("scenario")
    try:
        scenario = validate(data)
    except ScenarioError:
        match action, data:
            case {"menu": str(menu), "key": str(key)}, dict():
                scenario = menus.mended(data, menu, key)
            case _:
                raise
    view = read(View, shown, "view")
    match action:
        case {"menu": str(menu), "key": str(key)} if menu in templates.MENUS:
            return _chosen(scenario, view, menu, key, _earlier(request))
        case {"automatic": True}:
            return scenario.automatic(), view
        case {"changes": dict(changes)}:
            changed = scenario.replace(**{key: changes[key] for key in changes.keys() & _KEYS})
            return changed, view.model_copy(update={"tab": HOME.key})
        case {"values": dict(values)}:
            axes = checked_axes(scenario, {name: [value] for name, value in values.items()})
            opened = with_values(scenario, {name: float(axis[0]) for name, axis in axes.items()})
            return opened, view.model_copy(update={"tab": HOME.key})
    return scenario, view


def _earlier(request: Message) -> list[Scenario]:
    """The scenario as it was at each of the last choices from a menu."""
    found, sent = [], request.get("earlier")
    for data in sent[-_MOST_EARLIER:] if isinstance(sent, list) else []:
        with suppress(ScenarioError):
            found.append(validate(data))
    return found


def _chosen(
    scenario: Scenario, view: View, menu: str, key: str, earlier: list[Scenario]
) -> tuple[Scenario, View]:
    chosen = menus.choose(scenario, menu, key, earlier)
    if chosen.control.kind != scenario.control.kind:
        chosen = menus.with_converted_bounds(chosen, earlier)
    if chosen.safety and not scenario.safety:  # the risk is then of falling to the safety limit
        view = view.model_copy(update={"limit": None})
    if (chosen.has_time, chosen.market) != (scenario.has_time, scenario.market):
        view = view.model_copy(update={"slice": None, "price_slice": None, "against": "nothing"})
    return chosen, view


def _lasting(shown: Message, keys: set[str] = _LASTING) -> View:
    kept = {key: shown[key] for key in keys & shown.keys()}
    if shown.get("before"):  # a lesson's pin goes with the lesson
        kept.pop("pins", None)
    try:
        view = read(View, kept)
    except ScenarioError:  # a half-typed setting must not stand in the way of a fresh start
        return View()
    return view if view.open_tab.uses_scenario else view.model_copy(update={"tab": HOME.key})


def _example(key: str, view: View) -> tuple[Scenario, View]:
    if key in EXAMPLES:  # of data, which the Data tab fits
        return _example(FIRST, view.model_copy(update={"tab": "data", "sample": key}))
    if key not in presets():
        raise ScenarioError({"": f"There is no such example. {suggest(key[:40], presets())}"})
    return presets()[key].automatic(), view.model_copy(update=EXAMPLE_VIEWS.get(key))


def _lesson(key: str, stage: int, shown: Message) -> tuple[Scenario, View]:
    if key not in lessons():
        raise ScenarioError({"": f"There is no such lesson. {suggest(key[:40], lessons())}"})
    scenario, view = lessons()[key].at(key, stage)
    presenting = _lasting(shown, _PRESENTING).model_dump(include=_PRESENTING, exclude_defaults=True)
    return scenario, view.model_copy(update=presenting)


def _from_link(fragment: str, shown: Message) -> tuple[Scenario, View]:
    match fragment.partition("="):
        case ("", "", ""):
            return _example(FIRST, View())
        case ("lesson", _, key):
            return _lesson(key, 0, shown)
        case ("example", _, key):
            return _example(key, View())
        case (tab, "", "") if tab in TABS:
            return _example(FIRST, read(View, {"tab": tab}))
    return links.decode(fragment)


def refusal(error: ScenarioError) -> Message:
    """The reply to bad input. The library names an analysis's settings without "view."."""
    settings = View.model_fields.keys() - _KEYS
    problems = {
        f"view.{path}" if path in settings else path: cause
        for path, cause in error.problems.items()
    }
    return {"problems": problems, "lines": str(error).splitlines()}
