"""gunicorn reads this file by itself when started in this folder."""

import runpy
import sys
from pathlib import Path
from typing import Any

# By its path, since importing the package would load NumPy before the fork.
_settings = runpy.run_path(str(Path(__file__).parent / "solver" / "service" / "settings.py"))
try:
    _settings["check"]()
except _settings["SettingError"] as error:
    sys.exit(f"error: {error}")

bind = f"{_settings['host']()}:{_settings['port']()}"
workers = _settings["workers"]()
# Threads keep a preview from waiting behind other requests, most of which are sleeping polls.
worker_class = "gthread"
threads = 128
# The app is loaded once, before gunicorn forks. On macOS, NumPy's use of Accelerate would not
# survive that, so there each process loads the app for itself.
preload_app = sys.platform == "linux"
graceful_timeout = 5
control_socket_disable = True


def post_worker_init(worker: Any) -> None:
    if worker.age == 1:  # the first one started
        from callbacks.jobs import warming

        warming.start()
