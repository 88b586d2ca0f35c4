"""An ordinary model, in units in which its growth rate, capacity and price are all 1.

The functions here are what the reference solves. `wording` writes the same model as a scenario in
the user's units, so the two sides share neither a parser nor a scale.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Conditions(NamedTuple):
    """Factors on the growth rate, the capacity and the price, one for each environment."""

    rate: np.ndarray
    capacity: np.ndarray
    price: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Model:
    """Controls are in units of the growth rate, times the capacity if they are rates."""

    growth: str = "logistic"
    shape: float = 1.0  # theta, the Allee threshold, a rate of growth, predation or immigration
    noise: float = 0.3  # times x
    demographic: float = 0.0  # times sqrt(x)

    rates: tuple[float, ...] = (1.0,)
    capacities: tuple[float, ...] = (1.0,)
    switching: tuple[tuple[float, ...], ...] = ((0.0,),)
    tipping: float = 0.0  # regime 1 is left more by this times exp(−x/0.3), for regime 2
    hazard: float = 0.0  # the rate of catastrophes
    survival: float = 1.0
    season: str | None = None  # the field of Conditions that varies
    amplitude: float = 0.0
    period: float = 1.0
    market: str | None = None
    reversion: float = 0.0
    volatility: float = 0.0
    correlation: float = 0.0  # of the price's noise with the stock's

    control: str = "effort"
    stocking: float = 0.0
    cap: float | None = 1.0
    reward: str = "linear"
    weight: float = 0.0  # of the cost, or of the fall in price
    setup: float = 0.0  # paid while any control is applied
    fixed_cost: float = 0.0  # paid for each harvest, which is then a lump
    absorbing: bool = False

    discount: float = 0.1  # 0 for the long-run average
    end: float | None = None
    scrap: float = 0.0  # the worth of a unit that is left at the end
    shrinkage: float = 0.0  # the share of the capacity that is lost by the end
    safe_share: float | None = None  # of time below `limit`
    every: float | None = None  # time between surveys
    survey_error: float = 0.0

    rule: str | None = None  # None for the optimal policy
    level: float = 0.0
    trigger: float = 0.5

    x0: float = 0.5
    regime: int = 1
    phi0: float = 1.0
    limit: float = 0.2
    horizon: float = 20.0

    @property
    def has_noise(self) -> bool:
        return bool(self.noise or self.demographic)

    @property
    def is_linear(self) -> bool:
        """In the control."""
        return self.reward in ("linear", "search", "scarcity")

    @property
    def is_barrier(self) -> bool:
        return self.cap is None and self.rule is None and self.is_linear

    def growth_at(self, x: np.ndarray, now: Conditions) -> np.ndarray:
        filled = np.maximum(x, 1e-300) / now.capacity
        match self.growth:
            case "logistic":
                per_head = 1 - filled
            case "gompertz":
                per_head = -np.log(filled)
            case "theta":
                per_head = 1 - filled**self.shape
            case "allee":
                per_head = 2 * (1 - filled) * (filled - self.shape)
            case "saturating":
                per_head = 0.5 / (1 + filled)
            case "exponential":
                per_head = self.shape + 0 * filled
            case "predation":
                per_head = 1 - filled - self.shape * filled / (0.01 + filled**2)
            case "immigration":
                return now.rate * (x * (1 - filled) + self.shape * now.capacity)
        return now.rate * x * per_head

    def variance_at(self, x: np.ndarray) -> np.ndarray:
        return (self.noise * x) ** 2 + self.demographic**2 * x

    def removal(self, u: np.ndarray, x: np.ndarray) -> np.ndarray:
        return u * x if self.control == "effort" else u + 0 * x

    def profit(self, u: np.ndarray, x: np.ndarray, now: Conditions) -> np.ndarray:
        taken = self.removal(u, x)
        income = now.price * taken
        match self.reward:
            case "search":  # the thinner the stock, the more a unit costs
                effort = u if self.control == "effort" else u / np.maximum(x, 1e-300)
                return income - self.weight * effort
            case "quadratic" | "setup":
                return income - self.weight * u**2 - self.setup * (u != 0)
            case "demand":
                return income * (1 - self.weight * taken)
            case "scarcity":  # the rarer the stock, the more a unit fetches
                return income * (1 + self.weight / (x + 0.1))
            case "isoelastic":
                return now.price * np.sqrt(taken)
            case "root":
                return income - self.weight * np.sqrt(np.abs(u))
        return income

    def interior_best(self, slope: np.ndarray, x: np.ndarray, now: Conditions) -> np.ndarray | None:
        """Where profit − slope·removal is stationary in u, or None if it has no such maximum."""
        per_control = np.maximum(self.removal(np.ones(1), x), 1e-100)
        match self.reward:
            case "quadratic" | "setup":
                return (now.price - slope) * per_control / (2 * self.weight)
            case "demand":
                return (1 - slope / now.price) / (2 * self.weight * per_control)
            case "isoelastic":
                return (now.price / (2 * np.maximum(slope, 1e-9))) ** 2 / per_control
        return None

    def rule_at(self, x: np.ndarray) -> np.ndarray:
        match self.rule:
            case "constant":
                u = self.level + 0 * x
            case "proportional":
                u = self.level * x
            case "threshold":
                u = self.level * (x > self.trigger)
            case "hockey stick":
                u = self.level * np.clip(2 * x / self.trigger - 1, 0, 1)
        return np.where(x > 0, np.minimum(u, self.cap or np.inf), 0.0)

    def price_motion(self, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The drift and noise of the price."""
        match self.market:
            case "additive":
                return self.reversion * (1 - phi), self.volatility + 0 * phi
            case "logarithmic":
                return -self.reversion * phi * np.log(phi), self.volatility * phi
        return self.reversion * (1 - phi), self.volatility * phi
