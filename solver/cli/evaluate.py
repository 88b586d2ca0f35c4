"""Find the value, long run and risk of a rule, or of the optimal policy."""

import argparse

from solver.analysis.evaluation import evaluate
from solver.cli.shared import (
    declare_scenario,
    declare_start,
    given,
    opened,
    print_effort_notes,
    print_result,
)


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    declare_start(parser)
    parser.add_argument("--rule", help="a formula for u (default: the optimal policy)")


def run(options: argparse.Namespace) -> bool:
    result = evaluate(opened(options), options.rule, **given(options))
    unsettled = [] if result.long_run.status == "settles" else [result.long_run.note]
    print_result(result, options, warnings=[*unsettled, *result.warnings])
    print_effort_notes(result.scenario, options)
    return True
