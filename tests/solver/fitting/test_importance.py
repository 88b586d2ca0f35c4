import numpy as np
import pytest
from scipy.stats import norm

from solver.accuracy.answers import unwatched
from solver.fitting.importance import sample


def test_draws_from_a_curved_ridge_have_its_quantiles():
    """The first entry is normal, and the second is its square give or take a little."""

    def cost(points):
        ridge = (points[1] - points[0] ** 2 / 2) / 0.3
        return 0.5 * (points[0] ** 2 + ridge**2 + (points[2:] ** 2).sum(axis=0))

    drawn = sample(
        cost, lambda points: points[0], np.ones((1, 8)), 0.2 * np.eye(8)[None], unwatched
    )
    shares = [0.025, 0.5, 0.975]
    assert drawn.quantiles(drawn.points[0], *shares) == pytest.approx(norm.ppf(shares), abs=0.1)
    even = drawn.points[0, drawn.evenly(drawn.points[0], 10)]
    assert even == pytest.approx(norm.ppf(np.arange(0.05, 1, 0.1)), abs=0.07)


def test_two_peaks_get_their_due_shares():
    def cost(points):
        near, far = (-0.5 * ((points - centre) ** 2).sum(axis=0) for centre in (0, 8))
        return -np.logaddexp(np.log(0.8) + near, np.log(0.2) + far)

    drawn = sample(
        cost,
        lambda points: points[0],
        np.array([[0.0] * 3, [8.0] * 3]),
        np.array([np.eye(3)] * 2),
        unwatched,
    )
    assert drawn.weights[drawn.points[0] > 4].sum() == pytest.approx(0.2, abs=0.02)
