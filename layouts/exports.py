"""What the user can take away."""

import io
import json
import pprint
from collections.abc import Mapping
from textwrap import indent
from typing import NamedTuple

import numpy as np

from solver.method.policy.solution import Solution
from solver.method.policy.tables import csv_text, solution_rows
from solver.problem.scenario import Scenario


class Call(NamedTuple):
    """The library's call that gives what a tab shows, apart from its first argument."""

    function: str
    arguments: Mapping[str, object]


def python_code(scenario: Scenario, call: Call | None = None) -> str:
    literal = indent(pprint.pformat(scenario.to_dict(), width=88, sort_dicts=False), " " * 4)
    names = ", ".join(sorted({"load", "solve", *([call.function] if call else [])}))
    code = (
        f"from solver import {names}\n\nscenario = load(\n{literal}\n)\n"
        "solution = solve(scenario)  # .x, .value and .policy, by regime\n"
    )
    if call is None:
        return code
    given = (f"    {key}={each!r},\n" for key, each in call.arguments.items() if each is not None)
    return f"{code}result = {call.function}(\n    scenario,\n{''.join(given)})\n"


def solution_file(kind: str, scenario: Scenario, solution: Solution) -> bytes:
    if kind == "csv":
        return csv_text(solution_rows(solution)).encode()
    arrays = {name: each for name, each in vars(solution).items() if isinstance(each, np.ndarray)}
    stream = io.BytesIO()
    np.savez_compressed(
        stream, allow_pickle=False, scenario=json.dumps(scenario.to_dict()), **arrays
    )
    return stream.getvalue()
