"""Find the best value for each share of time allowed below a limit."""

import argparse

from solver.analysis.frontier import safety_frontier
from solver.cli.shared import declare_scenario, declare_start, given, opened, print_result


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    declare_start(parser, risk=False)
    parser.add_argument("--limit", help="the population to stay above (default: as for a risk)")


def run(options: argparse.Namespace) -> bool:
    print_result(safety_frontier(opened(options), **given(options)), options)
    return True
