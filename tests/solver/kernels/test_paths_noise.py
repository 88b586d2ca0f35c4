"""The paths' random numbers."""

import numpy as np
import pytest
from scipy import stats

from solver.kernels.paths_noise import LANES, LEVELS, brownian, independent

KEYS = (np.arange(8 * LANES, dtype=np.uint32) * np.uint32(0x9E3779B1)).reshape(8, LANES)


def increments(depth, steps, cut=0, seed=1):
    """[step, path], asked for in two calls."""
    halves = np.zeros((len(KEYS), LEVELS, LANES), np.float32)
    parts = [np.empty((len(KEYS), count, LANES), np.float32) for count in (cut, steps - cut)]
    for first, part in zip((0, cut), parts, strict=True):
        brownian(seed, KEYS, depth, first, halves, part)
    return np.concatenate(parts, axis=1).swapaxes(0, 1).reshape(steps, -1).astype(float)


def test_increments_are_normal_and_independent():
    z = increments(50, 1024)
    error = 4 / np.sqrt(z.size)
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.01
    assert abs(z.var() - 1) < np.sqrt(2) * error
    assert (np.abs(z) > 3.5).mean() == pytest.approx(2 * stats.norm.sf(3.5), rel=0.15)
    for gap in (1, 2, 3, 64):
        for values in (z, (z**2 - 1) / np.sqrt(2)):
            assert abs((values[gap:] * values[:-gap]).mean()) < error
            assert abs((values[:, gap:] * values[:, :-gap]).mean()) < error
    assert abs((z * increments(50, 1024, seed=2)).mean()) < error


def test_the_brownian_motion_is_the_same_at_half_the_step():
    fine = increments(51, 200, cut=37)
    np.testing.assert_allclose(
        (fine[::2] + fine[1::2]) / np.sqrt(2), increments(50, 100), atol=1e-5
    )


@pytest.mark.parametrize(("is_normal", "law"), [(True, "norm"), (False, "expon")])
def test_independent_draws_have_their_law(is_normal, law):
    draws = np.empty((len(KEYS), 500, LANES), np.float32)
    independent(3, KEYS, 0, is_normal, draws)
    assert stats.kstest(draws.ravel().astype(float), law).pvalue > 0.01
