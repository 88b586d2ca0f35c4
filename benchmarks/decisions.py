"""Decisions at set times against plain ways to solve them, with the answers compared first."""

import math
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright
from quantecon.markov import DiscreteDP
from scipy import sparse, stats

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from benchmarks.page import Drag, repaints_a_second
from solver import evaluate, load, solve
from solver.problem.blas import one_blas_thread
from tests.browser.lab import CHROMIUM_FLAGS
from tests.servers import serving
from validation.decisions.models import Model
from validation.decisions.reference import best_value

_POINTS = np.array([2.0, 20.0, 50.0, 80.0, 150.0])
_BETA, _SHOCK, _ERROR = 0.95, 0.15, 0.3
_RICKER = load({
    "next": "x*exp(0.8*(1 - x/100))", "shock": _SHOCK, "price": 1, "cost": 0,
    "discount_factor": _BETA,
})  # fmt: skip
_QUOTA = Model("logistic", (0.8,), (), 0.2, 1.0, False, 1.2, 0, 0, 0.1, 0, 0, None, 0, 1, 0.1, 100)
_DRAGS = (
    Drag("a model in steps", 30, slider="parameters.r", address="#example=escapement"),
    Drag("a yearly quota", 10, slider="parameters.r", address="#example=yearly-quota"),
)


def _lognormals(x: np.ndarray, means: np.ndarray, spreads: np.ndarray | float) -> np.ndarray:
    """The chance of each node's own stretch."""
    edges = np.log(np.concatenate([[1e-300], (x[1:] + x[:-1]) / 2, [np.inf]]))
    spreads = np.maximum(spreads, 1e-9)[..., None]
    centres = np.log(np.maximum(means, 1e-299))[..., None] - spreads**2 / 2
    return np.asarray(np.diff(stats.norm.cdf((edges - centres) / spreads)))


def _ricker(x: np.ndarray) -> np.ndarray:
    return _lognormals(x, x * np.exp(0.8 * (1 - x / 100)), _SHOCK)


def _with_quantecon(cells: int) -> np.ndarray:
    """The values, the threshold, and 1 plus its relative doubt, which is half a cell. An action is
    the node that is left."""
    x = np.append(0.0, 5 * np.sinh(np.linspace(0, math.asinh(50), cells + 1))[1:])
    state, left = np.tril_indices(len(x))
    chances = _ricker(x)
    chances = sparse.csr_matrix(np.where(chances > 1e-9, chances, 0.0))[left]
    found = DiscreteDP(x[state] - x[left], chances, _BETA, state, left).solve("policy_iteration")
    threshold, above = x[found.sigma[-1] :][:2]
    return np.append(np.interp(_POINTS, x, found.v), [threshold, (1 + above / threshold) / 2])


def _with_numpy() -> float:
    """The survey's value from 70: a lognormal belief of 70 means × 9 spreads, moved on 160 nodes
    under 25 shares of its mean and 60 counts, and projected back by its moments."""
    x, means = np.append(0.0, np.geomspace(0.5, 400, 159)), np.append(0.0, np.geomspace(1, 300, 69))
    spreads, counts = np.linspace(0, 1.1 * _ERROR, 9), np.append(0.0, np.geomspace(0.3, 700, 59))
    beliefs, grown = _lognormals(x, means[:, None], spreads + 0.01), _ricker(x)
    seen, size = _lognormals(counts, x, _ERROR), len(means) * len(spreads)
    moves, profits = np.zeros((25, size, size)), np.zeros((25, size))
    for k, share in enumerate(np.linspace(0, 0.9, 25)):
        left = np.maximum(x - share * means[:, None], 0.0)
        place = np.interp(left, x, np.arange(len(x)))
        low, part = np.minimum(place.astype(int), len(x) - 2), (place % 1)[..., None]
        ahead = (beliefs @ ((1 - part) * grown[low] + part * grown[low + 1])).reshape(size, -1)
        profits[k] = np.einsum("msx,mx->ms", beliefs, x - left).ravel()
        chance, first, second = (ahead * x**power @ seen + 1e-100 for power in range(3))
        spread = np.sqrt(np.log(np.maximum(second * chance / first**2, 1.0)))
        row = np.interp(np.where(first > 1e-90, first / chance, 0), means, np.arange(len(means)))
        column = np.interp(spread**2, spreads**2, np.arange(len(spreads)))
        for i, j in np.ndindex(2, 2):
            weight = np.abs(1 - i - row % 1) * np.abs(1 - j - column % 1) * chance
            target = np.minimum(row.astype(int) + i, 69) * 9 + np.minimum(column.astype(int) + j, 8)
            np.add.at(moves[k], (np.arange(size)[:, None], target), weight)
    value, states = np.zeros(size), np.arange(size)
    for _ in range(50):
        best, last = (profits + _BETA * moves @ value).argmax(axis=0), value
        value = np.linalg.solve(np.eye(size) - _BETA * moves[best, states], profits[best, states])
        if np.allclose(value, last, 1e-6):
            break
    return float(np.interp(70, means, value[:: len(spreads)]))


def _coarsest(
    peer: Callable[[int], np.ndarray], right: np.ndarray, tolerances: Any, most: int
) -> Callable[[], object]:
    """The peer on the fewest cells from which it keeps within the tolerances."""
    sizes = [round(60 * 1.2**k) for k in range(most)]
    is_right = [bool((np.abs(peer(cells) / right - 1) <= tolerances).all()) for cells in sizes]
    assert is_right[-1], "The peer does not agree."
    return partial(peer, next(cells for k, cells in enumerate(sizes) if all(is_right[k:])))


def _rows() -> Iterator[list[str]]:
    def row(
        name: str, ours: Callable[[], object], theirs: Callable[[], object], goal: int
    ) -> list[str]:
        new, old = best_times(ours, theirs)
        return [
            name,
            duration(new),
            duration(old),
            f"{old / new:.1f}×",
            f"{goal}× {verdict(old >= goal * new)}",
        ]

    steps = solve(_RICKER)
    right = np.append(steps.at(_POINTS).value[0], [steps.threshold[0], 1.0])
    for what, threshold in (("value and threshold", 5e-3), ("value alone", np.inf)):
        peer = _coarsest(_with_quantecon, right, [*[1e-3] * len(_POINTS), threshold, threshold], 14)
        yield row(f"steps, against QuantEcon: {what}", partial(solve, _RICKER), peer, 20)

    quota = load(_QUOTA.scenario())
    right = solve(quota).at(_POINTS).value[0]
    peer = _coarsest(lambda cells: 100 * best_value(_QUOTA, cells)(_POINTS / 100), right, 1e-3, 9)
    yield row("a yearly quota, against SciPy's expm", partial(solve, quota), peer, 20)

    survey = _RICKER.replace(decisions={"survey_error": _ERROR})
    np.testing.assert_allclose(_with_numpy(), evaluate(survey, x0=70).start_value, rtol=0.02)
    yield row("a survey, against NumPy", partial(solve, survey), _with_numpy, 5)
    megabytes = peak_memory(partial(solve, survey)) / 1e6
    yield ["its memory", f"{megabytes:.0f} MB", "", "", f"500 MB {verdict(megabytes < 500)}"]


def run() -> None:
    with one_blas_thread():
        print_table(
            "Decisions at set times", ["what", "ours", "peer", "ratio", "target"], list(_rows())
        )
    with sync_playwright() as playwright, serving() as server:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        rates = [
            np.median([repaints_a_second(browser, drag, server.url) for _ in range(3)])
            for drag in _DRAGS
        ]
    rows = [
        [drag.name, f"{rate:.1f}", f"{drag.goal} {verdict(rate >= drag.goal)}"]
        for drag, rate in zip(_DRAGS, rates, strict=True)
    ]
    print_table("Repaints a second in a drag (medians)", ["what", "now", "target"], rows)
