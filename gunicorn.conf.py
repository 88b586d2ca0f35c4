"""gunicorn reads this file by itself when started in this folder."""

import gc
from typing import Any

gc.disable()  # until the app has loaded, which is quicker without collections

from solver.service import settings  # noqa: E402

bind = f"{settings.host()}:{settings.port()}"
workers = settings.workers()
# Threads keep a preview from waiting behind other requests, most of which are sleeping polls.
worker_class = "gthread"
threads = 128
# The kernels are loaded once, before any fork.
preload_app = True
graceful_timeout = 5
control_socket_disable = True


def post_worker_init(worker: Any) -> None:
    if worker.age == 1:  # the first one started
        from callbacks.jobs import warming

        warming.start()
