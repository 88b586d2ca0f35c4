"""Steps on uneven cells are exact for the functions that they are meant to be exact for."""

import numpy as np
import pytest

from solver.kernels import graded
from solver.method.dynamics.catastrophes import drops
from solver.method.dynamics.scheme import geometry_of, step_rates
from solver.method.space.mesh import interpolated

INNER = slice(2, -1)


def motion(seed, strongest):
    random = np.random.default_rng(seed)
    x = np.append(0, np.exp(np.cumsum(random.uniform(0.02, 0.2, 60)) - 4))
    drift = x[:, None] * random.uniform(-strongest, strongest, (len(x), 2))
    return x, drift, x[:, None] ** 2 * random.uniform(0.5, 2, (len(x), 2))


def change_in(function, x, up, down):
    """How fast a function's mean changes along the chain."""
    here, above, below = (function(x[k : len(x) - 3 + k, None]) for k in (2, 3, 1))
    return up[INNER] * (above - here) + down[INNER] * (below - here)


@pytest.mark.parametrize("seed", range(10))
def test_central_steps_move_x_and_its_logarithm_as_the_diffusion_does(seed):
    x, drift, variance = motion(seed, 1)
    rates = step_rates(drift, variance, geometry_of(x, True))
    np.testing.assert_allclose(change_in(lambda x: x, x, *rates), drift[INNER], 1e-8)
    expected = drift[INNER] / x[INNER, None] - variance[INNER] / x[INNER, None] ** 2 / 2
    np.testing.assert_allclose(change_in(np.log, x, *rates), expected, 1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_fitted_steps_keep_the_drift_and_the_chance_of_crossing_against_it(seed):
    x, drift, variance = motion(seed, 30)
    dynamics, rates = np.array([[drift, variance, drift]]), np.empty((1, 2, *drift.shape))
    graded.fit_rates(x, dynamics, geometry_of(x, True), np.zeros((1, 4, *drift.shape)), rates)
    up, down = rates[0]
    assert (rates[0, :, INNER] > 0).all()
    np.testing.assert_allclose(change_in(lambda x: x, x, up, down), drift[INNER], 1e-8)
    here = x[INNER, None]
    power = 1 - 2 * drift[INNER] * here / variance[INNER]
    change = change_in(lambda x: (x / here) ** power, x, up, down)
    np.testing.assert_allclose(change / (up + down)[INNER], 0, atol=1e-9)


def test_smooth_interpolation_is_monotone_and_far_closer_than_a_line():
    x = motion(0, 1)[0]
    points = np.linspace(x[2], x[-2], 2000)
    line, curve = (interpolated(np.sqrt(x), x, points, 0, each) for each in (False, True))
    assert np.abs(curve - np.sqrt(points)).mean() < 0.3 * np.abs(line - np.sqrt(points)).mean()
    stairs = interpolated(np.floor(x), x, points, 0, is_smooth=True)
    assert (np.diff(stairs) >= 0).all()


def test_a_drop_moves_the_logarithm_by_that_of_the_survival():
    x, random = motion(0, 1)[0], np.random.default_rng(0)
    kept, rate = random.uniform(0.2, 1.0, (2, 1, len(x) - 1, 1, 2, 1))
    (cells,), (rates,) = (each[0] for each in drops(x, 1, 2, [(rate, kept)]))
    z, high = np.log(np.maximum(x, 1e-99)), x[1:] * 0.2 > x[1]
    change = sum(rates[side] * (z[cells + side] - z[:, None]) for side in (0, 1))
    expected = (rate * np.log(kept)).reshape(-1, 2)
    np.testing.assert_allclose(change[1:][high], expected[high], rtol=1e-9)
