"""Solutions shared through Redis, so that what one machine has solved no other solves again."""

import time
from contextlib import suppress

import redis

from callbacks.jobs.cluster.connection import connect
from solver.service.store import Store

# When the newer generation holds half of the size limit, it takes the place of the older one.
_NEWER, _OLDER, _BYTES = (f"harvestlab:solutions:{name}" for name in ("newer", "older", "bytes"))
_UNUSED_SECONDS = 24 * 3600
_REST_SECONDS = 2.0  # after a fault, so that no preview waits for a Redis that is silent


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
        return newer or older

    def set(
        self, key: str, value: bytes, *, expire: float | None = None, replace: bool = True
    ) -> bool:
        half = self.size_limit // 2
        if len(value) <= half:
            with suppress(redis.RedisError):
                steps = self._redis.pipeline().hset(_NEWER, key, value)
                *_, size = (
                    steps.expire(_NEWER, _UNUSED_SECONDS).incrby(_BYTES, len(value)).execute()
                )
                if size - len(value) <= half < size:
                    self._redis.pipeline().rename(_NEWER, _OLDER).delete(_BYTES).execute()
        return super().set(key, value, expire=expire, replace=replace)
