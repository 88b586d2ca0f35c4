"""Seeded models in steps, at intervals and under a survey, as NumPy and as a user would type them.

A model has a capacity near 1, and its scenario is in other units.
"""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

KINDS = ("steps", "interval", "survey")
_MAPS = {
    "ricker": "x*exp(r*(1 - x/K))",
    "beverton": "(1 + r)*x/(1 + r*x/K)",
    "logistic": "x + r*x*(1 - x/K)",
    "power": "K*(x/K)^(1/(1 + r))",
}
_GROWTHS = {"logistic": "r*x*(1 - x/K)", "gompertz": "r*x*log(K/x)/2"}


@dataclass(frozen=True)
class Model:
    """`every` is None in steps. The cost is `handling`·u² + `setup`·(u > 0)."""

    shape: str
    rates: tuple[float, ...]
    leaving: tuple[float, ...]
    noise: float
    every: float | None
    is_effort: bool
    cap: float
    handling: float
    setup: float
    discount: float
    hazard: float
    survival: float
    end: int | None
    survey_error: float
    x0: float
    limit: float
    unit: float

    @property
    def interval(self) -> float:
        return self.every or 1.0

    @property
    def switching(self) -> np.ndarray:
        """A generator, or in steps the chances less the identity."""
        if len(self.rates) == 1:
            return np.zeros((1, 1))
        (one, two) = self.leaving
        return np.array([[-one, one], [two, -two]])

    def grown(self, x: np.ndarray, rate: np.ndarray | float) -> np.ndarray:
        """The next stock in steps, and otherwise the growth."""
        if self.every:
            return rate * x * (1 - x if self.shape == "logistic" else -np.log(x + 1e-300) / 2)
        match self.shape:
            case "ricker":
                return np.asarray(x * np.exp(rate * (1 - x)))
            case "beverton":
                return (1 + rate) * x / (1 + rate * x)
            case "logistic":
                return np.asarray(np.maximum(x + rate * x * (1 - x), 0.0))
        return x ** (1 / (1 + rate))

    def profit(self, removal: np.ndarray, u: np.ndarray | float) -> np.ndarray:
        return removal - self.handling * u**2 - self.setup * (u > 0)

    def scenario(self) -> dict[str, Any]:
        """With a price of 1, money is in the unit of the population."""
        unit, size = self.unit, 1.0 if self.is_effort else self.unit
        data: dict[str, Any] = {
            "parameters": {"r": list(self.rates), "K": unit},
            "price": "1",
            "cost": f"{self.handling * unit / size**2!r}*u^2 + {self.setup * unit!r}*(u > 0)",
            "control": {"kind": "effort" if self.is_effort else "rate", "max": self.cap * size},
            "discount": self.discount,
            "decisions": {"every": self.every, "survey_error": self.survey_error},
        }
        if self.every:
            data |= {"growth": _GROWTHS[self.shape], "noise": f"{self.noise}*x"}
            data["switching"] = np.maximum(self.switching, 0.0).tolist()
        else:
            chances = self.switching + np.eye(len(self.rates))
            data |= {
                "next": _MAPS[self.shape],
                "shock": self.noise,
                "transitions": chances.tolist(),
            }
        if self.hazard:
            data["catastrophes"] = {"rate": self.hazard, "survival": self.survival}
        if self.end:
            data["end"] = {"time": self.end * self.interval, "value": "0.5*x"}
        return data


def model(number: int, seed: int = 0) -> tuple[str, Model]:
    """With its kind."""
    dice, kind = Random(f"decisions {seed} {number}"), KINDS[number % len(KINDS)]

    def between(low: float, high: float, chance: float = 1.0) -> float:
        drawn = float(f"{math.exp(dice.uniform(math.log(low), math.log(high))):.2g}")
        return drawn * (dice.random() < chance)

    in_steps = kind == "steps" or (kind == "survey" and dice.random() < 0.6)
    rate, is_effort = between(0.25, 1.4), dice.random() < 0.5
    typical = rate / (2 if is_effort else 4)
    return kind, Model(
        shape=dice.choice(list(_MAPS if in_steps else _GROWTHS)),
        rates=(rate, between(0.3, 0.8) * rate) if dice.random() < 0.3 else (rate,),
        leaving=(between(0.05, 0.5), between(0.05, 0.5)),
        noise=between(0.1, 0.45),
        every=None if in_steps else dice.choice([0.5, 1.0, 1.0, 2.0]),
        is_effort=is_effort,
        cap=(1.0 if is_effort else 20.0) if in_steps else typical * between(1.5, 6),
        handling=between(0.02, 0.3, 0.5) * rate / 4 / typical**2,
        setup=between(0.05, 0.4, 0.2) * rate / 4,
        discount=between(0.04, 0.2),
        hazard=between(0.03, 0.2, 0.3),
        survival=between(0.3, 0.7),
        end=dice.choice([5, 12]) if kind != "survey" and dice.random() < 0.2 else None,
        survey_error=between(0.1, 0.7) * (kind == "survey"),
        x0=between(0.4, 1.2),
        limit=between(0.1, 0.3),
        unit=between(1e-3, 1e9),
    )
