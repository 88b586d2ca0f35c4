"""What must hold between the answers to two related models, whatever those answers are."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from layouts.figures.curves import regime_curves
from solver import evaluate, load, simulate, solve, sweep
from validation.generator import PLAIN, case
from validation.reference import PROBES
from validation.wording import Units

STEADY = [
    each
    for each in map(case, range(100))
    if each.model.discount
    and not (each.model.season or each.model.market or each.model.end or each.model.safe_share)
]
CAPPED = [each for each in STEADY if each.model.cap and each.model.growth != "exponential"]


def figures(drawn):
    result = evaluate(load(drawn.scenario()), drawn.rule(), **drawn.start(), **drawn.risk())
    size, _, price = drawn.units
    return result.start_value / size / price, result.risk, result.long_run.status


def values(drawn, **changes):
    drawn = replace(drawn, model=replace(drawn.model, **changes))
    solution = solve(load(drawn.scenario()))
    return np.array([solution.at(x * drawn.units.population).value for x in PROBES])


@pytest.mark.parametrize("number", range(6))
def test_units_change_nothing(number):
    value, risk, status = figures(replace(STEADY[number], units=Units()))
    for units in (Units(1e-6, 40, 3000), Units(1e12, 0.002, 0.01)):
        found = figures(replace(STEADY[number], units=units))
        assert found == (approx(value, rel=2e-4), approx(risk, abs=0.01), status)


@pytest.mark.parametrize("number", range(8))
def test_a_higher_cap_or_a_lower_discount_never_lowers_the_value(number):
    # Only with no stocking is the best policy's profit never negative, which patience needs.
    drawn = replace(CAPPED[number], model=replace(CAPPED[number].model, stocking=0.0))
    model, base = drawn.model, values(drawn)
    assert (base >= 0).all()
    for changes in ({"cap": 1.05 * model.cap}, {"cap": 30 * model.cap}):
        assert (values(drawn, **changes) >= base * (1 - 2e-4)).all()
    assert (values(drawn, discount=0.9 * model.discount) >= base * (1 - 2e-4)).all()


@pytest.mark.parametrize("number", range(PLAIN, PLAIN + 4))
def test_routes_to_one_figure_agree(number):
    drawn = case(number)
    scenario, asked = load(drawn.scenario()), drawn.start() | drawn.risk()
    solved, futures = evaluate(scenario, **asked), simulate(scenario, **asked)
    chance = 3.5 * (solved.risk * (1 - solved.risk) / 1000) ** 0.5
    assert futures.risk == approx(solved.risk, abs=0.01 + chance)
    point = sweep(scenario, {"discount": [scenario.discount]}, workers=1, **asked)
    assert point.value[0] == approx(solved.start_value, rel=2e-4)
    solution = solve(scenario)
    top = solution.extent[1]
    curve, x = regime_curves(scenario, solution)[0].within(top), top * np.linspace(0.05, 1, 37)
    right = solution.at(x).value[0]
    assert np.interp(x, curve.x, curve.value) == approx(right, abs=2e-3 * np.abs(right).max())
