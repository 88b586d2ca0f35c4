"""The solver beside its peers, and beside itself."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.measure import best_times, duration, print_table, verdict
from solver import Scenario, load, solve

SCENARIOS = Path(__file__).parent.parent / "tests" / "data" / "scenarios"
_MIXED = "u^2/2 + sin(u*x)/9"


def figure(number: int, **changes: object) -> Scenario:
    names = {
        2: "fig02-quadratic-cost",
        6: "fig06-stochastic-price",
        7: "fig07-seasonal-growth",
        9: "fig09-root-cost",
    }
    return load(SCENARIOS / f"{names[number]}.json").replace(**{"scheme": "upwind"} | changes)


def run() -> None:
    coarse = figure(2, grid={"cells": 80}, control={"step": 0.1})
    against_quantecon = partial(peers.with_quantecon, peers.quantecon_model(figure(2)))
    contests: list[tuple[str, Scenario, Callable[[], np.ndarray], float, int, int]] = [
        ("figure 2, QuantEcon", figure(2), against_quantecon, 1e-7, 150, 1000),
        ("figure 2, SciPy", figure(2), partial(peers.with_scipy, figure(2)), 1e-7, 6, 25),
        ("figure 6, SciPy", figure(6), partial(peers.with_scipy, figure(6)), 1e-7, 10, 100),
        ("figure 7, SciPy", figure(7), partial(peers.with_scipy, figure(7)), 1e-7, 50, 200),
        # Its exp(−δΔt) is a slightly different discretisation.
        ("figure 2 at 80 cells and 51 controls, the article's value iteration", coarse,
         lambda: solve(coarse, method="article").value, 2e-4, 0, 0),
    ]  # fmt: skip
    rows = []
    for name, scenario, peer, tolerance, must, aim in contests:
        ours = solve(scenario).value
        gap = np.abs(peer().reshape(ours.shape) / ours - 1).max()
        if not gap < tolerance:
            raise SystemExit(
                f"{name}: the answers differ by {gap:.1e}, so times would mean nothing."
            )
        own, theirs = best_times(partial(solve, scenario), peer)
        ratio = theirs / own
        goals = (
            f"{must}× {verdict(ratio >= must)}, {aim:,}× {verdict(ratio >= aim)}" if must else ""
        )
        rows.append([name, f"{gap:.0e}", duration(own), duration(theirs), f"{ratio:,.0f}×", goals])
    print_table(
        "Against peers",
        ["problem, peer", "answers differ", "ours", "peer", "ratio", "must, aim"],
        rows,
    )

    rows = []
    for name, scenario, base, most in [
        *(
            (f"figure {n}, central against upwind", figure(n, scheme="central"), figure(n), 1.5)
            for n in (2, 6, 7)
        ),
        ("figure 9 (non-convex) against figure 2", figure(9), figure(2), 2),
        (
            f"a general cost, {_MIXED}, against figure 2",
            figure(2, cost=_MIXED),
            figure(2),
            0,
        ),
    ]:
        own, other = best_times(partial(solve, scenario), partial(solve, base))
        goal = f"{most}× {verdict(own / other <= most)}" if most else ""
        rows.append([name, duration(own), f"{own / other:.3g}×", goal])
    print_table("Against itself", ["problem", "time", "ratio", "at most"], rows)
