"""What a policy does to the population: its risk, its long run and its time to extinction."""

from collections.abc import Callable

import numpy as np
from scipy.special import comb, exprel

from validation.equations import Equations

LONG = 1e5  # in growth times


def risk(equations: Equations, u: np.ndarray) -> float:
    """The chance of meeting the limit within the horizon."""
    model = equations.model
    if model.x0 <= model.limit:
        return 1.0
    first = int(np.searchsorted(equations.x, model.limit * (1 + 1e-6))) - 1
    x = np.append(model.limit, equations.x[first + 1 :])
    above = Equations(model, equations.level, x, equations.stepped)
    up, down = above.rates(u[first:])
    up[0] = 0.0
    has_fallen = np.zeros(above.shape, complex)
    has_fallen[0] = 1.0
    return inverted(
        lambda shift: above.at(above.factor(up, down, shift)(has_fallen).real, model.x0),
        model.horizon,
        equations.level,
    )


def inverted(transform: Callable[[complex], float], time: float, level: int) -> float:
    """A function at a time, from the real part of its Laplace transform (Abate and Whitt)."""
    damping, averaged = 12.0, 8
    terms = [
        (-1) ** k * transform((damping / 2 + 1j * np.pi * k) / time) / (1 if k else 2)
        for k in range(14 + 5 * level)
    ]
    sums = np.cumsum(terms)[-averaged - 1 :] * np.exp(damping / 2) / time
    return float(sums @ comb(averaged, np.arange(averaged + 1)) / 2**averaged)


def fate(equations: Equations, u: np.ndarray) -> str:
    """Whether the population "lasts", "dwindles" towards 0, or "ends" there in a finite time."""
    model, near = equations.model, 5
    if (equations.drift(u)[0] > 0).any():
        return "lasts"
    per_head = equations.drift(u)[near] / equations.x[near]
    if model.demographic or per_head.min() * equations.x[near] < -1e-4:
        return "ends"
    loss = model.noise**2 / 2 - model.hazard * np.log(model.survival)
    shares = equations.environment.shares
    if model.tipping:
        leaving = np.array([model.switching[0][1] + model.tipping, model.switching[1][0]])
        shares = leaving[::-1] / leaving.sum()
    return "lasts" if per_head @ shares > loss else "dwindles"


def law(equations: Equations, u: np.ndarray) -> np.ndarray:
    """The masses after a long time. Those of a doomed population leave out what has died."""
    up, down = equations.rates(u)
    lasts = fate(equations, u) == "lasts"
    if lasts and not up[0].any():
        down[1] = 0.0
    masses = np.zeros(equations.shape)
    masses[np.searchsorted(equations.x, equations.model.x0)] = equations.environment.start
    solve = equations.factor(up, down, 1 / LONG)
    for _ in range(6 if lasts and equations.model.tipping else 3):  # a tipping point may be slow
        masses = solve(masses / LONG, forward=True)
    if lasts:
        return masses / masses.sum()
    masses[equations.x < 1e-12] = 0.0
    return masses


def share_below(equations: Equations, masses: np.ndarray, limit: float) -> float:
    edges = (equations.x[1:] + equations.x[:-1]) / 2
    return float(np.interp(limit, edges, masses.sum(axis=1).cumsum()[:-1]))


def long_run(equations: Equations, u: np.ndarray) -> dict[str, float]:
    """No figures if life and death are both likely after a long time, or if growth has no end."""
    model, x, masses = equations.model, equations.x[:, None], law(equations, u)
    if abs(alive := masses.sum()) < 1e-4:
        return {"mean_population": 0.0, "mean_harvest": 0.0}
    if alive < 0.999 or np.abs(masses[equations.x > 1e3]).sum() > 1e-5:
        return {}
    masses, taken = masses / alive, model.removal(u, x)
    mean = (masses * taken).sum()
    figures = {
        "mean_population": (masses * x).sum(),
        "mean_harvest": mean,
        "average_profit": (masses * equations.profit(u)).sum(),
    }
    if model.has_noise:  # or the control may chatter, in a way that no equation fixes
        figures["share_below_limit"] = share_below(equations, masses, model.limit)
        figures["share_stocking"] = masses[taken < 0].sum()
        if not model.is_barrier:
            figures["harvest_deviation"] = np.sqrt(abs((masses * (taken - mean) ** 2).sum()))
    return figures


def extinction_time(equations: Equations, u: np.ndarray) -> float:
    """The mean time until 0 is met, or NaN where rounding would decide it."""
    model = equations.model
    if equations.shape[1] == 1 and model.has_noise and not model.hazard:
        return _time_by_quadrature(equations, u)
    alive = (equations.x[:, None] > 0) + np.zeros(equations.shape)
    time = equations.at(equations.factor(*equations.rates(u), 1e-10)(alive), model.x0)
    return time if 0 < time < 1e7 else np.nan


def _time_by_quadrature(equations: Equations, u: np.ndarray) -> float:
    """T = ∫ exp(−g(y)) ∫ 2·exp(g(z))/variance(z) dz dy, over z > y and y < x0.

    The slope of g is 2·drift/variance.
    """
    kept = equations.x > 1e-8
    x, drift = equations.x[kept], equations.drift(u)[kept, 0]
    variance, gaps = equations.model.variance_at(x), np.diff(x)
    pull = 2 * drift / variance
    g = np.append(0.0, np.cumsum((pull[1:] + pull[:-1]) / 2 * gaps))
    density = g + np.log(2 / variance)
    # Each cell's integral is exact for an exponential, since the density can fall very fast.
    cells = np.maximum(density[1:], density[:-1]) + np.log(gaps * exprel(-abs(np.diff(density))))
    slope = np.exp(np.minimum(np.logaddexp.accumulate(cells[::-1])[::-1] - g[:-1], 600))
    times = np.append(0.0, np.cumsum((slope[1:] + slope[:-1]) / 2 * gaps[:-1]))
    return float(np.interp(equations.model.x0, x[:-1], times))
