"""Solve over a range of one or two parameters, and print the results as CSV."""

import argparse
import re
import sys

import numpy as np

from solver.analysis.sweep import sweep, sweep_rows
from solver.cli.shared import declare_scenario, declare_start, given, opened, print_json
from solver.display import words
from solver.method.policy.tables import csv_text
from solver.problem.credit import made_by
from solver.problem.errors import ScenarioError
from solver.problem.fields import number
from solver.problem.variation import spaced


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    declare_start(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=LOW:HIGH:COUNT[:log]",
        help="once or twice; NAME is like kappa, mu.1, switching.1.2 or discount",
    )
    parser.add_argument("--risk", action="store_true", help="also find the risk at each point")
    parser.add_argument("--workers", type=int, help="default: one for each core")


def _axis(text: str) -> tuple[str, np.ndarray]:
    if not (parts := re.fullmatch(r"(.+)=([^:]+):([^:]+):\s*(\d{1,9})(:log)?", text.strip())):
        raise ScenarioError({"--vary": f"Write NAME=LOW:HIGH:COUNT, not {text!r}."})
    try:
        low, high = number(parts[2]), number(parts[3])
    except ValueError as error:
        raise ScenarioError({"--vary": str(error)}) from None
    return parts[1].strip(), spaced(low, high, int(parts[4]), bool(parts[5]), "--vary")


def run(options: argparse.Namespace) -> bool:
    axes = {name: values.tolist() for name, values in map(_axis, options.vary)}
    if len(axes) < len(options.vary):
        raise ScenarioError({"--vary": "The same name is given twice."})
    result = sweep(opened(options), axes, **given(options, "risk", "workers"))
    if options.json:
        failures = [{"index": index, "cause": cause} for index, cause in result.failures.items()]
        print_json(result, failures=failures)
    else:
        print(csv_text(sweep_rows(result)), end="")
        risk = f" The risk is of {words.risk_words(result.start, result.scenario)}." * options.risk
        start = f"From {words.start_words(result.start, result.scenario)}.{risk}"
        start += f" Made by {made_by([result.scenario])}."
        print(start, *(f"Warning: {each}" for each in result.warnings), sep="\n", file=sys.stderr)
    if result.failures:
        print(f"Warning: {len(result.failures)} of the points failed.", file=sys.stderr)
    return True
