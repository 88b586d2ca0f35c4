"""The closed loop against the same in NumPy, the advice against a fit, and how both scale."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from solver import advise, closed_loop, fit
from solver.advice import loop as loops
from solver.advice import optimum
from solver.advice.loop import Loop
from solver.advice.rules import Table
from solver.advice.stock import Stock, stock_from
from solver.fitting.fitted import Fit

_FIGURES = ("mean_catch", "value", "variability", "closed_years", "yearly_risk")


def in_numpy(stock: Stock, best: Table, paths: int = 1000) -> dict[str, np.ndarray]:
    """The same steps and filter on a Schaefer fit, with all rules and futures in one array."""
    loop, random, points = Loop(stock), np.random.default_rng(0), stock.points
    steps, error, known = loop.clock.steps, stock.survey_error, stock.scenario.parameters
    r, size, sigma, x0 = (np.resize(stock.draws[k], paths) for k in ("r", "K", "sigma", "x0"))
    careful, rate = math.exp(-0.3853 * loop.catch_spread), stock.scenario.discount

    def best_catch(x: np.ndarray) -> np.ndarray:
        row = best.row(0.0, np.sqrt(variance[-1])).astype(int)
        node = np.minimum(x / best.spacing, best.controls.shape[1] - 2).astype(int)
        low, high = best.controls[row, node], best.controls[row, node + 1]
        return np.asarray(low + (high - low) * (x / best.spacing - node))

    rules = [
        lambda x: 0.0,
        lambda x: stock.last_catch,
        lambda x: 0.75 * points.f_msy * x,
        lambda x: points.f_msy * x,
        lambda x: points.f_msy * x * np.minimum(1, x / (0.5 * points.b_msy)),
        lambda x: careful * points.f_msy * x * np.clip((x / points.b_msy - 0.3) / 0.2, 0, 1),
        best_catch,
    ]

    def step(x: np.ndarray, r: object, size: object, h: float) -> tuple[np.ndarray, np.ndarray]:
        middle = np.maximum(x + h / 2 * (r * x * (1 - x / size) - u), 0)
        there = np.maximum(x + h * r * middle * (1 - middle / size), 0)  # type: ignore[operator]
        return there - (taken := np.minimum(h * u, there)), taken

    def shock(spread: object) -> np.ndarray:
        return np.asarray(np.exp(spread * (random.standard_normal(paths) - spread / 2)))  # type: ignore[operator]

    x, u = np.tile(x0, (len(rules), 1)), np.empty((len(rules), paths))
    mean, variance = np.full(x.shape, stock.x0), np.full(x.shape, stock.x0_error**2)
    catches, risks, value = np.zeros((30, *x.shape)), np.zeros((30, len(rules))), np.zeros(x.shape)
    weights, noise = np.array([1, 4, 1])[:, None, None] / 6, float(np.square(known["sigma"])) / 2
    for year in range(30):
        if year:
            gain = variance / (variance + error**2)
            surprise = np.log(np.maximum(x * shock(error), 1e-6) / mean) + error**2 / 2
            mean, variance = mean * np.exp(gain * surprise), gain * error**2
        for k, rule in enumerate(rules):
            u[k] = rule(mean[k])
        x = x * shock(sigma * math.sqrt(0.5 / steps))
        for k in range(steps):
            x, taken = step(x, r, size, 1 / steps)
            x *= shock(sigma * math.sqrt((1 if k < steps - 1 else 0.5) / steps))
            catches[year] += taken
            value += math.exp(-rate * (year + (k + 0.5) / steps)) * taken
        risks[year] = (x < 0.15 * size).mean(axis=1)
        up = np.exp(np.sqrt(3 * (variance + noise)))
        beliefs = np.array([1 / up, np.ones_like(up), up])
        beliefs *= mean / (weights * beliefs).sum(axis=0)
        for _ in range(fewer := math.ceil(loop.shape.slope / 0.7)):
            beliefs = step(beliefs, known["r"], known["K"], 1 / fewer)[0]
        beliefs = np.maximum(beliefs, 0.02 * mean)
        mean = (weights * beliefs).sum(axis=0)
        variance = np.log(mean * (weights / beliefs).sum(axis=0)) + noise
    usual, change = catches.mean(axis=(0, 2)), np.abs(np.diff(catches, axis=0)).mean(axis=(0, 2))
    found = usual, value.mean(axis=1), change / (usual + 1e-30), (catches == 0).mean(axis=(0, 2))
    return dict(zip(_FIGURES, (*found, risks.max(axis=0)), strict=True))


def _against_numpy(found: Fit) -> None:
    stock = stock_from(found, None, {})
    best = optimum.optimum(stock, lambda share: None).table
    assert best
    rows, plain = closed_loop(found, paths=20_000), in_numpy(stock, best, 20_000)
    for name in _FIGURES:
        ours = [getattr(row, name) for row in rows]
        np.testing.assert_allclose(ours, plain[name], rtol=0.02, atol=0.01, err_msg=name)

    def afresh() -> None:
        loops.forget()
        closed_loop(found)

    quick, first, slow = best_times(
        lambda: closed_loop(found), afresh, lambda: in_numpy(stock, best)
    )
    times = {"Its program and futures kept": quick, "Made anew": first}
    print_table(
        f"The closed loop: {len(rows)} rules, 30 years and 1,000 futures, with the optimum known",
        ["", "closed_loop", "Vectorised NumPy", "Quicker by", "At least 10×"],
        [
            [
                name,
                duration(each),
                duration(slow),
                f"{slow / each:.1f}×",
                verdict(slow >= 10 * each),
            ]
            for name, each in times.items()
        ],
    )


def _against_a_fit(found: Fit) -> None:
    def afresh() -> None:
        optimum.forget()
        loops.forget()
        advise(found)

    fitting, first, again = best_times(
        lambda: fit("synthetic-herring"), afresh, lambda: advise(found)
    )
    row = [*map(duration, (fitting, first, again)), f"{first / fitting:.2f}"]
    header = ["The fit", "advise", "Again", "Fits", "At most 2"]
    print_table("The advice on synthetic-herring", header, [[*row, verdict(first <= 2 * fitting)]])


def _growth(found: Fit) -> None:
    def afresh(call: Callable[..., object], paths: int) -> None:
        loops.forget()
        call(found, paths=paths)

    rows = []
    for call, paths in ((closed_loop, 1000), (closed_loop, 20_000), (advise, 1000)):
        works = [partial(afresh, call, each) for each in (paths, 10 * paths)]
        (small, large), memory = best_times(*works), peak_memory(works[1])
        is_met = large <= 13 * small and memory < 500e6
        sizes = f"{paths:,} to {10 * paths:,}"
        figures = [f"{large / small:.1f}×", f"{memory / 1e6:.0f} MB", verdict(is_met)]
        rows.append([call.__name__, sizes, *figures])
    header = ["Call", "Futures", "Time", "Memory", "At most 13× and 500 MB"]
    print_table("Ten times the futures", header, rows)


def run() -> None:
    found = fit("synthetic-herring")
    _against_numpy(found)
    _against_a_fit(found)
    _growth(found)
