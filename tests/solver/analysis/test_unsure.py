"""Without noise the best policy is to hold the stock at b = K(r − δ)/2r, and its value is known."""

import numpy as np
import pytest

from solver import ScenarioError, solve
from solver.analysis.first_catch import first_catch
from solver.analysis.plausible import Case, Plausible
from solver.analysis.start import Outlook
from solver.analysis.unsure import plausible_policies
from solver.catalogue.own_stock import stock_scenario
from solver.problem.sections import Units

DISCOUNT = 0.05
STOCK = stock_scenario("", Units(), rates=[0.5], capacity=1000, sigma=0.01)
BEST = Case.of(STOCK, 800)
OTHERS = [{"r": (0.25,), "K": 3000, "x0": 2400}, {"r": (0.8,), "K": 700, "x0": 560}]
CASES = (BEST, *(BEST.model_copy(update=changes) for changes in OTHERS))
FITTED = Plausible(growth=STOCK.growth, year=2025, last_catch=1, best=BEST, cases=CASES)


def start(x0):
    return Outlook(x0=x0, limit=200, horizon=20).start(STOCK)


def test_each_case_has_its_own_best_policy_and_the_chosen_one_is_followed_as_it_stands():
    found = plausible_policies(STOCK, FITTED, solve(STOCK), start(800), lambda share: None)
    r, capacity, x0 = found.r, found.K, found.x0
    best = capacity * (r - DISCOUNT) / (2 * r)

    def value(level):
        return x0 - level + r * level * (1 - level / capacity) / DISCOUNT

    np.testing.assert_allclose(x0, [800, 2400, 560])
    np.testing.assert_allclose(found.threshold, best, rtol=0.01)
    np.testing.assert_allclose(found.best_value, value(best), rtol=0.005)
    np.testing.assert_allclose(found.value, value(best[0]), rtol=0.01)
    # 450 is below a fifth of K only where K is 3,000.
    np.testing.assert_allclose(found.risk, [0, 1, 0], atol=1e-3)


def test_the_spread_is_refused_once_the_population_is_not_the_fits():
    assert FITTED.describes(STOCK.replace(discount=0.1, parameters={"c": 0.2}))
    with pytest.raises(ScenarioError, match="no longer the fit's"):
        changed = STOCK.replace(parameters={"r": 0.4})
        plausible_policies(changed, FITTED, None, start(800), lambda share: None)


def logistic(x0, rate, level, t=1.0):
    return level / (1 + (level / x0 - 1) * np.exp(-rate * t))


def test_the_first_catch_above_below_and_on_the_way_to_a_barrier():
    solution = solve(STOCK)
    (level,) = solution.threshold
    growth = 0.5 * level * (1 - level / 1000)
    waited = np.log((1000 / 400 - 1) / (1000 / level - 1)) / 0.5
    expected = {
        800: (800 - level + growth, level),
        400: (growth * (1 - waited), level),
        100: (0, logistic(100, 0.5, 1000)),
    }
    for x0, outcome in expected.items():
        assert first_catch(solution, start(x0)) == pytest.approx(outcome, rel=0.003)


def test_the_first_catch_is_in_the_regime_of_the_start():
    stock = stock_scenario(
        "", Units(), rates=[0.5, 0.1], stays=[1e4, 1e4], capacity=1000, sigma=0.01
    )
    solution = solve(stock)
    for regime, r in enumerate((0.5, 0.1), 1):
        level = 1000 * (r - DISCOUNT) / (2 * r)
        expected = 800 - level + r * level * (1 - level / 1000), level
        found = first_catch(solution, Outlook(x0=800, regime=regime).start(stock))
        assert found == pytest.approx(expected, rel=0.01)


def test_the_first_catch_under_a_cap():
    taken, left = first_catch(solve(STOCK.replace(control={"max": 0.3})), start(900))
    assert left == pytest.approx(logistic(900, 0.2, 400), rel=1e-3)
    assert taken == pytest.approx(
        0.3 * logistic(900, 0.2, 400, np.linspace(0, 1, 999)).mean(), 1e-3
    )
