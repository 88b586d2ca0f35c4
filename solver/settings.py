"""Every setting that comes from the environment."""

import os
from pathlib import Path

from platformdirs import user_cache_path


class SettingError(ValueError):
    """An environment variable with a value that cannot be used."""


def _text(name: str) -> str:
    return os.environ.get(f"HARVESTLAB_{name}", "").strip()


def _positive(name: str, default: int) -> int:
    text = _text(name) or str(default)
    if not text.isdecimal() or int(text) == 0:
        raise SettingError(f"HARVESTLAB_{name} must be a whole number above 0, not {text!r}.")
    return int(text)


def host() -> str:
    return _text("HOST") or "127.0.0.1"


def port() -> int:
    return _positive("PORT", 8050)


def workers() -> int:
    return _positive("WORKERS", 2)


def cache_folder() -> Path:
    return Path(_text("CACHE_DIR") or user_cache_path("harvestlab", appauthor=False)).expanduser()


def cache_bytes() -> int:
    return _positive("CACHE_MB", 512) * 2**20


def secret_key() -> str | None:
    return _text("SECRET_KEY") or None
