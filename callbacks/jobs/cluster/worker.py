"""What a Celery worker's process does when it is told that there is work."""

import os
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import redis

from callbacks.jobs import running
from callbacks.jobs.cluster.shared_line import BEAT_SECONDS, SharedLine
from callbacks.jobs.cluster.store import make_room
from callbacks.jobs.line import GRACE_SECONDS, Job
from callbacks.jobs.spawning import rank
from solver.service import settings

_CUT_OFF_SECONDS = 30.0  # without Redis, after which nobody waits for the job


def run_next(line: SharedLine, machine: str, functions: Mapping[str, running.JobFunction]) -> bool:
    """Run the job whose turn it is, and say whether there was one.

    It has a thread of its own, so that slow work can give way without the jobs that follow it.
    """
    if (turn := line.take_turn(machine)) is None:
        return False
    job, request = turn
    with ThreadPoolExecutor(1) as own:
        thread = own.submit(threading.get_native_id).result()
        with _Heartbeat(line, job, thread) as heartbeat:
            details = (functions[job.function], job, request, heartbeat.report)
            reply = own.submit(running.run, *details).result()
    deadline = time.monotonic() + _CUT_OFF_SECONDS
    while True:
        try:
            line.finish(job, reply)
            return True
        except (redis.ConnectionError, redis.TimeoutError):
            if time.monotonic() > deadline:
                raise
            time.sleep(BEAT_SECONDS)
        except redis.exceptions.OutOfMemoryError:
            make_room(line.redis)
            line.finish(job, reply)
            return True


class _Heartbeat(threading.Thread):
    """Tells Redis that a job lives, and stops the job when it is no longer wanted."""

    def __init__(self, line: SharedLine, job: Job, thread: int) -> None:
        super().__init__(daemon=True)
        self._line, self._job, self._thread = line, job, thread
        self._has_ended, self._must_stop = threading.Event(), False

    def __enter__(self) -> "_Heartbeat":
        self.start()
        return self

    def __exit__(self, *details: object) -> None:
        self._has_ended.set()
        self.join()

    def report(self, progress: dict[str, Any]) -> None:
        self._job.progress = progress
        while self._job.is_paused and not self._must_stop:
            time.sleep(BEAT_SECONDS / 2)
        if self._must_stop:
            raise running.Stopped

    def run(self) -> None:
        began = heard = time.monotonic()
        used_before, is_quick = time.process_time(), True
        while not self._must_stop:
            now = (self._job.started or 0.0) + time.monotonic() - began
            if is_quick:
                rank(settings.job_niceness(), is_quick := self._job.is_quick(now), self._thread)
            if self._has_ended.wait(BEAT_SECONDS):
                return
            self._job.used = time.process_time() - used_before
            try:
                self._must_stop = not self._line.beat(self._job)
                heard = time.monotonic()
            except redis.RedisError:
                self._must_stop = time.monotonic() - heard > _CUT_OFF_SECONDS
        if not self._has_ended.wait(GRACE_SECONDS):
            with suppress(redis.RedisError):
                self._line.finish(self._job, None)
            os._exit(1)  # Celery starts another process in its place
