"""Advise next year's catch, from catch data or from a scenario."""

import argparse

from solver.advice.advising import Advice, advise
from solver.cli import fit as fit_command
from solver.cli import shared
from solver.problem.result import Result, aligned, summary
from solver.problem.scenario import Scenario

_OPTIONS = {
    "max_risk": "the highest yearly chance of being below the limit (default: 0.05)",
    "max_change": "the most that the catch may change in a year, as a share, such as 0.15",
    "interim_catch": "the catch already set for a year between the data and the advice",
    "last_catch": "last year's catch (default: the data's)",
    "limit": "the stock not to fall below (default: 0.3 B_MSY)",
    "every": "the time between decisions (default: 1)",
    "survey_error": "the log standard deviation of each count (default: the fit's or scenario's)",
    "x0": "the present stock (default: the fit's or scenario's)",
    "x0_error": "for a scenario, the log standard deviation of the present stock (default: 0)",
    "regime": "the present regime, counted from 1",
    "years": "how far ahead each rule is followed (default: 30)",
    "paths": "how many futures (default: 1000)",
    "seed": "default: 0",
}


def declare_aims(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        parser.add_argument(f"--{name.replace('_', '-')}", help=_OPTIONS[name])


def declare(parser: argparse.ArgumentParser) -> None:
    fit_command.declare_data(parser, "data as for fit, or one scenario's file or name")
    declare_aims(parser, *_OPTIONS)
    text = "add a formula for the year's catch, or for a scenario's own control, such as 0.8*Fmsy*x"
    parser.add_argument("--rule", action="append", default=[], help=text)
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")


def run(options: argparse.Namespace) -> bool:
    subject, scenario = fit_command.subject(options)
    keywords = {name: getattr(options, name) for name in _OPTIONS}
    found = advise(subject, rules=options.rule, scenario=scenario, **keywords)
    if options.json:
        shared.print_json(found, name=found.outcome.name)
        return True
    if isinstance(subject, Scenario):
        notes = shared.effort_notes(scenario, options.rule)
    else:
        notes = [*fit_command.prior_notes(options, subject), *subject.notes]
    shared.print_lines(_lines(found), found.warnings, [*notes, *found.notes])
    return True


def _lines(found: Advice) -> list[str]:
    def table(part: Result) -> list[str]:
        title, rows, header = summary(part)
        return [title, *aligned([header, *rows] if header else rows), ""]

    parts = found, found.options, found.closed_loop, found.recovery
    return [line for part in parts for line in table(part)]
