"""One of the pool's workers. It has a single thread, so that a sweep may fork it."""

import gc
import pkgutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from callbacks.jobs import logs
from callbacks.jobs.line import Job
from callbacks.jobs.local import channel
from callbacks.jobs.spawning import MOST_WORKER_BYTES


def _set_alarm(seconds: int) -> None:
    """Ends a job that never reports, should the pool not live to end it."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)


class _Link:
    """A job's side of the pipe to the pool, which is also where the workers' `Memory` is."""

    def __init__(self, pool: channel.Channel, seconds: int, stopped: type[BaseException]) -> None:
        self._pool, self._stopped, self._is_paused = pool, stopped, False
        self._most_seconds = min(seconds + 30, 2**31 - 1)

    def begin(self) -> None:
        self._is_paused = False
        _set_alarm(self._most_seconds)

    def report(self, progress: dict[str, Any]) -> None:
        with self._talking():
            channel.send(self._pool, {"progress": progress})
            while self._is_paused or self._pool.poll():
                self._hear()

    def get(self, key: str) -> bytes | None:
        with self._talking():
            channel.send(self._pool, {"recall": key})
            while "recalled" not in (message := self._hear()).head:
                pass
        return message.body or None

    def set(self, key: str, value: bytes) -> None:
        with self._talking():
            channel.send(self._pool, {"remember": key}, value)

    def _hear(self) -> channel.Message:
        message = channel.receive(self._pool)
        if "stop" in message.head:
            raise self._stopped
        if "pause" in message.head:
            self._is_paused = message.head["pause"]
            _set_alarm(self._most_seconds)
        return message

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            raise self._stopped from None


def serve(pool: channel.Channel, preload: str | None, mailbox_folder: str, seconds: int) -> None:
    """Run the pool's jobs until it goes."""
    logs.set_up()
    gc.disable()
    # Imported here, so that the pool's own process stays small.
    from callbacks.jobs import running
    from callbacks.jobs.local import mailbox
    from solver.service import process

    if preload:
        pkgutil.resolve_name(preload)()
    replies = mailbox.at(Path(mailbox_folder))
    process.tune()

    link = running.solutions().memory = _Link(pool, seconds, running.Stopped)

    with suppress(EOFError, OSError):
        channel.send(pool, {"ready": True})
        while True:
            head, request = channel.receive(pool)
            if "job" not in head:
                continue
            job = Job(**head["job"])
            link.begin()
            reply = running.run(pkgutil.resolve_name(job.function), job, request, link.report)
            _set_alarm(0)
            is_posted = reply is not None and mailbox.post(replies, job, reply)
            is_fit = psutil.Process().memory_info().rss < MOST_WORKER_BYTES
            ending = {"answered": reply is not None, "ready": is_fit}
            channel.send(pool, ending, b"" if is_posted else reply or b"")
            del request, reply
            if not is_fit:
                return
