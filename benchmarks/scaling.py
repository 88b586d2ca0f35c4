"""How time and memory grow with size, and shrink with cores."""

from collections.abc import Callable
from functools import partial
from timeit import timeit

import numpy as np

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from benchmarks.speed import figure
from solver import Scenario, simulate, solve, sweep
from solver.catalogue.menus import choose


def _solves(*scenarios: Scenario) -> list[Callable[[], object]]:
    return [partial(solve, scenario) for scenario in scenarios]


def run() -> None:
    brief, rows = figure(2, discount=0.2), []
    growths: list[tuple[str, list[Callable[[], object]], int]] = [
        ("cells, 400 → 4,000", _solves(figure(2), figure(2, grid={"cells": 4000})), 13),
        (
            "cells, 4,000 → 40,000",
            _solves(*(figure(2, grid={"cells": n}) for n in (4000, 40000))),
            13,
        ),
        ("time steps, 96 → 960", _solves(figure(7), figure(7, grid={"time_steps": 960})), 13),
        (
            "paths, 1,000 → 10,000",
            [partial(simulate, brief, paths=n, threads=1) for n in (1000, 10000)],
            13,
        ),
        (
            "sweep points, 20 → 200",
            [
                partial(
                    sweep, brief.automatic(), {"mu.1": np.linspace(2, 4, n).tolist()}, workers=1
                )
                for n in (20, 200)
            ],
            13,
        ),
        ("controls, 2,501 → 25,001", _solves(figure(2), figure(2, control={"step": 0.0002})), 2),
        ("price cells, 20 → 40", _solves(figure(6), figure(6, grid={"price_cells": 40})), 0),
        ("regimes, 2 → 12", _solves(figure(2), choose(figure(2), "regimes", "12")), 0),
    ]
    for name, works, most in growths:
        small, large = best_times(*works)
        memory = peak_memory(works[1]) / peak_memory(works[0])
        worst = max(large / small, memory if most == 13 else 0)
        goal = f"{most}× {verdict(worst <= most)}" if most else ""
        rows.append([name, duration(large), f"{large / small:.2g}×", f"{memory:.2g}×", goal])
    print_table("Growth", ["change", "time after", "time", "memory", "at most"], rows)

    axes = {"mu.1": np.linspace(2, 4, 25).tolist(), "kappa": np.linspace(1, 3, 25).tolist()}
    shared: dict[str, Callable[[int], object]] = {
        "25 × 25 sweep of figure 2": lambda cores: sweep(figure(2), axes, workers=cores),
        "the same with risk": lambda cores: sweep(figure(2), axes, risk=True, workers=cores),
        "4,000 paths of figure 2": lambda cores: simulate(figure(2), paths=4000, threads=cores),
        "16,000 paths": lambda cores: simulate(figure(2), paths=16000, threads=cores),
    }
    rows = []
    for name, work in shared.items():
        # The best run on one core is often luckier than any on two, so this takes medians.
        pairs = [[timeit(partial(work, cores), number=1) for cores in (1, 2)] for _ in range(9)]
        ratio = float(np.median([one / two for one, two in pairs]))
        times = map(duration, np.median(pairs, axis=0))
        rows.append([name, *times, f"{ratio:.2f}×", f"1.7× {verdict(ratio >= 1.7)}"])
    print_table("Two cores", ["work", "one core", "two", "ratio", "at least"], rows)
