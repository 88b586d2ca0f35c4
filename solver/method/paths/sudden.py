"""Tables of what happens in an instant: catastrophes, shifts of regime, and lumps."""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import paths as kernel
from solver.method.dynamics.catastrophes import hazards_at
from solver.method.dynamics.lumps import left_by, worth_of_stock
from solver.method.policy.rules import Rule
from solver.problem.model import Model, Point, along

# A path that is looked at once a step passes a level by this many times a step's noise, on average.
_OVERSHOOT = 0.5826  # −ζ(1/2)/√(2π)
_MOTION = ("growth", "noise")


def events(model: Model, point: Point) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Each one's rate, the share that survives it, and the regime that it leads to."""
    own = along("regime", np.arange(model.regimes))
    found = [(rate, survival, own) for rate, survival in hazards_at(model, point)]
    if model.tipping:
        rates = model.tipping_rates(point)
        targets = np.flatnonzero(rates.any(axis=(0, 1, 2, 3)))
        found += [(rates[..., k, None], np.ones(1), k + 0 * own) for k in targets]
    return found


class LumpTable(NamedTuple):
    """A rule's lumps in the middle of each bin. Arrays are [regime, bin], in the user's units."""

    x: np.ndarray
    left: np.ndarray
    worth: np.ndarray  # of the stock
    kept: np.ndarray  # the worth of what is left, and the fixed cost
    growth: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, model: Model, rule: Rule, edges: np.ndarray) -> "LumpTable":
        x = np.append(0.0, (edges[1:] + edges[:-1]) / 2)
        point, shape = {"x": along("x", x)}, (len(x), model.regimes)
        asked, growth, noise = (
            np.broadcast_to(values[0, :, 0, :, 0], shape).T
            for values in (rule(point), *(model.evaluate(model.trees[k], point) for k in _MOTION))
        )
        left, worth = left_by(model, asked, x), worth_of_stock(model, x).T
        kept = np.array([np.interp(to, x, of) for to, of in zip(left, worth, strict=True)])
        kept += model.scenario.control.fixed_cost or 0.0
        return cls(*(each[..., 1:] for each in (x, left, worth, kept, growth, np.abs(noise))))

    def at_step(self, dt: float, discount: float) -> np.ndarray:
        """As the kernel has them. Each starts early by the mean overshoot of a step."""
        x, bins = self.x, np.arange(len(self.x))
        acting = np.where(self.left < x, bins, bins[-1])
        ahead = np.minimum.accumulate(acting[:, ::-1], axis=1)[:, ::-1]
        left, kept = (np.take_along_axis(each, ahead, 1) for each in (self.left, self.kept))
        early = _OVERSHOOT * self.noise * math.sqrt(dt) + np.maximum(self.growth, 0.0) * dt / 2
        is_taken = (x[ahead] - x <= np.minimum(early, (x[ahead] - left) / 2)) & (left < x)
        table = np.empty((*left.shape, 2), np.float32)
        table[..., kernel.KEPT] = np.where(is_taken, left / x, 1.0)
        # A lump is paid at the start of its step, and the kernel weighs the whole of the step.
        fading = discount * dt / -math.expm1(-discount * dt) if discount else 1.0
        table[..., kernel.GAIN] = (self.worth - kept) * fading
        return table.reshape(-1, 2)
