"""The pool: the line of waiting jobs, and the long-lived workers that run them.

Workers are spawned, never forked, so they inherit no lock, and every platform takes the same path.
The line is in memory, so no fault of the disk can lose it. A worker gives way in full once it
has had slow work, and one that has had none is kept for quick solves.
"""

import math
import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import psutil
from cachetools import TTLCache

from callbacks.jobs import failures, line
from callbacks.jobs.line import Job
from callbacks.jobs.local import channel, worker
from callbacks.jobs.logs import logger
from callbacks.jobs.spawning import kill, rank

_RESPAWN_SECONDS = 2.0  # after a worker that could not start
_SPARE_SECONDS = 30.0
_STALLED_SECONDS = 4.0  # with work to do, but neither a word nor any use of the processor


@dataclass
class _Entry:
    job: Job
    request: bytes
    reply: bytes | None = None  # empty when it is in the mailbox
    ended: threading.Event = field(default_factory=threading.Event)


@dataclass
class _Worker:
    process: Any
    pipe: channel.Channel
    is_ready: bool = False
    gives_way: bool = False
    job: Job | None = None
    told_to_stop: float | None = None
    stirred: float = field(default_factory=time.monotonic)
    used: float = 0.0  # seconds of the processor
    sender: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))

    def tell(self, head: dict[str, Any], body: bytes = b"") -> None:
        """Without waiting, since it may not be reading. Its listener hears if it has died."""
        self.sender.submit(channel.send, self.pipe, head, body)

    def has_stalled(self, now: float) -> bool:
        if self.is_ready and (self.job is None or self.job.is_paused):
            self.stirred = now
        with suppress(psutil.Error):
            process = psutil.Process(self.process.pid)
            used = sum(process.cpu_times()[:2])
            if self.job:
                self.job.used += used - self.used
            if used != self.used or process.status() == psutil.STATUS_RUNNING:
                self.used, self.stirred = used, now
        return now - self.stirred > _STALLED_SECONDS


@dataclass
class Pool:
    job_limit: int
    queue_limit: int
    seconds: int
    niceness: int
    preload: str | None
    mailbox_folder: str
    memory: tuple[int, int]  # the bytes and the seconds of what it keeps for its workers

    def __post_init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: dict[str, _Entry] = {}
        self._workers: list[_Worker] = []
        self._memory: TTLCache[str, bytes] = TTLCache(*self.memory, getsizeof=len)
        self._next_spawn = self._all_needed = 0.0
        self._is_closed = self._has_failed_to_start = False

    def submit(self, job: Job, request: bytes) -> bool:
        """Whether the job was given a place."""
        with self._lock:
            if any(each.supersedes(job) for each in self._jobs()):  # it was overtaken on the way
                return True
            self._drop(job.supersedes)
            if not line.has_room(job, self._jobs(), self.queue_limit):
                return False
            job.asked = job.polled = time.monotonic()
            self._entries[job.ticket] = _Entry(job, request)
            self._assign()
            return True

    def watch(self, ticket: str, seconds: float) -> dict[str, Any]:
        """The job's progress, after waiting this long at most for it to end."""
        if (entry := self._entries.get(ticket)) is None:
            return {"ended": True}
        entry.job.polled = time.monotonic()
        if entry.ended.wait(seconds):
            return {"ended": True}
        with self._lock:
            return line.news(entry.job, self._jobs(), time.monotonic())

    def collect(self, ticket: str) -> bytes | None:
        """The job's reply, which is handed over once, or None if it has not ended."""
        with self._lock:
            if (entry := self._entries.get(ticket)) is None:
                return failures.encoded(failures.LOST)
            if entry.reply is not None:
                del self._entries[ticket]
            return entry.reply

    def withdraw(self, ticket: str = "", page: str = "") -> None:
        with self._lock:
            self._drop(lambda job: job.is_named_by(ticket, page))

    def overview(self) -> list[dict[str, Any]]:
        with self._lock:
            return line.overview(self._jobs(), time.monotonic())

    def stop(self, name: str) -> bool:
        with self._lock:
            for job in (named := [job for job in self._jobs() if job.name == name]):
                self._fail(job, failures.STOPPED)
            return bool(named)

    def is_well(self) -> bool:
        with self._lock:
            return not self._has_failed_to_start or any(each.is_ready for each in self._workers)

    def tend(self) -> None:
        """Do whatever has fallen due. Call it several times a second."""
        with self._lock:
            now = time.monotonic()
            self._drop(lambda job: job.is_forsaken(now))
            for job in self._jobs():
                if job.is_overdue(self.seconds, now):
                    logger.warning("key=%s is past its deadline", job.key[:10])
                    self._fail(job, failures.overdue(job, self.seconds))
            here = self._running()
            for each in self._workers:
                self._rank(each, now)
                if each.job and not each.told_to_stop:
                    self._obey(each, each.job, line.order(each.job, here, self.job_limit, now), now)
                if each.told_to_stop and now - each.told_to_stop > line.GRACE_SECONDS:
                    kill(each.process.pid)
                elif each.has_stalled(now):
                    logger.error("A worker has stalled, and is replaced.")
                    each.told_to_stop = each.stirred = now  # so its job goes back to wait
                    kill(each.process.pid)
            self._assign()
            self._retire(now)
            self._memory.expire()

    def close(self) -> None:
        with self._lock:
            self._is_closed, self._next_spawn = True, math.inf
            for each in self._workers:
                kill(each.process.pid)

    def _jobs(self) -> list[Job]:
        return [entry.job for entry in self._entries.values() if entry.reply is None]

    def _running(self) -> list[Job]:
        return [each.job for each in self._workers if each.job]

    def _drop(self, is_unwanted: Callable[[Job], bool]) -> None:
        for entry in [each for each in self._entries.values() if is_unwanted(each.job)]:
            del self._entries[entry.job.ticket]
            self._stop(entry.job)
            entry.ended.set()

    def _end(self, job: Job, reply: bytes) -> None:
        if (entry := self._entries.get(job.ticket)) and entry.reply is None:
            entry.request, entry.reply = b"", reply
            entry.ended.set()

    def _fail(self, job: Job, failure: failures.Failure) -> None:
        self._end(job, failures.encoded(failure))
        self._stop(job)

    def _stop(self, job: Job) -> None:
        for each in self._workers:
            if each.job is job and each.told_to_stop is None:
                each.told_to_stop = time.monotonic()
                each.tell({"stop": True})

    def _obey(self, runner: _Worker, job: Job, order: str, now: float) -> None:
        if order == "stop":
            self._stop(job)
        elif job.is_paused != (order == "pause"):
            job.pause(order == "pause", now)
            runner.tell({"pause": job.is_paused})

    def _rank(self, runner: _Worker, now: float) -> None:
        if runner.job and not (runner.gives_way or runner.job.is_quick(now)):
            runner.gives_way = True
            rank(self.niceness, False, runner.process.pid)

    def _workers_wanted(self, now: float) -> int:
        slow = sum(not job.is_quick(now) for job in self._running())
        return min(max(slow, self.job_limit) + 1, line.most_workers(self.job_limit))

    def _retire(self, now: float) -> None:
        """A spare worker gives back its memory, or makes room for one that does not give way."""
        ready = [each for each in self._workers if each.is_ready]
        wanted = self._workers_wanted(now)
        if len(ready) <= wanted and sum(each.gives_way for each in ready) < wanted:
            self._all_needed = now
        elif now - self._all_needed > _SPARE_SECONDS and (free := self._free()):
            spare = max(reversed(free), key=lambda each: each.gives_way)
            spare.is_ready = False
            kill(spare.process.pid)

    def _free(self) -> list[_Worker]:
        return [each for each in self._workers if each.is_ready and each.job is None]

    def _start_next(self, free: list[_Worker]) -> bool:
        now, jobs = time.monotonic(), self._jobs()
        slow_ones = [each.job for each in self._workers if each.gives_way]
        if all(slow_ones) and any(job and job.is_quick(now) for job in slow_ones):
            # One of those will be free in a moment, so slow work need not take another.
            jobs = [job for job in jobs if job.started is not None or job.is_quick(now)]
        if (job := line.next_turn(jobs, self._running(), self.job_limit, now)) is None:
            return False
        runner = min(free, key=lambda each: each.gives_way == job.is_quick(now))
        runner.job, job.started = job, now
        self._rank(runner, now)
        runner.tell({"job": asdict(job)}, self._entries[job.ticket].request)
        return True

    def _assign(self) -> None:
        while (free := self._free()) and self._start_next(free):
            pass
        # A worker takes a second or two to start, so one is kept in hand.
        now = time.monotonic()
        has_one_in_hand = any(each.job is None for each in self._workers)
        is_wanted = not has_one_in_hand and len(self._workers) < self._workers_wanted(now)
        if is_wanted and now >= self._next_spawn:
            self._spawn()

    def _spawn(self) -> None:
        spawning = multiprocessing.get_context("spawn")
        try:
            near, far = spawning.Pipe()
            with far:
                details = (far, self.preload, self.mailbox_folder, self.seconds)
                process = spawning.Process(target=worker.serve, args=details)
                process.start()
        except OSError as error:
            self._cannot_start(str(error))
            return
        rank(self.niceness, True, process.pid or 0)
        self._workers.append(new := _Worker(process, near))
        threading.Thread(target=self._listen_to, args=(new,), daemon=True).start()

    def _cannot_start(self, cause: str) -> None:
        logger.error("A worker could not start: %s", cause)
        self._has_failed_to_start = True
        self._next_spawn = max(self._next_spawn, time.monotonic() + _RESPAWN_SECONDS)
        if not self._workers:
            for job in self._jobs():
                self._fail(job, failures.NO_WORKER)

    def _listen_to(self, speaker: _Worker) -> None:
        has_started = False
        with suppress(EOFError, OSError):
            # Not only until the pipe closes, since a sweep's processes hold it open too.
            while (has_spoken := speaker.pipe.poll(1.0)) or speaker.process.is_alive():
                if has_spoken:
                    message, has_started = channel.receive(speaker.pipe), True
                    with self._lock:
                        self._hear(speaker, message)
                    del message
        speaker.process.join()
        with self._lock:
            self._workers.remove(speaker)
            if self._is_closed:
                return
            speaker.sender.submit(speaker.pipe.close)
            speaker.sender.shutdown(wait=False)
            if not has_started:
                self._cannot_start(f"it ended with code {speaker.process.exitcode}")
            elif speaker.job and speaker.told_to_stop:
                speaker.job.send_back()
            elif speaker.job:
                code = speaker.process.exitcode
                logger.error("key=%s lost its worker, with code %s", speaker.job.key[:10], code)
                self._fail(speaker.job, failures.DIED)

    def _hear(self, speaker: _Worker, message: channel.Message) -> None:
        head, job, speaker.stirred = message.head, speaker.job, time.monotonic()
        self._has_failed_to_start &= speaker.is_ready
        if "progress" in head:
            if job:
                job.progress = head["progress"]
            return
        if "recall" in head:
            speaker.tell({"recalled": True}, self._memory.get(head["recall"]) or b"")
            return
        if "remember" in head:
            if len(message.body) < self._memory.maxsize / 8:
                self._memory[head["remember"]] = message.body
            return
        if job and head["answered"]:
            self._end(job, message.body)
        elif job:
            job.send_back()  # to no effect, unless it was stopped for want of a place
        speaker.is_ready, speaker.job, speaker.told_to_stop = head["ready"], None, None
        self._assign()
