"""Whose turn it is. The local pool and Celery's workers follow the same rules.

A machine runs `limit` jobs for as long as they take. It has one worker more, on which any job may
run for a short trial, so that quick work never waits for someone's sweep or fit to end.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

TRIAL_SECONDS = 3.0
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
    machine: str = ""  # where it runs, if there are several
    is_long: bool = False  # it has outlasted a trial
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
        return now - (self.asked if self.started is None else self.started) > seconds

    def is_forsaken(self, now: float) -> bool:
        return now - self.polled > GONE_SECONDS

    def send_back(self) -> None:
        self.started, self.machine, self.is_long, self.progress = None, "", True, {}


def has_room(job: Job, jobs: Iterable[Job], limit: int) -> bool:
    waiting = [each.size for each in jobs if each.started is None]
    return len(waiting) < limit and sum(waiting) + job.size <= MOST_WAITING_BYTES


def news(job: Job, jobs: Collection[Job], now: float) -> dict[str, Any]:
    """What a job's page is told: how far its work has come, for whoever, or its place in line."""
    for each in jobs:
        if each.key == job.key and each.started is not None:
            return each.progress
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
            "is_running": job.started is not None,
        }
        | {"seconds": now - (job.asked if job.started is None else job.started)}
        for job in sorted(jobs, key=lambda job: (job.started is None, job.place(now)))
    ]


def next_turn(jobs: Collection[Job], here: Collection[Job], limit: int, now: float) -> Job | None:
    """The job to start on a machine that is running those `here`.

    One whose work is under way for someone else waits, and then finds it in the cache.
    """
    ages = [job.has_run_for(now) for job in here]
    if len(here) > limit or (len(here) == limit and min(ages) < _SPARE_AFTER_SECONDS):
        return None
    held_back = {job.key for job in jobs if job.started is not None}
    if sum(age > TRIAL_SECONDS for age in ages) >= limit:  # it would only fail another trial
        held_back |= {job.key for job in jobs if job.is_long}
    ready = [job for job in jobs if job.key not in held_back]
    return min(ready, key=lambda job: job.place(now), default=None)


def has_failed_trial(job: Job, here: Collection[Job], limit: int, now: float) -> bool:
    """Whether a running job must go back to wait. It need not if a place has come free."""
    age = job.has_run_for(now)
    return age > TRIAL_SECONDS and sum(each.has_run_for(now) > age for each in here) >= limit
