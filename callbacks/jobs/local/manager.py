"""Background callbacks on this machine: a pool runs them, and their replies wait in diskcache.

Dash's own `DiskcacheManager` forks the server for each job, which hangs under threads, and pickles.
"""

import hashlib
import os
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import AuthenticationError, connection
from pathlib import Path
from typing import Any

import flask
from dash import DiskcacheManager

from callbacks.jobs import failures
from callbacks.jobs.line import Job
from callbacks.jobs.local import channel, mailbox
from callbacks.jobs.logs import logger
from callbacks.jobs.manager import LineManager, Need, Unreachable
from callbacks.jobs.spawning import kill_labelled, spawn
from callbacks.version import BUILD
from solver.service import memory, release, settings

_PATIENCE_SECONDS = 8.0  # for a pool to start, which is less than the page's
_SILENT_SECONDS = 5.0  # after which a pool has stalled
_POOL = "callbacks.jobs.local.process:keep"


class LocalManager(LineManager, DiskcacheManager):
    def __init__(
        self,
        assess: Callable[[Any], Need],
        folder: Path,
        preload: str | None = None,
    ) -> None:
        """`preload` names a function that each worker calls before its first job."""
        self.handle = mailbox.at(folder)
        self.secret = mailbox.secret(self.handle)
        family = os.environ.get(settings.FAMILY_KEY, "").encode() or self.secret
        self._password = hashlib.sha256(b"pool" + family + BUILD.encode()).digest()
        self._pool = {
            "job_limit": settings.job_limit(),
            "queue_limit": settings.queue_limit(),
            "seconds": settings.job_seconds(),
            "niceness": settings.job_niceness(),
            "preload": preload,
            "mailbox_folder": str(folder),
            "memory": (memory.BYTES, memory.SECONDS),
        }
        self._owner: int | None = None
        self._idle: list[channel.Channel] = []
        self._starting = threading.Lock()
        self.process: subprocess.Popen[bytes] | None = None  # the pool, if this one started it
        super().__init__(assess)

    def submit(self, job: Job, request: bytes) -> bool:
        return bool(self._ask({"submit": vars(job)}, request).head["accepted"])

    def watch(self, ticket: str, seconds: float) -> dict[str, Any]:
        return self._ask({"watch": ticket, "seconds": seconds}).head

    def collect(self, ticket: str) -> bytes | None:
        head, reply = self._ask({"collect": ticket})
        if not head["ended"]:
            return None
        return reply or self.handle.take(ticket) or failures.encoded(failures.LOST)

    def withdraw(self, ticket: str = "", page: str = "") -> None:
        self._ask({"withdraw": {"ticket": ticket, "page": page}})

    def overview(self) -> list[dict[str, Any]]:
        return list(self._ask({"overview": True}).head["jobs"])

    def stop(self, name: str) -> bool:
        return bool(self._ask({"stop": name}).head["found"])

    def check(self) -> str | None:
        if release.digest(*release.SERVER) != BUILD:  # which is what a new worker would load
            return "Harvest Lab has changed on disk. Restart it."
        return None if self._ask({"check": True}).head["well"] else "No worker can start."

    def prepare(self) -> None:
        with suppress(Unreachable):
            self._ask({})

    def owner(self) -> int:
        """The process that the pool serves and ends with: this one, or the parent of its like."""
        if self._owner is None:
            has_siblings = flask.request and flask.request.environ.get("wsgi.multiprocess")
            self._owner = os.getppid() if has_siblings else os.getpid()
        return self._owner

    def _ask(self, head: dict[str, Any], body: bytes = b"") -> channel.Message:
        while True:
            try:
                pool, is_fresh = self._idle.pop(), False
            except IndexError:
                pool, is_fresh = self._connect(), True
            try:
                with self._deadline():
                    channel.send(pool, head, body)
                    answer = channel.receive(pool)
            except (EOFError, OSError) as error:
                pool.close()
                if is_fresh:
                    raise Unreachable(repr(error)) from None
            else:
                self._idle.append(pool)
                return answer

    def _name(self) -> str:
        return hashlib.sha256(self._password + str(self.owner()).encode()).hexdigest()[:20]

    @contextmanager
    def _deadline(self) -> Iterator[None]:
        """A pool that stalls is killed. That ends every wait on it, and another is started."""

        def replace() -> None:
            logger.error("The pool of workers has stalled, and is replaced.")
            kill_labelled(_POOL, name)

        name, timer = self._name(), threading.Timer(_SILENT_SECONDS, replace)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _connect(self) -> channel.Channel:
        """A new connection to the server's pool, which is started if there is none."""
        address, deadline = channel.address(self._name()), time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                with self._deadline():
                    return connection.Client(address, authkey=self._password)
            except (EOFError, OSError, AuthenticationError) as error:
                if time.monotonic() > deadline:
                    raise Unreachable(repr(error)) from None
            self._start_pool(address)
            time.sleep(0.05)

    def _start_pool(self, address: str) -> None:
        given = {"address": address, "secret": self._password.hex(), "owner": self.owner()}
        with self._starting:
            if self.process is None or self.process.returncode is not None:
                try:
                    self.process = spawn(_POOL, self._name(), **given, **self._pool)
                except OSError as error:
                    raise Unreachable(f"the pool cannot start: {error}") from None
