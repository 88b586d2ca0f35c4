"""The file of users: a line `name:hash` for each. A change to it counts from the next request."""

import hmac
import os
import re
import secrets
import threading
from pathlib import Path

from cachetools import LRUCache
from werkzeug.security import check_password_hash, generate_password_hash

from solver.problem.errors import ScenarioError
from solver.problem.writing import write_file

NAME = re.compile(r"[\w.@-]{1,64}")


def read(path: Path) -> dict[str, str]:
    """Hashes by name. Other lines, such as comments, are passed over."""
    lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    pairs = (line.strip().partition(":") for line in lines)
    return {name: hashed for name, _, hashed in pairs if hashed and NAME.fullmatch(name)}


def change(path: Path, name: str, password: str | None) -> None:
    """Add a user, give one a new password, or with None remove one."""
    if not NAME.fullmatch(name):
        raise ScenarioError({"": "A name has up to 64 letters, digits and any of . _ - @"})
    if password is None and name not in read(path):
        raise ScenarioError({"": f"There is no user {name} in {path}."})
    if password is not None and not password.strip():
        raise ScenarioError({"": "The password is empty."})
    path.touch(0o600)
    lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    lines = [line for line in lines if line.strip().partition(":")[0] != name]
    if password is not None:
        lines.append(f"{name}:{generate_password_hash(password)}")
    write_file(path, "".join(f"{line}\n" for line in lines))


class Users:
    """A hash is slow on purpose and a drag makes many requests, so each verdict is remembered."""

    def __init__(self, path: Path) -> None:
        self._path, self._salt = path, secrets.token_bytes()
        self._read: tuple[object, dict[str, str]] = None, {}
        self._verdicts: LRUCache[bytes, bool] = LRUCache(4096)
        self._remembering, self._hashing = threading.Lock(), threading.Lock()

    def admits(self, name: str, password: str) -> bool:
        """Raises OSError if the file cannot be read."""
        status = os.stat(self._path)
        if (stamp := (status.st_ino, status.st_mtime_ns, status.st_size)) != self._read[0]:
            self._read = stamp, read(self._path)
        hashes = self._read[1]
        # An unknown name is tried against another's hash, so that it takes as long to refuse.
        hashed = hashes.get(name) or next(iter(hashes.values()), "")
        return self._matches(hashed, password) and name in hashes

    def has(self, name: str) -> bool:
        return name in self._read[1]

    def _matches(self, hashed: str, password: str) -> bool:
        key = hmac.digest(self._salt, f"{hashed}\n{password}".encode(), "sha256")
        if (verdict := self._recalled(key)) is None:
            with self._hashing:  # one at a time, since each takes 32 MB
                if (verdict := self._recalled(key)) is None:
                    try:
                        verdict = check_password_hash(hashed, password)
                    except (ValueError, TypeError):  # the line is damaged
                        verdict = False
                    with self._remembering:
                        self._verdicts[key] = verdict
        return verdict

    def _recalled(self, key: bytes) -> bool | None:
        with self._remembering:
            return self._verdicts.get(key)
