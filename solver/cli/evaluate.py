"""Find the value, long run and risk of a rule, or of the optimal policy."""

import argparse

from solver.analysis.evaluation import evaluate
from solver.analysis.start import Outlook
from solver.analysis.summary import long_run_figures, risk_words
from solver.catalogue.examples import load
from solver.cli.shared import declare_scenario, declare_start, given, print_json, print_lines
from solver.problem.fields import read


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    declare_start(parser)
    parser.add_argument("--rule", help="a formula for u (default: the optimal policy)")


def run(options: argparse.Namespace) -> bool:
    scenario = load(options.file)
    result = evaluate(scenario, options.rule, **given(options))
    if options.json:
        notes = [] if result.long_run.status == "settles" else [result.long_run.note]
        print_json(result, warnings=[*notes, *result.warnings])
    else:
        start = read(Outlook, given(options)).start(scenario)
        figures = long_run_figures(result.long_run, start)
        print_lines([
            f"Value from {start}: {result.start_value:.6g}",
            f"{risk_words(start)}: {result.risk:.2%}",
            result.long_run.note,
            *(f"{name}: {text}" for name, text in figures.items()),
        ], result.warnings)  # fmt: skip
    return True
