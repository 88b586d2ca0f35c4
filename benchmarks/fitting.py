"""How often a fit's 95% intervals hold the truth, how steady they are, and how long a fit takes."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from benchmarks.released import released_tree
from solver import fit
from tests.synthetic import FISHERIES, Truth, synthetic_series, varied_series

SEEDS = range(1000, 1300)
_BEFORE = "f563f55"
# Each line that it reads is a table, and it answers with the processor's seconds for its fit.
_WORKER = """
import json, sys, time
from solver import fit

for line in sys.stdin:
    started = time.process_time()
    fit(json.loads(line))
    print(time.process_time() - started, flush=True)
"""


def coverage() -> None:
    rows, covered = [], []
    for fishery in FISHERIES:
        found, reliable = [], 0
        for seed in SEEDS:
            truth, table, figures = varied_series(seed, fishery)
            each = fit(table, truth.growth)
            found.append([np.divide(astuple(each.estimates[n]), figures[n]) for n in figures])
            reliable += each.reliable
        value, low, high = np.transpose(found)
        covered.append(((low <= 1) & (high >= 1)).mean(axis=1))
        cells = map("{:.1%}, {:.2f}".format, covered[-1], np.median(value, axis=1))
        rows.append([fishery, *cells, f"{reliable / len(SEEDS):.0%}"])
    overall = np.mean(covered, axis=0)
    rows.append(["all", *(f"{each:.1%}: {verdict(0.93 <= each <= 0.97)}" for each in overall), ""])
    title = f"Covered by the 95% interval, and median estimate / truth, in {len(SEEDS)} series each"
    print_table(title, ["catch set by", *figures, "reliable"], rows)


def steadiness() -> None:
    moves = []
    for seed in range(30):
        truth = Truth(K=10_000, index_error=0.25, peak_fishing=1.2, last_fishing=1.0)
        table, _ = synthetic_series(truth, 25, seed)
        nudged = table | {"catch": table["catch"] + np.eye(25)[seed % 25]}
        limits = [list(map(astuple, fit(each).estimates.values())) for each in (table, nudged)]
        moves.append(np.abs(np.divide(limits[0], limits[1]) - 1).max())
    rows = [[f"{np.median(moves):.1%}", f"{max(moves):.1%}", verdict(max(moves) <= 0.1)]]
    title = "The largest move of any limit for one tonne more in one catch, in 30 weak series"
    print_table(title, ["median", "worst", "at most 10%"], rows)


@contextmanager
def _fitter(tree: Path) -> Iterator[Callable[[dict[str, np.ndarray]], float]]:
    command, pipe = [sys.executable, "-c", _WORKER], subprocess.PIPE
    with subprocess.Popen(command, cwd=tree, stdin=pipe, stdout=pipe, text=True) as worker:

        def seconds(table: dict[str, np.ndarray]) -> float:
            assert worker.stdin and worker.stdout
            columns = {name: column.tolist() for name, column in table.items()}
            print(json.dumps(columns), file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        yield seconds


def speed() -> None:
    rows = []
    with (
        released_tree(_BEFORE) as tree,
        _fitter(tree) as old,
        _fitter(Path(__file__).parents[1]) as new,
    ):
        for years, indices in ((12, 1), (25, 1), (40, 2), (60, 7)):
            table, _ = synthetic_series(Truth(), years, 0, indices)
            then, now = np.min([(old(table), new(table)) for _ in range(5)], axis=0)
            ratio = [f"{now / then:.2f}×", verdict(now <= 1.5 * then)]
            rows.append([str(years), str(indices), duration(then), duration(now), *ratio])
    header = ["years", "indices", _BEFORE, "now", "ratio", "at most 1.5×"]
    print_table("A fit with its intervals", header, rows)


def _growth() -> None:
    truth = Truth(r=0.4, K=1000, sigma=0.1, index_error=0.15)
    works = [partial(fit, synthetic_series(truth, years, 0, 1)[0]) for years in (20, 200)]
    (small, large), (least, most) = best_times(*works), map(peak_memory, works)
    is_met = max(large / small, most / least) <= 13
    rows = [[f"{large / small:.1f}×", f"{most / least:.1f}×", verdict(is_met)]]
    print_table("From 20 years of data to 200", ["time", "memory", "at most 13×"], rows)


def run() -> None:
    speed()
    _growth()
    steadiness()
    coverage()
