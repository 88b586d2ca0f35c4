"""The release that speed is compared with."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "2b6815e"


@contextmanager
def released_tree(commit: str = COMMIT) -> Iterator[Path]:
    """A folder that holds the release's files. It needs this repository's history."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", commit], cwd=root, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"error: This benchmark needs a clone that has commit {commit}.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)
