"""The tuned back ends against their twin, SciPy's, and that against dense algebra."""

import numpy as np
import pytest

from solver import evaluate, load, solve
from solver.method.dynamics.catastrophes import drops
from solver.method.linear.backends import generator_of
from solver.method.linear.generator import Runs
from solver.method.linear.sparse import Sparse
from solver.method.linear.terms import Cross, Shifts
from solver.method.linear.wide import Wide

NODES, LAYERS = 45, 3


def random_generator(levels, regimes, terms):
    random, width = np.random.default_rng(1), levels * regimes
    moves = 50 * random.random((LAYERS, 4, NODES, width))
    moves[:, 0, -1] = moves[:, 1, 0] = 0.0
    x = np.append(0.0, np.geomspace(0.01, 10, NODES - 1))
    survival = random.random((LAYERS, NODES - 1, 1, regimes, 1))
    survival[survival < 0.1], survival[survival > 0.9] = 0.0, 1.0
    hazards = [(random.random(survival.shape), survival), np.full((2, 1, 1, 1, 1, 1), 0.3)]
    others = [drops(x, levels, regimes, hazards)] if "drops" in terms else []
    if "shifts" in terms:
        elsewhere = np.tile(1 - np.eye(regimes), (levels, 1))
        others.append(Shifts(random.random((LAYERS, NODES, width, regimes)) * elsewhere))
    if terms == "cross":
        rates = np.zeros((LAYERS, NODES, width, 3))
        rates[:, 2:-1, regimes:-regimes] = random.random((LAYERS, NODES - 3, 1, 1)) * [-1, -2, 3]
        others.append(Cross(rates, regimes))
    tuned = generator_of(moves, random.random((width, width)) * (1 - np.eye(width)), others)
    assert type(tuned) is not Sparse
    return tuned, Sparse(tuned.terms, tuned.shape, {}), random.random((NODES, width))


@pytest.fixture(params=[(1, 1), (1, 2), (3, 2), (4, 2), (19, 1)], ids=str)
def environments(request):
    return request.param


@pytest.fixture(params=["steps", "drops", "shifts", "drops and shifts", "cross"])
def pair(environments, request):
    return random_generator(*environments, request.param)


def test_the_general_back_end_inverts_the_generator(pair):
    _, twin, source = pair
    value = twin.solve(0.1, source, 1)
    np.testing.assert_allclose(0.1 * value - twin.apply(value, 1), source, atol=1e-9)
    mass = source[::-1].copy()
    assert (twin.after(0.1, mass, 1) * source).sum() == pytest.approx(0.1 * (mass * value).sum())


@pytest.mark.parametrize("discount", [3.0, 1e-14])
def test_the_back_ends_solve_alike_however_small_the_discount(pair, discount):
    tuned, twin, source = pair
    found = [
        (
            each.solve(discount, source, 2),
            each.solve_again(1 - source),
            each.after(discount, source),
        )
        for each in (tuned, twin)
    ]
    np.testing.assert_allclose(*found, rtol=1e-8)


def test_the_back_ends_step_through_time_alike(pair):
    *generators, source = pair
    runs = Runs(np.array([2, 1, 0, 2]), np.array([4.0, 5, 6, 4]), np.array([1, 3, 2, 2]))
    found = []
    for each in generators:
        value, distributions = np.ones((LAYERS + 2, *each.shape)), np.array([source] * (LAYERS + 1))
        each.step_back(value, each.terms[0].moves, 0.1, source, np.full((LAYERS, 2), 2.0), 2, 0)
        each.carry(np.array([1.0, 2, 3]), distributions, {})
        defect = each.defect(0.1, source, value[0]) / each.residual(0.1, source, value[0])
        found.append([*value, *distributions, each.chance_of_reaching(20, runs), defect])
    np.testing.assert_allclose(*found, rtol=1e-8)


@pytest.mark.parametrize("environments", [(4, 2), (11, 1), (7, 3)], ids=str)
def test_short_steps_among_many_environments_need_no_elimination(environments):
    *generators, source = random_generator(*environments, "steps")
    rates = np.array([40.0, 50, 60])
    assert generators[0].lines(40.0) and not generators[0].lines(0.1)
    found = []
    for each in generators:
        distributions, kept = np.array([source] * (LAYERS + 1)), {}
        each.carry(rates, distributions, kept)
        distributions[0] = source[::-1]
        each.carry(rates, distributions, kept)
        runs = Runs(np.array([2, 1, 0]), rates, np.array([1, 3, 2]))
        chance = each.chance_of_reaching(20, runs, 1e-4)
        found.append((distributions, chance))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=1e-12)
    np.testing.assert_allclose(found[0][1], found[1][1], rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize(
    "aim",
    [{}, {"discount": 0}, {"end": {"time": 2, "value": "x"}}, {"cost": "u^4 + exp(u)"}],
    ids=str,
)
def test_seasons_with_a_price_are_solved_alike_without_eliminating(aim, monkeypatch):
    market = {"drift": "0.5*(1 - phi)", "noise": "0.2*phi", "min": 0.5, "max": 1.5}
    grid = {"cells": 30, "time_steps": 16, "price_cells": 5}
    scenario = load("fig07-seasonal-growth").replace(price="phi", market=market, grid=grid, **aim)
    found = []
    for _ in range(2):
        best, rule = solve(scenario), evaluate(scenario, "phi*x/2")
        found.append([*best.value.ravel(), *rule.value.ravel(), rule.long_run.mean_harvest or 0])
        monkeypatch.setattr(Wide, "lines", lambda *given, **named: None)
    np.testing.assert_allclose(*found, rtol=1e-7, atol=1e-7)


def test_factors_follow_a_change_at_the_lowest_nodes_and_serve_a_like_policy():
    tuned, _, source = random_generator(5, 2, "steps")
    moves, coupling = tuned.terms[0].moves.copy(), tuned.terms[1].rates
    latest = generator_of(moves, coupling, workspace=tuned.workspace)
    twin = Sparse(latest.terms, latest.shape, {})
    tuned.solve(0.1, source)
    moves[:, :, :7] *= 3
    tuned.renew(latest, 7)
    np.testing.assert_allclose(tuned.solve_again(source), twin.solve(0.1, source), rtol=1e-10)
    for factor in (1.001, 30):
        moves[:, 0] *= factor
        found = latest.solve_nearly(0.1, source, np.array(1e-7))
        np.testing.assert_allclose(found, twin.solve(0.1, source), rtol=0, atol=1e-7)


def test_the_factors_of_a_harvest_at_once_are_not_trusted_where_a_policy_waits():
    tuned, twin, source = random_generator(5, 2, "steps")
    moves, source = tuned.terms[0].moves.copy(), source * (np.arange(NODES) == 30)[:, None]
    moves[:, 1, 30] *= 1e12
    generator_of(moves, tuned.terms[1].rates, workspace=tuned.workspace).solve(0.1, source)
    source[5] = 1.0
    found = tuned.solve_nearly(0.1, source, np.array(1e-4))
    np.testing.assert_allclose(found, twin.solve(0.1, source), rtol=0, atol=1e-4)


def test_an_average_over_time_is_the_mean_of_the_layers(pair):
    tuned, _, value = pair
    weights = np.random.default_rng(2).dirichlet(np.ones(LAYERS), tuned.shape).transpose(2, 0, 1)
    mean = sum(weights[layer] * tuned.apply(value, layer) for layer in range(LAYERS))
    np.testing.assert_allclose(tuned.averaged(weights).apply(value), mean, atol=1e-10)
    general = Sparse([tuned.transitions(1)], tuned.shape, {}).averaged(weights)
    np.testing.assert_allclose(general.apply(value), tuned.apply(value, 1), atol=1e-10)
