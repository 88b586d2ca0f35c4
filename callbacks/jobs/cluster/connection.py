"""Reaching Redis, without waiting long for one that is down.

The address is read once, by redis-py. Celery is given the parts, since its own reading differs.
"""

from typing import Any
from urllib.parse import quote

import redis
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from solver.service.settings import SettingError

_TIMEOUTS = {"socket_connect_timeout": 1.0, "socket_timeout": 3.0}


def _options(url: str) -> dict[str, Any]:
    try:
        options = _TIMEOUTS | redis.connection.parse_url(url)
        kind = options.pop("connection_class", redis.Connection)
        if kind is redis.SSLConnection:
            is_verified = options.setdefault("ssl_cert_reqs", "required") != "none"
            options.setdefault("ssl_check_hostname", is_verified)
        redis.ConnectionPool(kind, **options).make_connection()  # which does not connect
    except (ValueError, TypeError, redis.RedisError):  # whose text might quote a password
        raise SettingError(
            "HARVESTLAB_REDIS_URL must be an address such as redis://localhost:6379/0, "
            "with only options that redis-py knows."
        ) from None
    return options | {"connection_class": kind}


def connect(url: str) -> Any:
    """A client, untyped since the library's own types allow for each reply to be awaitable."""
    # One retry, for a connection that Redis dropped as it restarted.
    retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    return redis.Redis(connection_pool=redis.ConnectionPool(**_options(url), retry=retry))


def broker(url: str) -> dict[str, Any]:
    """Celery's settings for the same Redis."""
    options = _options(url)
    user, password = (quote(options.get(key, ""), safe="") for key in ("username", "password"))
    login, database = f"{user}:{password}@" if user or password else "", options.get("db", 0)
    if "path" in options:
        address = f"redis+socket://{login}{quote(options['path'])}?virtual_host={database}"
    else:
        host = options.get("host", "localhost")
        host = f"[{host}]" if ":" in host else host
        address = f"redis://{login}{host}:{options.get('port', 6379)}/{database}"
    tls = {key: value for key, value in options.items() if key.startswith("ssl_")}
    passed_on = options.keys() & {*_TIMEOUTS, "health_check_interval", "socket_keepalive"}
    return {
        "broker_url": address,
        "broker_use_ssl": tls or False,
        "broker_transport_options": {key: options[key] for key in passed_on},
    }


def described(error: Exception) -> str:
    """For the log. Redis's own words may quote a command, and with it a key or a user's data."""
    is_of_the_link = isinstance(error, redis.ConnectionError | redis.TimeoutError)
    if is_of_the_link and "caused error" not in str(error):
        return str(error)
    if isinstance(error, OperationalError) and isinstance(error.__cause__, redis.RedisError):
        return described(error.__cause__)
    return type(error).__name__
