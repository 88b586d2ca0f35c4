"""Whose turn it is. The local pool and Celery's workers follow the same rules.

A machine runs `limit` jobs for as long as they take. Beside them it always has room for one quick
solve, and gives any other job a short trial, so that quick work never waits for a sweep to end.
A job that outlasts its trial pauses, with its work kept, until a place comes free.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

TRIAL_SECONDS = 3.0
_LONGEST_TRIAL_SECONDS = 30.0  # by the clock, of a job that gets little of the processor
GRACE_SECONDS = 2.0  # for a job that is told to stop, after which its worker is killed
# A hidden tab may poll only once a minute, so a silent page loses its place before its job.
SILENT_SECONDS, GONE_SECONDS = 10.0, 90.0
MOST_WAITING_BYTES = 256 * 2**20
_SPARE_AFTER_SECONDS = 0.2  # until then, a place is likely to come free by itself


@dataclass
class Job:
    """Times are in seconds, by the clock of whoever keeps the line."""

    ticket: str
    function: str  # "module:name", called with a function that takes progress, and the request
    key: str  # the same for jobs that need the same work
    label: str = ""  # for the log
    handicap: float = 0.0  # how long later jobs may pass it, since it is likely to be slow
    is_private: bool = False  # it carries a user's data, which must reach no disk and no log
    build: str = ""  # of the server that took it, which its worker's must match
    user: str = ""  # as logged in, if the server has a file of users
    page: str = ""
    serial: int = 0  # rises with each job of a page
    size: int = 0  # of its request, in bytes
    asked: float = 0.0
    polled: float = 0.0
    started: float | None = None
    used: float = 0.0  # seconds of the processor, since it started
    machine: str = ""  # where it runs, if there are several
    is_long: bool = False  # it is too costly to start twice, or has been started once already
    is_paused: bool = False
    resumed: float = 0.0
    progress: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What the status page stops it by. It is of no use for fetching its reply."""
        return self.ticket[:16]

    @property
    def work(self) -> str:
        return self.label.removeprefix("task=").partition(" ")[0]

    def supersedes(self, other: "Job") -> bool:
        return bool(self.page) and self.page == other.page and self.serial > other.serial

    def is_named_by(self, ticket: str, page: str) -> bool:
        return self.ticket == ticket or (bool(page) and self.page == page)

    def place(self, now: float) -> tuple[bool, float]:
        return now - self.polled > SILENT_SECONDS, self.asked + self.handicap

    def has_run_for(self, now: float) -> float:
        return 0.0 if self.started is None else now - self.started

    def is_overdue(self, seconds: float, now: float) -> bool:
        """A job has this long to get its turn, and as long again to run."""
        is_waiting = self.started is None or self.is_paused
        return now - (self.asked if is_waiting else max(self.started or 0, self.resumed)) > seconds

    def is_forsaken(self, now: float) -> bool:
        return now - self.polled > GONE_SECONDS

    def is_on_trial(self, now: float) -> bool:
        """A plain solve is judged by its own work, or a busy machine would make it a long job."""
        if self.handicap or self.is_long:
            return self.has_run_for(now) <= TRIAL_SECONDS
        return self.used <= TRIAL_SECONDS and self.has_run_for(now) <= _LONGEST_TRIAL_SECONDS

    def is_quick(self, now: float) -> bool:
        return not (self.handicap or self.is_long) and self.is_on_trial(now)

    def pause(self, is_paused: bool, now: float) -> None:
        if self.is_paused and not is_paused:
            self.resumed = now
        self.is_paused = is_paused

    def send_back(self) -> None:
        self.started, self.machine, self.is_long, self.progress = None, "", True, {}
        self.is_paused, self.used = False, 0.0


def most_workers(limit: int) -> int:
    """For the jobs that have a place, as many that are paused, and one that is tried."""
    return 2 * limit + 1


def has_room(job: Job, jobs: Iterable[Job], limit: int) -> bool:
    waiting = [each.size for each in jobs if each.started is None]
    return len(waiting) < limit and sum(waiting) + job.size <= MOST_WAITING_BYTES


def news(job: Job, jobs: Collection[Job], now: float) -> dict[str, Any]:
    """What a job's page is told: how far its work has come, for whoever, or its place in line."""
    for each in jobs:
        if each.key == job.key and each.started is not None:
            return {"waiting": True, "ahead": 0} if each.is_paused else each.progress
    place = job.place(now)
    ahead = sum(each.started is None and each.place(now) < place for each in jobs)
    return {"waiting": True, "ahead": ahead}


def overview(jobs: Iterable[Job], now: float) -> list[dict[str, Any]]:
    """For the status page: those that run, and then the others in their turn."""
    return [
        {
            "name": job.name,
            "work": job.work,
            "user": job.user,
            "is_running": job.started is not None and not job.is_paused,
        }
        | {"seconds": now - (job.asked if job.started is None else job.started)}
        for job in sorted(jobs, key=lambda job: (job.started is None, job.place(now)))
    ]


def next_turn(jobs: Collection[Job], here: Collection[Job], limit: int, now: float) -> Job | None:
    """The job to start on a machine that is running those `here`.

    One whose work is under way for someone else waits, and then finds it in the cache.
    """
    if len(here) >= most_workers(limit):
        return None
    active = [job for job in here if order(job, here, limit, now) != "pause"]
    slow_ages = [job.has_run_for(now) for job in active if not job.is_quick(now)]
    under_way = {job.key for job in jobs if job.started is not None}
    ready = [job for job in jobs if job.key not in under_way]
    if len(here) == most_workers(limit) - 1:  # on the last worker, a job cannot pause
        ready = [job for job in ready if not job.is_long]
    if len(slow_ages) < limit:
        ages = [job.has_run_for(now) for job in active]
        if len(ages) > limit or (len(ages) == limit and min(ages) < _SPARE_AFTER_SECONDS):
            return None
        return min(ready, key=lambda job: job.place(now), default=None)
    has_room_for = {
        True: len(active) == len(slow_ages),
        False: len(slow_ages) == limit and min(slow_ages) > TRIAL_SECONDS,
    }
    ready = [job for job in ready if has_room_for[job.is_quick(now)]]
    return min(ready, key=lambda job: (not job.is_quick(now), job.place(now)), default=None)


def order(
    job: Job, here: Collection[Job], limit: int, now: float
) -> Literal["run", "pause", "stop"]:
    """For a job that has started. The oldest hold the places. One that stops goes back to wait."""
    age = job.has_run_for(now)
    older = sum(each.has_run_for(now) > age for each in here)
    if job.is_on_trial(now) or older < limit:
        return "run"
    return "pause" if older < most_workers(limit) - 1 else "stop"
