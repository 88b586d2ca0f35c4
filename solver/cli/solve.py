"""Solve a scenario file, and say how accurate the answer is."""

import argparse
from collections.abc import Iterator

from solver.accuracy.estimate import ErrorEstimate, estimate
from solver.accuracy.solving import METHODS, solve
from solver.cli.shared import declare_scenario, opened, print_json, print_lines
from solver.display import words
from solver.method.dynamics import persistence
from solver.method.policy.solution import Solution
from solver.problem.model import Model
from solver.problem.numbers import percent
from solver.problem.progress import progress_bar
from solver.problem.scenario import Scenario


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
    scenario = opened(options)
    if options.method == "article":
        scenario = scenario.replace(scheme="upwind")
    if options.no_cache or options.method == "article":
        solution = solve(scenario, method=options.method)
        error = estimate(scenario, solution)
    else:
        from solver.service.cache import SolutionCache

        cache = SolutionCache()
        with progress_bar("Solving") as progress:
            solution = cache.solve(Model.of(scenario), lambda share: progress(share / 2))
            error = cache.error(scenario, lambda share: progress(0.5 + share / 2), solution)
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
        print_lines(lines, warnings, solution.notes)
    return solution.converged


def _summary(scenario: Scenario, solution: Solution, error: ErrorEstimate) -> Iterator[str]:
    if scenario.name:
        yield scenario.name
    outcome = "Converged" if solution.converged else "Did not converge"
    yield f"{outcome} in {solution.iterations} iterations, residual {solution.residual:.1e}."
    yield f"Error: {percent(error.grid)} from the grid, {percent(error.domain)} from the domain."
    yield from (f"{name}: {text}." for name, text in words.objective(solution))
    layer, top = words.Layer.of(solution), solution.x[-1]
    if scenario.grid.is_even:
        points = [top / 4, top / 2, 0.75 * top]
    else:
        points = [min(top, factor * layer.start.x0) for factor in (0.25, 0.5, 1)]
    for regime in range(scenario.regimes):
        yield f"{scenario.regime_name(regime)}{layer.place}: {layer.policy(regime)}."
        yield f"  {layer.values(regime, points)}"
