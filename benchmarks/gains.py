"""The working tree beside the release, each in a process of its own, taking turns."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import duration, print_table
from benchmarks.released import COMMIT, released_tree

ROOT = Path(__file__).parents[1]
FIGURES = {2: "fig02-quadratic-cost", 6: "fig06-stochastic-price", 7: "fig07-seasonal-growth"}

# It uses only what both trees have. Each line that it reads is a piece of work and a figure's file.
_WORKER = """
import json, sys, time
import numpy as np
from solver import compare_rules, estimate_error, load, solve

def upwind(data):
    scenario = load(data | {"scheme": "upwind"})
    return lambda: solve(scenario), lambda found: found.value.ravel()[::7]

def at_one(found):
    layer = found.value[0]
    if found.phi is not None:
        middle = found.phi[[0, -1]].mean()
        layer = np.array([np.interp(middle, found.phi, each) for each in layer.T])
    return np.interp([1.0], found.x, layer[0] if found.t is not None else layer)

def estimated(data):
    scenario = load(data)
    return lambda: (solve(scenario), estimate_error(scenario))[0], at_one

def automatic(data):
    scenario = load(data | {"grid": None, "control": data["control"] | {"step": None}})
    return lambda: ((found := solve(scenario)), found.warnings)[0], at_one

def rules(data):
    scenario = load(data)
    return lambda: compare_rules(scenario), lambda found: [each.share for each in found]

for line in sys.stdin:
    name, data = json.loads(line)
    work, figures = globals()[name](data)
    best, turn_ends = np.inf, time.perf_counter() + 0.05
    while (start := time.perf_counter()) < turn_ends:
        found = work()
        best = min(best, time.perf_counter() - start)
    print(json.dumps([best, np.ravel(figures(found)).tolist()]), flush=True)
"""


class _Contest(NamedTuple):
    title: str
    figure: int
    ours: str
    theirs: str
    agreement: float


_CONTESTS = [
    *(_Contest(f"`solve`, upwind, figure {n}", n, "upwind", "upwind", 1e-7) for n in FIGURES),
    *(
        _Contest(
            f"figure {n} with no grid, against `solve` and `estimate_error`",
            n, "automatic", "estimated", 2e-3,
        )
        for n in FIGURES
    ),
    *(_Contest(f"`compare_rules`, figure {n}", n, "rules", "rules", 2e-3) for n in FIGURES),
]  # fmt: skip


@contextmanager
def _worker(folder: Path) -> Iterator["subprocess.Popen[str]"]:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", _WORKER]
    with subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes) as process:
        yield process


def _turn(process: "subprocess.Popen[str]", work: str, figure: int) -> tuple[float, np.ndarray]:
    assert process.stdin is not None and process.stdout is not None
    data = json.loads((ROOT / "tests/data/scenarios" / f"{FIGURES[figure]}.json").read_text())
    print(json.dumps([work, data]), file=process.stdin, flush=True)
    seconds, figures = json.loads(process.stdout.readline())
    return seconds, np.array(figures)


def run(seconds: float = 4.0) -> None:
    rows = []
    with released_tree() as folder, _worker(ROOT) as new, _worker(folder) as old:
        for title, figure, ours, theirs, agreement in _CONTESTS:
            mine, released = _turn(new, ours, figure)[1], _turn(old, theirs, figure)[1]
            if not (gap := np.abs(mine - released).max() / np.abs(released).max()) < agreement:
                raise SystemExit(f"{title}: the answers differ by {gap:.1e}.")
            times, deadline = list[tuple[float, float]](), time.perf_counter() + seconds
            while len(times) < 2 or time.perf_counter() < deadline:
                times.append((_turn(new, ours, figure)[0], _turn(old, theirs, figure)[0]))
            now, then = np.min(times, axis=0)
            rows.append([title, f"{gap:.0e}", duration(now), duration(then), f"{then / now:.3g}×"])
    print_table(f"Against {COMMIT}", ["work", "answers differ", "now", "then", "faster"], rows)
