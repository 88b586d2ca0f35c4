"""Solutions shared through Redis, so that what one machine has solved no other solves again."""

import time
from contextlib import suppress
from typing import Any

import redis

from callbacks.jobs.cluster.connection import connect
from solver.service.store import Store, sealed, unsealed

# When the newer generation holds half of the size limit, it takes the place of the older one.
_NEWER, _OLDER, _BYTES = (f"harvestlab:solutions:{name}" for name in ("newer", "older", "bytes"))
_UNUSED_SECONDS = 24 * 3600
_REST_SECONDS = 2.0  # after a fault, so that no preview waits for a Redis that is silent
_SHARE_OF_MEMORY = 0.25  # of a Redis with `maxmemory`. The rest is for the queue.


def make_room(client: Any) -> None:
    """Give up every solution, for a queue that finds Redis full."""
    with suppress(redis.RedisError):
        client.delete(_NEWER, _OLDER, _BYTES)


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
        most = 0
        with suppress(redis.ResponseError):  # its operator may have forbidden the question
            most = int(self._redis.info("memory").get("maxmemory", 0) * _SHARE_OF_MEMORY)
        half = min(self.size_limit, most or self.size_limit) // 2
        if len(value) > half:
            return
        if (held := int(self._redis.get(_BYTES) or 0)) > 2 * half:  # the limit has been lowered
            make_room(self._redis)
        elif held + len(value) > half:
            self._redis.pipeline().rename(_NEWER, _OLDER).delete(_BYTES).execute(False)
        steps = self._redis.pipeline().hset(_NEWER, key, value).expire(_NEWER, _UNUSED_SECONDS)
        steps.incrby(_BYTES, len(value)).execute()
