"""Reading a request from the page: the scenario and view that it is about.

Nothing from the page is trusted. It all passes through the same validation as a file.
"""

import base64
from contextlib import suppress
from typing import Any

from callbacks import changes
from callbacks.changes import State
from layouts import links
from layouts.lessons import shelf
from layouts.project import project_from
from layouts.stock.form import from_form
from layouts.tabs import HOME, TABS
from layouts.view import CALM, EXAMPLE_VIEWS, View
from solver.catalogue import menus, templates
from solver.catalogue.presets import OPENING, presets
from solver.fitting.examples import EXAMPLES
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import read
from solver.problem.files import load_bytes, read_json
from solver.problem.scenario import Scenario, validate

Message = dict[str, Any]

# What a view keeps when another scenario is opened. The rest is in the old scenario's units.
_PRESENTING = {"presenting", "picked"}
_LASTING = {"tab"}.union(_PRESENTING, *(tab.lasting for tab in TABS.values()))
_MOST_EARLIER = 12
_KEYS = Scenario.model_fields.keys()


def subject(request: Message) -> tuple[Scenario, View]:
    """The request's scenario and view, after its action if it has one."""
    return state_of(request)[:2]


def state_of(request: Message) -> State:
    """Settings that the scenario has no use for are dropped."""
    shown = request.get("view")
    shown = shown if isinstance(shown, dict) else {}
    state = _opened(request, shown) or _changed(request, shown)
    scenario, view = state.scenario, state.view
    fitted: Message = {
        "shown_regime": min(view.shown_regime, scenario.regimes),
        "phi0": view.phi0 if scenario.market else None,
        "every": None if scenario.interval else view.every,
        "data": request.get("data"),
    }
    if "action" in request and (view.regime or 1) > scenario.regimes:
        fitted["regime"] = None
    if scenario.end and (view.horizon or 0) > scenario.end.time:
        fitted["horizon"] = None  # the risk then looks as far as the end
    return state.showing(**fitted)


def _opened(request: Message, shown: Message) -> State | None:
    """The state after an action that puts another scenario in this one's place."""
    match request.get("action"):
        case {"link": str(fragment)}:
            return _from_link(fragment, shown)
        case {"lesson": source, "stage": int(stage), **more}:
            return _lesson(source, stage, shown, more.get("student"))
        case {"example": str(key)}:
            return changes.opened(_example(key, _lasting(shown)))
        case {"scenario": dict(given), "view": dict(keys)}:
            state = State(validate(given), read(View, dict(_lasting(shown)) | keys, "view"))
            with suppress(ScenarioError):  # a model with a mistake in it has nothing to hand on
                before = State(validate(request.get("scenario")), read(View, shown))
                state = changes.refitted(before, state)
            return changes.opened(state)
        case {"project": content}:
            return State(*project_from(content)[:2])
        case {"stock": dict(typed)}:
            scenario, keys = from_form(typed)
            return State(scenario, read(View, CALM | keys))
        case {"file": str(content)}:
            return _from_file(content, shown)
    return None


def _changed(request: Message, shown: Message) -> State:
    action, data = request.get("action"), request.get("scenario")
    try:
        scenario = validate(data)
    except ScenarioError:
        match action, data:
            case {"menu": str(menu), "key": str(key)}, dict():
                scenario = menus.mended(data, menu, key)
            case {"replace": dict(given)}, _:
                scenario = validate(given)
            case _:
                raise
    state = State(scenario, read(View, shown, "view"))
    match action:
        case {"menu": str(menu), "key": str(key)} if menu in templates.MENUS:
            return changes.chosen(state, menu, key, _earlier(request))
        case {"replace": dict(given)}:
            return changes.replaced(state, validate(given))
        case {"automatic": True}:
            return changes.replaced(state, scenario.automatic())
        case {"changes": dict(keys)}:
            changed = scenario.replace(**{key: keys[key] for key in keys.keys() & _KEYS})
            return changes.replaced(state, changed).showing(tab=HOME.key)
        case {"values": dict(values)}:
            return changes.at_point(state, values)
        case {"pin": True}:
            return changes.pinned(state)
    return state


def _earlier(request: Message) -> list[Scenario]:
    """The scenario as it was at each of the last choices from a menu."""
    found, sent = [], request.get("earlier")
    for data in sent[-_MOST_EARLIER:] if isinstance(sent, list) else []:
        with suppress(ScenarioError):
            found.append(validate(data))
    return found


def _lasting(shown: Message, keys: set[str] = _LASTING) -> View:
    kept = {key: shown[key] for key in keys & shown.keys()}
    if shown.get("lesson"):  # its overlays go with it
        kept |= CALM
    if shown.get("before"):  # and so does its pin
        kept.pop("pins", None)
    try:
        view = read(View, CALM | kept)
    except ScenarioError:  # a half-typed setting must not stand in the way of a fresh start
        return read(View, CALM)
    return view if view.open_tab.uses_scenario else view.model_copy(update={"tab": HOME.key})


def _example(key: str, view: View) -> State:
    if key in EXAMPLES:  # of data, which the Data tab fits
        return _example(OPENING, view).showing(tab="data", sample=key)
    if key not in presets():
        raise ScenarioError({"": f"There is no such example. {suggest(key[:40], presets())}"})
    return State(presets()[key].automatic(), view).showing(**EXAMPLE_VIEWS.get(key, {}))


def _lesson(source: object, stage: int, shown: Message, student: object = "") -> State:
    presenting = _lasting(shown, _PRESENTING).model_dump(include=_PRESENTING, exclude_defaults=True)
    return State(*shelf.opened(source, stage, str(student or "").strip())).showing(**presenting)


def _from_file(content: str, shown: Message) -> State:
    try:
        given = base64.b64decode(content)
    except ValueError:
        raise ScenarioError({"": "The upload was damaged on the way."}) from None
    match read_json(given):
        case {"steps": _} as lesson:
            return _lesson(lesson, 0, shown)
        case {"lesson": _, "answers": _}:
            raise ScenarioError({"": "It is a hand-in, which the command harvestlab mark reads."})
    return changes.opened(State(load_bytes(given), _lasting(shown)).showing(origin="file"))


def _from_link(fragment: str, shown: Message) -> State:
    match fragment.partition("="):
        case ("", "", ""):
            return _example(OPENING, _lasting({}))
        case ("lesson", _, key):
            return _lesson(key, 0, shown)
        case ("example", _, key):
            return _example(key, _lasting({}))
        case (tab, "", "") if tab in TABS:
            return _example(OPENING, _lasting({})).showing(tab=tab)
    return State(*links.decode(fragment))


def refusal(error: ScenarioError) -> Message:
    """The reply to bad input. The library names an analysis's settings without "view."."""
    settings = View.model_fields.keys() - _KEYS
    problems = {
        f"view.{path}" if path in settings else path: cause
        for path, cause in error.problems.items()
    }
    return {"problems": problems, "lines": str(error).splitlines()}
