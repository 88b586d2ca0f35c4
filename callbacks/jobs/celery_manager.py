"""Background callbacks on Celery workers, for more than one machine. All they share is Redis."""

import json
import threading
from collections.abc import Callable
from typing import Any

from celery import Celery, signals
from dash import CeleryManager

from callbacks.jobs.local_manager import BUSY, DIED, failure
from solver.service import settings

_QUEUE = "harvestlab"
_HEARTBEAT_SECONDS = 2


class QueuedJobManager(CeleryManager):
    """Adds what Dash's manager lacks: a bounded queue, and news of a worker that has died."""

    def __init__(self, url: str) -> None:
        celery = Celery("harvestlab", broker=url, backend=url)
        celery.conf.update(
            task_default_queue=_QUEUE,
            task_track_started=True,
            task_time_limit=settings.job_seconds() + 30,
            worker_concurrency=settings.job_limit(),
            worker_prefetch_multiplier=1,
            broker_connection_retry_on_startup=True,
        )
        super().__init__(celery, expire=3600)
        self.redis = celery.backend.client
        self._beating: dict[str, threading.Event] = {}
        signals.task_prerun.connect(self._start_beating, weak=False)
        signals.task_postrun.connect(self._stop_beating, weak=False)

    def _start_beating(self, task_id: str, **details: Any) -> None:
        ended = self._beating[task_id] = threading.Event()

        def beat() -> None:
            self.redis.set(f"alive-{task_id}", 1, ex=5 * _HEARTBEAT_SECONDS)

        def keep_beating() -> None:
            while not ended.wait(_HEARTBEAT_SECONDS):
                beat()

        beat()
        threading.Thread(target=keep_beating, daemon=True).start()

    def _stop_beating(self, task_id: str, **details: Any) -> None:
        self._beating.pop(task_id).set()

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> str:
        if self.redis.llen(_QUEUE) >= settings.queue_limit():
            self.handle.backend.set(key, json.dumps({"failure": BUSY}))
            return "none"
        return str(super().call_job_fn(key, job_fn, args, context))

    def job_running(self, job: str) -> bool:
        return True  # as in JobManager, `get_result` reports every ending

    def get_result(self, key: str, job: str | None) -> Any:
        status = self.handle.AsyncResult(job).status if job else "REVOKED"
        is_alive = status == "PENDING" or (
            status == "STARTED" and self.redis.exists(f"alive-{job}")
        )
        result = super().get_result(key, None)
        return result if is_alive or result is not self.UNDEFINED else failure(DIED)

    def terminate_job(self, job: str | None) -> None:
        if job and job != "none" and not self.handle.AsyncResult(job).ready():
            super().terminate_job(job)

    def get_progress(self, key: str) -> list[Any]:
        content = self.handle.backend.get(self._make_progress_key(key))
        return list(json.loads(content)) if content else [{"waiting": True}]
