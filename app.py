"""Harvest Lab. Run `python app.py`, or serve `app:server` with gunicorn."""

# ruff: noqa: E402
import gc

gc.disable()  # until it is wired, since nothing that is imported is garbage

import argparse
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Any

from dash import Dash
from werkzeug.serving import WSGIRequestHandler, make_server

from solver import __version__
from solver.service import settings

__all__ = ["dashboard", "main", "server"]


class _Dash(Dash):
    def interpolate_index(self, *parts: Any, **named: Any) -> str:
        from callbacks import wiring

        return wiring.index(self, super().interpolate_index(*parts, **named))


class _Handler(WSGIRequestHandler):
    timeout = settings.CLIENT_SECONDS


def _build() -> Dash:
    settings.check()
    dash = _Dash(
        __name__,
        title="Harvest Lab",
        update_title=None,
        url_base_pathname=settings.url_prefix(),
        assets_folder=str(Path(__file__).parent / "assets"),
        include_assets_files=False,
        meta_tags=[{"name": "generator", "content": f"Harvest Lab {__version__}"}],
    )
    # Only now, since Dash looks up the file of every module that is loaded. And Numba from here,
    # since within a deep chain of imports Python can take 0.1 s longer over it.
    import numba  # noqa: F401

    from callbacks import wiring

    wiring.wire(dash, __name__ == "__main__" or settings.FAMILY_KEY in os.environ)
    return dash


try:
    dashboard = _build()
except settings.SettingError as error:
    sys.exit(f"error: {error}")
server = dashboard.server

# What `celery -A app:celery worker` runs, when HARVESTLAB_REDIS_URL is set.
celery = server.extensions["jobs"].handle if settings.redis_url() else None


def main() -> None:
    from callbacks.jobs import warming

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
