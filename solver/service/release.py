"""Telling one state of the source from another. Take a digest as the code is imported, not later.

This imports nothing of the solver, since gunicorn.conf.py reads it before the fork.
"""

import hashlib
import os
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).parents[2]
SERVER = ("solver", "layouts", "callbacks")
_READ = (".py", ".json", ".csv", ".css", ".js", ".mjs")


def digest(*folders: str) -> str:
    """Of these packages as they are on disk, and of the libraries that do their arithmetic."""
    found = hashlib.sha256(" ".join(map(version, ("numba", "numpy", "scipy"))).encode())
    for folder in folders:
        for parent, inner, names in os.walk(ROOT / folder):
            inner[:] = sorted(set(inner) - {"__pycache__"})
            for name in sorted(name for name in names if name.endswith(_READ) and name[0] != "."):
                with open(os.path.join(parent, name), "rb", buffering=0) as file:
                    found.update(file.read())
    return found.hexdigest()[:16]
