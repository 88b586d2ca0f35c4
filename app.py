"""Harvest Lab. Run `python app.py`, or serve `app:server` with gunicorn."""

# ruff: noqa: E402
import gc

gc.disable()  # until `process.tune`, since nothing that is imported is garbage

import argparse
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Any

# First, from here. Within a deep chain of imports Python takes 0.1 s longer over it.
import numba  # noqa: F401
from dash import Dash
from werkzeug.serving import WSGIRequestHandler, make_server

from callbacks import (
    assets,
    guards,
    library,
    opening,
    quick,
    repeats,
    scripts,
    status,
    turns,
    version,
)
from callbacks.jobs import callback, logs, running, warming
from callbacks.jobs.local.manager import LocalManager
from callbacks.jobs.manager import LineManager
from layouts.page import page
from solver import __version__
from solver.service import process, settings
from solver.service.cache import SolutionCache
from solver.service.warm_up import can_keep_kernels, is_compiled, warm_up

__all__ = ["dashboard", "main", "server"]


class _Dash(Dash):
    def interpolate_index(self, *parts: Any, **named: Any) -> str:
        html = super().interpolate_index(*parts, **named)
        root = f'<html lang="en" data-version="{version.tag(self)}">'
        return assets.with_tags(self, html.replace("<html>", root))


class _Handler(WSGIRequestHandler):
    timeout = settings.CLIENT_SECONDS


def _manager() -> LineManager:
    if (url := settings.redis_url()) is None:
        if "celery.bin.worker" in sys.modules:  # Celery would fall back on a broker of its own
            raise settings.SettingError("HARVESTLAB_REDIS_URL must be set for a Celery worker.")
        preload = f"{callback.__name__}:preload"
        return LocalManager(callback.assess, settings.cache_folder() / "jobs", preload)
    try:
        from callbacks.jobs.cluster.manager import ClusterManager
    except ImportError as error:
        cause = f"HARVESTLAB_REDIS_URL needs the 'celery' extra, but {error.name} is not installed."
        raise settings.SettingError(cause) from None
    return ClusterManager(callback.assess, url, callback.preload_all)


def _compile(cache: SolutionCache) -> None:
    """Only what the first screen needs, if `warming` is going to be started for the rest."""
    logs.logger.info("Compiling the solver. This happens once.")
    is_launched = __name__ == "__main__" or settings.FAMILY_KEY in os.environ
    if is_launched and can_keep_kernels():
        opening.first_answer(cache)
        gc.collect()
    else:
        gc.enable()
        warm_up()


def _build() -> Dash:
    settings.check()
    logs.set_up()
    jobs = _manager()
    cache, prefix = running.solutions(), settings.url_prefix()
    if not is_compiled():
        _compile(cache)
    dash = _Dash(
        __name__,
        title="Harvest Lab",
        update_title=None,
        url_base_pathname=prefix,
        assets_folder=str(Path(__file__).parent / "assets"),
        include_assets_files=False,
        meta_tags=[{"name": "generator", "content": f"Harvest Lab {__version__}"}],
        background_callback_manager=jobs,
    )
    dash.server.secret_key = settings.secret_key() or jobs.secret
    assets.register(dash)
    scripts.register(dash)
    version.register(dash)
    opening.register(dash, cache)
    quick.register(dash, cache)
    repeats.register(dash.server, f"{prefix}_explore")
    turns.register(dash.server, f"{prefix}_explore")
    callback.register(dash, jobs)
    library.register(dash)
    status.register(dash, jobs)
    guards.register(dash, jobs)
    dash.layout = page()
    dash.server.extensions["jobs"] = jobs
    return dash


try:
    dashboard = _build()
except settings.SettingError as error:
    sys.exit(f"error: {error}")
server = dashboard.server
process.tune()

# What `celery -A app:celery worker` runs, when HARVESTLAB_REDIS_URL is set.
celery = server.extensions["jobs"].handle if settings.redis_url() else None


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve the Harvest Lab dashboard.")
    parser.add_argument("--host", default=settings.host(), help="default: %(default)s")
    parser.add_argument("--port", default=settings.port(), type=int, help="default: %(default)s")
    options = parser.parse_args()
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    listener = make_server(options.host, options.port, server, True, request_handler=_Handler)
    address = settings.address(options.host, listener.port)
    print(f"Harvest Lab is at http://{address}{settings.url_prefix()}", flush=True)
    signal.signal(signal.SIGTERM, lambda *details: sys.exit(0))
    warming.start()
    listener.serve_forever()


if __name__ == "__main__":
    main()
