"""What Dash asks of a manager of background callbacks, in terms of a line of jobs.

Dash's own managers take a dead job for a cancelled one or a waiting one, and have no queue limit.
If one of them raises as a job starts, the renderer submits it again for ever, so nothing here does.
"""

import json
import secrets
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import flask
from dash.background_callback.managers import BaseBackgroundCallbackManager

from callbacks.encoding import decoded
from callbacks.jobs import failures
from callbacks.jobs.line import Job
from callbacks.jobs.logs import log_without_text, logger
from callbacks.jobs.running import JobFunction
from callbacks.version import BUILD

# A poll costs nearly as much as a preview, so it waits this long for the job to end.
HOLD_SECONDS = 0.5
# In place of a job's handle, since any of the server's processes may get the poll that follows.
_REFUSALS = {"busy": failures.BUSY, "unreachable": failures.UNREACHABLE}


class Need(NamedTuple):
    """What is known of a request before it runs. See `Job`."""

    key: str
    label: str = ""
    handicap: float = 0.0
    is_private: bool = False
    is_long: bool = False


class Unreachable(Exception):
    """Whoever keeps the line does not answer."""


class LineManager(BaseBackgroundCallbackManager):
    """For callbacks at the top of a module, which take progress and one request, a JSON object."""

    secret: bytes  # signs the handles of jobs, unless the operator has set a key

    def __init__(self, assess: Callable[[Any], Need]) -> None:
        self.assess, self._is_reachable = assess, True
        self.job_functions: dict[str, JobFunction] = {}
        BaseBackgroundCallbackManager.__init__(self, cache_by=None)

    @abstractmethod
    def submit(self, job: Job, request: bytes) -> bool:
        """Whether the job was given a place."""

    @abstractmethod
    def watch(self, ticket: str, seconds: float) -> dict[str, Any]:
        """The job's progress, after waiting this long at most for it to end."""

    @abstractmethod
    def collect(self, ticket: str) -> bytes | None:
        """The job's reply, which is handed over once, or None if it has not ended."""

    @abstractmethod
    def withdraw(self, ticket: str = "", page: str = "") -> None:
        """Drop a job, or all of a page's."""

    @abstractmethod
    def check(self) -> str | None:
        """Why no worker could run a job, if none could."""

    @abstractmethod
    def overview(self) -> list[dict[str, Any]]:
        """As `line.overview`."""

    @abstractmethod
    def stop(self, name: str) -> bool:
        """End the job of this name, so that its page does not ask again. Whether there was one."""

    def trouble(self) -> str | None:
        try:
            return self.check()
        except Unreachable as error:
            self._note_outage(error)
            return "The job queue does not answer."

    def prepare(self) -> None:
        """Get ready for the first job."""

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> str:
        name = f"{fn.__module__}:{fn.__name__}"
        self.job_functions[name] = fn
        return name

    def build_cache_key(self, fn: Any, args: Any, *more: Any, **named: Any) -> str:
        """A ticket. It ends in the request's serial number, which every reply must carry."""
        serial = args[0].get("serial") if isinstance(args[0], dict) else None
        is_usable = type(serial) is int and 0 <= serial < 2**53
        return f"{secrets.token_hex(16)}-{serial if is_usable else ''}"

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        try:
            request = args[0] if isinstance(args[0], dict) else {}
            need, body = self.assess(request), json.dumps(request).encode()
            page, serial = str(request.get("page") or "")[:64], _serial(key) or 0
            job = Job(key, job_fn, **need._asdict(), page=page, serial=serial, size=len(body))
            job.build, job.user = BUILD, flask.g.get("user", "") if flask.g else ""
            is_accepted = self.submit(job, body)
        except Unreachable as error:
            self._note_outage(error)
            return "unreachable"
        except Exception as error:
            log_without_text(error)
            return "unreachable"
        if not self._is_reachable:
            self._is_reachable = True
            logger.info("The job queue answers again.")
        if not is_accepted:
            logger.warning("key=%s found the queue full", need.key[:10])
        return key if is_accepted else "busy"

    def get_progress(self, key: str) -> list[Any]:
        """Something on every poll, so that the page can tell a slow job from a lost server."""
        try:
            progress = self.watch(key, HOLD_SECONDS)
        except Unreachable:
            progress = {"ended": True}
        return [progress | {"serial": _serial(key)}]

    def get_result(self, key: str, job: str | None) -> Any:
        reply = _REFUSALS.get(job or "")
        if reply is None:
            try:
                if (content := self.collect(key)) is None:
                    return self.UNDEFINED
                reply = decoded(content)
            except Unreachable as error:
                self._note_outage(error)
                reply = failures.UNREACHABLE
        return reply | {"serial": _serial(key)}

    def job_running(self, job: str) -> bool:
        # Dash asks after `get_result`, and drops a job that has finished in between. `get_result`
        # reports every ending, so until it does the job counts as running.
        return True

    def terminate_job(self, job: str | None) -> None:
        if job and job not in _REFUSALS:
            with suppress(Unreachable):  # it ends by itself when nobody polls it
                self.withdraw(ticket=job)

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        return {}  # no job calls set_props

    def _note_outage(self, error: Unreachable) -> None:
        if self._is_reachable:
            self._is_reachable = False
            logger.error("The job queue does not answer: %s", error)


def _serial(ticket: str) -> int | None:
    serial = ticket.rpartition("-")[2]
    return int(serial) if serial.isdecimal() else None
