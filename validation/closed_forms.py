"""Answers that need no grid in the population. They check the reference, and the solver too."""

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.special import hyp1f1
from scipy.stats import norm


def barrier(noise: float, discount: float, x0: float) -> tuple[float, float]:
    """Alvarez and Shepp's barrier and value, for growth x(1 − x), a unit price and no cap."""
    k = 2 / noise**2
    power = (1 - k) / 2 + np.sqrt((1 - k) ** 2 / 4 + k * discount)

    def rising(x: float, shift: int = 0) -> float:
        """x^power·M(power, 2·power + k, k·x), whose slope is power/x times that of shift 1."""
        return x**power * hyp1f1(power + shift, 2 * power + k, k * x)

    # At the barrier V' = 1 and V'' = 0, so discount·V is the growth there.
    level = brentq(lambda x: discount * x * rising(x) - x * (1 - x) * power * rising(x, 1), 1e-3, 1)
    value = level * (1 - level) / discount
    return level, value + x0 - level if x0 > level else value * rising(x0) / rising(level)


def best_yield(noise: float, cap: float) -> tuple[float, float]:
    """The threshold and mean yield of the best capped effort on growth x(1 − x), by quadrature."""
    k = 2 / noise**2

    def mean_yield(level: float) -> float:
        def density(x: float) -> float:
            return x ** (k - 2) * np.exp(-k * x) * min(1.0, level / x) ** (k * cap)

        mass = quad(density, 0, level)[0] + quad(density, level, np.inf)[0]
        return cap * quad(lambda x: x * density(x), level, np.inf)[0] / mass

    best = minimize_scalar(lambda level: -mean_yield(level), bounds=(0.05, 1))
    return best.x, -best.fun


def falling(rate: float, noise: float, share: float, horizon: float) -> float:
    """The chance that a geometric Brownian motion falls to a share of its start."""
    drift, depth, spread = rate - noise**2 / 2, np.log(share), noise * np.sqrt(horizon)
    mirrored = share ** (2 * drift / noise**2) * norm.cdf((depth + drift * horizon) / spread)
    return float(norm.cdf((depth - drift * horizon) / spread) + mirrored)


def linear_quadratic(x0: float, phi0: float, swing: float, end: float | None) -> float:
    """The value of `linear_quadratic_scenario`, from its Riccati equations.

    V = z·P(t)·z with z = (x, phi, 1). With no end, a distant one gives the periodic solution.
    """

    def slope(t: float, flat: np.ndarray) -> np.ndarray:
        p, season = flat.reshape(3, 3), 2 * np.pi * t
        drift = np.array([[-1, 0, 5 + swing * np.cos(season)], [0, -0.8, 1.6], [0, 0, 0]])
        margin = np.array([0, 1, swing / 2 * np.sin(season)]) - 2 * p[0]  # price − ∂V/∂x
        gap = np.array([1, 0, -5])
        earned = np.outer(margin, margin) / 3 - 0.4 * np.outer(gap, gap)
        earned[2, 2] += 0.4**2 * p[0, 0] + 0.3**2 * p[1, 1]
        return (0.1 * p - earned - drift.T @ p - p @ drift).ravel()

    last = np.array([[0, 0, 0.5], [0, 0, 0], [0.5, 0, 0]])
    path = solve_ivp(slope, (end or 160, 0), last.ravel(), "DOP853", rtol=1e-8, atol=1e-10)
    z = np.array([x0, phi0, 1])
    return float(z @ path.y[:, -1].reshape(3, 3) @ z)


def linear_quadratic_scenario(swing: float, end: float | None) -> dict[str, object]:
    """A stock that stays far from 0, with a price, and with seasons or an end."""
    return {
        "growth": f"5 - x + {swing}*cos(2*pi*t)",
        "noise": "0.4",
        "price": f"phi + {swing / 2}*sin(2*pi*t)",
        "cost": "0.75*u^2 + 0.4*(x - 5)^2",
        "control": {"kind": "rate", "min": -6},
        "discount": 0.1,
        "market": {"drift": "0.8*(2 - phi)", "noise": "0.3"},
        **({"end": {"time": end, "value": "x"}} if end else {"period": 1}),
    }
