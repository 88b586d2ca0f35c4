"""Simulate the stochastic equation under the optimal policy, or a rule."""

import argparse

from solver.analysis.simulation import simulate
from solver.cli import shared


def declare(parser: argparse.ArgumentParser) -> None:
    shared.declare_scenario(parser)
    shared.declare_start(parser)
    parser.add_argument("--rule", help="a formula for u (default: the optimal policy)")
    shared.declare_sampling(parser)
    parser.add_argument("--span", help="the time that the quantiles cover")
    parser.add_argument("--threads", type=int, help="default: one for each core")


def run(options: argparse.Namespace) -> bool:
    keywords = shared.given(options, *shared.SAMPLING, "span", "threads")
    scenario = shared.opened(options)
    shared.print_result(simulate(scenario, options.rule, **keywords), options)
    shared.print_effort_notes(scenario, options)
    return True
