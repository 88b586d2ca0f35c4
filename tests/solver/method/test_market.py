"""A price beside an end that it leaves ever more slowly, against its path in closed form."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from solver import load, solve

DISCOUNT = 0.02
DRIFTS = {
    "from the lower end": ("0.4*phi*(1 - phi/top)", lambda z: 0.4 * z * (1 - z)),
    "from the upper end": ("-0.4*phi*(1 - phi/top)", lambda z: -0.4 * z * (1 - z)),
    "from both": ("phi*(1 - phi/top)*(0.6 - phi/top)", lambda z: z * (1 - z) * (0.6 - z)),
}


def rent(drift, top=1.0, **ends):
    """It earns 1 + phi/top whatever is done, so its value follows from the price alone."""
    return load({
        "parameters": {"top": top}, "growth": "x*(1 - x)", "noise": "0.1*x", "price": "0",
        "cost": "u^2 - 1 - phi/top", "control": {"kind": "effort"}, "discount": DISCOUNT,
        "extinction": "restock",
        "market": {"drift": drift, "noise": "0", "min": 0, "max": top} | ends,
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
