"""The quick callback: it answers from the cache or with a preview, and never takes long.

The page keeps the scenario and sends it whole, one request at a time (assets/gate.mjs). If the
reply is not the full answer and the user has let go, the page starts a background job.

This is a plain route, because a round trip through Dash's renderer costs the browser more than
solving and drawing together.
"""

import zlib
from contextlib import suppress
from typing import Any

import flask
from dash import Dash

from callbacks import work
from callbacks.encoding import encoded
from callbacks.requests import Message, refusal, subject
from layouts import links
from layouts.controls.dials import written_as
from layouts.controls.equations import equations
from layouts.controls.panels import panels
from layouts.exports import python_code
from layouts.view import View
from solver.catalogue import templates
from solver.catalogue.presets import presets
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.scenario import RESERVED, Scenario
from solver.service.cache import SolutionCache

_FORMULAS = {"growth", "noise", "price", "cost", "market.drift", "market.noise"}


def register(app: Dash, cache: SolutionCache) -> None:
    @app.server.post(f"{app.config.routes_pathname_prefix}_explore")
    def on_request() -> flask.Response:
        try:
            request = flask.request.get_json()
        except RecursionError:
            request = None
        if not isinstance(request, dict):
            flask.abort(400)
        return flask.Response(respond(request, cache), mimetype="application/json")


def respond(request: Message, cache: SolutionCache) -> str:
    reply: Message = {"panels": {}}
    try:
        scenario, view = subject(request)
        reply |= _frame(request, scenario, view)
        drawing = None if request.get("held") else work.stored(scenario, view, cache)
        if drawing:
            reply |= {"full": drawing.pop("full", True), "drawing": drawing}
        elif (preview := view.open_tab.preview) and (drawing := preview(scenario, view)):
            reply |= {"full": False, "drawing": drawing}
    except ScenarioError as error:
        reply |= _with_offers(request.get("scenario"), error)
    return encoded(reply)


def _frame(request: Message, scenario: Scenario, view: View) -> Message:
    """Everything on the page that needs no solve."""
    built, known = panels(scenario, view), request.get("signatures")
    signatures = {
        name: zlib.crc32(repr(panel.signature).encode(errors="replace"))
        for name, panel in built.items()
    }
    known = known if isinstance(known, dict) and "action" not in request else {}
    frame: Message = {
        "signatures": signatures,
        "panels": {
            name: panel.build()
            for name, panel in built.items()
            if known.get(name) != signatures[name]
        },
    }
    if "action" in request:
        shown = view.model_dump(mode="json") | {"pins": [pin.to_dict() for pin in view.pins]}
        frame |= {"scenario": scenario.to_dict(), "view": shown}
    if not request.get("held"):
        link = links.encode(scenario, view)
        frame |= {
            "link": link if len(link) <= links.LONGEST else None,
            "python": python_code(scenario),
            "equations": equations(scenario),
            "menus": templates.selections(scenario),
            "example": next((key for key, each in presets().items() if each == scenario), "custom"),
        }
        frame |= view.open_tab.frame(scenario, view)
    return frame


def _with_offers(data: Any, error: ScenarioError) -> Message:
    """The refusal, with each formula's undeclared names, which the page offers to make sliders."""
    problems, offers = dict(error.problems), {}
    for path in problems.keys() & _FORMULAS:
        with suppress(formula.FormulaError, LookupError, TypeError, AttributeError):
            text = data["market"][path[7:]] if "." in path else data[path]
            taken = {*data["parameters"], *RESERVED, *formula.FUNCTIONS}
            offers[path] = new = sorted(formula.names(formula.parse(text)) - taken)[:5]
            if new and (meant := written_as(new[0]) & taken):
                problems[path] = f"Unknown name '{new[0]}'. Its slider is {min(meant)} in formulas."
    return refusal(ScenarioError(problems)) | {"offers": offers}
