"""Solve a scenario file, and say how accurate the answer is."""

import argparse
from collections.abc import Iterator

import numpy as np

from solver.accuracy.estimate import ErrorEstimate, estimate
from solver.accuracy.solving import METHODS, solve
from solver.analysis import persistence
from solver.catalogue.examples import load
from solver.cli.shared import declare_scenario, print_json, print_lines
from solver.method.solution import Solution
from solver.method.thresholds import describe
from solver.problem.model import Model
from solver.problem.numbers import percent
from solver.problem.scenario import Scenario
from solver.service.cache import SolutionCache


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument("--no-cache", action="store_true", help="leave the disk cache alone")
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="policy",
        help="'article' is the article's value iteration, for coarse grids (default: policy)",
    )


def run(options: argparse.Namespace) -> bool:
    scenario = load(options.file)
    if options.method == "article":
        scenario = scenario.replace(scheme="upwind")
    if options.no_cache or options.method == "article":
        solution = solve(scenario, method=options.method)
        error = estimate(scenario, solution)
    else:
        cache = SolutionCache()
        solution = cache.solve(Model.of(scenario))
        error = cache.error(scenario, solution=solution)
    left_alone = persistence.persistence(scenario)
    warnings = [*solution.warnings, *error.warnings, *left_alone.warnings]
    if options.json:
        print_json(
            solution,
            error={"grid": error.grid, "domain": error.domain},
            regime_shares=left_alone.shares,
            growth_rate=left_alone.growth_rate,
            warnings=warnings,
        )
    else:
        lines = [*_summary(scenario, solution, error), persistence.describe(left_alone)]
        print_lines(lines, warnings)
    return solution.converged


def _summary(scenario: Scenario, solution: Solution, error: ErrorEstimate) -> Iterator[str]:
    if scenario.name:
        yield scenario.name
    outcome = "Converged" if solution.converged else "Did not converge"
    yield f"{outcome} in {solution.iterations} iterations, residual {solution.residual:.1e}."
    yield f"Error: {percent(error.grid)} from the grid, {percent(error.domain)} from the domain."
    value, policy, where = solution.value, solution.policy, ""
    for name, axis in (("t", solution.t), ("phi", solution.phi)):
        if axis is not None:
            layer = 0 if name == "t" else len(axis) // 2
            value, policy = value[:, layer], policy[:, layer]
            where = f" at {name} = {axis[layer]:g}"
    points = solution.x[-1] * np.array([0.25, 0.5, 0.75])
    for regime in range(scenario.regimes):
        yield f"Regime {regime + 1}{where}: {describe(solution.x, policy[regime])}."
        yield "  " + ", ".join(
            f"V({x:g}) = {np.interp(x, solution.x, value[regime]):.6g}" for x in points
        )
