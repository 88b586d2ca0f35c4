"""Seeded property tests of the compiled code against its plain twin."""

import subprocess
import sys

import numpy as np
import pytest

from solver import load, solve
from solver.kernels import linear
from solver.kernels.objective import CONTROL
from solver.method.dynamics import rewards
from solver.method.dynamics.chain import Chain
from solver.method.horizons import seasonal, steady
from solver.method.improvement.search import Improvement
from solver.method.space.mesh import Mesh
from solver.problem.model import Model
from tests.support import ROOT
from tests.twin import Twin, random_problem

SETTINGS = ["steady", "market", "seasonal"]


def assert_optimal(data):
    solution, twin = solve(load(data)), Twin(data)
    best = twin.solve()
    assert solution.converged
    for value in (solution.value.reshape(best.shape), twin.evaluate(twin.choice(solution.policy))):
        np.testing.assert_allclose(value, best, rtol=0, atol=1e-8 * np.abs(best).max())


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.parametrize("setting", SETTINGS)
def test_value_and_policy_are_those_of_brute_force(setting, seed):
    assert_optimal(random_problem(seed, setting))


@pytest.mark.parametrize("seed", range(20))
def test_policy_iteration_over_the_period_needs_no_head_start(seed, monkeypatch):
    monkeypatch.setattr(seasonal, "_HOPEFUL_SWEEPS", 1)
    assert_optimal(random_problem(seed, "seasonal"))


@pytest.mark.parametrize("seed", range(40))
def test_reusing_factors_ends_where_plain_policy_iteration_does(seed, monkeypatch):
    scenario = load(random_problem(seed, "market")).replace(grid={"cells": 90, "price_cells": 14})
    quick = solve(scenario)
    monkeypatch.setattr(steady, "_SHORTCUTS", 0)
    plain = solve(scenario)
    assert quick.converged
    np.testing.assert_allclose(quick.value, plain.value, 0, 1e-10 * np.abs(plain.value).max())


def test_a_job_finds_every_kernel_loaded():
    script = (
        "from solver.service.warm_up import warm_up; warm_up()\n"
        "import sys\n"
        "modules = [each for name, each in sys.modules.items() if 'solver.kernels.' in name]\n"
        "found = [each for module in modules for each in vars(module).values()]\n"
        "kernels = [f for f in found if getattr(f, 'targetoptions', {}).get('nogil')]\n"
        "print([f.__name__ for f in kernels if not f.signatures] if len(kernels) > 8 else 'few')"
    )
    unloaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert unloaded == "['sweep_until_still']\n"  # the article's method, which no job uses


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_table_too_large_to_keep_gives_the_same(setting, monkeypatch):
    monkeypatch.setattr(rewards, "_PIECE_ENTRIES", 200)
    monkeypatch.setattr(rewards, "_KEPT_ENTRIES", 500)
    data = random_problem(3, setting)
    data["grid"]["cells"] = 20
    assert_optimal(data | {"cost": data["cost"] + " + sin(u*x)"})


@pytest.mark.parametrize("seed", range(200))
def test_improvement_finds_the_best_control_for_any_value_and_any_old_policy(seed):
    data = random_problem(seed, "steady")
    model, twin, rng = Model.of(load(data)), Twin(data), np.random.default_rng(seed)
    mesh = Mesh.of(model)
    improvement = Improvement(Chain(model, mesh))
    value = np.cumsum(rng.normal(1, 1, mesh.shape) * mesh.h, axis=0)
    policy = improvement.blank_policy()
    policy.choice[1:] = rng.integers(len(mesh.controls), size=policy.choice[1:].shape)
    policy.moves[CONTROL, 1:] = mesh.controls[
        rng.integers(len(mesh.controls), size=value[1:].shape)
    ]
    improvement.improve(value, policy)
    scores = twin.scores(value.T[:, None])
    chosen = np.take_along_axis(scores, twin.choice(policy.moves[CONTROL].T)[..., None], -1)
    np.testing.assert_allclose(chosen[..., 0], scores.max(-1), rtol=1e-10, atol=1e-10)


def linear_solve(up, down, coupling, discount, source):
    nodes, width = up.shape
    value, scratch = np.empty_like(up), (np.empty((nodes, width, width)), np.empty((2, width)))
    linear.solve(up, down, coupling, discount, source, *scratch, value)
    return value


def random_rates(width, nodes=9):
    rng = np.random.default_rng(width)
    up, down, source = rng.random((3, nodes, width))
    up[-1] = down[0] = 0
    return up, down, rng.random((width, width)) * (1 - np.eye(width)), source


@pytest.mark.parametrize("width", [1, 2, 3, 4, 7, 12, 42])
def test_the_block_solve_matches_a_dense_one(width):
    up, down, coupling, source = random_rates(width)
    rates = np.kron(np.eye(len(up)), coupling)
    rates += np.diag(up[:-1].ravel(), width) + np.diag(down[1:].ravel(), -width)
    expected = np.linalg.solve(np.diag(0.1 + rates.sum(axis=1)) - rates, source.ravel())
    np.testing.assert_allclose(
        linear_solve(up, down, coupling, 0.1, source).ravel(), expected, 1e-12
    )


@pytest.mark.parametrize("width", [1, 2, 5])
def test_a_tiny_discount_is_not_lost_beside_huge_rates(width):
    up, down, coupling, source = random_rates(width, nodes=500)
    value = linear_solve(1e12 * up, 1e12 * down, coupling, 1e-6, np.ones_like(source))
    np.testing.assert_allclose(value, 1e6, rtol=1e-12)
