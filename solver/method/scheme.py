"""The rates at which a chain steps between nodes, so as to move as a diffusion does.

With gaps a above and b below, drift f and D = noise², the rates are

    up = (D·b + f·Qb)/(Qa·b + Qb·a)   and   down = (D·a − f·Qa)/(Qa·b + Qb·a).

With Qa = a² and Qb = b² they are exact for 1, x and x². A graded mesh takes Q = 2x²(s − log(1 + s))
for the relative step s, which makes them exact for log x instead, so that a few nodes can span many
decades of a small population. The central scheme raises D just until neither rate is negative, and
the upwind one adds that much to it. Steps off the mesh are dropped.
"""

import numpy as np

from solver.kernels.objective import PER_STEP, REACH_DOWN, REACH_UP, SCALE, WEIGHT_DOWN, WEIGHT_UP

_STEEPEST = 300.0  # an exponent that leaves room in a float


def geometry_of(nodes: np.ndarray, is_logarithmic: bool = False) -> np.ndarray:
    """The rows named in `solver.kernels.objective`, with a SCALE of 1."""
    geometry = np.ones((6, len(nodes)))
    above, below = geometry[REACH_UP], geometry[REACH_DOWN]
    above[:-1] = below[1:] = nodes[1:] - nodes[:-1]
    above[-1], below[0] = below[-1], above[0]
    geometry[PER_STEP] = 1 / np.minimum(above, below)
    a, b = above.copy(), below.copy()
    if is_logarithmic:
        above[2:] *= _bending(a[2:] / nodes[2:])
        below[2:] *= _bending(-b[2:] / nodes[2:])
    spread = above + below
    geometry[WEIGHT_UP, :-1], geometry[WEIGHT_UP, -1] = 1 / (a * spread)[:-1], 0.0
    geometry[WEIGHT_DOWN, 1:], geometry[WEIGHT_DOWN, 0] = 1 / (b * spread)[1:], 0.0
    return geometry


def even_geometry(count: int, step: float) -> np.ndarray:
    geometry, weight = np.empty((6, count)), 0.5 / step / step
    geometry[REACH_UP] = geometry[REACH_DOWN] = step
    geometry[WEIGHT_UP] = geometry[WEIGHT_DOWN] = weight
    geometry[SCALE], geometry[PER_STEP] = 1.0, 1 / step
    geometry[WEIGHT_UP, -1] = geometry[WEIGHT_DOWN, 0] = 0.0
    return geometry


def _bending(step: np.ndarray) -> np.ndarray:
    """Q over the square of the step."""
    exact = 2 * (step - np.log1p(step)) / step**2
    return np.where(np.abs(step) < 1e-4, 1 - step * (2 / 3 - step / 2), exact)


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


def added_noise(drift: np.ndarray, variance: np.ndarray, geometry: np.ndarray) -> np.ndarray:
    """What the central scheme adds to noise²."""
    reach = np.where(drift > 0, geometry[REACH_UP, :, None], -geometry[REACH_DOWN, :, None])
    return np.asarray(np.maximum(drift * reach - variance, 0.0))


def fitted_rates(
    drift: np.ndarray, variance: np.ndarray, x: np.ndarray, geometry: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Rates that are exact for 1, x and x^β, with β = 1 − 2·drift·x/noise².

    x^β is the chance of crossing the cell, as in Scharfetter and Gummel's scheme. So wherever there
    is noise these can step against the drift, and a rare escape has its true, small rate.
    """
    up, down = step_rates(drift, variance, geometry)
    here = x[2:-1, None]
    a, b = x[3:, None] - here, here - x[1:-2, None]
    f, spread = drift[..., 2:-1, :], variance[..., 2:-1, :]
    with np.errstate(all="ignore"):
        log_a, log_b = np.log1p(a / here), np.log1p(-b / here)
        power = 1 - 2 * f * here / spread
        power = np.where(np.abs(power) < 1e-9, 1e-9, power)
        rise = np.expm1(np.minimum(power * log_a, _STEEPEST))
        fall = -np.expm1(np.minimum(power * log_b, _STEEPEST))
        flux = f / (a * fall - b * rise)
        is_fitted = (spread > 0) & (np.abs(power - 1) * (log_a - log_b) > 1e-5)
    np.copyto(up[..., 2:-1, :], flux * fall, where=is_fitted)
    np.copyto(down[..., 2:-1, :], flux * rise, where=is_fitted)
    return up, down
