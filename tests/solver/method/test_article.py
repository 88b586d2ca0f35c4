"""The article's chains and its value iteration."""

import re

import numpy as np
import pytest

from solver import ScenarioError, solve
from solver.method.dynamics.chain import Chain
from solver.method.horizons.article import transitions
from solver.method.space.mesh import Mesh
from solver.problem import limits
from solver.problem.model import Model
from tests.support import article

FORMULATIONS = [
    "fig02-quadratic-cost",
    "fig05-variable-effort",
    "fig06-stochastic-price",
    "fig07-seasonal-growth",
]


def coarse(name, **changes):
    grid = {"max": 3, "cells": 24, "price_cells": 4, "time_steps": 720}
    return article(name, scheme="upwind", grid=grid, control={"step": 0.25}, discount=0.1).replace(
        **changes
    )


@pytest.mark.parametrize("name", FORMULATIONS)
def test_each_chain_is_locally_consistent(name):
    scenario = coarse(name)
    mesh = Mesh.of(model := Model.of(scenario))
    probability, target, dt = transitions(Chain(model, mesh))
    assert probability.min() >= 0
    np.testing.assert_allclose(probability.sum(-1), 1)

    shape = dt.shape[:-1]
    now = [index[..., None, None] for index in np.indices(shape)]
    then = np.unravel_index(target, shape)
    assert (then[0] == (now[0] + 1) % mesh.layers).all()

    def rate(change):
        return (probability * change).sum(-1) / dt

    t, x, u = now[0][..., 0] / mesh.layers, now[1][..., 0] * mesh.h, mesh.controls
    mu = np.array(scenario.parameters["mu"])[now[3][..., 0]] + np.sin(2 * np.pi * t)
    drift = x * (mu - scenario.parameters["kappa"] * x) - u * (x if "effort" in name else 1)
    step, inner = (then[1] - now[1]) * mesh.h, np.s_[:, 1:-1]
    np.testing.assert_allclose(rate(step)[inner], drift[inner], atol=1e-10)
    np.testing.assert_allclose(rate(step**2)[inner], (x**2 + mesh.h * np.abs(drift))[inner])
    np.testing.assert_allclose(rate(then[3] != now[3]), 0.1)
    if scenario.market:
        phi, step = now[2][..., 0] * 0.1 + 0 * u, (then[2] - now[2]) * 0.1
        trend = phi * (0.4 - phi)
        np.testing.assert_allclose(rate(step), trend, atol=1e-12)
        np.testing.assert_allclose(rate(step**2), trend**2 / 4 + 0.1 * trend, atol=1e-12)


@pytest.mark.parametrize("extinction", ["restock", "absorbing"])
@pytest.mark.parametrize("name", FORMULATIONS)
def test_the_fast_solver_agrees(name, extinction):
    """They differ by exp(−δΔt) against 1/(1 + δΔt), so by about δ·Δt/2 for a typical step Δt."""
    scenario = coarse(name, extinction=extinction)
    literal, fast = solve(scenario, method="article"), solve(scenario)
    assert literal.converged
    np.testing.assert_allclose(literal.value, fast.value, rtol=0, atol=3e-3 * fast.value.max())
    assert (literal.policy != fast.policy).mean() < 0.02


def test_the_two_draw_together_as_the_grid_is_refined():
    def gap(cells):
        scenario = coarse(FORMULATIONS[0], grid={"cells": cells})
        return np.abs(solve(scenario, method="article").value - solve(scenario).value).max()

    assert gap(15) > 2.5 * gap(30) > 2.5**2 * gap(60)


def test_a_negative_probability_is_refused_with_the_step_that_works():
    with pytest.raises(ScenarioError, match="negative") as caught:
        solve(coarse(FORMULATIONS[3], grid={"time_steps": 96}), method="article")
    needed = int(re.search(r"(\d+) time steps", str(caught.value))[1])
    assert solve(
        coarse(FORMULATIONS[3], grid={"time_steps": needed}, discount=5), method="article"
    ).converged
    with pytest.raises(ScenarioError, match="negative"):
        solve(coarse(FORMULATIONS[3], grid={"time_steps": needed - 1}), method="article")


def test_the_work_limit_is_not_silent(monkeypatch):
    monkeypatch.setattr(limits, "ARTICLE_WORK", 100_000)
    solution = solve(coarse(FORMULATIONS[0]), method="article")
    assert not solution.converged
    assert "without converging" in solution.warnings[0]
    with pytest.raises(ScenarioError, match="limit"):
        solve(article("fig06-stochastic-price"), method="article")


def test_the_absolute_stopping_rule_is_reported_when_it_stops_too_soon():
    coarse = article(grid={"cells": 20}, control={"step": 0.5})
    assert "still changing" not in "".join(solve(coarse, method="article").warnings)
    tiny = coarse.replace(price="1e-6", cost="1e-6*u^2/2")
    assert "still changing" in solve(tiny, method="article").warnings[0]
