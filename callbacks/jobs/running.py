"""Running one job, in the pool's workers and in Celery's."""

import json
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import Any

from callbacks import encoding
from callbacks.jobs import failures
from callbacks.jobs.line import Job
from callbacks.jobs.logs import log_without_text, logger
from callbacks.version import BUILD
from solver.service import settings
from solver.service.cache import SolutionCache

_REPORT_SECONDS = 0.1

SetProgress = Callable[[dict[str, Any]], None]
JobFunction = Callable[[SetProgress, Any], dict[str, Any]]


class Stopped(BaseException):
    """Not an Exception, so that no handler inside the work can swallow it."""


@cache
def solutions() -> SolutionCache:
    """This process's view of the solutions that the server and its workers share."""
    if (url := settings.redis_url()) is None:
        return SolutionCache()
    from callbacks.jobs.cluster.store import SharedMemory, SharedStore

    shared = SolutionCache(SharedStore(SolutionCache().store, url))
    shared.memory = SharedMemory(url)
    return shared


def run(function: JobFunction, job: Job, request: bytes, report: SetProgress) -> bytes | None:
    """The job's reply, or None if `report` stopped it by raising `Stopped`."""
    if job.build != BUILD:
        logger.error("key=%s came from another version. Restart all the servers.", job.key[:10])
        return failures.encoded(failures.OTHER_VERSION)
    logger.info("key=%s %s starts for %s", job.key[:10], job.work, job.user or "a visitor")
    began = reported = time.monotonic()
    solves = solutions().solves

    def set_progress(progress: dict[str, Any]) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            report(progress)
            reported = time.monotonic()

    try:
        # A library's warning may quote a cell of the user's table.
        with warnings.catch_warnings(action="ignore") if job.is_private else nullcontext():
            reply = function(set_progress, json.loads(request))
        encoded: bytes | None = encoding.encoded(reply).encode()
        outcome = "solved" if solutions().solves > solves else "done"
        outcome = "refused" if "problems" in reply else outcome
    except Stopped:
        encoded, outcome = None, "stopped"
    except Exception as error:
        log_without_text(error)
        encoded, outcome = failures.encoded(failures.raised(error)), "failed"
    waited, ran = (job.started or job.asked) - job.asked, time.monotonic() - began
    logger.info("%s key=%s waited=%.2fs %s in %.2fs", job.label, job.key[:10], waited, outcome, ran)
    return encoded
