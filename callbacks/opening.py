"""What the page shows first. It is worked out while the first browser loads its scripts."""

import gc
import threading

import flask
from dash import Dash

from callbacks import quick, work
from callbacks.encoding import encoded
from callbacks.requests import subject
from layouts import lessons
from solver.catalogue.presets import OPENING
from solver.problem.deferred import once
from solver.service import process
from solver.service.cache import SolutionCache


def first_answer(cache: SolutionCache) -> str:
    request = {"action": {"example": OPENING}}
    work.perform(None, *subject(request), cache, lambda share, is_solved: None)
    return quick.respond(request, cache)


def register(app: Dash, cache: SolutionCache) -> None:
    lock = threading.Lock()

    @once
    def content() -> str:
        gc.disable()  # Numba imports much more as it loads its first kernel
        try:
            lessons.lessons()
            return first_answer(cache)
        finally:
            process.tune()

    @app.server.before_request
    def prepare() -> None:
        """All work waits for this: pydantic builds a model at its first use, and takes no lock."""
        if flask.request.method == "POST" or flask.request.endpoint in ("opening", "health"):
            with lock:
                content()

    @app.server.get(f"{app.config.routes_pathname_prefix}_opening")
    def opening() -> flask.Response:
        headers = {"Cache-Control": "no-store"}
        body = f'{{"lessons":{encoded(lessons.links())},"reply":{content()}}}'
        return flask.Response(body, headers=headers, mimetype="application/json")
