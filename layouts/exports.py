"""What the user can take away."""

import io
import json
import pprint
from textwrap import indent

import numpy as np

from solver.method.policy.solution import Solution
from solver.method.policy.tables import csv_text, solution_rows
from solver.problem.scenario import Scenario


def python_code(scenario: Scenario) -> str:
    literal = indent(pprint.pformat(scenario.to_dict(), width=88, sort_dicts=False), " " * 4)
    return (
        f"from solver import load, solve\n\nscenario = load(\n{literal}\n)\n"
        "solution = solve(scenario)  # .x, .value and .policy, by regime\n"
    )


def solution_file(kind: str, scenario: Scenario, solution: Solution) -> bytes:
    if kind == "csv":
        return csv_text(solution_rows(solution)).encode()
    arrays = {name: each for name, each in vars(solution).items() if isinstance(each, np.ndarray)}
    stream = io.BytesIO()
    np.savez_compressed(
        stream, allow_pickle=False, scenario=json.dumps(scenario.to_dict()), **arrays
    )
    return stream.getvalue()
