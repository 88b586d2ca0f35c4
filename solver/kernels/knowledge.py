"""The table of what a surveyed manager knows after each count."""

import math

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.stages import cell_of, stencil

UNLIKELY = 1e-5  # a count that is less likely is left out of the iteration
CORNERS = 8  # four means by two variances share each outcome


@kernel
def look_up(table: np.ndarray, groups: np.ndarray, places: np.ndarray, out: np.ndarray) -> None:
    """Pairs of numbers from a table [group, four axes, 2], straight between its entries.

    `places` is [axis, point], counted in entries.
    """
    for k in range(len(groups)):
        block, one, two = table[groups[k]], 0.0, 0.0
        a, b = (
            min(int(places[0, k]), block.shape[0] - 2),
            min(int(places[1, k]), block.shape[1] - 2),
        )
        c, d = (
            min(int(places[2, k]), block.shape[2] - 2),
            min(int(places[3, k]), block.shape[3] - 2),
        )
        p, q, r, s = places[0, k] - a, places[1, k] - b, places[2, k] - c, places[3, k] - d
        for corner in range(8):
            i, j, m = corner & 1, corner >> 1 & 1, corner >> 2
            weight = (p if i else 1 - p) * (q if j else 1 - q) * (r if m else 1 - r)
            line = block[a + i, b + j, c + m]
            one += weight * ((1 - s) * line[d, 0] + s * line[d + 1, 0])
            two += weight * ((1 - s) * line[d, 1] + s * line[d + 1, 1])
        out[0, k], out[1, k] = one, two


@inlined
def _share(
    mean: float, variance: float, chance: float, axes: tuple[np.ndarray, ...], out: np.ndarray
) -> tuple[int, int]:
    """Add an outcome to `out`, [variance, mean], and say at which variance and mean it begins."""
    means, variances = axes
    first, a, b, c, d = stencil(means, cell_of(means, mean), mean)
    row = cell_of(variances, variance)
    above = min(max((variance - variances[row]) / (variances[row + 1] - variances[row]), 0.0), 1.0)
    for k in range(2):
        line, part = out[row + k], chance * (above if k else 1 - above)
        line[first] += part * a
        line[first + 1] += part * b
        line[first + 2] += part * c
        line[first + 3] += part * d
    return row, first


@kernel
def sparse_rows(
    table: np.ndarray,
    chances: np.ndarray,
    gone: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
    zeros: np.ndarray,
    matrix: tuple[np.ndarray, ...],
) -> None:
    """From each [regime, variance, mean, control] to the next [regime, variance, mean].

    The first three are as in `filter.Tabulated`, and `zeros` is scratch by [variance, mean]. The
    `matrix` is SciPy's by rows: its entries, their columns, and where each row starts.
    """
    entries, columns, starts = matrix
    regimes, row, done = len(chances), 0, 0
    for state in range(regimes * len(variances) * len(means)):
        regime, variance = divmod(state // len(means), len(variances))
        mean = state % len(means)
        for control in range(gone.shape[4]):
            starts[row], total = done, 0.0
            for after in range(regimes):
                odds = chances[regime, after, mean, variance, control]
                known = table[regime * regimes + after, mean, variance, control]
                zeros[0, 0] = gone[regime, after, mean, variance, control]
                top, left, right = 0, 0 if zeros[0, 0] else len(means), 0
                for k in range(len(odds)):
                    if odds[k] > UNLIKELY:
                        line, first = _share(
                            math.exp(known[k, 0]), known[k, 1], odds[k], (means, variances), zeros
                        )
                        top, left, right = max(top, line + 1), min(left, first), max(right, first)
                for line in range(top + 1):
                    for k in range(left, right + 4):
                        if zeros[line, k]:
                            entries[done], zeros[line, k] = zeros[line, k], 0.0
                            columns[done] = (after * len(variances) + line) * len(means) + k
                            total, done = total + entries[done], done + 1
            for k in range(starts[row], done):
                entries[k] /= total
            row += 1
    starts[row] = done
