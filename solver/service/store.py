"""Bytes on disk, shared between processes: diskcache, made safe to damage, lock or delete."""

import logging
import sqlite3
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import diskcache
from diskcache.core import MODE_PICKLE

Result = TypeVar("Result")
logger = logging.getLogger("harvestlab")

_PATIENCE_SECONDS = 1.0
# Faults of the disk or of another process. Any other error means that the database is damaged.
_NOT_DAMAGE = ("SQLITE_BUSY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")


class _BytesOnly(diskcache.Disk):
    """Never unpickles, which would let whoever can write to the folder run code."""

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        return None if mode == MODE_PICKLE else super().fetch(mode, filename, value, read)


class Store:
    """A size-limited map from strings to bytes. Damage, a lock or a bad folder is only a miss."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self.folder, self.size_limit = folder, size_limit
        self._cache: diskcache.Cache | None = None
        self._lock = threading.Lock()  # quicker than SQLite's way of waiting, which is to sleep
        self._last_use = threading.Thread()
        self._has_warned = False

    def get(self, key: str) -> bytes | None:
        return unsealed(key, self._use(lambda cache: cache.get(key)))

    def take(self, key: str) -> bytes | None:
        """As `get`, but the value is then removed."""
        return unsealed(key, self._use(lambda cache: cache.pop(key)))

    def set(
        self, key: str, value: bytes, *, expire: float | None = None, replace: bool = True
    ) -> bool:
        """Whether the value was stored. It is not if it would push out most of the others."""
        if len(value) > self.size_limit // 2:
            return False

        content = sealed(key, value)

        def write(cache: diskcache.Cache) -> bool:
            stored = (cache.set if replace else cache.add)(key, content, expire)
            if cache.volume() > self.size_limit:  # a write alone evicts only a few entries
                cache.cull()
            if stored and cache.get(key) != content:
                raise sqlite3.DatabaseError("it does not keep what it is given")
            return bool(stored)

        return bool(self._use(write))

    def _use(self, action: Callable[[diskcache.Cache], Result]) -> Result | None:
        """In a thread that can be left behind, since diskcache waits a minute for a lock.

        While one is left behind, every use is a miss at once.
        """
        found: list[Result | None] = []
        with self._lock:
            if self._last_use.is_alive():
                return None
            self._last_use = threading.Thread(
                target=lambda: found.append(self._attempt(action)), daemon=True
            )
            self._last_use.start()
            self._last_use.join(_PATIENCE_SECONDS)
        if not found:
            self._warn("it is locked, or its disk is slow")
        return found[0] if found else None

    def _attempt(self, action: Callable[[diskcache.Cache], Result]) -> Result | None:
        """No connection outlasts a use, so a folder that has been removed is made anew."""
        for _ in range(2):
            was_open = self._cache is not None
            try:
                self._cache = self._open() if self._cache is None else self._cache
                with self._cache as cache:
                    return action(cache)
            except Exception as error:  # damage can show itself as any kind
                self._cache, cause = None, error
                is_passing = getattr(error, "sqlite_errorname", "").startswith(_NOT_DAMAGE)
                is_removed = was_open and str(error) == "no such table: Cache"
                if not (is_passing or is_removed or isinstance(error, OSError)):
                    self._discard()
        self._warn(cause)
        return None

    def _warn(self, cause: object) -> None:
        if not self._has_warned:
            self._has_warned = True
            logger.warning("Working without the cache in %s: %s", self.folder, cause)

    def _open(self) -> diskcache.Cache:
        self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(mode=0o700, exist_ok=True)
        return diskcache.Cache(
            str(self.folder),
            disk=_BytesOnly,
            size_limit=self.size_limit,
            eviction_policy="least-recently-used",
            # The data is disposable and connections are brief, so skip the log and the flushes.
            sqlite_journal_mode="truncate",
            sqlite_synchronous=0,
        )

    def _discard(self) -> None:
        with suppress(OSError):
            for path in [*self.folder.glob("cache.db*"), *self.folder.glob("*/*/*.val")]:
                path.unlink(missing_ok=True)


def sealed(key: str, value: bytes) -> bytes:
    """With a checksum of the key too, so that no damage can pass one value off as another."""
    return _checksum(key, value) + value


def unsealed(key: str, kept: object) -> bytes | None:
    if isinstance(kept, bytes) and kept[:4] == _checksum(key, value := kept[4:]):
        return value
    return None


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4, "big")
