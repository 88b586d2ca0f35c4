"""One of the pool's workers. It has a single thread, so that a sweep may fork it."""

import gc
import pkgutil
import signal
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from callbacks.jobs import logs
from callbacks.jobs.line import Job
from callbacks.jobs.local import channel
from callbacks.jobs.spawning import MOST_WORKER_BYTES, give_way


def _set_alarm(seconds: int) -> None:
    """Ends a job that never reports, should the pool not live to end it."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)


def serve(pool: channel.Channel, preload: str | None, mailbox_folder: str, seconds: int) -> None:
    """Run the pool's jobs until it goes."""
    logs.set_up()
    gc.disable()
    # Imported here, so that the pool's own process stays small.
    from callbacks.jobs import running
    from callbacks.jobs.local import mailbox
    from solver.service import process, settings

    if preload:
        pkgutil.resolve_name(preload)()
    replies = mailbox.at(Path(mailbox_folder))
    give_way(settings.job_niceness())  # only now, so that a busy server still gets its workers
    process.tune()

    def report(progress: dict[str, Any]) -> None:
        try:
            channel.send(pool, {"progress": progress})
            if pool.poll():  # during a job, the pool says nothing but "stop"
                raise running.Stopped
        except OSError:
            raise running.Stopped from None

    with suppress(EOFError, OSError):
        channel.send(pool, {"ready": True})
        while True:
            head, request = channel.receive(pool)
            if "job" not in head:
                continue
            job = Job(**head["job"])
            _set_alarm(min(seconds + 30, 2**31 - 1))
            reply = running.run(pkgutil.resolve_name(job.function), job, request, report)
            _set_alarm(0)
            is_posted = reply is not None and mailbox.post(replies, job, reply)
            is_fit = psutil.Process().memory_info().rss < MOST_WORKER_BYTES
            ending = {"answered": reply is not None, "ready": is_fit}
            channel.send(pool, ending, b"" if is_posted else reply or b"")
            del request, reply
            if not is_fit:
                return
