"""Using the machine's cores. Numba's own thread pools survive neither forks nor threads."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import (
    FIRST_COMPLETED,
    FIRST_EXCEPTION,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from functools import partial
from itertools import islice
from typing import Any, TypeVar, cast

from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

Result = TypeVar("Result")
_AHEAD = 4  # tasks that are handed out for each worker


class Abandoned(Exception):
    """Raised in a task whose result is no longer waited for."""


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
                raise Abandoned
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
    """As `in_threads`, for tasks with enough Python in them to queue for the GIL."""
    found: dict[int, Result] = {}
    each_in_processes(task, count, workers, progress, found.__setitem__)
    return [found[index] for index in range(count)]


def each_in_processes(
    task: Callable[[int, Progress], Result],
    count: int,
    workers: int | None,
    progress: Progress,
    keep: Callable[[int, Result], None],
) -> None:
    """Hands each task's number and result to `keep` as it comes.

    If the work is stopped, a task's `report` raises `Abandoned`, and what it then returns is kept.
    It falls back on threads where forking is not safe: off Linux, or beside other threads.
    """
    team = min(_team(workers), max(count, 1))
    is_alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    pool: Executor
    if team < 2 or sys.platform != "linux" or not hasattr(os, "fork") or not is_alone:
        abandoned = ctypes.c_byte(0)
        pool, run = ThreadPoolExecutor(team), partial(_run, task, abandoned)
    else:
        forking = multiprocessing.get_context("fork")
        abandoned = forking.RawValue(ctypes.c_byte, 0)
        pool = ProcessPoolExecutor(team, forking, _adopt, (task, abandoned))
        run = partial(_run_adopted)
    waiting, busy, finished = iter(range(count)), dict[Future[Result], int](), 0
    try:
        while finished < count:
            for index in islice(waiting, _AHEAD * team - len(busy)):
                busy[pool.submit(run, index)] = index
            for future in wait(busy, 0.1, FIRST_COMPLETED).done:
                keep(busy[future], future.result())
                del busy[future]
                finished += 1
            progress(finished / count)
    except BrokenExecutor:
        cause = "A worker ended without its results. It may have run out of memory."
        raise ChildProcessError(cause) from None
    finally:
        abandoned.value = 1
        pool.shutdown()
        for future, index in busy.items():
            if future.exception() is None:
                keep(index, future.result())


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
    return _run(task, abandoned, index)


def _run(task: Callable[[int, Progress], Result], abandoned: ctypes.c_byte, index: int) -> Result:
    def report(share: float) -> None:
        if abandoned.value:
            raise Abandoned

    report(0.0)
    return task(index, report)
