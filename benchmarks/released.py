"""The release that speed is compared with, and contests between it and the working tree."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import duration, print_table, verdict

COMMIT = "f563f55"
ROOT = Path(__file__).parents[1]
LEVEL = 1 / 1.15  # what must be no slower may take 15% longer


@contextmanager
def released_tree(commit: str = COMMIT) -> Iterator[Path]:
    """A folder that holds the release's files. It needs this repository's history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"error: This benchmark needs a clone that has commit {commit}.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


class Turn(NamedTuple):
    """`figures` are the answer, and `memory` is the most bytes that the process has yet held."""

    seconds: float
    figures: Sequence[float]
    memory: int = 0


@contextmanager
def worker(
    tree: Path, script: str = "works.py", settings: Mapping[str, str] | None = None
) -> Iterator[Callable[..., Turn]]:
    """A script of this folder in a process of its own, which imports the product from `tree`.

    Yields a function that takes a piece's name and arguments, and has the script take one turn.
    """
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = {**os.environ, "PYTHONPATH": str(tree), **(settings or {})}
    command = [sys.executable, "-P", str(Path(__file__).with_name(script))]
    with subprocess.Popen(command, cwd=tree, env=environment, **pipes) as process:

        def turn(name: str, *arguments: object) -> Turn:
            assert process.stdin and process.stdout
            print(json.dumps([name, arguments]), file=process.stdin, flush=True)
            if not (line := process.stdout.readline()):
                raise SystemExit(f"error: The work '{name}' failed in {tree}.")
            return Turn(*json.loads(line))

        yield turn


def contest(
    title: str,
    now: Callable[[], Turn],
    then: Callable[[], Turn],
    must: float = LEVEL,
    agreement: float = 2e-3,
    seconds: float = 4.0,
    least: int = 2,
) -> list[str]:
    """A row for `print_contests`. The first turns' answers must agree, relative to the largest
    figure. Then the two take at least `least` more turns each, and the best times count."""
    turns = [(now(), then())]
    mine, released = (np.array(each.figures, float) for each in turns[0])
    if not (gap := np.abs(mine - released).max() / np.abs(released).max()) <= agreement:
        raise SystemExit(f"error: {title}: the answers differ by {gap:.1e}.")
    deadline = time.perf_counter() + seconds
    while len(turns) <= least or time.perf_counter() < deadline:
        turns.append((now(), then()))
    new, old = (min(each.seconds for each in side) for side in zip(*turns, strict=True))
    goal = f"{'level' if must == LEVEL else f'{must:g}×'} {verdict(old / new >= must)}"
    return [title, f"{gap:.0e}", duration(new), duration(old), f"{old / new:.3g}×", goal]


def print_contests(title: str, rows: Sequence[Sequence[str]]) -> None:
    print_table(title, ["work", "answers differ", "now", COMMIT, "faster", "must"], rows)
