"""The best value by plain dynamic programming, and a manager's futures by plain simulation.

Neither shares any code with the solver.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.linalg import expm

from validation.decisions.models import Model

_SHOCKS = np.linspace(-5.5, 5.5, 221)
_TICKS = 40  # in one unit of time
Decide = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _hats(x: np.ndarray, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A row of chances on the nodes for each row of points."""
    place = np.interp(points, x, np.arange(len(x)))
    low = np.minimum(place.astype(int), len(x) - 2)
    rows, chances = np.arange(len(points))[:, None], np.zeros((len(points), len(x)))
    np.add.at(chances, (rows, low), weights * (low + 1 - place))
    np.add.at(chances, (rows, low + 1), weights * (place - low))
    return chances


def _nodes(model: Model, cells: int) -> np.ndarray:
    top = 2.5 * math.exp((3 if model.every else 5) * model.noise)
    return np.asarray(0.05 * np.sinh(np.linspace(0, math.asinh(top / 0.05), cells + 1)))


def _steps(model: Model, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chances from each (regime, stock left), and the profit of [stock, stock left]."""
    weights = stats.norm.pdf(_SHOCKS) / stats.norm.pdf(_SHOCKS).sum()
    shocks = np.exp(model.noise * _SHOCKS - model.noise**2 / 2)
    counts = stats.poisson.pmf(np.arange(7), model.hazard)
    blocks = [
        sum(
            chance
            * _hats(x, model.grown(x, rate)[:, None] * model.survival**count * shocks, weights)
            for count, chance in enumerate(counts / counts.sum())
            if chance
        )
        for rate in model.rates
    ]
    changes = model.switching + np.eye(len(blocks))
    chances = np.block(
        [[each * block for each in row] for row, block in zip(changes, blocks, strict=True)]
    )
    removal = x[:, None] - x
    u = removal / np.maximum(x[:, None], 1e-30) if model.is_effort else removal
    return chances, np.where((u >= 0) & (u <= model.cap), model.profit(removal, u), -np.inf)


def _held(model: Model, x: np.ndarray, u: float) -> tuple[np.ndarray, np.ndarray]:
    """The discounted chances and profit over one interval, by one matrix exponential."""
    below, above = np.diff(x, prepend=-1.0), np.diff(x, append=2 * x[-1])
    removal, size = u * (x if model.is_effort else x > 0), len(x) * len(model.rates)
    generator = np.zeros((size + 1, size + 1))
    generator[:size, :size] = np.kron(model.switching, np.eye(len(x))) - model.discount * np.eye(
        size
    )
    struck = model.hazard * _hats(x, model.survival * x[:, None], np.ones(1))
    for regime, rate in enumerate(model.rates):
        drift = model.grown(x, rate) - removal
        variance = np.maximum((model.noise * x) ** 2, np.maximum(drift * above, -drift * below))
        up = (variance + drift * below) / (above * (above + below))
        down = (variance - drift * above) / (below * (above + below))
        block = np.diag(up[:-1], 1) + np.diag(down[1:], -1) + struck
        own = slice(regime * len(x), (regime + 1) * len(x))
        generator[own, own] += block - np.diag(block.sum(axis=1))
        generator[own, -1] = model.profit(removal, u) * (x > 0)
    moved = expm(generator * model.interval)
    return moved[:size, :size], moved[:size, -1]


def best_value(model: Model, cells: int) -> Callable[[np.ndarray], np.ndarray]:
    """In the first regime, for a manager who sees the stock."""
    x, regimes = _nodes(model, cells), len(model.rates)
    states = np.arange(regimes * len(x))
    if model.every:
        controls = model.cap * np.linspace(0, 1, cells // 6 + 1) ** 1.5
        moves, profits = map(np.array, zip(*(_held(model, x, u) for u in controls), strict=True))
    else:
        chances, table = _steps(model, x)
        chances *= math.exp(-model.discount)

    def improved(value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if model.every:
            best = (profits + moves @ value).argmax(axis=0)
            return moves[best, states], profits[best, states]
        best = (table + (chances @ value).reshape(regimes, 1, -1)).argmax(axis=2).ravel()
        return chances[states - states % len(x) + best], table[states % len(x), best]

    value = np.tile(0.5 * x, regimes)
    for _ in range(model.end or 50):
        (matrix, profit), last = improved(value), value
        if model.end:
            value = profit + matrix @ value
        elif np.allclose(value := np.linalg.solve(np.eye(len(value)) - matrix, profit), last, 1e-9):
            break
    return lambda points: np.interp(points, x, value[: len(x)])


class Earned(NamedTuple):
    """Each future's discounted profit, whether it fell to the limit, and its late means."""

    profit: np.ndarray
    fell: np.ndarray
    population: np.ndarray
    harvest: np.ndarray


def simulate(model: Model, decide: Decide, horizon: int, paths: int, seed: int) -> Earned:
    """`horizon` is in decisions. `decide` takes counts, and regimes counted from 1."""
    dice, rates = np.random.default_rng(seed), np.array(model.rates)
    ticks = round(_TICKS * model.interval) if model.every else 1
    dt, decisions = (
        model.interval / ticks,
        model.end or round(max(8 / model.discount, 40 / rates.min()) / model.interval),
    )
    x, regime = np.full(paths, model.x0), np.zeros(paths, int)
    fell, (profit, population, harvest) = np.zeros(paths, bool), np.zeros((3, paths))
    leaving = -np.diag(model.switching) * dt

    def noisy(spread: float) -> np.ndarray:
        return np.exp(spread * dice.standard_normal(paths) - spread**2 / 2)

    for decision in range(max(decisions, horizon)):
        u = decide(x * noisy(model.survey_error), regime + 1)
        for tick in range(ticks):
            t, before = (decision * ticks + tick + 0.5 * bool(model.every)) * dt, x
            if model.every:
                half = np.maximum(
                    x
                    + dt / 2 * (model.grown(x, rates[regime]) - u * (x if model.is_effort else 1)),
                    0.0,
                )
                removal = u * (half if model.is_effort else 1.0)
                moved = x + dt * (model.grown(half, rates[regime]) - removal)
                lasted = np.where(moved > 0, 1.0, x / np.maximum(x - moved, 1e-300))
                gain, removal = dt * lasted * model.profit(removal, u), lasted * removal
                x = np.maximum(moved, 0.0) * noisy(model.noise * math.sqrt(dt))
                clear = np.log(np.maximum(before / model.limit, 1)) * np.log(
                    np.maximum(x / model.limit, 1)
                )
                is_low, usual = (
                    2 * clear <= model.noise**2 * dt * dice.standard_exponential(paths),
                    half,
                )
            else:
                taken = np.minimum(u, 1.0 if model.is_effort else x) * (x > 0)
                removal = taken * (x if model.is_effort else 1.0)
                gain, is_low, usual = model.profit(removal, taken), x - removal <= model.limit, x
                x = model.grown(x - removal, rates[regime]) * noisy(model.noise)
            if model.hazard:
                x = x * model.survival ** dice.poisson(model.hazard * dt, paths)
            if len(rates) > 1:
                regime = np.where(dice.random(paths) < leaving[regime], 1 - regime, regime)
            profit += math.exp(-model.discount * t) * gain
            fell |= is_low & (decision < horizon)
            if decision >= decisions // 2:
                population, harvest = population + usual, harvest + removal
    if model.end:
        profit += math.exp(-model.discount * model.end * model.interval) * 0.5 * x
    late = (max(decisions, horizon) - decisions // 2) * ticks
    return Earned(profit, fell, population / late, harvest / late)
