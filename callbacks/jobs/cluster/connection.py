"""Reaching Redis, without waiting long for one that is down."""

from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from solver.service.settings import SettingError

TIMEOUTS = {"socket_connect_timeout": 1.0, "socket_timeout": 3.0}


def connect(url: str) -> Any:
    """A client, untyped since the library's own types allow for each reply to be awaitable."""
    try:
        # One retry, for a connection that Redis dropped as it restarted.
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        return redis.Redis.from_url(url, retry=retry, **TIMEOUTS)
    except ValueError:  # whose text might quote a password
        cause = "HARVESTLAB_REDIS_URL must be an address such as redis://localhost:6379/0."
        raise SettingError(cause) from None
