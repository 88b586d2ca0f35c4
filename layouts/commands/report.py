"""Write a report, with advice, from catch data or from a scenario."""

import argparse

from layouts.stock.report import report
from solver.cli import fit as fit_command
from solver.cli.advise import declare_aims
from solver.cli.shared import declare_start, given, print_lines

_AIMS = ("max_risk", "max_change", "interim_catch", "every", "survey_error")


def declare(parser: argparse.ArgumentParser) -> None:
    fit_command.declare_data(parser, "data as for fit, or one scenario's file or name")
    declare_start(parser)
    declare_aims(parser, *_AIMS)
    parser.add_argument("-o", "--output", default="report.html", help="(default: report.html)")


def run(options: argparse.Namespace) -> bool:
    subject, scenario = fit_command.subject(options)
    report(subject, options.output, scenario=scenario, **given(options, *_AIMS))
    print_lines([f"Wrote {options.output}"], notes=fit_command.prior_notes(options, subject))
    return True
