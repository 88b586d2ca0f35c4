"""Bounds on a reward hold, and a search that trusts them finds what a whole scan does."""

import numpy as np
import pytest

from solver import load, solve
from solver.kernels.objective import CONTROL
from solver.method.dynamics.chain import Chain
from solver.method.improvement import bounded
from solver.method.improvement.curvature import bounds_of
from solver.method.improvement.search import Improvement
from solver.method.space.mesh import Mesh
from solver.problem import formula
from solver.problem.model import Model, along

FIGURE = load("fig02-quadratic-cost").replace(grid={"cells": 30}, control={"step": 0.004})
INNER = "(u*x/2 + u^2/5 - 0.3)"
FORMULAS = [
    *(f"{name}{INNER}" for name in formula.FUNCTIONS if name not in ("min", "max")),
    *(f"({INNER} {sign} u/2)*u^3" for sign in formula.COMPARISONS),
    *(f"{INNER}^{power}" for power in ("2", "3", "(-2)", "0.5", "1.5", "(2 + u)", "mu")),
    f"atan(1/{INNER})",
    f"min({INNER}, sin(3*u))",
    f"max({INNER}, -u^2)/(1 + u^2)",
    f"if({INNER} > 0, sqrt{INNER}, -u^3)",
    f"if({INNER}, u^2, 7)*cos(u)/(x - 9)",
]
COSTS = [
    "u^2/2 + sin(u*x)/9",
    "sin(7*u*x) + u^2/9",
    "u^2 - 2*exp(-((u - x/2)/0.05)^2)",
    "sqrt(abs(u*x) + u^2)*mu",
    "u^2/2 + (u > 0)*tanh(u*x)/3",
    "u^2/(1 + x + u^2) + 1e6",
    "abs(u)^(1 + x/4)",
]


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_and_its_derivatives_are_within_their_bounds(text):
    model, random = Model.of(FIGURE.replace(cost=text)), np.random.default_rng(0)
    tree, point = model.trees["cost"], {"x": along("x", random.uniform(0, 4, 20))}
    low = along("u", random.uniform(-2, 3, 60))
    width = along("u", 10 ** random.uniform(-1.5, 0.3, 60))
    found = bounds_of(model, tree, point, low, low + width)
    values = np.array(
        [model.evaluate(tree, point | {"u": low + k / 20 * width}) for k in range(21)]
    )
    is_known = np.isfinite(found.size) & np.ones(values.shape[1:], bool)
    assert is_known.mean() > 0.3
    assert np.isfinite(values[:, is_known]).all()
    rounding = 1e-12 * (1 + np.abs(values).max(axis=0))
    assert not ((values < found.low - rounding) | (values > found.high + rounding)).any()
    for order, bound in ((1, found.slope), (2, found.bend)):
        assert np.isfinite(bound).mean() > 0.3
        most = bound * (width / 20) ** order + rounding
        assert not ((np.abs(np.diff(values, order, axis=0)) > most) & is_known).any()


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("scheme", ["upwind", "central"])
@pytest.mark.parametrize("kind", ["rate", "effort"])
def test_any_value_and_any_old_policy_lead_to_the_control_that_a_scan_finds(
    cost, scheme, kind, monkeypatch
):
    monkeypatch.setattr(bounded, "_DEARER", 0)
    model = Model.of(FIGURE.replace(cost=cost, scheme=scheme, control={"kind": kind}))
    chain, random = Chain(model, Mesh.of(model)), np.random.default_rng(len(cost))
    value = np.cumsum(random.normal(1, 1, chain.mesh.shape) * chain.mesh.h, axis=0)
    old, found = random.integers(len(chain.mesh.controls), size=value[1:].shape), []
    for scans in (False, True):
        improvement = Improvement(chain)
        assert improvement.scans == scans
        policy = improvement.blank_policy()
        policy.choice[1:] = old
        found.append((improvement.improve(value, policy), policy.moves))
        monkeypatch.setattr(bounded, "_FEWEST_CONTROLS", np.inf)
    assert found[0][0] == found[1][0]
    np.testing.assert_array_equal(found[0][1][CONTROL], found[1][1][CONTROL])
    np.testing.assert_allclose(found[0][1], found[1][1], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    "changes",
    [
        {"extinction": "absorbing"},
        {"period": 1, "price": "1 + sin(2*pi*t + u*x)/5", "grid": {"time_steps": 6}},
        {"price": "phi", "market": {"drift": "1 - phi", "noise": "0.1", "min": 0.5, "max": 2}},
    ],
    ids=["absorbing", "seasons", "price"],
)
def test_a_whole_solve_is_that_of_a_scan(changes, monkeypatch):
    scenario = FIGURE.replace(cost=COSTS[0], grid={"price_cells": 4}).replace(**changes)
    model = Model.of(scenario)
    assert not Improvement(Chain(model, Mesh.of(model))).scans
    quick = solve(scenario)
    monkeypatch.setattr(bounded, "_FEWEST_CONTROLS", np.inf)
    np.testing.assert_allclose(quick.value, solve(scenario).value, rtol=1e-8)


@pytest.mark.parametrize("cost", ["floor(20*u*x)", "sin(900*u*x)", "u*log(abs(u*x))"])
def test_a_reward_whose_bounds_tell_little_is_scanned(cost):
    model = Model.of(FIGURE.replace(cost=cost))
    assert Improvement(Chain(model, Mesh.of(model))).scans
