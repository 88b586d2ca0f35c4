"""Reports, a simulation with the Dockerfile's settings, and a command, beside the release's."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.assignment import upload
from benchmarks.measure import duration, print_table, verdict
from benchmarks.released import COMMIT, ROOT, Turn, contest, print_contests, released_tree, worker
from tests.support import FIGURE_2_FILE

_MOST_MEGABYTES = 500
_MORE_SECONDS = 0.5  # that a command may take


def report_rows(released: Path) -> Iterator[list[str]]:
    fitted = {"action": {"link": "data"}, "data": upload(0)}
    with worker(ROOT, "reports.py") as new, worker(released, "reports.py") as old:
        title = "the report on a fitted stock whose advice has been shown"
        now, then = (partial(each, "report", fitted) for each in (new, old))
        yield contest(title, now, then, must=3, agreement=0.05, seconds=20)
    # In new processes, whose memory has had no kernel compiled in it.
    wide = {"action": {"example": "seasons-and-price"}}
    with worker(ROOT, "reports.py") as new, worker(released, "reports.py") as old:
        now, then = (partial(each, "report", wide) for each in (new, old))
        title = "the report on seasons-and-price"
        yield contest(title, now, then, must=10, agreement=0.01, seconds=0, least=0)
        megabytes = new("report", wide).memory / 1e6
    goal = f"{_MOST_MEGABYTES} MB {verdict(megabytes <= _MOST_MEGABYTES)}"
    yield ["the most that its process held", "", f"{megabytes:.0f} MB", "", "", goal]


def _docker_settings(tree: Path, kernels: str) -> dict[str, str]:
    """Those that decide the machine code."""
    named = r"\b(NUMBA_CPU_\w+|HARVESTLAB_PORTABLE)=(\S+) \\\n"
    return dict(re.findall(named, (tree / "Dockerfile").read_text())) | {"NUMBA_CACHE_DIR": kernels}


def docker_rows(released: Path) -> Iterator[list[str]]:
    with (
        tempfile.TemporaryDirectory() as kernels,
        worker(ROOT, settings=_docker_settings(ROOT, kernels)) as new,
        worker(released, settings=_docker_settings(released, kernels)) as old,
        worker(ROOT) as outside,
    ):
        now, then, free = (
            partial(each, "simulated", str(FIGURE_2_FILE)) for each in (new, old, outside)
        )
        yield contest("a simulation with the Dockerfile's settings", now, then, 2, 0.02)
        yield contest("the same, against this tree without them", now, free, agreement=0.02)


def _command(tree: Path) -> Turn:
    command = [sys.executable, "-m", "solver", "solve", str(FIGURE_2_FILE), "--no-cache", "--json"]
    start = time.perf_counter()
    printed = subprocess.check_output(command, cwd=tree)
    return Turn(time.perf_counter() - start, json.loads(printed)["value"][0])


def command_row(released: Path) -> list[str]:
    rounds = [(_command(ROOT), _command(released)) for _ in range(15)]
    new, old = rounds[0]
    if max(abs(a - b) for a, b in zip(new.figures, old.figures, strict=True)) > 1e-3:
        raise SystemExit("error: The commands' answers differ.")
    now, then = (min(each.seconds for each in side) for side in zip(*rounds, strict=True))
    goal = f"{_MORE_SECONDS} s more {verdict(now - then <= _MORE_SECONDS)}"
    return ["solve figure 2, with no cache", duration(now), duration(then), goal]


def run() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with released_tree() as released:
        for tree in (ROOT, released):
            compile_all = "from solver.service.warm_up import warm_up; warm_up()"
            subprocess.run([sys.executable, "-c", compile_all], cwd=tree, check=True)
        print_table("A command", ["work", "now", COMMIT, "must"], [command_row(released)])
        print_contests("Reports, and Docker", [*report_rows(released), *docker_rows(released)])
