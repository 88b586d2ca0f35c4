"""Harvest Lab. Run `python app.py`, or serve `app:server` with gunicorn."""

import argparse
import logging
import mimetypes
import secrets
import sys
from pathlib import Path

from dash import Dash
from werkzeug.serving import make_server

from callbacks import explorer
from callbacks.jobs import JobManager
from layouts.page import page
from solver import answer, settings
from solver.cache import SolutionCache
from solver.kernels import are_cached
from solver.presets import FIRST, presets
from solver.solving import warm_up

__all__ = ["main", "server"]


def _build() -> Dash:
    if not are_cached():
        print("Compiling the solver. This happens once.", file=sys.stderr, flush=True)
    warm_up()
    mimetypes.add_type("text/javascript", ".mjs")  # Windows may not know it
    cache, jobs = SolutionCache(), JobManager(settings.cache_folder() / "jobs")
    dash = Dash(
        __name__,
        title="Harvest Lab",
        update_title=None,
        assets_folder=str(Path(__file__).parent / "assets"),
        assets_ignore=r"^(?!main\.).*\.mjs$",  # main.mjs imports the others
        background_callback_manager=jobs,
        compress=True,
        external_scripts=[
            {"src": "_dash-component-suites/plotly/package_data/plotly.min.js", "async": "async"}
        ],
    )
    dash.index_string = dash.index_string.replace("<html>", '<html lang="en">')
    dash.server.secret_key = settings.secret_key() or jobs.get_or_create_signing_secret(
        lambda: secrets.token_bytes(32)
    )
    explorer.register(dash, cache)
    answer.full(presets()[FIRST], cache, lambda share: None)
    reply = explorer.respond({"action": {"example": FIRST}, "lookUp": True}, cache)
    dash.layout = page(presets()[FIRST], reply | {"example": FIRST})
    return dash


server = _build().server


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve the Harvest Lab dashboard.")
    parser.add_argument("--host", default=settings.host(), help="default: %(default)s")
    parser.add_argument("--port", default=settings.port(), type=int, help="default: %(default)s")
    options = parser.parse_args()
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    listener = make_server(options.host, options.port, server, threaded=True)
    print(f"Harvest Lab is at http://{options.host}:{listener.port}/", flush=True)
    listener.serve_forever()


if __name__ == "__main__":
    main()
