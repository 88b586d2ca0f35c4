"""Simulate the stochastic equation under the optimal policy, or a rule."""

import argparse

from solver.analysis.simulation import simulate
from solver.catalogue.examples import load
from solver.cli.shared import declare_scenario, declare_start, given, print_json, print_lines


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    declare_start(parser, risk=False)
    parser.add_argument("--rule", help="a formula for u (default: the optimal policy)")
    parser.add_argument("--paths", default=1000, help="default: 1000")
    parser.add_argument("--seed", default=0, help="default: 0")
    parser.add_argument("--threads", type=int, help="default: one for each core")


def run(options: argparse.Namespace) -> bool:
    keywords = given(options, "paths", "seed", "threads")
    result = simulate(load(options.file), options.rule, **keywords)
    if options.json:
        print_json(result)
    else:
        lines = [
            f"Mean discounted profit {result.mean_value:.6g} ± {result.standard_error:.2g} "
            f"(standard error), against a solved value of {result.value:.6g}.",
            f"{len(result.profits):,} paths to time {result.horizon:.4g}, in steps of "
            f"{result.time_step:.2g}.",
        ]
        print_lines(lines, result.warnings)
    return True
