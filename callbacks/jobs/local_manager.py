"""The manager of background callbacks.

Dash's own `DiskcacheManager` hangs under a threaded server, since it forks while other threads
are inside SQLite. It also pickles, needs fork or a slow restart for each job, and takes a dead job
for a cancelled one. This one keeps its way of running a callback and replaces the rest.
"""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dash import DiskcacheManager
from dash.background_callback.managers import BaseBackgroundCallbackManager

from callbacks.jobs import launchers
from solver.service import settings
from solver.service.store import Store

_MAILBOX_BYTES = 256 * 2**20
_UNCOLLECTED_SECONDS = 3600
HOLD_SECONDS = 0.4

BUSY = "The server is busy. Try again in a moment."
DIED = "its process ended without an answer. The server may be out of memory or disk."


def failure(cause: str) -> dict[str, Any]:
    """A result that makes Dash call the callback's `on_error`."""
    return {"background_callback_error": {"msg": cause, "tb": ""}}


def workspace() -> Path:
    """The cache folder, or a temporary one if jobs could not leave their answers there."""
    folder = settings.cache_folder()
    probe = Store(folder / "jobs", _MAILBOX_BYTES)
    if probe.set("probe", bytes(2**21), expire=1):
        probe.delete("probe")
        return folder
    return Path(tempfile.mkdtemp(prefix="harvestlab-"))


class _Mailbox:
    """The part of diskcache's interface that Dash uses, holding JSON."""

    def __init__(self, store: Store) -> None:
        self.store = store

    def get(self, key: str, default: Any = None) -> Any:
        content = self.store.get(key)
        return default if content is None else json.loads(content)

    def set(self, key: str, value: Any, expire: float | None = None) -> None:
        launchers.stop_if_cancelled()
        self.store.set(key, json.dumps(value).encode(), expire=_UNCOLLECTED_SECONDS)

    def delete(self, key: str) -> None:
        self.store.delete(key)


class JobManager(DiskcacheManager):
    def __init__(self, folder: Path) -> None:
        self.store = Store(folder, _MAILBOX_BYTES)
        self.handle, self.expire = _Mailbox(self.store), None
        self.runner = launchers.for_this_platform()
        BaseBackgroundCallbackManager.__init__(self, cache_by=None)

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> str:
        return self.runner.start(lambda: job_fn(key, self._make_progress_key(key), args, context))

    def terminate_job(self, job: str | None) -> None:
        if job:
            self.runner.stop(job)

    def job_running(self, job: str) -> bool:
        # Dash asks after `get_result`, and drops a job that has finished in between. `get_result`
        # reports every ending, so until it does the job counts as running.
        return True

    def get_result(self, key: str, job: str | None) -> Any:
        # A poll costs nearly as much as a preview, so it waits a little for the job to end.
        alive = job is not None and self.runner.outlasts(job, HOLD_SECONDS)
        result = self.handle.get(key, self.UNDEFINED)
        if result is self.UNDEFINED:
            if alive:
                return result
            result = failure(DIED)
        self.handle.delete(key)
        self.handle.delete(self._make_progress_key(key))
        return result

    def get_progress(self, key: str) -> list[Any]:
        """Something on every poll, so that the page can tell a slow job from a lost server."""
        return list(self.handle.get(self._make_progress_key(key), [{}]))

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        return {}  # no job calls set_props

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        secret = generate()
        self.store.set(self.SIGNING_SECRET_KEY, secret, replace=False)
        return self.store.get(self.SIGNING_SECRET_KEY) or secret
