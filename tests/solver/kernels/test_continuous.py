"""The searches of a continuous control, against trying a great many."""

import numpy as np
import pytest

from solver import load
from solver.kernels.continuous import OPERATIONS
from solver.kernels.objective import CONTROL, DOWN, REWARD, UP
from solver.method.dynamics.chain import Chain
from solver.method.improvement.bytecode import program_of
from solver.method.improvement.search import Improvement
from solver.method.policy.controlled import follow
from solver.method.space.mesh import Mesh
from solver.problem.model import Model

QUADRATIC = ["u^2/2", "0", "-0.2*u^2", "0.3*abs(u) + u^2*x", "-0.4*abs(u)", "max(0, u)^2/(1 + x)"]
OTHERS = [
    "sin(5*u*x)/2 + u^2/9",
    "sqrt(abs(u))",
    "0.3*(u > 0.4) + 0.2*(u != 0) + exp(u)/9",
    "abs(u)^1.5 + log10(1 + u^2) - atan(u)*tanh(u) + min(u, 0.3)/7",
    "if(u >= 1, cosh(u/3), cos(u)) + sinh(u/2)/9 + tan(u/3)/9 + floor(u)/20 - sign(u)*(-u)/9",
    "(u <= 0)*u^4 + (u == 0)/99 + max(u, x)",
]


def scores(moves, value):
    rise, fall = np.diff(value, axis=0, append=0), -np.diff(value, axis=0, prepend=0)
    return moves[REWARD] + moves[UP] * rise + moves[DOWN] * fall


def model_with(cost, **changes):
    problem = {"growth": "x*(2 - x)", "noise": "0.3*x", "price": "1", "cost": cost}
    return Model.of(load(problem | {"discount": 0.1, "grid": {"max": 3, "cells": 30}} | changes))


@pytest.mark.parametrize("cost", QUADRATIC + OTHERS)
@pytest.mark.parametrize(
    ("kind", "lowest", "scheme"),
    [("rate", -1.0, "central"), ("effort", 0.0, "upwind"), ("rate", 0.5, "central")],
)
def test_no_control_beats_the_one_that_is_chosen(cost, kind, lowest, scheme):
    model = model_with(cost, control={"kind": kind, "min": lowest, "max": 2}, scheme=scheme)
    chain = Chain(model, Mesh.of(model))
    improvement = Improvement(chain)
    assert (improvement.quadratic is not None) == (cost in QUADRATIC)
    value = np.cumsum(np.random.default_rng(len(cost)).normal(0.09, 0.06, chain.mesh.shape), 0)
    policy = improvement.blank_policy()
    improvement.improve(value, policy)

    def under(u):
        return follow(chain, lambda point: u + 0 * point["x"]).moves[0]

    again = under(policy.moves[CONTROL].reshape(1, -1, 1, 1, 1))
    np.testing.assert_allclose(policy.moves, again, rtol=1e-9, atol=1e-12)
    tried = np.max([scores(under(u), value) for u in [0, *np.linspace(lowest, 2, 301)]], axis=0)
    assert (scores(policy.moves, value) >= tried - 1e-6).all()


def test_these_costs_use_every_operation():
    programs = [program_of(model_with(cost).trees["reward"]) for cost in OTHERS]
    assert {code for each in programs for code in each.rows[:, 0]} == set(range(len(OPERATIONS)))
