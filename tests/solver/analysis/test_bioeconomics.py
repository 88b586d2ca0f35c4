"""The textbook's points, against their closed forms and against the solver."""

import math

import numpy as np
import pytest

from solver import compare_rules, evaluate, load, reference_points, solve

GORDON = {
    "growth": "0.5*x*(1 - x/1000)",
    "noise": "0.05*x",
    "price": "10",
    "cost": "2000*u",
    "control": {"kind": "effort"},
    "discount": 0.05,
}
GOLDEN = 250 * (1.1 + math.sqrt(1.1**2 + 8 * 0.2 * 0.1))  # Clark's formula


def points(**changes):
    found = reference_points(load(GORDON | changes))
    return [found.open_access, found.mey, found.golden_rule, found.tax]


@pytest.mark.parametrize("changes", [{}, {"control": {"kind": "rate"}, "cost": "2000*u/x"}])
def test_gordon_and_schaefer(changes):
    assert points(**changes) == pytest.approx([200, 600, GOLDEN, 10 - 2000 / GOLDEN], rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cost": "0"}, [None, 500, 450, None]),
        ({"cost": "0", "discount": 0.6}, [None, 500, None, None]),
        ({"cost": "20000*u"}, [None] * 4),
        ({"discount": 0}, [200, 600, 600, 10 - 2000 / 600]),
        ({"control": {"kind": "effort", "max": 0.1}}, [None, 800, 800, 7.5]),
        (
            {"cost": "0", "growth": "x*(x/200 - 1)*(1 - x/1000)", "discount": 1.2},
            [None, 705.505, None, None],
        ),
    ],
)
def test_where_a_point_is_missing_or_at_a_bound(changes, expected):
    assert points(**changes) == [each and pytest.approx(each, rel=1e-5) for each in expected]


@pytest.mark.parametrize(
    "changes",
    [
        {"cost": "1000*u + 4000*u^2", "growth": "0.3*x*log(1000/x)"},
        {"price": "20 - 0.05*u*x", "growth": "0.5*x*(x/100 - 1)*(1 - x/1000)/4"},
    ],
)
def test_the_optimum_settles_at_the_golden_rule(changes):
    calm = load(GORDON | changes | {"noise": "0.01*x"})
    settled = evaluate(calm, x0=900).long_run.mean_population
    assert settled == pytest.approx(reference_points(calm).golden_rule, rel=3e-3)


def test_in_steps_the_golden_rule_is_the_best_escapement():
    keys = {key: GORDON[key] for key in ("price", "discount")}
    stock = load(keys | {"next": "x*exp(0.5*(1 - x/1000))", "cost": "2000*log(x/(x - u))"})
    assert reference_points(stock).golden_rule == pytest.approx(solve(stock).threshold[0], rel=5e-3)


@pytest.mark.parametrize("cost", ["2000*u", "1000*u + 4000*u^2"])
def test_open_access_is_a_rule_that_earns_nothing(cost):
    stock = load(GORDON | {"cost": cost})
    rows = {row.name: row.evaluation.long_run for row in compare_rules(stock)}
    best, free = rows["Optimal policy"], rows["Open access"]
    level = reference_points(stock).open_access
    assert free.mean_population == pytest.approx(level, rel=0.03)
    assert abs(free.mean_profit) < 0.01 * best.mean_profit
    if cost == "2000*u":
        assert best.mean_profit == pytest.approx(
            np.array(0.5 * (1 - GOLDEN / 1000) * (10 * GOLDEN - 2000)), rel=0.02
        )
