"""Loading every kernel, and compiling it if need be, so that no preview or job has to."""

import numpy as np

from solver.accuracy.solving import solve
from solver.analysis.evaluation import evaluate
from solver.analysis.simulation import simulate
from solver.kernels import linear
from solver.problem.scenario import validate


def warm_up() -> None:
    problem = {"growth": "x - x^2", "noise": "x", "price": "1", "cost": "u^2", "discount": 100}
    sizes = {"control": {"min": -1, "max": 1, "step": 1}, "grid": {"max": 1, "cells": 2}}
    scenario = validate(problem | sizes)
    solve(scenario.replace(cost="sin(u*x)"))
    one = np.ones((1, 1))  # only large problems reach this kernel
    linear.solve_again(one, one, np.ones((1, 1, 1)), np.ones((2, 1)), one.copy())
    evaluate(scenario)
    evaluate(scenario.replace(period=1, grid={"time_steps": 2}), "0")
    solve(scenario.replace(period=1, grid={"time_steps": 2}))
    solve(scenario.replace(cost="exp(u)"))
    for cost in ("u^2", "exp(u)"):
        solve(scenario.replace(cost=cost, control={"step": None}))
    simulate(scenario, paths=2, threads=1)
