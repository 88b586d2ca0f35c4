"""Timing, and printing what was timed."""

import time
import tracemalloc
from collections.abc import Callable, Sequence


def best_times(*works: Callable[[], object], seconds: float = 2.0, least: int = 3) -> list[float]:
    """The fastest run of each. They take turns, so that a busy machine slows them alike."""
    best = [float("inf")] * len(works)
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < least or time.perf_counter() < deadline:
        rounds += 1
        for index, work in enumerate(works):
            turn_ends = time.perf_counter() + 0.05
            while (start := time.perf_counter()) < turn_ends:
                work()
                best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_memory(work: Callable[[], object]) -> int:
    """Kernels allocate nothing, so NumPy's allocations are all there is."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n## {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
