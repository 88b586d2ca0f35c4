"""What the page shows first.

It is worked out once and kept with the compiled kernels. So after a restart the first plot need not
wait for Numba, which is set up just behind it.
"""

import gc
import threading

import flask
from dash import Dash

from callbacks import quick, work
from callbacks.encoding import encoded
from callbacks.requests import subject
from callbacks.version import BUILD
from layouts import lessons
from solver.catalogue.presets import OPENING
from solver.kernels import storage
from solver.problem.deferred import once
from solver.service import process
from solver.service.cache import SolutionCache

_NAME = "opening"
_SET_UP_SECONDS = 0.5  # after the first answer, by when a browser here has fetched its scripts


def first_answer(cache: SolutionCache) -> str:
    request = {"action": {"example": OPENING}}
    work.perform(None, *subject(request), cache, lambda share, is_solved: None)
    reply = quick.respond(request, cache)
    if '"full":true' in reply and storage.recall(_NAME, BUILD) is None:
        storage.keep(_NAME, BUILD, reply.encode())
    return reply


def register(app: Dash, cache: SolutionCache) -> None:
    lock = threading.Lock()  # pydantic builds a model at its first use, and takes no lock

    @once
    def worked_out() -> str:
        gc.disable()  # Numba imports much more as it loads its first kernel
        try:
            lessons.lessons()
            return first_answer(cache)
        finally:
            process.tune()

    def set_up() -> None:
        with lock:
            worked_out()

    def set_up_after(seconds: float) -> None:
        timer = threading.Timer(seconds, set_up)
        timer.daemon = True
        timer.start()

    app.server.extensions["set up after"] = set_up_after  # for a process that no page has reached

    @once
    def content() -> str:
        if (kept := storage.recall(_NAME, BUILD)) is None:
            return worked_out()
        set_up_after(_SET_UP_SECONDS)
        return kept.decode()

    @app.server.before_request
    def prepare() -> None:
        if flask.request.method == "POST" or flask.request.endpoint == "health":
            set_up()

    @app.server.get(f"{app.config.routes_pathname_prefix}_opening")
    def opening() -> flask.Response:
        with lock:
            body = f'{{"lessons":{encoded(lessons.links())},"reply":{content()}}}'
        return flask.Response(
            body, headers={"Cache-Control": "no-store"}, mimetype="application/json"
        )
