"""Where work on a user's data is kept for their next job. It reaches no disk."""

import threading
from typing import Protocol

from cachetools import TTLCache

SECONDS = 20 * 60
BYTES = 64 * 2**20
LARGEST = BYTES // 8


class Memory(Protocol):
    """Anything in it may be forgotten at any time."""

    def get(self, key: str) -> bytes | None: ...
    def set(self, key: str, value: bytes) -> object: ...


class OwnMemory:
    """In this process."""

    def __init__(self) -> None:
        self._values: TTLCache[str, bytes] = TTLCache(BYTES, SECONDS, getsizeof=len)
        self._lock = threading.Lock()

    def get(self, key: str) -> bytes | None:
        with self._lock:
            return self._values.get(key)

    def set(self, key: str, value: bytes) -> None:
        if len(value) <= LARGEST:
            with self._lock:
                self._values[key] = value
