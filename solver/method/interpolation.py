"""Moving values between the grids of two solutions."""

import numpy as np

from solver.method.solution import Solution


def onto(
    values: np.ndarray, source: Solution, target: Solution, period: float | None
) -> np.ndarray:
    """Values on one solution's grid, interpolated to another's, and held level beyond its ends."""
    values = _along_last(values, source.x, target.x)
    if source.t is not None and target.t is not None and period:
        closed = np.concatenate([values, values[:, :1]], axis=1).swapaxes(1, 2)
        return _along_last(closed, np.append(source.t, period), target.t % period).swapaxes(1, 2)
    if source.phi is not None and target.phi is not None:
        return _along_last(values.swapaxes(1, 2), source.phi, target.phi).swapaxes(1, 2)
    return values


def _along_last(values: np.ndarray, nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    position = np.interp(points, nodes, np.arange(len(nodes)))
    below = np.minimum(position.astype(int), len(nodes) - 2)
    share = position - below
    return np.asarray((1 - share) * values[..., below] + share * values[..., below + 1])
