"""Write a report, with advice, from catch data or from a scenario."""

import argparse

from layouts.stock.report import report
from solver import load
from solver.catalogue.presets import presets
from solver.cli import fit as fit_command
from solver.cli.shared import declare_start, given


def declare(parser: argparse.ArgumentParser) -> None:
    fit_command.declare_data(parser, "data as for fit, or one scenario's file or name")
    declare_start(parser)
    parser.add_argument("-o", "--output", default="report.html", help="(default: report.html)")


def run(options: argparse.Namespace) -> bool:
    first = options.files[0]
    if len(options.files) == 1 and (first.lower().endswith(".json") or first in presets()):
        fit_command.refuse_data_options(options)
        report(load(first), options.output, **given(options))
    else:
        found, scenario = fit_command.fitted(options)
        report(found, options.output, scenario=scenario, **given(options))
    print(f"Wrote {options.output}")
    return True
