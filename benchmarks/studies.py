"""A study on all cores against a plain loop, and its memory as the cases grow."""

import time
from functools import partial

import numpy as np

from benchmarks.measure import duration, peak_memory, print_table, verdict
from solver import load, solve, study
from solver.problem.parallel import cores

CASES = 2_000
_MOST_BYTES = 1_000  # for each further case: its row of the table


def _vary(count: int) -> dict[str, np.ndarray]:
    return {"kappa": np.linspace(1, 3, count // 20), "discount": np.linspace(0.01, 0.2, 20)}


def run() -> None:
    scenario, vary = load("fig02-quadratic-cost").automatic(), _vary(CASES)

    def loop() -> list[float]:
        found = []
        for kappa in vary["kappa"]:
            for discount in vary["discount"]:
                solution = solve(scenario.replace(parameters={"kappa": kappa}, discount=discount))
                found.append(float(solution.threshold[0]))
        return found

    study(scenario, _vary(20))
    started = time.perf_counter()
    plain, middle = loop(), time.perf_counter()
    table, ended = study(scenario, vary).to_frame(), time.perf_counter()
    if not np.allclose(table["threshold"], plain, rtol=0.005):
        raise SystemExit("The study and the loop differ.")
    gain = (middle - started) / (ended - middle)
    rows = [
        [duration(middle - started), duration(ended - middle), f"{gain:.2f}×", verdict(gain >= 1.7)]
    ]
    header = ["a loop over solve", "study", "quicker", "at least 1.7×"]
    print_table(f"{CASES:,} cases on {cores()} cores", header, rows)

    # With one worker all the memory is in this process, where it can be counted.
    few, many = (peak_memory(partial(study, scenario, _vary(n), workers=1)) for n in (100, 1000))
    each = (many - few) / 900
    rows = [
        [f"{few / 1e6:.2f} MB", f"{many / 1e6:.2f} MB", f"{each:.0f}", verdict(each <= _MOST_BYTES)]
    ]
    header = ["100 cases", "1,000", "bytes for each more", f"at most {_MOST_BYTES:,}"]
    print_table("A study's peak memory", header, rows)
