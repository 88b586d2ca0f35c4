"""A group's library: a folder of plain JSON files, which may also be copied in by hand."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from solver.problem.errors import ScenarioError
from solver.problem.writing import write_file

MOST_BYTES = 8 * 2**20
VERSIONS = ".versions"
_LOCK_SECONDS = 5
_NAME = re.compile(r'[^./\\:*?"<>|\s][^/\\:*?"<>|]*')


class Saved(NamedTuple):
    name: str
    revision: str
    is_beside: bool  # someone else's work, which has the name that was asked for


def revision_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class Library:
    """A file's name is its path within the folder, less ".json". Hidden files are passed over."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def names(self) -> Iterator[str]:
        for parent, folders, files in os.walk(self.folder):
            folders[:] = [name for name in folders if name[0] != "."]
            inner = Path(parent).relative_to(self.folder)
            for name in files:
                if name.endswith(".json") and name[0] != ".":
                    yield (inner / name[: -len(".json")]).as_posix()

    def path(self, name: str) -> Path:
        """Raises `ScenarioError` for a name that leads outside the folder, by a link too."""
        path = self.folder / f"{name}.json"
        is_plain = name.isprintable() and not any(part[:1] in ".\\" for part in name.split("/"))
        root = os.path.realpath(self.folder)
        if not is_plain or not Path(os.path.realpath(path)).is_relative_to(root):
            raise ScenarioError({"": "That is not a file of the library."})
        return path

    def read(self, name: str) -> bytes:
        if not (path := self.path(name)).is_file():
            raise ScenarioError({"": "It is no longer in the library."})
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise ScenarioError({"": f"It is larger than the limit of {MOST_BYTES:,} bytes."})
        return content

    def save(self, name: str, content: bytes, based_on: str | None = None) -> Saved:
        """It replaces only the revision that it is `based_on`, which is kept as a version."""
        name = asked = unicodedata.normalize("NFC", name.strip())
        if not (_NAME.fullmatch(name) and name.isprintable() and len(name.encode()) <= 200):
            rule = 'up to about 100 characters, no dot at its start, and none of / \\ : * ? " < > |'
            raise ScenarioError({"": f"Give a name with {rule}"})
        from filelock import FileLock  # which is slow to import

        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".lock", timeout=_LOCK_SECONDS):
            for draft in self.folder.glob(".*.part"):  # of a server that was killed as it saved
                draft.unlink()
            if self.path(name).exists() and (old := self.read(name)) != content:
                if revision_of(old) == based_on:
                    self._keep(name, old)
                else:
                    others = (f"{name} ({number})" for number in count(2))
                    name = next(each for each in others if not self.path(each).exists())
            write_file(self.path(name), content)
        return Saved(name, revision_of(content), name != asked)

    def _keep(self, name: str, content: bytes) -> None:
        (folder := self.folder / VERSIONS / name).mkdir(parents=True, exist_ok=True)
        write_file(folder / f"{datetime.now(UTC):%Y-%m-%dT%H-%M-%S.%fZ}.json", content)
