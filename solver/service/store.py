"""Bytes on disk, shared between processes: diskcache, made safe to damage or delete."""

import logging
import sqlite3
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import diskcache
from diskcache.core import MODE_PICKLE

Result = TypeVar("Result")
logger = logging.getLogger("harvestlab")


class _BytesOnly(diskcache.Disk):
    """Never unpickles, which would let whoever can write to the folder run code."""

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        return None if mode == MODE_PICKLE else super().fetch(mode, filename, value, read)


class Store:
    """A size-limited map from strings to bytes. Damage or an unusable folder is only a miss."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self.folder, self.size_limit = folder, size_limit
        self._cache: diskcache.Cache | None = None
        self._lock = threading.Lock()  # quicker than SQLite's way of waiting, which is to sleep
        self._has_warned = False

    def get(self, key: str) -> bytes | None:
        return _unsealed(self._use(lambda cache: cache.get(key)))

    def take(self, key: str) -> bytes | None:
        """As `get`, but the value is then removed."""
        return _unsealed(self._use(lambda cache: cache.pop(key)))

    def set(
        self, key: str, value: bytes, *, expire: float | None = None, replace: bool = True
    ) -> bool:
        """Whether the value was stored. It is not if it would push out most of the others."""
        if len(value) > self.size_limit // 2:
            return False

        def write(cache: diskcache.Cache) -> bool:
            stored = (cache.set if replace else cache.add)(key, _checksum(value) + value, expire)
            if cache.volume() > self.size_limit:  # a write alone evicts only a few entries
                cache.cull()
            return bool(stored)

        return bool(self._use(write))

    def _use(self, action: Callable[[diskcache.Cache], Result]) -> Result | None:
        """No connection outlasts a use, so a folder that has been removed is made anew."""
        with self._lock:
            for _ in range(2):
                try:
                    self._cache = self._open() if self._cache is None else self._cache
                    with self._cache as cache:
                        return action(cache)
                except (OSError, sqlite3.Error, diskcache.Timeout) as error:
                    self._cache, cause = None, error
                    if type(error) is sqlite3.DatabaseError:  # damaged, as opposed to busy or full
                        self._discard()
            if not self._has_warned:
                self._has_warned = True
                logger.warning("Working without the cache in %s: %s", self.folder, cause)
            return None

    def _open(self) -> diskcache.Cache:
        self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(mode=0o700, exist_ok=True)
        return diskcache.Cache(
            str(self.folder),
            timeout=5,
            disk=_BytesOnly,
            size_limit=self.size_limit,
            eviction_policy="least-recently-used",
            # The data is disposable and connections are brief, so skip the log and the flushes.
            sqlite_journal_mode="truncate",
            sqlite_synchronous=0,
        )

    def _discard(self) -> None:
        try:
            for path in [*self.folder.glob("cache.db*"), *self.folder.glob("*/*/*.val")]:
                path.unlink(missing_ok=True)
        except OSError as error:
            logger.warning("Cannot clear the damaged cache in %s: %s", self.folder, error)


def _unsealed(sealed: object) -> bytes | None:
    if isinstance(sealed, bytes) and sealed[:4] == _checksum(sealed[4:]):
        return sealed[4:]
    return None


def _checksum(value: bytes) -> bytes:
    return zlib.crc32(value).to_bytes(4, "big")
