"""The explorer's two server callbacks.

The page keeps the scenario and sends it whole, one request at a time (assets/gate.mjs). The quick
callback answers from the cache or with a preview. If that was not the full answer and the user has
let go, the page starts the background callback.

The quick one is a plain route, because a round trip through Dash's renderer costs the browser more
than solving and drawing together.
"""

import base64
import logging
import time
from collections.abc import Callable
from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output
from plotly.io.json import to_json_plotly

from layouts import panels
from layouts.drawing import drawing
from layouts.ids import Id
from layouts.view import View
from solver import answer, templates
from solver.cache import SolutionCache
from solver.errors import ScenarioError
from solver.fields import read
from solver.files import load_bytes
from solver.presets import presets
from solver.scenario import Scenario, validate

Message = dict[str, Any]
logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.1


def register(app: Dash, cache: SolutionCache) -> None:
    @app.server.post(f"{app.config.routes_pathname_prefix}_explore")
    def on_request() -> flask.Response:
        request = flask.request.get_json()
        if not isinstance(request, dict):
            flask.abort(400)
        return flask.Response(to_json_plotly(respond(request, cache)), mimetype="application/json")

    @app.callback(
        Output(Id.JOB_REPLY, "data"),
        Input(Id.JOB, "data"),
        background=True,
        interval=int(1000 * _POLL_SECONDS),
        progress=Output(Id.JOB_PROGRESS, "data"),
        cancel=Input(Id.JOB_CANCEL, "data"),
        on_error=_job_failed,
        prevent_initial_call=True,
    )
    def on_job(set_progress: Callable[[Any], None], request: Message) -> Message:
        return solve_in_full(request, cache, _throttled(set_progress))

    for store, function in (
        (Id.JOB_REPLY, "onJobReply"),
        (Id.JOB_PROGRESS, "onJobProgress"),
    ):
        app.clientside_callback(
            ClientsideFunction("harvestLab", function),
            Input(store, "data"),
            prevent_initial_call=True,
        )


def respond(request: Message, cache: SolutionCache) -> Message:
    """The reply to a request, with the panels that have to be rebuilt."""
    reply: Message = {}
    rebuilt: dict[Id, Any] = {}
    try:
        scenario, view = _subject(request)
        reply["sliders"] = panels.slider_names(scenario)
        reply["menus"] = templates.selections(scenario)
        if "action" in request:
            reply |= {"scenario": scenario.to_dict(), "view": view.model_dump()}
            rebuilt[Id.FORMULAS] = panels.formulas(scenario)
            rebuilt[Id.NUMERICS] = panels.numerics(scenario)
        if "action" in request or reply["sliders"] != request.get("sliders"):
            rebuilt[Id.SLIDERS] = panels.sliders(scenario)
        if "action" in request or request.get("reslice"):
            rebuilt[Id.SLICE] = panels.slice_slider(scenario, view)
        found = answer.cached(scenario, cache) if request.get("lookUp") else None
        reply["full"] = found is not None
        if found := found or answer.preview(scenario):
            reply["drawing"] = drawing(found, view)
    except ScenarioError as error:
        reply |= _refusal(error)
    return reply | {"panels": rebuilt}


def solve_in_full(
    request: Message, cache: SolutionCache, progress: Callable[[float], None]
) -> Message:
    reply: Message = {"serial": request.get("serial")}
    try:
        scenario, view = _subject(request)
        return reply | {
            "full": True,
            "drawing": drawing(answer.full(scenario, cache, progress), view),
        }
    except ScenarioError as error:
        return reply | _refusal(error)


def _subject(request: Message) -> tuple[Scenario, View]:
    """The scenario and view that a request is about, after its action if it has one."""
    match request.get("action"):
        case {"example": str(key)} if key in presets():
            return presets()[key], View()
        case {"file": str(content)}:
            return load_bytes(base64.b64decode(content)), View()
    scenario, view = validate(request.get("scenario")), read(View, request.get("view", {}), "view")
    match request.get("action"):
        case {"menu": str(menu), "key": str(key)} if menu in templates.MENUS:
            scenario = templates.choose(scenario, menu, key)
            if menu == "setting":
                view = view.model_copy(update={"slice": None})
    return scenario, view.model_copy(update={"regime": min(view.regime, scenario.regimes)})


def _refusal(error: ScenarioError) -> Message:
    return {"problems": error.problems, "lines": str(error).splitlines()}


def _job_failed(error: Exception) -> Message:
    logger.error("%s", error)
    cause = (
        str(error).splitlines()[0].removeprefix("An error occurred inside a background callback: ")
    )
    return {"failure": f"The full solve failed: {cause.strip() or 'it ran out of memory'}"}


def _throttled(set_progress: Callable[[Any], None]) -> Callable[[float], None]:
    """The solver reports far more often than the page asks, and each report is a disk write."""
    last, done = 0.0, 0.0

    def progress(share: float) -> None:
        nonlocal last, done
        done = max(done, share)
        if time.monotonic() - last >= _POLL_SECONDS:
            set_progress(done)
            last = time.monotonic()

    return progress
