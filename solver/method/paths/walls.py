"""Walls: where a harvest sets in so sharply that no affordable time step could follow it.

Above such a threshold the population forms a thin layer, of depth noise²/(2·|drift|). Reflecting
it at the threshold plus that depth keeps its mean, and is exact for a barrier or with no noise.
The tables then hold the control from below the wall, and the wall removes the rest. A band of fast
harvest that ends again, as where a doomed stock is taken, has a wall of its own at its foot.
"""

import numpy as np

ENDLESS = 1e30  # stands for infinity in single precision
_DEEPEST = 0.03  # the layer's depth, as a share of the population
_STEEP, _TALL, _SUDDEN = 20.0, 0.3, 30.0  # as multiples of the population's own rate of change


def close_gaps(
    x: np.ndarray, growth: np.ndarray, controls: np.ndarray, per_control: np.ndarray, rate: float
) -> None:
    """Fill in `controls` where a harvest flickers at its threshold, as a solved one may."""
    tall = _TALL * rate * x / per_control
    for row in np.flatnonzero((controls[:, :-1] - controls[:, 1:] > tall[1:]).any(axis=1)):
        used = controls[row]
        if len(rising := np.flatnonzero(growth[row] >= used * per_control)):
            near = slice(x.searchsorted(x[rising[-1]] * (1 - _DEEPEST)), rising[-1] + 1)
            highest = np.maximum.accumulate(used[near])
            used[near] = np.where(highest - used[near] > tall[near], highest, used[near])


def find_feet(
    x: np.ndarray, drift: np.ndarray, removal: np.ndarray, noise: np.ndarray, rate: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows with a wall, its foot in each, and its place. Arrays are [row, edge]."""
    is_steep = np.diff(removal) > _STEEP * rate * np.diff(x)
    # A wall cannot be crossed, so there must be nowhere to settle above it.
    is_steep &= np.logical_and.accumulate(drift[:, :0:-1] < 0, axis=1)[:, ::-1]
    rows, feet = np.nonzero(is_steep)
    reach = np.maximum(x.searchsorted(x[feet + 1] * (1 + _DEEPEST)) - 1, feet + 1)
    first, depth = x[feet + 1], np.full(len(rows), np.inf)
    for share in (0.0, 0.1, 0.3, 1.0):  # a ramp's layer is about half as deep as the ramp is wide
        edge = feet + 1 + (share * (reach - feet - 1)).astype(int)
        layer = (x[edge] - first - noise[rows, edge] ** 2 / drift[rows, edge]) / 2
        depth = np.minimum(depth, layer)
    is_tall = removal[rows, reach] - removal[rows, feet] > _TALL * rate * first
    kept = np.flatnonzero(is_tall & (depth < _DEEPEST * first))
    kept = kept[np.unique(rows[kept], return_index=True)[1]]
    return rows[kept], feet[kept], ((x[feet] + first) / 2 + depth)[kept]


def find_bands(
    x: np.ndarray, removal: np.ndarray, rate: float, size: float
) -> tuple[np.ndarray, ...]:
    """Bands of sudden harvest with a slow one above: each one's row, foot and last edge."""
    is_sudden = removal > _SUDDEN * rate * np.maximum(x, size)
    is_sudden[:, 0] = False
    rows, lasts = np.nonzero(
        is_sudden[:, :-1] & ~is_sudden[:, 1:] & (2 * removal[:, 1:] < removal[:, :-1])
    )
    feet = np.maximum.accumulate(np.where(is_sudden, 0, np.arange(len(x))), axis=1)
    return rows, feet[rows, lasts], lasts


def wall_columns(
    x: np.ndarray, foot: np.ndarray, place: np.ndarray, extra: np.ndarray, gain: np.ndarray,
    rate: float,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """[row, bin]: the fastest that a wall removes from there, and what a unit of it earns.

    `extra` and `gain` are the removal and the reward at each edge beyond those of the foot's
    control.
    """
    rows, widths = np.arange(len(foot))[:, None], np.diff(x)
    at_wall = np.clip(x.searchsorted(place), foot + 1, len(x) - 1)[:, None]
    is_below = np.arange(len(widths)) < at_wall
    with np.errstate(divide="ignore", invalid="ignore"):
        marginal = np.where(extra > 0, gain / extra, 0.0)
    local = np.where(is_below, marginal[rows, at_wall], (marginal[:, 1:] + marginal[:, :-1]) / 2)
    fastest = np.where(is_below, ENDLESS, (extra[:, 1:] + extra[:, :-1]) / 2)
    # What is taken at once fetches every price on the way down.
    way = np.where(is_below, 0.0, widths)
    fallen = way.cumsum(axis=1) - way / 2
    mean = ((way * local).cumsum(axis=1) - way * local / 2) / np.where(is_below, 1.0, fallen)
    is_sudden = ~is_below & (fastest > _SUDDEN * rate * fallen)
    return fastest, np.where(is_sudden, mean, local)
