"""Fit a stock's growth to its catches and abundance indices."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from solver.cli.shared import print_json, print_lines
from solver.fitting import fit
from solver.fitting.priors import LABELS
from solver.fitting.reading.account import ROLES
from solver.method.policy.tables import csv_text
from solver.problem.errors import ScenarioError
from solver.problem.result import aligned
from solver.problem.scenario import Scenario

if TYPE_CHECKING:
    from solver.fitting.fitted import Fit

_OPTIONS = {
    "growth": "schaefer (the default) or fox",
    "regimes": "2 tries good and bad years (default: 1)",
    "stock": "which stock, if the data hold several",
    "decimal": "the decimal mark, . or , if the data leave it open",
    "name": "the model's name (default: the file's)",
    "price": "for each unit taken (default: 1)",
    "cost": "of taking a unit from a full stock (default: 0)",
    "discount": "the discount rate a year (default: 0.05)",
    "money": "the currency's name or sign",
}
_REPEATED = {
    "column": ("NAME=ROLE", f"what a column holds: {', '.join(ROLES)}"),
    "prior": ("NAME=MEDIAN:SPREAD", f"a lognormal prior on {', '.join(LABELS)}"),
}


def declare_data(parser: argparse.ArgumentParser, files: str) -> None:
    parser.add_argument("files", nargs="+", metavar="file", help=files)
    for name, text in _OPTIONS.items():
        parser.add_argument(f"--{name}", help=text)
    for name, (form, text) in _REPEATED.items():
        parser.add_argument(f"--{name}", action="append", metavar=form, help=text)


def refuse_data_options(options: argparse.Namespace) -> None:
    used = [name for name in (*_OPTIONS, *_REPEATED) if getattr(options, name) is not None]
    if used:
        raise ScenarioError({"": f"--{used[0]} is for catch data. A scenario states its own."})


def declare(parser: argparse.ArgumentParser) -> None:
    declare_data(parser, "CSV, TSV, text or xlsx, or the example synthetic-herring")
    add = parser.add_argument
    add("--json", action="store_true", help="print the whole result as JSON")
    add("--policies", action="store_true", help="solve for 30 plausible sets of parameters too")
    add("--save", metavar="FILE", help="write the fitted model as a scenario file")
    add("--table", metavar="FILE", help="write the yearly biomass, fits and residuals as CSV")


def _pairs(option: str, texts: list[str], example: str) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise ScenarioError({option: f"Write it as in --{option} {example}."})
    return {name.strip(): value for name, _, value in (text.rpartition("=") for text in texts)}


def fitted(options: argparse.Namespace) -> tuple["Fit", Scenario]:
    """The fit, and its model with the options' name and economics."""
    priors = _pairs("prior", options.prior or [], "r=0.3:0.5")
    found = fit(
        options.files,
        options.growth or "schaefer",
        options.regimes or 1,
        priors={name: text.split(":") for name, text in priors.items()},
        columns=_pairs("column", options.column or [], "landings=catch"),
        stock=options.stock,
        decimal=options.decimal,
    )
    model = found.scenario
    return found, model.replace(
        name=options.name or model.name,
        discount=options.discount or model.discount,
        parameters={"base_price": options.price or 1.0, "c": options.cost or 0.0},
        units=model.units.model_dump() | {"money": options.money or ""},
    )


def run(options: argparse.Namespace) -> bool:
    from solver.fitting.fitted import fit_summary, yearly_rows

    found, scenario = fitted(options)
    if options.save:
        text = json.dumps(scenario.to_dict(), indent=2, ensure_ascii=False)
        Path(options.save).write_text(f"{text}\n", encoding="utf-8")
    if options.table:
        Path(options.table).write_text(csv_text(yearly_rows(found)), encoding="utf-8-sig")
    spread = found.policies(scenario) if options.policies else None
    if options.json:
        extra = {"policies": spread} if spread else {}
        cases = found.plausible.model_dump(mode="json")
        print_json(found, scenario=scenario, plausible=cases, **extra)
        return True
    title, rows, header = fit_summary(found)
    notes = [f"Note: {note}" for note in found.notes]
    print_lines([title, *aligned([header or [], *rows]), *notes], found.warnings)
    if spread:
        print(f"\n{spread!r}")
    return True
