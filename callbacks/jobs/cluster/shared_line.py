"""The line of jobs, kept in Redis. Nobody tends it: whoever reads it clears what has fallen due.

A job that is not in it has ended or is lost, so Redis may be emptied or restarted at any time.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis

from callbacks.jobs import failures, line
from callbacks.jobs.line import Job
from callbacks.jobs.logs import logger

_JOBS, _POLLED, _BEATS = (f"harvestlab:{name}" for name in ("jobs", "polled", "beats"))
BEAT_SECONDS = 0.25
_DEAD_SECONDS = 8.0  # without a beat
# If nobody has read the line for this long, Redis may have paused, and beats have been held up.
_AWAKE, _AWAKE_SECONDS = "harvestlab:awake", 3


def _request(ticket: str) -> str:
    return f"harvestlab:request:{ticket}"


def _reply(ticket: str) -> str:
    return f"harvestlab:reply:{ticket}"


def _bell(ticket: str) -> str:
    """A list that gets an item when the job ends, so that a poll can wait on it."""
    return f"harvestlab:bell:{ticket}"


def _is_still(job: Job, jobs: dict[str, Job]) -> bool:
    """Whether the line has a worker's job as that worker's."""
    return job.ticket in jobs and jobs[job.ticket].started == job.started


class SharedLine:
    """For the web server, it has the methods of the local `Pool`. Times are by Redis's clock."""

    def __init__(self, client: Any, job_limit: int, queue_limit: int, seconds: int) -> None:
        self.redis, self.job_limit, self.queue_limit = client, job_limit, queue_limit
        self.seconds = seconds

    def submit(self, job: Job, request: bytes) -> bool:
        with self._locked() as (jobs, now):
            if any(each.supersedes(job) for each in jobs.values()):  # it was overtaken on the way
                return True
            self._drop(jobs.pop(ticket) for ticket in list(jobs) if job.supersedes(jobs[ticket]))
            if not line.has_room(job, jobs.values(), self.queue_limit):
                return False
            job.asked = job.polled = now
            self.redis.set(_request(job.ticket), request, ex=int(line.GONE_SECONDS))
            self._save(job)
            return True

    def watch(self, ticket: str, seconds: float) -> dict[str, Any]:
        if not self.redis.hexists(_JOBS, ticket) or self.redis.blpop([_bell(ticket)], seconds):
            return {"ended": True}
        jobs, now = self._read()
        if ticket not in jobs:
            return {"ended": True}
        steps = self.redis.pipeline().hset(_POLLED, ticket, now)
        steps.expire(_request(ticket), int(line.GONE_SECONDS)).execute()
        return line.news(jobs[ticket], jobs.values(), now)

    def collect(self, ticket: str) -> bytes | None:
        steps = self.redis.pipeline().hexists(_JOBS, ticket).get(_reply(ticket))
        is_in_line, reply, _ = steps.delete(_reply(ticket), _bell(ticket)).execute()
        return reply or (None if is_in_line else failures.encoded(failures.LOST))

    def withdraw(self, ticket: str = "", page: str = "") -> None:
        if page or self.redis.hexists(_JOBS, ticket):
            with self._locked() as (jobs, _):
                self._drop(job for job in jobs.values() if job.is_named_by(ticket, page))
        self.redis.delete(_reply(ticket), _bell(ticket))

    def overview(self) -> list[dict[str, Any]]:
        jobs, now = self._read()
        return line.overview(jobs.values(), now)

    def stop(self, name: str) -> bool:
        with self._locked() as (jobs, _):
            for job in (named := [job for job in jobs.values() if job.name == name]):
                self._end(job, failures.encoded(failures.STOPPED))
            return bool(named)

    def take_turn(self, machine: str) -> tuple[Job, bytes] | None:
        """The next job for a free worker on this machine, and its request."""
        with self._locked() as (jobs, now):
            here = [job for job in jobs.values() if job.machine == machine]
            if (job := line.next_turn(jobs.values(), here, self.job_limit, now)) is None:
                return None
            if (request := self.redis.get(_request(job.ticket))) is None:
                self._drop([job])
                return None
            job.started, job.machine = now, machine
            self._save(job)
            return job, request

    def beat(self, job: Job) -> bool:
        """Say that a job is running and how far it has come, and hear whether it may go on.

        If it must pause or may resume, the job is changed to say so.
        """
        jobs, now = self._read()
        here = [each for each in jobs.values() if each.machine == job.machine]
        order = line.order(job, here, self.job_limit, now)
        if not _is_still(job, jobs) or order == "stop":
            return False
        job.pause(order == "pause", now)
        told = [now, job.progress | {"pace": (job.is_paused, job.resumed, job.used)}]
        self.redis.hset(_BEATS, job.ticket, json.dumps(told))
        return True

    def finish(self, job: Job, reply: bytes | None) -> None:
        """A job with no reply goes back to wait, unless it has left the line."""
        with self._locked() as (jobs, _):
            if job.ticket not in jobs:
                return
            if reply is not None:
                self._end(job, reply)
            elif _is_still(job, jobs):
                job.send_back()
                self._save(job)

    @contextmanager
    def _locked(self) -> Iterator[tuple[dict[str, Job], float]]:
        lock = self.redis.lock("harvestlab:lock", timeout=3, sleep=0.005, blocking_timeout=4)
        if not lock.acquire():
            raise redis.TimeoutError("the line stays locked")
        try:
            yield self._read()
        finally:
            with suppress(redis.exceptions.LockError):  # it lapsed, or Redis was emptied
                lock.release()

    def _read(self) -> tuple[dict[str, Job], float]:
        """The jobs that wait or run, by ticket, and the time."""
        steps = self.redis.pipeline().hgetall(_JOBS).hgetall(_POLLED).hgetall(_BEATS).time()
        steps.get(_AWAKE).expire(_AWAKE, _AWAKE_SECONDS)
        records, polls, beats, (seconds, microseconds), awake, _ = steps.execute()
        jobs, now = {}, seconds + microseconds / 1e6
        if awake is None:
            self.redis.set(_AWAKE, awake := now, ex=_AWAKE_SECONDS)
        if strays := (polls.keys() | beats.keys()) - records.keys():  # written as their job ended
            self.redis.pipeline().hdel(_POLLED, *strays).hdel(_BEATS, *strays).execute()
        for ticket, record in records.items():
            job = Job(**json.loads(record))
            job.polled, beat = float(polls.get(ticket, job.asked)), job.started
            if job.started is not None and ticket in beats:
                beat, job.progress = json.loads(beats[ticket])
                job.is_paused, job.resumed, job.used = job.progress.pop("pace", (False, 0.0, 0.0))
            is_silent = beat is not None and now - max(beat, float(awake)) > _DEAD_SECONDS
            if is_silent and ticket not in beats:  # its worker never began, so another may
                job.started, job.machine, is_silent = None, "", False
            if job.is_forsaken(now):
                self._drop([job])
            elif is_silent:
                logger.error("key=%s lost its worker, on %s", job.key[:10], job.machine)
                self._end(job, failures.encoded(failures.DIED))
            elif job.is_overdue(self.seconds, now):
                logger.warning("key=%s is past its deadline", job.key[:10])
                self._end(job, failures.encoded(failures.overdue(job, self.seconds)))
            else:
                jobs[job.ticket] = job
        return jobs, now

    def _save(self, job: Job) -> None:
        steps = self.redis.pipeline().hset(_JOBS, job.ticket, json.dumps(vars(job)))
        steps.hdel(_BEATS, job.ticket).execute()

    def _end(self, job: Job, reply: bytes) -> None:
        self.redis.set(_reply(job.ticket), reply, ex=int(line.GONE_SECONDS), nx=True)
        self._drop([job])

    def _drop(self, jobs: Iterable[Job]) -> None:
        steps = self.redis.pipeline()
        for job in jobs:
            for table in (_JOBS, _POLLED, _BEATS):
                steps.hdel(table, job.ticket)
            steps.delete(_request(job.ticket))
            steps.rpush(_bell(job.ticket), 1).expire(_bell(job.ticket), 5)
        steps.execute()
