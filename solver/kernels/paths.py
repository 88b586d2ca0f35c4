"""Steps of the controlled equation dX = a dt + b dW, with its coefficients read from tables.

The step is Platen's, of weak order 2. Euler's would bias the profit by several standard errors at
any affordable step.
"""

import math

import numpy as np

from solver.kernels import inlined, kernel

Array = np.ndarray

# The columns of the table. Each of the first three is followed by its change across the bin.
DRIFT, NOISE, REWARD, CONTROL = 0, 2, 4, 6
# The rows of a block of paths.
X, PHI, REGIME, PROFIT, U = 0, 1, 2, 3, 4


@inlined
def _held_below(top: float, start: float, end: float, swing: float) -> float:
    """The end of a step, less the distance by which its highest point passed the top."""
    if swing == 0:
        return min(end, top)
    highest = 0.5 * (start + end + math.sqrt((end - start) ** 2 + swing))
    return end - max(highest - top, 0.0)


@inlined
def _read(bins: Array, column: int, position: float) -> float:
    """A living population's coefficient at x = position·(bin width)."""
    index = np.uint64(max(min(math.ceil(position), len(bins) - 1), 1))
    return float(bins[index, column] + (position + 1 - index) * bins[index, column + 1])


@inlined
def _share_alive(start: float, end: float, noise: float, chance: float) -> float:
    """The expected share of a step that passes before the path touches 0, or 1 if it does not."""
    if start == 0:
        return 0.0
    if end > 0 and (
        start * end > 8 * noise * noise or chance > math.exp(-2 * start * end / (noise * noise))
    ):
        return 1.0
    length = start + abs(end)  # the mean is a Mills ratio, here in Pollak's approximation
    return 2 * start / (length + math.sqrt(length * length + 8 / math.pi * noise * noise))


@kernel
def advance(
    table: Array, market: Array, switches: Array, top: float, dt: float,
    layers: Array, weights: Array, normals: Array, uniforms: Array, paths: Array,
) -> None:  # fmt: skip
    """Move all `paths` on by one step for each entry of `layers`.

    table[layer, price level, regime, bin] has the coefficients under the policy: bin 0 is x = 0
    itself, and the others divide (0, top] evenly. PHI is measured in price levels, and
    market[level, regime] has its drift and noise. switches[regime] has the cumulative chances of
    the next regime, and weights[step] the discounted length of the step.
    """
    bins, levels, root = table.shape[3] - 1, table.shape[1], math.sqrt(dt)
    per_x = bins / top
    for step in range(len(layers)):
        layer, weight = table[layers[step]], weights[step]
        for path in range(paths.shape[1]):
            x, phi, chance = paths[X, path], paths[PHI, path], uniforms[step, path]
            regime = np.uint64(paths[REGIME, path])
            here = layer[np.uint64(phi + 0.5), regime]
            a, b = _read(here, DRIFT, x * per_x), _read(here, NOISE, x * per_x)
            normal, noise, carried = normals[0, step, path], b * root, x + a * dt
            # A Brownian bridge between a step's two ends says if it touched 0 or the top. The
            # low digits of `chance` serve as a second, independent one.
            digits = chance * 65536.0
            spare, guess, swing = math.floor(digits) + 1.0 - digits, carried + noise * normal, 0.0
            if (top - x) * (top - guess) < 8 * noise * noise:
                swing = -2 * noise * noise * math.log(spare)
            guess = max(_held_below(top, x, guess, swing), 0.0) * per_x
            above = _read(here, NOISE, (carried + noise) * per_x)
            below = _read(here, NOISE, max(carried - noise, 0.0) * per_x)
            moved = x + 0.5 * dt * (a + _read(here, DRIFT, guess))
            moved += 0.25 * root * (above + below + 2 * b) * normal
            moved += 0.25 * root * (above - below) * (normal * normal - 1)
            # Read where the drift was, so that exactly what is removed is paid for.
            gain = 0.5 * (_read(here, REWARD, x * per_x) + _read(here, REWARD, guess))
            alive = _share_alive(x, moved, noise, spare)
            if alive < 1:  # the rest of the step is spent at 0, where nothing can be harvested
                gain = alive * gain + (1 - alive) * here[0, REWARD]
                moved = (1 - alive) * here[0, DRIFT] * dt
            paths[X, path] = max(_held_below(top, x, moved, swing), 0.0)
            paths[U, path] = here[np.uint64(min(math.ceil(x * per_x), bins)), CONTROL]
            paths[PROFIT, path] += gain * weight
            if levels > 1:
                level = min(int(phi), levels - 2)
                low, high, share = market[level, regime], market[level + 1, regime], phi - level
                phi += (low[0] + share * (high[0] - low[0])) * dt
                phi += (low[1] + share * (high[1] - low[1])) * root * normals[1, step, path]
                paths[PHI, path] = max(min(abs(phi), 2 * (levels - 1) - abs(phi)), 0.0)
            chances, after = switches[regime], 0
            for other in range(len(chances) - 1):
                after += chance >= chances[other]
            paths[REGIME, path] = after
