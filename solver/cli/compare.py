"""Tune simple rules for a start, and set them beside the optimum."""

import argparse

from solver.analysis.comparison import compare_rules
from solver.analysis.summary import comparison_rows
from solver.catalogue.examples import load
from solver.cli.shared import declare_scenario, declare_start, given, print_json, print_lines


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    declare_start(parser)
    parser.add_argument("--rule", action="append", default=[], help="add a formula for u")


def run(options: argparse.Namespace) -> bool:
    results = compare_rules(load(options.file), options.rule, **given(options))
    if options.json:
        print_json({"rules": results})
    else:
        rows = comparison_rows(results)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        print_lines(lines, results.warnings)
    return True
