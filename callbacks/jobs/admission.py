"""Whose turn it is. File locks span gunicorn's workers, and a killed job drops them by itself."""

import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

_PAUSE_SECONDS, _STALE_SECONDS = 0.05, 2.0


class Busy(Exception):
    """The queue is full."""


class Admission:
    def __init__(self, folder: Path, running: int, waiting: int) -> None:
        self.folder, self.running, self.waiting = folder, running, waiting

    @contextmanager
    def turn(self, key: str, while_waiting: Callable[[], None]) -> Iterator[None]:
        """Wait for a free slot, and for any job with the same key, whose result is then cached."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with ExitStack() as held:
            tickets = [f"ticket-{k}" for k in range(self.running + self.waiting)]
            if (ticket := self._take(tickets)) is None:
                raise Busy
            held.callback(ticket.release)
            # Keys share 4,096 locks, so that the folder stays small.
            while (lock := self._take([f"key-{key[:3]}"])) is None:
                while_waiting()
                time.sleep(_PAUSE_SECONDS)
            held.callback(lock.release)
            held.callback(self._wait_in_line(while_waiting).release)
            yield

    def _wait_in_line(self, while_waiting: Callable[[], None]) -> BaseFileLock:
        """First come, first served. A place is a file that its owner keeps touching."""
        line, slots = self.folder / "line", [f"slot-{k}" for k in range(self.running)]
        line.mkdir(exist_ok=True)
        place = line / f"{time.time_ns():020}-{uuid.uuid4().hex}"
        try:
            while True:
                place.touch()
                if not _is_behind(place) and (slot := self._take(slots)):
                    return slot
                while_waiting()
                time.sleep(_PAUSE_SECONDS)
        finally:
            place.unlink(missing_ok=True)

    def _take(self, names: list[str]) -> BaseFileLock | None:
        for name in names:
            lock = FileLock(self.folder / name)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                continue
            return lock
        return None


def _is_behind(place: Path) -> bool:
    """Whether a living job came earlier. The places of dead ones are cleared away."""
    for name in sorted(os.listdir(place.parent)):
        if name >= place.name:
            break
        with suppress(OSError):
            if abs(time.time() - (place.parent / name).stat().st_mtime) < _STALE_SECONDS:
                return True
            (place.parent / name).unlink()
    return False
