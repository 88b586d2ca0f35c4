"""Moving values between the grids of two solutions."""

import numpy as np

from solver.method.policy.solution import Solution
from solver.method.space.mesh import interpolated


def onto(values: np.ndarray, source: Solution, target: Solution) -> np.ndarray:
    """Values on one solution's grid, interpolated to another's, and held level beyond its ends."""
    values = interpolated(values, source.x, target.x)
    if source.phi is not None and target.phi is not None:
        values = interpolated(values, source.phi, target.phi, -2)
    if source.t is None or target.t is None:
        return values
    if (period := source.scenario.cycle if source.scenario else None) is None:
        return interpolated(values, source.t, target.t, 1)
    closed = np.concatenate([values, values[:, :1]], axis=1)
    return interpolated(closed, np.append(source.t, period), target.t % period, 1)


def at_prices_of(source: Solution, values: np.ndarray, target: Solution) -> np.ndarray:
    """Values on the target's grid, with 0 at any price that the source does not reach."""
    if source.phi is None or target.phi is None:
        return values
    is_reached = (source.phi[0] <= target.phi) & (target.phi <= source.phi[-1])
    return np.where(is_reached[:, None], values, 0.0)
