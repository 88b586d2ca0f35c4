"""Using the machine's cores. Numba's own thread pools survive neither forks nor threads."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import (
    FIRST_EXCEPTION,
    BrokenExecutor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from typing import Any, TypeVar, cast

from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

Result = TypeVar("Result")


class _Abandoned(Exception):
    pass


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _team(wanted: int | None) -> int:
    if wanted is not None and wanted < 1:
        raise ScenarioError({"": f"At least one thread or worker is needed, not {wanted}."})
    return min(int(wanted or cores()), 256)


def in_threads(
    task: Callable[[int, Progress], Result], count: int, threads: int | None, progress: Progress
) -> list[Result]:
    """task(0, report), task(1, report), … for tasks that spend their time in kernels.

    Only the calling thread calls `progress`.
    """
    shares, abandoned = [0.0] * count, threading.Event()

    def run(index: int) -> Result:
        def report(share: float) -> None:
            if abandoned.is_set():
                raise _Abandoned
            shares[index] = share

        report(0.0)
        return task(index, report)

    with ThreadPoolExecutor(_team(threads)) as pool:
        try:
            futures = [pool.submit(run, index) for index in range(count)]
            return _gathered(futures, lambda done: progress(sum(shares) / count))
        finally:
            abandoned.set()


def _gathered(futures: list[Future[Result]], report: Callable[[int], None]) -> list[Result]:
    """`report` is told, ten times a second, how many are done."""
    while True:
        done, waiting = wait(futures, 0.1, FIRST_EXCEPTION)
        for future in done:
            future.result()
        if not waiting:
            return [future.result() for future in futures]
        report(len(done))


def in_processes(
    task: Callable[[int, Progress], Result], count: int, workers: int | None, progress: Progress
) -> list[Result]:
    """As `in_threads`, for tasks with enough Python in them to queue for the GIL.

    It falls back on threads where forking is not safe: off Linux, or beside other threads.
    """
    team = min(_team(workers), count)
    is_alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if team < 2 or sys.platform != "linux" or not hasattr(os, "fork") or not is_alone:
        return in_threads(task, count, workers, progress)
    forking = multiprocessing.get_context("fork")
    abandoned = forking.RawValue("b", 0)
    with ProcessPoolExecutor(team, forking, _adopt, (task, abandoned)) as pool:
        try:
            futures = [pool.submit(_run_adopted, index) for index in range(count)]
            return _gathered(futures, lambda done: progress(done / count))
        except BrokenExecutor:
            cause = "A worker ended without its results. It may have run out of memory."
            raise ChildProcessError(cause) from None
        finally:
            abandoned.value = 1


_adopted: Any = None  # in a forked worker: its task, and whether that is still wanted


def _adopt(*given: object) -> None:
    def end_with_parent() -> None:
        cast(Any, multiprocessing.parent_process()).join()
        os._exit(0)

    global _adopted
    _adopted = given
    gc.freeze()  # a collection would copy every object of the parent's
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_adopted(index: int) -> Any:
    task, abandoned = _adopted

    def report(share: float) -> None:
        if abandoned.value:
            raise _Abandoned

    report(0.0)
    return task(index, report)
