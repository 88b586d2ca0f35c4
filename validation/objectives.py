"""The reference's routes for an end in time, a safety limit and decisions from a survey."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from validation.environment import environment
from validation.equations import Equations
from validation.fate import law, share_below
from validation.model import Conditions, Model


def until_the_end(equations: Equations) -> tuple[np.ndarray, np.ndarray]:
    """The policy and value at time 0, by backward differences on steps that shorten at the end."""
    model, steps = equations.model, 25 * 2**equations.level
    left = np.linspace(0, 1, steps + 1) ** 2
    gaps = np.diff(left) * (model.end or 0.0)
    value = earlier = model.scrap * equations.x[:, None] + np.zeros(equations.shape)
    u = equations.rule() if model.rule else np.zeros(equations.shape)
    for step, gap in enumerate(gaps):
        ratio = gap / gaps[step - 1] if step > 1 else 0.0
        discount = model.discount + (1 + 2 * ratio) / (1 + ratio) / gap
        past = ((1 + ratio) * value - ratio**2 / (1 + ratio) * earlier) / gap
        equations.shrink(model.shrinkage * (1 - left[step + 1]))
        earlier = value
        if model.rule:
            value = equations.value(u, discount, past)
        else:
            u, value = equations.optimum(u, discount, past)
    return u, value


def kept_safe(equations: Equations, u: np.ndarray) -> np.ndarray | None:
    """The policy of the least penalty that meets the limit, or None if no penalty does."""
    model = equations.model
    is_below = (equations.x < model.limit)[:, None]

    def excess(log_penalty: float) -> float:
        nonlocal u
        u, _ = equations.optimum(u, model.discount, -np.exp(log_penalty) * is_below)
        masses = law(equations, u)
        share = share_below(equations, masses, model.limit) + 1 - masses.sum()
        return share - (model.safe_share or 0.0)

    if excess(-30) <= 0:
        return u
    if excess(9) > 0:
        return None
    excess(brentq(excess, -12, 9, xtol=1e-4))
    return u


def surveyed(model: Model, paths: int = 20_000) -> tuple[float, float]:
    """The mean profit of a rule that is held between noisy counts, and its standard error.

    Each step is split: half the noise, drawn from its exact law, the drift by the midpoint rule,
    and the other half.
    """
    random, every = np.random.default_rng(0), model.every or 1.0
    steps = int(np.ceil(every / 0.04))
    gap, world = every / steps, environment(model, 0)
    switches = expm(world.generator * gap).cumsum(axis=1)[:, :-1]
    x, regime = np.full(paths, model.x0), np.full(paths, model.regime - 1)
    profit, time = np.zeros(paths), 0.0

    def shaken(x: np.ndarray) -> np.ndarray:
        if spread := model.noise * np.sqrt(gap / 2):
            x = x * np.exp(spread * random.standard_normal(paths) - spread**2 / 2)
        if unit := model.demographic**2 * gap / 4:  # Feller's diffusion
            x = unit * random.gamma(random.poisson(x / unit))
        return x

    while model.discount * time < 8:
        error = model.survey_error * random.standard_normal(paths) - model.survey_error**2 / 2
        u = model.rule_at(x * np.exp(error))
        for _ in range(steps):
            now = Conditions(*(factor[regime] for factor in world.conditions))
            x = shaken(x)
            parts = int(np.clip(np.ceil(np.quantile(x / now.capacity, 0.99) ** 2 / 4), 1, 200))
            for _ in range(parts):  # far above the capacity, the fall is fast
                x, earned = _drifted(model, x, u, now, gap / parts)
                profit += np.exp(-model.discount * (time + gap / parts / 2)) * earned
                time += gap / parts
            x = shaken(x)
            if len(model.rates) > 1:
                regime = (random.random((paths, 1)) > switches[regime]).sum(axis=1)
    return float(profit.mean()), float(profit.std() / np.sqrt(paths))


def _drifted(
    model: Model, x: np.ndarray, u: np.ndarray, now: Conditions, gap: float
) -> tuple[np.ndarray, np.ndarray]:
    """The population after a step without noise, and what was earned while it lived."""
    middle = np.maximum(x + gap / 2 * (model.growth_at(x, now) - model.removal(u, x)), 0)
    after = x + gap * (model.growth_at(middle, now) - model.removal(u, middle))
    lived = np.where(after > 0, 1.0, x / np.maximum(x - after, 1e-300))
    return np.maximum(after, 0), gap * lived * model.profit(u, middle, now)
