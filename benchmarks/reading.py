"""How the time and the memory of reading a table grow with its rows."""

from functools import partial

import numpy as np

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from solver.fitting.reading.series import Upload, read_series

_MOST = 13  # times the cost, for ten times the rows


def _monthly(years: int, fleets: int) -> Upload:
    random = np.random.default_rng(0)
    rows = (
        f"{1600 + year},{month + 1},{fleet + 1},{random.integers(1, 999)},{random.uniform():.3f}"
        for year in range(years)
        for month in range(12)
        for fleet in range(fleets)
    )
    return Upload("data.csv", "\n".join(["year,month,fleet,catch,cpue", *rows]).encode())


def run() -> None:
    rows = []
    for name, sizes in {"Years": ((50, 5), (500, 5)), "Fleets": ((50, 5), (50, 50))}.items():
        small, large = (partial(read_series, _monthly(*size)) for size in sizes)
        quick, slow = best_times(small, large)
        memory = peak_memory(large) / peak_memory(small)
        is_met = max(slow / quick, memory) <= _MOST
        rows.append(
            [name, duration(slow), f"{slow / quick:.1f}×", f"{memory:.1f}×", verdict(is_met)]
        )
    print_table(
        "Reading 30,000 monthly rows, against 3,000",
        ["Ten times the", "Time", "More time", "More memory", f"At most {_MOST}×"],
        rows,
    )
