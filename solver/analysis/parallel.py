"""Using the machine's cores. Numba's own thread pools survive neither forks nor threads."""

import gc
import os
import signal
import sys
import threading
from array import array
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, TypeVar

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
        futures = [pool.submit(run, index) for index in range(count)]
        try:
            while True:
                done, waiting = wait(futures, 0.1, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not waiting:
                    return [future.result() for future in futures]
                progress(sum(shares) / count)
        finally:
            abandoned.set()


def in_processes(
    task: Callable[[int, Progress], Result], count: int, workers: int | None, progress: Progress
) -> list[Result]:
    """As `in_threads`, for tasks with enough Python in them to queue for the GIL.

    The tasks' numbers must fit a pipe, so there may be 2,048 at most.
    It falls back on threads where forking is not safe: off Linux, or beside other threads.
    """
    team = min(_team(workers), count)
    if (
        team < 2
        or sys.platform != "linux"
        or not hasattr(os, "fork")
        or threading.active_count() > 1
    ):
        return in_threads(task, count, workers, progress)
    from multiprocessing import connection  # slow to import, and most commands never come here

    children: dict[Any, int] = {}
    results: dict[int, Result] = {}
    queue, feed = os.pipe()  # of tasks, so that a slow worker takes fewer
    os.write(feed, array("H", range(count)).tobytes())
    os.close(feed)
    try:
        for _ in range(team):
            reader, writer = connection.Pipe(duplex=False)
            parent, pid = os.getpid(), os.fork()
            if pid == 0:
                for each in (reader, *children):
                    each.close()
                _serve(task, queue, writer, parent)
            writer.close()
            children[reader] = pid
        busy = list(children)
        while busy:
            ready = connection.wait(busy, 0.1)
            for reader in [each for each in busy if each in ready]:
                try:
                    index, result = reader.recv()
                except EOFError:
                    busy.remove(reader)
                    continue
                if index is None:
                    raise result
                results[index] = result
            progress(len(results) / count)
    finally:
        os.close(queue)
        for reader, pid in children.items():
            reader.close()
            os.kill(pid, signal.SIGKILL)
        for pid in children.values():
            os.waitpid(pid, 0)
    if len(results) < count:
        raise ChildProcessError(
            "A worker ended without its results. It may have run out of memory."
        )
    return [results[index] for index in range(count)]


def _serve(task: Callable[[int, Progress], object], queue: int, pipe: Any, parent: int) -> None:
    def report(share: float) -> None:
        if os.getppid() != parent:  # the job was killed
            os._exit(0)

    gc.freeze()  # a collection would copy every object of the parent's
    try:
        while ticket := os.read(queue, 2):
            (index,) = array("H", ticket)
            pipe.send((index, task(index, report)))
    except Exception as error:
        pipe.send((None, error))
    finally:
        os._exit(0)
