"""Every setting that comes from the environment."""

import os
import re
from pathlib import Path

CLIENT_SECONDS = 20  # of silence in the middle of a request or a reply, after which it is dropped
FAMILY_KEY = "_HARVESTLAB_FAMILY_KEY"  # from gunicorn.conf.py to the processes of one server


class SettingError(ValueError):
    """An environment variable with a value that cannot be used."""


def _text(name: str) -> str:
    text = os.environ.get(f"HARVESTLAB_{name}", "").strip()
    # Docker passes on a file of settings as it is written, with any quotes around a value.
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1].strip() if is_quoted else text


def _positive(name: str, default: int) -> int:
    text = _text(name) or str(default)
    if not text.isdecimal() or int(text) == 0:
        raise SettingError(f"HARVESTLAB_{name} must be a whole number above 0, not {text!r}.")
    return int(text)


def host() -> str:
    return _text("HOST").strip("[]") or "127.0.0.1"


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def port() -> int:
    if (number := _positive("PORT", 8050)) > 65535:
        raise SettingError(f"HARVESTLAB_PORT must be 65535 or less, not {number}.")
    return number


def workers() -> int:
    return _positive("WORKERS", 2)


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(_text("CACHE_DIR") or user_cache_path("harvestlab", appauthor=False)).expanduser()


def cache_bytes() -> int:
    return _positive("CACHE_MB", 512) * 2**20


def secret_key() -> str | None:
    return _text("SECRET_KEY") or None


def lessons_folder() -> Path | None:
    return _path(_text("LESSONS_DIR"))


def _path(text: str) -> Path | None:
    return Path(text).expanduser() if text else None


def users_file() -> Path | None:
    return _path(_text("USERS_FILE"))


def library_folder() -> Path | None:
    return _path(_text("LIBRARY_DIR"))


def job_limit() -> int:
    return _positive("JOB_LIMIT", 2)


def queue_limit() -> int:
    return _positive("QUEUE_LIMIT", 200)


def job_seconds() -> int:
    return _positive("JOB_SECONDS", 300)


def job_niceness() -> int:
    return _positive("JOB_NICENESS", 7)


def url_prefix() -> str:
    """With a slash at each end."""
    prefix = _text("URL_PREFIX").strip("/")
    if not re.fullmatch(r"[\w./~-]*", prefix, re.ASCII):
        raise SettingError(
            f"HARVESTLAB_URL_PREFIX must be a path such as /harvest, not {prefix!r}."
        )
    return f"/{prefix}/" if prefix else "/"


def password() -> str | None:
    if name := _text("PASSWORD_FILE"):
        return _password_in(Path(name).expanduser())
    written, resolved = _text("PASSWORD"), _text("COMPOSE_PASSWORD")
    if resolved and resolved != _as_compose_reads(written):
        return resolved  # from the shell or an --env-file, which Compose puts before .env
    if "HARVESTLAB_PASSWORD" in os.environ and not written:
        raise SettingError(
            "HARVESTLAB_PASSWORD is set but empty, which would let anyone in. Give it a value, or "
            "remove it to serve with no password. If it has a $ in it, put it in single quotes."
        )
    return written or None


def _as_compose_reads(text: str) -> str:
    """What is left of a value in .env, with $name taken for a variable and " #" for a comment."""
    return re.sub(r"\$(\$)|\$[A-Za-z_]\w*|\$\{\w+\}| #.*", r"\1", text, flags=re.ASCII).strip()


def _password_in(path: Path) -> str:
    try:
        text = path.read_text("utf-8-sig").strip()
    except (OSError, UnicodeError):
        text = ""
    if not text:
        raise SettingError(f"HARVESTLAB_PASSWORD_FILE names {path}, which is empty or unreadable.")
    return text


def redis_url() -> str | None:
    return _text("REDIS_URL") or None


def _is_yes(name: str, default: str) -> bool:
    if (text := _text(name).lower() or default) not in ("yes", "no"):
        raise SettingError(f"HARVESTLAB_{name} must be yes or no, not {text!r}.")
    return text == "yes"


def warms_cache() -> bool:
    return _is_yes("WARM_CACHE", "yes")


def is_portable() -> bool:
    """solver/kernels/processor.py acts on it."""
    return _is_yes("PORTABLE", "no")


def check() -> None:
    """Raise for any unusable setting now, and not in the middle of a job."""
    for setting in (
        port,
        workers,
        cache_bytes,
        job_limit,
        queue_limit,
        job_seconds,
        job_niceness,
        url_prefix,
        password,
        warms_cache,
        is_portable,
    ):
        setting()
