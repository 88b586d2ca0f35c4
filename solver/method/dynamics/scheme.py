"""The rates at which a chain steps between nodes, so as to move as a diffusion does.

With gaps a above and b below, drift f and D = noise², the rates are

    up = (D·b + f·Qb)/(Qa·b + Qb·a)   and   down = (D·a − f·Qa)/(Qa·b + Qb·a).

With Qa = a² and Qb = b² they are exact for 1, x and x². A graded mesh takes Q = 2x²(s − log(1 + s))
for the relative step s, which makes them exact for log x instead, so that a few nodes can span many
decades of a small population. The central scheme raises D just until neither rate is negative, and
the upwind one adds that much to it. Steps off the mesh are dropped.
"""

import numpy as np

from solver.kernels import graded
from solver.kernels.objective import PER_STEP, REACH_DOWN, REACH_UP, SCALE, WEIGHT_DOWN, WEIGHT_UP
from solver.method.space.mesh import plain


def geometry_of(nodes: np.ndarray, is_logarithmic: bool = False) -> np.ndarray:
    """The rows named in `solver.kernels.objective`, with a SCALE of 1."""
    geometry = np.empty((6, len(nodes)))
    graded.measure(plain(nodes), is_logarithmic, geometry)
    return geometry


def even_geometry(count: int, step: float) -> np.ndarray:
    geometry, weight = np.empty((6, count)), 0.5 / step / step
    geometry[REACH_UP] = geometry[REACH_DOWN] = step
    geometry[WEIGHT_UP] = geometry[WEIGHT_DOWN] = weight
    geometry[SCALE], geometry[PER_STEP] = 1.0, 1 / step
    geometry[WEIGHT_UP, -1] = geometry[WEIGHT_DOWN, 0] = 0.0
    return geometry


def step_rates(
    drift: np.ndarray, variance: np.ndarray, geometry: np.ndarray, is_central: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Up and down, for arrays whose last two axes are [node, environment]."""
    weight_up, weight_down, reach_up, reach_down = geometry[:4, :, None]
    band, added = (variance, 0.0) if is_central else (0.0, variance)
    carried = drift * (reach_up + reach_down)
    up = np.maximum(np.maximum(band + drift * reach_down, carried), 0.0) + added
    down = np.maximum(np.maximum(band - drift * reach_up, -carried), 0.0) + added
    return weight_up * up, weight_down * down
