"""What a solve returns."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The optimal value and policy on a scenario's grid.

    `value` and `policy` are indexed [regime, x], or [regime, t, x] with seasons, or
    [regime, phi, x] with a market. A seasonal value is in the money of time t, so it is periodic.

    `iterations` counts policy improvements, or sweeps through the period with seasons. `residual`
    is the largest change that one more step of value iteration, or one more period, would make,
    relative to the largest value. When `converged` is false, `warnings` says so too.
    """

    x: np.ndarray
    t: np.ndarray | None
    phi: np.ndarray | None
    value: np.ndarray
    policy: np.ndarray
    converged: bool
    iterations: int
    residual: float
    warnings: tuple[str, ...]
