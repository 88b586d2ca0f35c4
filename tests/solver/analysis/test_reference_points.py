"""Reference points against closed forms."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy.integrate import quad

from solver import load
from solver.analysis.reference_points import reference_points, steady_points


def stock(growth="r*x*(1 - x/K)", noise="sigma*x", keys=(), **parameters):
    return load({
        "parameters": {"r": 0.4, "K": 850_000, "sigma": 0.3} | parameters,
        "growth": growth, "noise": noise, "price": "1", "cost": "0", "discount": 0.05,
        **dict(keys),
    })  # fmt: skip


@pytest.mark.parametrize(("capacity", "sigma"), [(2e-3, 0.02), (850_000, 0.3), (4e12, 0.8)])
def test_logistic_growth_has_beddington_and_mays_yield(capacity, sigma):
    found, net = reference_points(stock(K=capacity, sigma=sigma)), 0.4 - sigma**2 / 2
    steady = found.msy, found.b_msy, found.f_msy, found.unharvested
    assert steady == pytest.approx((0.1 * capacity, capacity / 2, 0.2, capacity), rel=1e-6)
    level = capacity * net / 0.4
    assert astuple(found.noisy) == pytest.approx((level * net / 4, level / 2, net / 2, level), 1e-4)
    assert not found.warnings


def test_fox_growth_has_a_lognormal_long_run():
    found = reference_points(stock("r*x*log(K/x)", K=100))
    assert (found.b_msy, found.f_msy) == pytest.approx((100 / math.e, 0.4), rel=1e-6)
    level = 100 * math.exp(-(0.3**2) / (4 * 0.4))
    expected = 0.4 * level / math.e, level / math.e, 0.4, level
    assert astuple(found.noisy) == pytest.approx(expected, rel=1e-4)


def test_regimes_in_the_growth_rate_alone_act_as_their_mean():
    keys = {"switching": [[0, 0.1], [0.3, 0]]}
    found = reference_points(stock("x*(r - x/K)", keys=keys, r=[0.6, -0.2], K=10))
    net = 0.4 - 0.3**2 / 2
    assert found.msy == pytest.approx(0.4)
    assert (found.noisy.msy, found.noisy.f_msy) == pytest.approx((2.5 * net**2, net / 2), rel=1e-4)


def test_slow_regimes_in_the_capacity_are_not_their_mean():
    keys = {"switching": [[0, 1e-4], [1e-4, 0]]}
    found = reference_points(stock(keys=keys, K=[100, 20], sigma=0))
    assert found.unharvested == pytest.approx(100 / 3)
    assert found.noisy.unharvested == pytest.approx(60, rel=2e-3)


def test_the_mean_under_any_growth_matches_the_speed_density():
    found = reference_points(stock("r*x*(1 - (x/K)^3)", K=1, sigma=0.4)).noisy

    def moment(power):
        shape = 2 * (0.4 - found.f_msy) / 0.16 - 2
        return quad(lambda x: x ** (shape + power) * np.exp(-0.8 * x**3 / 0.48), 0, 5)[0]

    assert found.b_msy == pytest.approx(moment(1) / moment(0), rel=1e-4)


def test_a_narrow_allee_window_is_found():
    found = steady_points(stock("r*x*(x/A - 1)*(1 - x/K)", K=1000, A=980))
    assert found.unharvested == pytest.approx(1000)
    assert found.b_msy == pytest.approx((1980 + math.sqrt(1980**2 - 3 * 980_000)) / 3)


def test_seasons_are_averaged_and_said_to_be():
    found = reference_points(stock("(r + sin(2*pi*t))*x - r*x^2/K", keys={"period": 1}))
    assert found.msy == pytest.approx(85_000)
    assert "seasons" in found.notes[0]


@pytest.mark.parametrize(
    ("growth", "noise", "cause"),
    [
        ("r*x", "sigma*x", "without a peak"),
        ("-r*x", "sigma*x", "never above 0"),
        ("r*(K - x)", "sigma*x", "fastest at x = 0"),
        ("r*x*(1 - x/K)", "x", "dies out even unharvested"),
        ("r*x*(1 - x/K)", "K/3", "dies out even unharvested"),
        ("r*x*(10*x/K - 1)*(1 - x/K)", "x/10", "dies out in the end"),
    ],
)
def test_a_missing_figure_is_explained(growth, noise, cause):
    assert cause in reference_points(stock(growth, noise)).warnings[0]
