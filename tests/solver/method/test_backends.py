"""The tuned back ends against their twin, SciPy's, and that against dense algebra."""

import numpy as np
import pytest

from solver.method.dynamics.catastrophes import drops
from solver.method.linear.backends import generator_of
from solver.method.linear.generator import Runs
from solver.method.linear.sparse import Sparse
from solver.method.linear.terms import Cross, Shifts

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


@pytest.fixture(params=[(1, 1), (1, 2), (3, 2)], ids=str)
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


def test_an_average_over_time_is_the_mean_of_the_layers(pair):
    tuned, _, value = pair
    weights = np.random.default_rng(2).dirichlet(np.ones(LAYERS), tuned.shape).transpose(2, 0, 1)
    mean = sum(weights[layer] * tuned.apply(value, layer) for layer in range(LAYERS))
    np.testing.assert_allclose(tuned.averaged(weights).apply(value), mean, atol=1e-10)
    general = Sparse([tuned.transitions(1)], tuned.shape, {}).averaged(weights)
    np.testing.assert_allclose(general.apply(value), tuned.apply(value, 1), atol=1e-10)
