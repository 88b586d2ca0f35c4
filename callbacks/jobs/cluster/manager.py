"""Background callbacks on Celery.

A Celery message only says that there is work, and the worker that gets it takes whichever job's
turn it is. So a message that is lost, repeated or left behind by a cancel does no harm.
"""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import redis
from celery import Celery, signals
from dash import CeleryManager
from kombu.exceptions import OperationalError

from callbacks.jobs.cluster import worker
from callbacks.jobs.cluster.connection import broker, connect, described
from callbacks.jobs.cluster.shared_line import SharedLine
from callbacks.jobs.cluster.store import make_room
from callbacks.jobs.line import Job, most_workers
from callbacks.jobs.logs import logger
from callbacks.jobs.manager import LineManager, Need, Unreachable
from callbacks.jobs.spawning import MOST_WORKER_BYTES
from solver.service import settings

_QUEUE = "harvestlab"
_MOST_CALLS = 8  # unanswered, past which every worker must be busy or away
_PING_SECONDS = 2.0
_SECRET = "harvestlab:secret"


class ClusterManager(LineManager, CeleryManager):
    def __init__(
        self, assess: Callable[[Any], Need], url: str, preload: Callable[[], None] = lambda: None
    ) -> None:
        """A Celery worker calls `preload` before it forks, so that its processes share it."""
        self._redis = connect(url)
        limits = settings.job_limit(), settings.queue_limit(), settings.job_seconds()
        self._line = SharedLine(self._redis, *limits)
        self.handle = _celery(url)
        signals.worker_init.connect(lambda **details: preload(), weak=False)
        super().__init__(assess)

        @self.handle.task(name="harvestlab.run_next", bind=True)
        def run_next(task: Any) -> None:
            try:
                with self._reaching():
                    if worker.run_next(self._line, task.request.hostname, self.job_functions):
                        self._call_a_worker()  # for a job that was waiting for this one to end
            except Unreachable as error:
                logger.error("The job queue does not answer: %s", error)

        self._run_next = run_next
        self.secret = self._shared_secret()

    def submit(self, job: Job, request: bytes) -> bool:
        with self._reaching():
            if is_accepted := self._line.submit(job, request):
                self._call_a_worker()
            return is_accepted

    def watch(self, ticket: str, seconds: float) -> dict[str, Any]:
        with self._reaching():
            news = self._line.watch(ticket, seconds)
            if "waiting" in news:
                self._call_a_worker()
            return news

    def collect(self, ticket: str) -> bytes | None:
        with self._reaching():
            return self._line.collect(ticket)

    def withdraw(self, ticket: str = "", page: str = "") -> None:
        with self._reaching():
            self._line.withdraw(ticket, page)

    def overview(self) -> list[dict[str, Any]]:
        with self._reaching():
            return self._line.overview()

    def stop(self, name: str) -> bool:
        with self._reaching():
            return self._line.stop(name)

    def check(self) -> str | None:
        with self._reaching():
            self._redis.set("harvestlab:check", 1, ex=1)
            has_answered = self.handle.control.ping(timeout=_PING_SECONDS, limit=1)
        return None if has_answered else "No Celery worker answers."

    def _call_a_worker(self) -> None:
        if self._redis.llen(_QUEUE) < _MOST_CALLS:
            self._run_next.delay()

    def _shared_secret(self) -> bytes:
        """The same for every web server, if Redis is there to say what it is."""
        made = secrets.token_hex(32).encode()
        try:
            return self._redis.pipeline().setnx(_SECRET, made).get(_SECRET).execute()[1]
        except redis.RedisError as error:
            cause = described(error)
            logger.error("Redis does not answer, so only previews work until it does: %s", cause)
            return os.environ.get(settings.FAMILY_KEY, "").encode() or made

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, OperationalError) as error:
            if isinstance(error, redis.exceptions.OutOfMemoryError):
                make_room(self._redis)
            raise Unreachable(described(error)) from None


def _celery(url: str) -> Celery:
    celery = Celery("harvestlab")
    celery.conf.update(
        broker(url),
        task_default_queue=_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # So that a busy worker holds back no message that a free one could act on.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_concurrency=most_workers(settings.job_limit()),
        worker_max_memory_per_child=MOST_WORKER_BYTES // 1024,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_time_limit=2 * settings.job_seconds() + 30,  # for a stalled process. A job may pause
    )
    return celery
