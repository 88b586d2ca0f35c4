"""Run the study in a file, and write its archive or print its table as CSV."""

import argparse
import sys
import warnings

from solver.cli.shared import print_lines
from solver.method.policy.tables import csv_text
from solver.studies import archive
from solver.studies.running import run_study


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a study's JSON file: a scenario, and what to vary")
    parser.add_argument(
        "-o", "--output", dest="archive", metavar="ARCHIVE", help="a folder, or a .zip file"
    )
    parser.add_argument("--workers", type=int, help="default: one for each core")


def run(options: argparse.Namespace) -> bool:
    design, measures = archive.read_study(options.file)
    if options.archive:
        archive.check_output(options.archive, options.file)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The study was stopped")
        found = run_study(design, measures, options.workers)
        table = found.table()
    if options.archive:
        found.save(options.archive)
        print_lines([f"Wrote {options.archive}, with {len(found):,} runs."], found.warnings)
    else:
        print(csv_text(archive.rows_of(table)), end="")
        for warning in found.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    if not found.is_complete:
        raise KeyboardInterrupt
    return True
