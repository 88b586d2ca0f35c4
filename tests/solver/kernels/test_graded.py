"""Steps on uneven cells are exact for the functions that they are meant to be exact for."""

import numpy as np
import pytest

from solver.kernels import graded
from solver.method.dynamics.scheme import geometry_of, step_rates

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
