"""gunicorn reads this file by itself when started in this folder, and again after a HUP."""

import os
import runpy
import secrets
import socket
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

# By its path, since gunicorn has not yet put this folder among those that Python imports from.
_settings = runpy.run_path(str(Path(__file__).parent / "solver" / "service" / "settings.py"))
try:
    _settings["check"]()
except _settings["SettingError"] as error:
    sys.exit(f"error: {error}")
# So that the server's processes share a key, even with no folder to keep one in.
os.environ.setdefault(_settings["FAMILY_KEY"], secrets.token_hex(32))

bind = _settings["address"](_settings["host"](), _settings["port"]())
workers = _settings["workers"]()
# Threads keep a preview from waiting behind other requests, most of which are sleeping polls.
worker_class = "gthread"
threads = 128
# The app is loaded once, before gunicorn forks. On macOS, NumPy's use of Accelerate would not
# survive that, so there each process loads the app for itself.
preload_app = sys.platform == "linux"
graceful_timeout = 5
control_socket_disable = True


def on_starting(arbiter: Any) -> None:
    from solver.service import release

    arbiter.started_with = release.as_loaded(*release.SERVER, "assets")


def on_reload(arbiter: Any) -> None:
    """After an upgrade, start afresh. New processes would otherwise be copies of the old code."""
    from solver.service import release

    if arbiter.started_with != release.digest(*release.SERVER, "assets"):
        arbiter.log.info("Harvest Lab has changed on disk, so it starts again.")
        helpers = psutil.Process().children(recursive=True)
        arbiter.stop()
        for each in helpers:  # the pool would wait for this process to end, which it does not
            with suppress(psutil.Error):
                each.kill()
        os.environ.pop(_settings["FAMILY_KEY"], None)
        os.execv(sys.executable, sys.orig_argv)


def post_worker_init(worker: Any) -> None:
    # gunicorn would wait for ever on a client that stalls. Each connection inherits these.
    patience = struct.pack("ll", _settings["CLIENT_SECONDS"], 0)
    for listener in worker.sockets:
        for way in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            listener.setsockopt(socket.SOL_SOCKET, way, patience)
    from callbacks.jobs import warming

    if set_up_after := getattr(worker.wsgi, "extensions", {}).get("set up after"):
        set_up_after(warming.PAUSE_SECONDS)
    if worker.age == 1:  # the first one started
        warming.start()
