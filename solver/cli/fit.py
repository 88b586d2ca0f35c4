"""Fit a stock's growth to its catches and abundance indices."""

import argparse
import json
from pathlib import Path

from solver.cli.shared import print_json, print_lines
from solver.fitting import fit
from solver.fitting.fitted import fit_summary, yearly_rows
from solver.fitting.priors import LABELS
from solver.fitting.reading.account import ROLES
from solver.method.tables import csv_text
from solver.problem.errors import ScenarioError
from solver.problem.result import aligned


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="file", help="CSV, TSV, text or xlsx, or synthetic-herring")
    add("--json", action="store_true", help="print the whole result as JSON")
    add("--growth", default="schaefer", help="schaefer (the default) or fox")
    add("--regimes", default=1, help="2 tries good and bad years (default: 1)")
    add("--stock", help="which stock, if the data hold several")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if it is unclear")
    add(
        "--column", action="append", default=[], metavar="NAME=ROLE",
        help=f"what a column holds: {', '.join(ROLES)}",
    )  # fmt: skip
    add(
        "--prior", action="append", default=[], metavar="NAME=MEDIAN:SPREAD",
        help=f"a lognormal prior on {', '.join(LABELS)}",
    )  # fmt: skip
    add("--save", metavar="FILE", help="write the fitted model as a scenario file")
    add("--table", metavar="FILE", help="write the yearly biomass, fits and residuals as CSV")


def _pairs(option: str, texts: list[str], example: str) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise ScenarioError({option: f"Write it as in --{option} {example}."})
    return {name.strip(): value for name, _, value in (text.rpartition("=") for text in texts)}


def run(options: argparse.Namespace) -> bool:
    priors = _pairs("prior", options.prior, "r=0.3:0.5")
    found = fit(
        options.files,
        options.growth,
        options.regimes,
        priors={name: text.split(":") for name, text in priors.items()},
        columns=_pairs("column", options.column, "landings=catch"),
        stock=options.stock,
        decimal=options.decimal,
    )
    if options.save:
        text = json.dumps(found.scenario.to_dict(), indent=2, ensure_ascii=False)
        Path(options.save).write_text(f"{text}\n", encoding="utf-8")
    if options.table:
        Path(options.table).write_text(csv_text(yearly_rows(found)), encoding="utf-8-sig")
    if options.json:
        print_json(found, plausible=found.plausible.model_dump(mode="json"))
    else:
        title, rows, header = fit_summary(found)
        notes = [f"Note: {note}" for note in found.notes]
        print_lines([title, *aligned([header or [], *rows]), *notes], found.warnings)
    return True
