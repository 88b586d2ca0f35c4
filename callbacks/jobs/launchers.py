"""Where a background job runs: in a forked process, or in a thread where there is no fork."""

import os
import signal
import stat
import sys
import threading
import traceback
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import psutil

from solver.service import settings

_this_job = threading.local()


class Processes:
    """A job's name is its process id and start time, so any server process can find or stop it."""

    def start(self, work: Callable[[], None]) -> str:
        parent, pid = os.getpid(), os.fork()  # waits until no thread is using a Store
        if pid == 0:
            try:
                _this_job.is_cancelled = lambda: os.getppid() != parent  # the server has gone
                _leave_the_server()
                with suppress(_Cancelled):
                    work()
            except BaseException:
                traceback.print_exc()
            finally:
                sys.stderr.flush()
                os._exit(0)
        name = f"{pid}-{psutil.Process(pid).create_time()}"
        threading.Thread(target=_reap, args=(pid,), daemon=True).start()
        return name

    def outlasts(self, job: str, seconds: float) -> bool:
        """Wait for the job to end, and say if it is still running after this long."""
        if process := self._find(job):
            with suppress(psutil.Error):
                process.wait(seconds)
        return self._find(job) is not None

    def stop(self, job: str) -> None:
        if process := self._find(job):
            with suppress(psutil.Error):
                process.kill()

    def _find(self, job: str) -> psutil.Process | None:
        pid, started = job.split("-")
        with suppress(psutil.Error):
            process = psutil.Process(int(pid))
            # The start time is derived from the clock, so allow for its adjustments.
            same = abs(process.create_time() - float(started)) < 2
            if same and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None


def _reap(pid: int) -> None:
    with suppress(ChildProcessError):
        os.waitpid(pid, 0)


def _leave_the_server() -> None:
    """Drop the server's signal handlers, and its sockets, which a job would otherwise hold open."""
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT, signal.SIGABRT):
        signal.signal(number, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in map(int, os.listdir("/dev/fd")):
        with suppress(OSError):
            if descriptor > 2 and stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                os.dup2(nothing, descriptor)
    os.nice(10)  # previews come first
    # A job checks its deadline when it reports progress. This is for one that never does.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(settings.job_seconds() + 30)


class _Cancelled(BaseException):
    """Not an Exception, so that Dash does not report it as a failure."""


class _Running(NamedTuple):
    thread: threading.Thread
    stop: threading.Event


class Threads:
    """For a single server process. A stopped job ends at its next report of progress."""

    def __init__(self) -> None:
        self._jobs: dict[str, _Running] = {}

    def start(self, work: Callable[[], None]) -> str:
        name, stop = uuid.uuid4().hex, threading.Event()

        def run() -> None:
            _this_job.is_cancelled = stop.is_set
            try:
                with suppress(_Cancelled):
                    work()
            finally:
                del self._jobs[name]

        thread = threading.Thread(target=run, daemon=True)
        self._jobs[name] = _Running(thread, stop)
        thread.start()
        return name

    def outlasts(self, job: str, seconds: float) -> bool:
        if running := self._jobs.get(job):
            running.thread.join(seconds)
        return job in self._jobs

    def stop(self, job: str) -> None:
        if running := self._jobs.get(job):
            running.stop.set()


def stop_if_cancelled() -> None:
    if getattr(_this_job, "is_cancelled", bool)():
        raise _Cancelled


def for_this_platform() -> Processes | Threads:
    return Processes() if hasattr(os, "fork") else Threads()
