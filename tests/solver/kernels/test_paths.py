"""The path kernel against a twin in plain NumPy, which has formulas for tables and no lanes."""

import numpy as np
import pytest

from solver.kernels import paths
from solver.kernels.paths_noise import LANES

DT, STEPS, SHIFT, TOP, LIMIT, WORTH = 0.05, 40, 14, 7.9, 0.3, 0.7


def twin(drift, noise, reward, wall, inflow, idle, normals, tails):
    """`noise` is an intercept and a slope."""
    x, owed, profit, fell = np.ones(LANES), *np.zeros((3, LANES))
    lasting, slope = np.sqrt(DT) * np.array(noise)

    def highest(start, end, variance, tail):
        return (start + end + np.sqrt((end - start) ** 2 + 2 * variance * tail)) / 2

    for z, tail in zip(normals, tails, strict=True):
        a, b = drift(x) * DT, lasting + slope * x
        guess = x + a + b * (z + slope * (z * z - 1) / 2)
        guess = np.maximum(guess - np.maximum(highest(x, guess, b * b, tail) - wall, 0), 0)
        end = x + b * z + (a + drift(guess) * DT + slope * (b * (z * z - 1) + a * z)) / 2
        variance = b * (lasting + slope * guess)
        taken = np.maximum(highest(x, end, variance, tail) - wall, 0)
        push = np.maximum(highest(-x, -end, lasting**2, tail), 0)
        near = (lasting + slope * (x + LIMIT) / 2) * (lasting + slope * (end + LIMIT) / 2)
        fell = np.maximum(fell, -highest(-x, -end, np.abs(near), tail) <= LIMIT)
        fell = np.maximum(fell, end - taken <= LIMIT)
        rests, dies = (x <= 0) | (owed > inflow * DT / 2), (push > 0) & (inflow == 0)
        way = x + np.abs(end) + 1e-300
        alive = np.where(dies, 2 * x / (way + np.sqrt(way**2 + 8 / np.pi * lasting**2)), 1) * ~rests
        profit += DT * (alive * (reward(x) + reward(guess)) / 2 + (1 - alive) * idle)
        profit += WORTH * taken * ~rests
        x = np.where(rests, x, np.where(dies, 0, end - taken + push))
        owed = np.where(rests, owed - inflow * DT, owed + push * ~dies)
    return x, profit, fell


@pytest.mark.parametrize(
    ("drift", "noise", "wall", "inflow"),
    [
        (lambda x: x * (1 - x), (0.0, 0.4), TOP, 0.0),
        (lambda x: x * (2 - x), (0.0, 0.4), 1.1, 0.0),
        (lambda x: -0.4 - 0.1 * x, (0.5, 0.0), TOP, 0.0),
        (lambda x: -0.4 - 0.1 * x, (0.4, 0.1), 1.5, 2.0),
    ],
    ids=["free", "below a wall", "dying", "resting at zero"],
)
def test_the_kernel_agrees_with_its_twin(drift, noise, wall, inflow):
    edges = (np.arange(3 * 512 + 100, dtype=np.int32) << SHIFT) + 0x3F800000
    x = edges.view(np.float32).astype(float) - 1
    bins = np.zeros((len(x) - 1, 8), np.float32)
    for column, values in ((paths.DRIFT, drift(x)), (paths.REWARD, np.sin(x))):
        bins[:, column + 1] = slopes = np.diff(values) / np.diff(x)
        bins[:, column] = values[:-1] - slopes * x[:-1]
    bins[:, paths.NOISE : paths.NOISE + 2] = noise
    bins[:, paths.FASTEST], bins[:, paths.WORTH] = 1e30, WORTH
    rows, market = np.array([[wall, inflow, -0.2, 0]], np.float32), np.zeros((0, 8), np.float32)
    events = np.zeros((len(bins), 0, 3), np.float32)
    tables = paths.Tables(
        bins,
        rows,
        market,
        np.ones((1, 1)),
        np.zeros(1),
        SHIFT,
        1,
        TOP,
        0.0,
        True,
        events,
        bins[:0, 0].copy(),
        market,
    )
    rng = np.random.default_rng(0)
    normals = rng.standard_normal((1, STEPS, LANES), np.float32)
    tails = rng.standard_exponential((1, STEPS, LANES), np.float32)
    groups = np.zeros(1, paths.GROUP)
    groups["x"] = 1
    paths.advance(
        tables, groups, DT, LIMIT, np.zeros(STEPS, np.int64), np.full(STEPS, DT), normals, normals,
        tails, np.full(STEPS, -1), np.zeros((0, paths.RECORDED, LANES), np.float32),
    )  # fmt: skip
    expected = twin(drift, noise, np.sin, wall, inflow, -0.2, normals[0], tails[0])
    for name, values in zip(("x", "profit", "fell"), expected, strict=True):
        np.testing.assert_allclose(groups[name][0], values, atol=1e-4, err_msg=name)
