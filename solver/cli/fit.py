"""Fit a stock's growth to its catches and abundance indices."""

import argparse
import json
import math
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from solver.advice.advising import Advice, advise
from solver.catalogue.examples import load
from solver.catalogue.presets import presets
from solver.cli.shared import print_json, print_lines
from solver.display.advice import headline
from solver.fitting import fit
from solver.fitting.priors import LABELS
from solver.fitting.reading.account import BARS, ROLES, Question
from solver.method.policy.tables import csv_text
from solver.problem.errors import ScenarioError
from solver.problem.fields import number
from solver.problem.numbers import readable
from solver.problem.result import aligned
from solver.problem.scenario import Scenario
from solver.problem.writing import write_file

if TYPE_CHECKING:
    from solver.fitting.fitted import Fit

_OPTIONS = {
    "growth": "schaefer (the default), fox or pella",
    "regimes": "2 tries good and bad years (default: 1)",
    "stock": "which stock, if the data hold several",
    "decimal": "the decimal mark, . or , if the data leave it open",
    "last-year": "the last year whose catch is complete",
    "name": "the model's name (default: the file's)",
    "price": "for each unit taken (default: 1)",
    "cost": "of taking a unit from a full stock (default: 0)",
    "discount": "the discount rate a year (default: 0.05)",
    "money": "the currency's name or sign",
}
_REPEATED = {
    "column": ("NAME=ROLE", f"what a column holds: {', '.join(ROLES)}"),
    "prior": (
        "NAME=MEDIAN:SPREAD",
        f"a lognormal prior on {', '.join(LABELS)}. NAME=LOW..HIGH gives its middle 95%% instead",
    ),
}


def declare_data(parser: argparse.ArgumentParser, files: str) -> None:
    parser.add_argument("files", nargs="+", metavar="file", help=files)
    for name, text in _OPTIONS.items():
        parser.add_argument(f"--{name}", help=text)
    for name, (form, text) in _REPEATED.items():
        parser.add_argument(f"--{name}", action="append", metavar=form, help=text)


def subject(options: argparse.Namespace) -> tuple["Fit | Scenario", Scenario]:
    """What the files hold, which may be data or one scenario, and the model to use."""
    first = options.files[0]
    if len(options.files) > 1 or not (first.lower().endswith(".json") or first in presets()):
        return fitted(options)
    given = vars(options)
    used = [name for name in (*_OPTIONS, *_REPEATED) if given[name.replace("-", "_")] is not None]
    if used:
        raise ScenarioError({"": f"--{used[0]} is for catch data. A scenario states its own."})
    return (scenario := load(first)), scenario


def declare(parser: argparse.ArgumentParser) -> None:
    declare_data(parser, "CSV, TSV, text or xlsx, or the example synthetic-herring")
    add = parser.add_argument
    add("--json", action="store_true", help="print the whole result as JSON")
    add("--policies", action="store_true", help="solve for 30 plausible sets of parameters too")
    add(
        "--save",
        metavar="FILE",
        help="write the fitted model and present stock as a scenario",
    )
    add("--table", metavar="FILE", help="write the yearly biomass, fits and residuals as CSV")


def _pairs(option: str, texts: list[str], example: str) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise ScenarioError({option: f"Write it as in --{option} {example}."})
    return {name.strip(): value for name, _, value in (text.rpartition("=") for text in texts)}


def _prior(name: str, text: str) -> list[str] | list[float]:
    """The median and the spread."""
    if ".." not in text:
        return text.split(":")
    with suppress(ValueError):
        low, high = map(number, text.split(".."))
        if 0 < low < high:
            return [math.sqrt(low * high), math.log(high / low) / (2 * 1.96)]
    raise ScenarioError({f"priors.{name[:40]}": "A range rises from above 0, as in r=0.2..0.8."})


def prior_notes(options: argparse.Namespace, found: object) -> list[str]:
    """Each prior that was typed, as it was understood."""
    typed = _pairs("prior", options.prior or [], "")
    return [
        f"The prior on {name} has a median of {readable(prior.median)} and a spread of "
        f"{readable(prior.spread)}, so its middle 95% is from {readable(prior.range[0], 2)} to "
        f"{readable(prior.range[1], 2)}."
        + f" To give a range, write {name}=LOW..HIGH."
        * (".." not in typed[name])
        for name, prior in getattr(found, "priors", {}).items()
        if name in typed
    ]


def fitted(options: argparse.Namespace) -> tuple["Fit", Scenario]:
    """The fit, and its model with the options' name and economics."""
    priors = _pairs("prior", options.prior or [], "r=0.3:0.5")
    try:
        found = fit(
            options.files,
            options.growth or "schaefer",
            options.regimes or 1,
            priors={name: _prior(name, text) for name, text in priors.items()},
            columns=_pairs("column", options.column or [], "landings=catch"),
            stock=options.stock,
            decimal=options.decimal,
            last_year=options.last_year,
        )
    except Question as question:
        raise question.for_command_line() from None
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
        name = scenario.name + " (unreliable fit)" * (not found.reliable)
        doubts = " ".join(found.warnings)[:2000]
        saved = scenario.replace(name=name, start=found.outlook, notes=doubts or None)
        text = json.dumps(saved.to_dict(), indent=2, ensure_ascii=False)
        write_file(options.save, f"{text}\n")
    if options.table:
        write_file(options.table, csv_text(yearly_rows(found)), "utf-8-sig")
    spread = found.policies(scenario) if options.policies else None
    advice, warnings = _advice(found, scenario)
    if options.json:
        extra: dict[str, object] = {"policies": spread} if spread else {}
        if advice:
            names = ("catch", "rule", "basis", "year", "risk", "warnings")
            extra["advice"] = {name: getattr(advice, name) for name in names}
        cases = found.plausible.model_dump(mode="json")
        print_json(found, scenario=scenario, plausible=cases, **extra)
        return True
    title, rows, header = fit_summary(found)
    lines, notes = [title, *aligned([header or [], *rows])], [*prior_notes(options, found)]
    if advice:
        lines.append(f"Advice: {headline(advice)}. The command advise gives its rule and options.")
    lines += ["", *_reading(found), ""]
    if options.save:
        notes.append("The saved model is the best fit alone. For its doubts, advise on the data.")
    print_lines(lines, [*found.warnings, *warnings], [*notes, *found.notes])
    if spread:
        print(f"\n{spread!r}")
    return True


def _reading(found: "Fit") -> list[str]:
    rows = [[each.name, ROLES[each.role], each.sketch, each.reason] for each in found.columns]
    lines = aligned([["Column", "Role", "Values", "Why"], *rows])
    if "utf" in (sys.stdout.encoding or "utf").lower():
        return lines
    return [line.translate(str.maketrans(f"{BARS}·", "_.,-=+*# ")) for line in lines]


def _advice(found: "Fit", scenario: Scenario) -> tuple[Advice | None, list[str]]:
    """With those of its warnings that are not the fit's."""
    try:
        advice = advise(found, scenario=scenario)
    except ScenarioError as error:
        return None, [f"There is no advice. {error}"]
    return advice, [
        each for each in advice.warnings if each not in advice.closed_loop.stock.warnings
    ]
