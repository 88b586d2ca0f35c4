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
from solver.problem.credit import PRODUCT, credited, made_by
from solver.problem.scenario import Scenario


class Call(NamedTuple):
    """The library's call that gives what a tab shows, apart from its first argument."""

    function: str
    arguments: Mapping[str, object]


def python_code(
    scenario: Scenario, call: Call | None = None, place: Mapping[str, object] | None = None
) -> str:
    """`place` has the keywords of `plot` for the slice and the regime that are on show."""
    literal = indent(pprint.pformat(scenario.to_dict(), width=88, sort_dicts=False), " " * 4)
    names = ", ".join(sorted({"figure", "load", "solve", *([call.function] if call else [])}))
    code = (
        f"# Written by {PRODUCT}.\nfrom harvestlab import {names}\n\n"
        f"scenario = load(\n{literal}\n)\n"
        "solution = solve(scenario)  # .x, .value and .policy, by regime\n"
    )
    if call is None:
        return code + drawing_code("solution", place)
    given = (f"    {key}={each!r},\n" for key, each in call.arguments.items() if each is not None)
    code += f"result = {call.function}(\n    scenario,\n{''.join(given)})\n"
    return code + drawing_code("result")


def drawing_code(name: str, place: Mapping[str, object] | None = None) -> str:
    options = {"which": "all"} | {
        key: each for key, each in (place or {}).items() if each is not None
    }
    return f'print({name})\nfigure([({name}, {options!r})], "harvestlab-figure.pdf")\n'


def solution_file(kind: str, scenario: Scenario, solution: Solution) -> bytes:
    if kind == "csv":
        return csv_text(credited(solution_rows(solution), scenario)).encode()
    arrays = {name: each for name, each in vars(solution).items() if isinstance(each, np.ndarray)}
    stream = io.BytesIO()
    about = {"scenario": json.dumps(scenario.to_dict()), "made_by": made_by([scenario])}
    np.savez_compressed(stream, allow_pickle=False, **about, **arrays)
    return stream.getvalue()
