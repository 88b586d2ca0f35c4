"""What the page is told when a job has no answer. It asks again after a failure that is passing."""

import json
from typing import Any

from callbacks.jobs.line import Job

Failure = dict[str, Any]

BUSY: Failure = {
    "failure": "The server is busy. Try again in a moment.",
    "passing": True,
    "busy": True,
}
UNREACHABLE: Failure = {
    "failure": "The server cannot reach its job queue. Previews still work.",
    "passing": True,
}
LOST: Failure = {
    "failure": "The job was lost, as happens when part of the server restarts.",
    "passing": True,
}
DIED: Failure = {
    "failure": "The job failed: its process ended without an answer. "
    "It was stopped from outside, or ran out of memory."
}
NO_WORKER: Failure = {
    "failure": "The server cannot start a worker for the job. Its log says why.",
    "passing": True,
}
STOPPED: Failure = {"failure": "Someone stopped the job from the server's status page."}
OTHER_VERSION: Failure = {
    "failure": "The server and its workers are of different versions, as in the middle of an "
    "upgrade. If this lasts, ask whoever runs it to restart them.",
    "passing": True,
}


def overdue(job: Job, seconds: int) -> Failure:
    if job.started is None or job.is_paused:
        cause = f"No worker was free within the job's deadline of {seconds} s."
        return {"failure": f"{cause} The server is overloaded, or its workers are not running."}
    cause = f"The job ran past its deadline of {seconds} s."
    return {"failure": f"{cause} Try a coarser grid, or fewer points or paths."}


def raised(error: Exception) -> Failure:
    cause = str(error).strip().partition("\n")[0] or type(error).__name__
    cause = "it ran out of memory." if isinstance(error, MemoryError) else cause
    return {"failure": f"The job failed: {cause}"}


def encoded(failure: Failure) -> bytes:
    return json.dumps(failure).encode()
