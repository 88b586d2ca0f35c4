"""Telling one state of the source from another. Take a digest as the code is imported, not later.

This imports nothing of the solver, since gunicorn.conf.py imports it before the fork.
"""

import hashlib
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).parents[2]
SERVER = ("solver", "layouts", "callbacks")
_READ = (".py", ".json", ".csv", ".css", ".js", ".mjs")


def digest(*folders: str) -> str:
    """Of these packages as they are on disk, and of the libraries that do their arithmetic."""
    return _joined(_libraries(), *map(_contents, folders))


def as_loaded(*folders: str) -> str:
    """The same as `digest`, of each as it was when this was first asked about it."""
    return _joined(_first_libraries(), *map(_first_contents, folders))


def _libraries() -> bytes:
    return " ".join(map(version, ("numba", "numpy", "scipy"))).encode()


def _contents(folder: str) -> bytes:
    found = hashlib.sha256()
    for parent, inner, names in os.walk(ROOT / folder):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for name in sorted(name for name in names if name.endswith(_READ) and name[0] != "."):
            with open(os.path.join(parent, name), "rb", buffering=0) as file:
                found.update(file.read())
    return found.digest()


def _joined(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


_first_libraries, _first_contents = cache(_libraries), cache(_contents)
