"""Whose turn it is. File locks span gunicorn's workers, and a killed job drops them by itself."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

_PAUSE_SECONDS = 0.03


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
            for names in ([f"key-{key[:3]}"], [f"slot-{k}" for k in range(self.running)]):
                while (lock := self._take(names)) is None:
                    while_waiting()
                    time.sleep(_PAUSE_SECONDS)
                held.callback(lock.release)
            yield

    def _take(self, names: list[str]) -> BaseFileLock | None:
        for name in names:
            lock = FileLock(self.folder / name)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                continue
            return lock
        return None
