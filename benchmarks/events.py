"""Sudden events and a correlated price, against the plain model and against SciPy."""

import shutil
from functools import partial

import numpy as np
from playwright.sync_api import sync_playwright
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from benchmarks.page import Drag, repaints_a_second
from solver import Scenario, load, solve
from tests.browser.lab import CHROMIUM_FLAGS
from tests.servers import serving

_STOCK = {"growth": "0.5*x*(1 - x/K)", "noise": "0.2*x", "price": "1", "discount": 0.05}
_PLAIN = load(_STOCK | {"parameters": {"K": 100}, "cost": "0.01*u^2"})
_TWO = _PLAIN.replace(parameters={"K": [100, 40]}, switching=[[0, 0.05], [0.02, 0]])
_BARRIER = _PLAIN.replace(cost="0")
_PRICED = _PLAIN.replace(price="phi", market={"drift": "0.5*(1 - phi)", "noise": "0.2*phi"})
_MODELS = {  # each with the plain model that it is timed against
    "Catastrophes": (_PLAIN.replace(catastrophes={"rate": 0.1, "survival": 0.5}), _PLAIN),
    "A tipping point": (_TWO.replace(switching=[[0, "0.3*exp(-x/25)"], [0.02, 0]]), _TWO),
    "A fixed cost": (_BARRIER.replace(control={"fixed_cost": 5}), _BARRIER),
}
_POINTS, _TOLERANCE, _AT_ONCE = np.array([1.0, 10.0, 50.0, 100.0]), 1e-4, 1e8


def _with_scipy(scenario: Scenario, cells: int) -> np.ndarray:
    """V at the points in regime 1, by policy iteration on nodes that are even in asinh(100·x)."""
    nodes = np.sinh(np.linspace(0, np.arcsinh(4e4), cells + 1)) / 100
    x, size = np.tile(nodes, scenario.regimes), (cells + 1) * scenario.regimes
    gaps, states = np.diff(nodes), np.arange(size)
    above, below = (np.tile(np.append(*each), scenario.regimes) for each in ((gaps, 1), (1, gaps)))
    growth = 0.5 * x * (1 - x / np.repeat([100, 40][: scenario.regimes], cells + 1))

    def moves(rates: np.ndarray, targets: np.ndarray) -> sparse.csr_array:
        flows = sparse.csr_array((rates, (states, targets.clip(0, size - 1))), shape=(size, size))
        return flows - sparse.diags_array(rates)

    others = -0.05 * sparse.eye_array(size)
    if scenario.catastrophes:
        landing, share = np.divmod(np.interp(x / 2, x, states), 1)
        others += moves(0.1 * (1 - share), landing.astype(int))
        others += moves(0.1 * share, landing.astype(int) + 1)
    if scenario.regimes > 1:
        rates = np.where(states <= cells, 0.3 * np.exp(-x / 25), 0.02)
        others += moves(rates, (states + cells + 1) % size)
    u, lumps, left, value = np.zeros(size), np.zeros(size), states, np.zeros(size)
    for _ in range(1000):
        drift = growth - u
        spread = np.maximum((0.2 * x) ** 2, np.maximum(drift * above, -drift * below))
        up = (spread + drift * below) / (above * (above + below)) * (x < nodes[-1])
        down = (spread - drift * above) / (below * (above + below)) * (x > 0)
        steps = others + moves(up, states + 1) + moves(down, states - 1)
        profit = u - 0.01 * u**2 + lumps * (x - x[left] - 5)
        value, last = spsolve(-(steps + moves(lumps, left)).tocsc(), profit), value
        if value.any() and np.abs(value - last).max() < 1e-7 * value.max():
            break
        if scenario.control.fixed_cost:
            best = np.maximum.accumulate(value - x)
            left = np.maximum.accumulate(np.where(value - x >= best, states, 0))
            lumps = _AT_ONCE * (best + x - 5 > value)
        else:
            slopes = np.gradient(value.reshape(-1, cells + 1), nodes, axis=1).ravel()
            u = np.maximum(1 - slopes, 0) / 0.02 * (x > 0)
    return np.interp(_POINTS, nodes, value[: cells + 1])


def _rows(name: str, scenario: Scenario, plain: Scenario) -> list[str]:
    right = solve(scenario.replace(tolerance=1e-6)).at(_POINTS).value[0]

    def is_right(found: np.ndarray) -> bool:
        return bool(np.abs(found / right - 1).max() < _TOLERANCE)

    assert is_right(solve(scenario).at(_POINTS).value[0])
    cells = next(n for n in (200 * 2**k for k in range(7)) if is_right(_with_scipy(scenario, n)))
    ours, simpler, theirs = best_times(
        partial(solve, scenario), partial(solve, plain), partial(_with_scipy, scenario, cells)
    )
    small, large = (
        partial(solve, scenario.replace(grid={"max": 400, "cells": n})) for n in (2_000, 20_000)
    )
    fewer, more = best_times(small, large)
    time, memory = more / fewer, peak_memory(large) / peak_memory(small)
    return [
        name,
        duration(ours),
        f"{ours / simpler:.1f}, {verdict(ours <= 5 * simpler)}",
        f"{theirs / ours:.1f} on {cells:,} cells, {verdict(theirs >= 5 * ours)}",
        f"{time:.1f} and {memory:.1f}, {verdict(max(time, memory) <= 13)}",
    ]


def run() -> None:
    rows = [_rows(name, *pair) for name, pair in _MODELS.items()]
    shared = _PRICED.replace(market={"correlation": -0.7})
    ours, plain = best_times(partial(solve, shared), partial(solve, _PRICED))
    ratio = f"{ours / plain:.1f}, {verdict(ours <= 3 * plain)}"
    print_table(
        "Sudden events",
        [
            *("model", "a checked solve", "times the plain model's"),
            *("times quicker than spsolve", "time and memory at ten times the cells"),
        ],
        [*rows, ["A correlation", duration(ours), ratio, "", ""]],
    )
    with sync_playwright() as playwright, serving() as server:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        drags = []
        for example in ("catastrophes", "tipping-point", "lump-harvest"):
            drag = Drag(example, 30, slider="parameters.r", address=f"#example={example}")
            rate = np.median([repaints_a_second(browser, drag, server.url) for _ in range(3)])
            drags.append([example, f"{rate:.1f}", f"{drag.goal} {verdict(rate >= drag.goal)}"])
    print_table("Repaints a second in a drag (medians)", ["what", "now", "target"], drags)
