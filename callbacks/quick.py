"""The quick callback: it answers from the cache or with a preview, and never takes long.

The page keeps the scenario and sends it whole, with each request (assets/session/requests.mjs). If
the reply is not the full answer and the user has let go, the page starts a background job.

This is a plain route, because a round trip through Dash's renderer costs the browser more than
solving and drawing together.
"""

import time
import zlib
from typing import Any

import flask
from dash import Dash

from callbacks import work
from callbacks.encoding import encoded
from callbacks.jobs.logs import log_without_text
from callbacks.requests import Message, refusal, state_of
from layouts import links
from layouts.controls.equations import equations
from layouts.controls.panels import panels
from layouts.exports import python_code
from layouts.question import example_of
from layouts.view import View
from solver.catalogue import recipes
from solver.problem import budget
from solver.problem.errors import ScenarioError, unforeseen
from solver.problem.extremes import blamed
from solver.problem.feedback import Feedback, feedback, rule_feedback
from solver.problem.scenario import Scenario
from solver.problem.scope import draft_formulas
from solver.service.cache import SolutionCache

_BUSY_SECONDS = 0.04  # a preview that has waited this long for its turn is made lean


def register(app: Dash, cache: SolutionCache) -> None:
    @app.server.post(f"{app.config.routes_pathname_prefix}_explore")
    def on_request() -> flask.Response:
        try:
            request = flask.request.get_json()
        except RecursionError:
            request = None
        if not isinstance(request, dict):
            flask.abort(400)
        try:
            reply = respond(request, cache, flask.g.get("waited", 0.0))
        except Exception as error:
            log_without_text(error)
            reply = encoded({"panels": {}, "milliseconds": 0} | refusal(unforeseen(error)))
        return flask.Response(reply, mimetype="application/json")


def respond(request: Message, cache: SolutionCache, waited: float = 0.0) -> str:
    """A `held` slider gets only a drawing. If it is a slice's, that `recalls` the full answer.

    A page that has had a `lean` drawing asks for more until the drag is over, or it would flicker.
    """
    started = time.perf_counter() - waited  # or the page would take a queue for a slow network
    reply: Message = {"panels": {}}
    try:
        scenario, view, notices = state_of(request)
        if not (is_held := request.get("held")):
            with blamed(scenario, view):
                reply |= _frame(request, scenario, view) | {"notices": notices}
        may_be_stored = not is_held or request.get("recalls")
        preview = view.open_tab.preview
        if request.get("lean") or (not may_be_stored and waited > _BUSY_SECONDS):
            preview = view.open_tab.lean_preview or preview
        if may_be_stored:
            with budget.for_a_preview():
                if drawing := work.stored(scenario, view, cache):
                    reply |= {"full": drawing.pop("full", True), "drawing": drawing}
        with budget.for_a_preview(), blamed(scenario, view):
            if "drawing" not in reply and preview and (drawing := preview(scenario, view)):
                reply |= {"full": False, "drawing": drawing}
    except ScenarioError as error:
        reply = {"feedback": _feedback(request.get("scenario"))} | reply | refusal(error)
    # The page tells the network's delay from this, and so how many requests to keep in flight.
    return encoded(reply | {"milliseconds": 1000 * (time.perf_counter() - started)})


def _frame(request: Message, scenario: Scenario, view: View) -> Message:
    """Everything on the page that needs no solve."""
    built, known = panels(scenario, view), request.get("signatures")
    signatures = {
        name: zlib.crc32(repr(panel.signature).encode(errors="replace"))
        for name, panel in built.items()
    }
    known = known if isinstance(known, dict) and "action" not in request else {}
    link = links.encode(scenario, view)
    frame: Message = {
        "signatures": signatures,
        "panels": {
            name: panel.build()
            for name, panel in built.items()
            if known.get(name) != signatures[name]
        },
        "link": link if len(link) <= links.LONGEST else None,
        "file": scenario.to_dict(),
        "python": python_code(scenario, view.open_tab.code(scenario, view), _place(scenario, view)),
        "equations": equations(scenario),
        "feedback": _feedback(scenario.to_dict()) | _rule_feedback(scenario, view),
        "tab": view.tab,
        "automatic": scenario.is_automatic,
        "menus": recipes.selections(scenario),
        "example": example_of(scenario) or "custom",
    }
    if "action" in request:
        shown = view.model_dump(mode="json") | {"pins": [pin.to_dict() for pin in view.pins]}
        frame |= {"scenario": scenario.to_dict(), "view": shown}
    return frame | view.open_tab.frame(scenario, view)


def _place(scenario: Scenario, view: View) -> Message:
    t, phi = view.cut(scenario)
    return {"t": t, "phi": phi, "regime": view.shown_regime}


def _feedback(data: Any) -> Message:
    """How each formula was read, and what the page may offer where one was not."""
    return {field: feedback(data, field)._asdict() for field in draft_formulas(data)}


def _rule_feedback(scenario: Scenario, view: View) -> Message:
    """The same for the settings that hold rules, with semicolons between them."""
    found = {}
    for key in ("follow", "rule"):
        text = getattr(view, key)
        parts = {part: rule_feedback(scenario, part) for part in text.split(";") if part.strip()}
        readings = [text.replace(part, new) for part in parts for new in parts[part].readings]
        read_as = ";  ".join(each.read_as or "?" for each in parts.values())
        found[f"view.{key}"] = Feedback(read_as, tuple(readings))._asdict()
    return found
