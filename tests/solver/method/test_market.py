"""A price beside an end that it leaves ever more slowly, against its path in closed form."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import solve_banded
from scipy.special import expit

from solver import ScenarioError, load, solve

DISCOUNT = 0.02
DRIFTS = {
    "from the lower end": ("0.4*phi*(1 - phi/top)", lambda z: 0.4 * z * (1 - z)),
    "from the upper end": ("-0.4*phi*(1 - phi/top)", lambda z: -0.4 * z * (1 - z)),
    "from both": ("phi*(1 - phi/top)*(0.6 - phi/top)", lambda z: z * (1 - z) * (0.6 - z)),
}


def rent(drift, top=1.0, **market):
    """It earns 1 + phi/top whatever is done, so its value follows from the price alone."""
    return load({
        "parameters": {"top": top}, "growth": "x*(1 - x)", "noise": "0.1*x", "price": "0",
        "cost": "u^2 - 1 - phi/top", "control": {"kind": "effort"}, "discount": DISCOUNT,
        "extinction": "restock",
        "market": {"drift": drift, "noise": "0", "min": 0, "max": top} | market,
    })  # fmt: skip


def worth(drift, share):
    path = solve_ivp(lambda t, z: drift(z), (0, 900), [share], rtol=1e-9, dense_output=True).sol
    return quad(lambda t: np.exp(-DISCOUNT * t) * (1 + path(t)[0]), 0, 900, limit=200)[0]


@pytest.mark.parametrize("top", [1.0, 3e4])
@pytest.mark.parametrize("way", DRIFTS)
def test_few_levels_give_the_value_at_them_and_between_them(way, top):
    formula, drift = DRIFTS[way]
    found = solve(rent(formula, top))
    values, between = found.at(1.0).value[0], (found.phi[1:] + found.phi[:-1]) / 2
    assert (found.warnings, len(found.phi) < 60) == ((), True)
    assert values == pytest.approx([worth(drift, z) for z in found.phi / top], rel=3e-4)
    right = [worth(drift, z) for z in between / top]
    assert np.interp(between, found.phi, values) == pytest.approx(right, rel=1e-3)


def test_an_end_that_holds_the_price_back_is_named_though_the_other_is_never_met():
    (warning,) = solve(rent(DRIFTS["from the lower end"][0], max=0.7)).warnings
    assert warning.kind == "own grid"


@pytest.mark.parametrize(("pull", "noise"), [(0.4, 0.9), (-0.4, 1.2)])
def test_so_they_do_with_noise_against_differences_in_the_log_odds(pull, noise):
    found = solve(rent(f"{pull}*phi*(1 - phi)", noise=f"{noise}*phi*(1 - phi)"))
    odds, step = np.linspace(-150, 150, 30_001, retstep=True)
    drift = pull + noise**2 * (expit(odds) - 0.5)
    up, down = ((noise**2 / step + way * drift) / (2 * step) for way in (1, -1))
    up[-1] = down[0] = 0.0
    bands = [-np.roll(up, 1), DISCOUNT + up + down, -np.roll(down, -1)]
    right = solve_banded((1, 1), bands, 1 + expit(odds))
    phi = np.linspace(found.phi[0], found.phi[-1], 200)
    values = np.interp(phi, found.phi, found.at(1.0).value[0])
    assert values == pytest.approx(np.interp(phi, expit(odds), right), rel=1e-3)
    assert found.warnings == ()


@pytest.mark.parametrize("grid", [None, {"max": 2, "cells": 20, "price_cells": 8}])
def test_an_average_that_turns_on_the_first_price_is_refused_and_the_remedy_works(grid):
    logistic = rent(DRIFTS["from the lower end"][0]).replace(discount=0, grid=grid)
    with pytest.raises(ScenarioError, match=r"first price.*between 0 and 1 "):
        solve(logistic)
    assert solve(logistic.replace(market={"min": 0.01})).average_profit == pytest.approx(2, 1e-6)
