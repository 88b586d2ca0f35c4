"""Work shared through Redis, so that what one machine has done no other does again."""

import time
from contextlib import suppress
from typing import Any

import redis

from callbacks.jobs.cluster.connection import connect
from solver.service import memory
from solver.service.store import Store, sealed, unsealed

# When the newer generation holds half of the size limit, it takes the place of the older one.
_NEWER, _OLDER, _BYTES = (f"harvestlab:solutions:{name}" for name in ("newer", "older", "bytes"))
_UNUSED_SECONDS = 24 * 3600
_SPELL_SECONDS = memory.SECONDS / 2
_REST_SECONDS = 2.0  # after a fault, so that no preview waits for a Redis that is silent
_SHARE_OF_MEMORY = 0.25  # of a Redis with `maxmemory`. The rest is for the queue.


def make_room(client: Any) -> None:
    """Give up every solution and memory, for a queue that finds Redis full."""
    with suppress(redis.RedisError):
        client.delete(_NEWER, _OLDER, _BYTES, *_spells())


def _spells() -> tuple[str, str]:
    """Where the memories of this spell of time are, and those of the one before."""
    spell = int(time.time() // _SPELL_SECONDS)
    return f"harvestlab:memory:{spell}", f"harvestlab:memory:{spell - 1}"


def _room(client: Any, wanted: int, share: float) -> int:
    """Bytes: those wanted, or this share of Redis's `maxmemory` if that is less."""
    most = 0
    with suppress(redis.ResponseError):  # its operator may have forbidden the question
        most = int(client.info("memory").get("maxmemory", 0) * share)
    return min(wanted, most or wanted)


class SharedMemory:
    """A `Memory` for all the workers. A fault of Redis is only a miss."""

    def __init__(self, url: str) -> None:
        self._redis = connect(url)

    def get(self, key: str) -> bytes | None:
        with suppress(redis.RedisError):
            newer, older = _spells()
            found = self._redis.pipeline().hget(newer, key).hget(older, key).execute()
            return unsealed(key, found[0] or found[1])
        return None

    def set(self, key: str, value: bytes) -> None:
        with suppress(redis.RedisError):
            spell, half = _spells()[0], _room(self._redis, memory.BYTES, _SHARE_OF_MEMORY / 2) // 2
            if len(value) > min(half, memory.LARGEST):
                return
            held, steps = int(self._redis.hget(spell, "bytes") or 0), self._redis.pipeline()
            if held + len(value) > half:
                steps.delete(spell)
            steps.hset(spell, key, sealed(key, value)).hincrby(spell, "bytes", len(value))
            steps.expire(spell, int(memory.SECONDS - time.time() % _SPELL_SECONDS)).execute()


class SharedStore(Store):
    """This machine's store, with Redis behind it. A fault of Redis is only a miss."""

    def __init__(self, own: Store, url: str) -> None:
        super().__init__(own.folder, own.size_limit)
        self._redis, self._next_try = connect(url), 0.0

    def get(self, key: str) -> bytes | None:
        if (value := super().get(key)) is not None or time.monotonic() < self._next_try:
            return value
        try:
            newer, older = self._redis.pipeline().hget(_NEWER, key).hget(_OLDER, key).execute()
        except redis.RedisError:
            self._next_try = time.monotonic() + _REST_SECONDS
            return None
        return unsealed(key, newer or older)

    def set(
        self, key: str, value: bytes, *, expire: float | None = None, replace: bool = True
    ) -> bool:
        if time.monotonic() >= self._next_try:
            try:
                self._share(key, sealed(key, value))
            except redis.RedisError:
                self._next_try = time.monotonic() + _REST_SECONDS
        return super().set(key, value, expire=expire, replace=replace)

    def _share(self, key: str, value: bytes) -> None:
        half = _room(self._redis, self.size_limit, _SHARE_OF_MEMORY) // 2
        if len(value) > half:
            return
        if (held := int(self._redis.get(_BYTES) or 0)) > 2 * half:  # the limit has been lowered
            make_room(self._redis)
        elif held + len(value) > half:
            self._redis.pipeline().rename(_NEWER, _OLDER).delete(_BYTES).execute(False)
        steps = self._redis.pipeline().hset(_NEWER, key, value).expire(_NEWER, _UNUSED_SECONDS)
        steps.incrby(_BYTES, len(value)).execute()
