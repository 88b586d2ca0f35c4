"""The command line, `python -m solver`."""

import argparse
import io
import json
import os
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from solver.cache import SolutionCache
from solver.errors import ScenarioError
from solver.files import load
from solver.model import Model
from solver.scenario import Scenario
from solver.settings import SettingError
from solver.solution import Solution
from solver.solving import solve
from solver.thresholds import describe

FELL_SHORT, BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a name may not fit the console's code page
    try:
        return int(options.run(options))
    except (ScenarioError, SettingError) as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m solver", description="Find the best way to harvest and restock."
    )
    commands = parser.add_subparsers(required=True, metavar="command")
    command = commands.add_parser("solve", help="solve a scenario file")
    command.add_argument("file", help="a scenario, in JSON")
    command.add_argument("--json", action="store_true", help="print the whole solution as JSON")
    command.add_argument("--no-cache", action="store_true", help="leave the disk cache alone")
    command.set_defaults(run=_solve)
    return parser


def _solve(options: argparse.Namespace) -> int:
    scenario = load(options.file)
    solution = solve(scenario) if options.no_cache else SolutionCache().solve(Model.of(scenario))
    if options.json:
        print(json.dumps(solution.to_dict(), allow_nan=False))
    else:
        print("\n".join(_summary(scenario, solution)))
    return 0 if solution.converged else FELL_SHORT


def _summary(scenario: Scenario, solution: Solution) -> Iterator[str]:
    if scenario.name:
        yield scenario.name
    outcome = "Converged" if solution.converged else "Did not converge"
    yield f"{outcome} in {solution.iterations} iterations, residual {solution.residual:.1e}."
    value, policy, where = solution.value, solution.policy, ""
    for name, axis in (("t", solution.t), ("phi", solution.phi)):
        if axis is not None:
            layer = 0 if name == "t" else len(axis) // 2
            value, policy, where = (
                value[:, layer],
                policy[:, layer],
                f" at {name} = {axis[layer]:g}",
            )
    points = solution.x[-1] * np.array([0.25, 0.5, 0.75])
    for regime in range(scenario.regimes):
        yield f"Regime {regime + 1}{where}: {describe(solution.x, policy[regime])}."
        yield "  " + ", ".join(
            f"V({x:g}) = {np.interp(x, solution.x, value[regime]):.6g}" for x in points
        )
    for warning in solution.warnings:
        yield f"Warning: {warning}"
