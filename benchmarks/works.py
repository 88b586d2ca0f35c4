"""The pieces of work that `benchmarks.gains` times, in only what the release has too.

This file is run as a script in either tree. Each piece prepares from its arguments, and returns
the work and a function that picks the figures to compare from its result.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import solver

Piece = tuple[Callable[[], Any], Callable[[Any], Any]]
_TURN = 0.05  # seconds, in which quick work is repeated


def on_its_grid(data: dict[str, Any]) -> Piece:
    scenario = solver.load(data)
    return lambda: solver.solve(scenario), lambda found: found.value.ravel()[::7]


def checked(data: dict[str, Any] | str, x: float, phi: float = 0.0) -> Piece:
    """With no grid. The figures are V at this state, and last the number of warnings."""
    scenario = solver.load(data).automatic()

    def work() -> Any:
        found = solver.solve(scenario)
        return found, len(found.warnings)

    def figures(done: Any) -> list[float]:
        found, warnings = done
        value = found.at(x).value
        value = value if found.t is None else value[:, 0]
        if found.phi is not None:
            value = [np.interp(phi, found.phi, each) for each in value]
        return [*value, warnings]

    return work, figures


def rules(data: dict[str, Any] | str) -> Piece:
    scenario, shared = solver.load(data), 7  # the rows that the release has too
    return lambda: solver.compare_rules(scenario), lambda rows: [e.share for e in rows[:shared]]


def evaluated(data: dict[str, Any] | str, rule: str) -> Piece:
    scenario = solver.load(data).automatic()
    return (
        lambda: solver.evaluate(scenario, rule),
        lambda found: [found.start_value, found.long_run.mean_population],
    )


def estimated(data: dict[str, Any]) -> Piece:
    scenario = solver.load(data)
    return lambda: solver.estimate_error(scenario), lambda found: [1 + found.total]


def simulated(data: dict[str, Any] | str) -> Piece:
    scenario = solver.load(data)
    return (
        lambda: solver.simulate(scenario, paths=2000, threads=1),
        lambda found: [found.profits.mean()],
    )


def serve(pieces: dict[str, Callable[..., Piece]]) -> None:
    """Each line that is read names a piece and its arguments, and is answered by one turn of it."""
    for line in sys.stdin:
        name, arguments = json.loads(line)
        work, figures = pieces[name](*arguments)
        best, turn_ends = np.inf, time.perf_counter() + _TURN
        while (start := time.perf_counter()) < turn_ends:
            found = work()
            best = min(best, time.perf_counter() - start)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
            1 if sys.platform == "darwin" else 1024
        )
        print(json.dumps([best, np.ravel(figures(found)).tolist(), peak]), flush=True)


if __name__ == "__main__":
    serve(globals())
