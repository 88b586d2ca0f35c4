"""`simulate` beside the release, its bias, its quick form, and its use of vector instructions."""

import json
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from benchmarks.released import COMMIT, LEVEL, released_tree
from solver import load, simulate
from solver.analysis.evaluation import prepared
from solver.analysis.simulation import Sampling, sample
from solver.analysis.start import Outlook
from solver.kernels import paths, paths_noise

ROOT = Path(__file__).parents[1]
FIGURES = {
    number: ROOT / "tests" / "data" / "scenarios" / f"{name}.json"
    for number, name in [
        (2, "fig02-quadratic-cost"),
        (6, "fig06-stochastic-price"),
        (7, "fig07-seasonal-growth"),
    ]
}
_BIAS_RUNS = 150
_WORKER = """
import json, sys
from solver import load, simulate
for line in sys.stdin:
    file, keywords = json.loads(line)
    found = simulate(load(file), x0=1, **keywords)
    print(json.dumps([found.mean_value, found.standard_error, found.value]), flush=True)
"""


@contextmanager
def _simulator(tree: Path) -> Iterator[Callable[..., Any]]:
    """`simulate` as this tree has it, in a process of its own."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", _WORKER], cwd=tree, **pipes) as worker:

        def ask(figure: int, **keywords: int) -> Any:
            assert worker.stdin and worker.stdout
            print(json.dumps([str(FIGURES[figure]), keywords]), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        yield ask


def _against_the_release() -> None:
    with released_tree() as tree, _simulator(tree) as old, _simulator(ROOT) as new:
        rows = []
        for figure in FIGURES:
            works = [partial(each, figure, threads=1) for each in (old, new)]
            (was, was_error, _), (now, error, _) = (work() for work in works)
            if abs(now - was) > 3 * (error**2 + was_error**2) ** 0.5:
                raise SystemExit(f"error: Figure {figure} gives {now:g}, and {COMMIT} {was:g}.")
            before, after = best_times(*works)
            target = verdict(before / after >= LEVEL)
            rows.append(
                [str(figure), *map(duration, (before, after)), f"{before / after:.1f}×", target]
            )
        header = ["figure", COMMIT, "now", "faster", "level"]
        print_table("simulate: 1,000 paths on one thread, with the solve", header, rows)
        rows = []
        for name, each in ((COMMIT, old), ("now", new)):
            # Many runs, since one large run might choose a shorter step than those that were timed.
            means, _, values = np.transpose([each(2, seed=seed) for seed in range(_BIAS_RUNS)])
            errors = means / values - 1
            rows.append([name, f"{errors.mean():+.3%}", f"{errors.std() / _BIAS_RUNS**0.5:.3%}"])
        header = ["", "mean profit against V", "standard error"]
        print_table(f"Bias on figure 2, from {_BIAS_RUNS} runs of 1,000 paths", header, rows)


def _quick() -> None:
    rows = []
    for figure, file in FIGURES.items():
        scenario = load(file).automatic()
        start = Outlook(x0=1).start(scenario)
        followed = prepared(scenario, None, start, quick=True)
        works = [
            partial(sample, followed, start, sampling, 1, quick=True)
            for sampling in (Sampling(), Sampling(every=1, survey_error=0.2))
        ]
        rows.append([str(figure), *map(duration, best_times(*works, seconds=0.5))])
    print_table(
        "Futures during a drag, without the solve", ["figure", "time", "from a survey"], rows
    )


def _growth() -> None:
    works = [partial(simulate, load(FIGURES[2]), paths=n, threads=1) for n in (2000, 20000)]
    peaks, times = [*map(peak_memory, works)], best_times(*works)
    rows = [
        [name, f"{large / small:.1f}×", verdict(large / small <= 13)]
        for name, (small, large) in (("time", times), ("memory", peaks))
    ]
    print_table("From 2,000 paths to 20,000", ["", "grows", "13×"], rows)


def _instructions() -> None:
    """A cached kernel keeps no assembly, so each is compiled again. The names are those of x86."""
    rows = []
    kernels: list[Any] = [paths.advance, paths_noise.brownian, paths_noise.independent]
    for kernel in kernels:
        options = {key: each for key, each in kernel.targetoptions.items() if key != "nopython"}
        fresh = numba.njit(kernel.signatures[0], **options)(kernel.py_func)
        endings = re.findall(
            r"\bv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])[sd]\b",
            fresh.inspect_asm(fresh.signatures[0]),
        )
        rows.append([kernel.__name__, str(endings.count("p")), str(endings.count("s"))])
    print_table("Arithmetic instructions in the kernels", ["kernel", "vector", "scalar"], rows)


def run() -> None:
    _against_the_release()
    _quick()
    _growth()
    _instructions()
