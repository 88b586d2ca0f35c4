"""Tune simple rules for a start, and set them beside the optimum."""

import argparse

from solver.analysis.comparison import Comparison, compare_rules, followed_of
from solver.analysis.simulation import Sampling, Surveyed, under_survey
from solver.cli import shared
from solver.display import words
from solver.problem.fields import read
from solver.problem.numbers import readable
from solver.problem.progress import progress_bar
from solver.problem.result import aligned


def declare(parser: argparse.ArgumentParser) -> None:
    shared.declare_scenario(parser)
    shared.declare_start(parser)
    parser.add_argument("--rule", action="append", default=[], help="add a formula for u")
    shared.declare_sampling(parser)


def run(options: argparse.Namespace) -> bool:
    asked = {name: getattr(options, name) for name in shared.SAMPLING}
    sampling = read(Sampling, {name: each for name, each in asked.items() if each is not None})
    rules = compare_rules(shared.opened(options), options.rule, **shared.given(options))
    surveyed = [] if sampling.every is None else _surveyed(rules, sampling)
    if options.json:
        extra = {"survey": surveyed} if surveyed else {}
        shared.print_json({"rules": rules}, start=rules.start, warnings=rules.warnings, **extra)
    else:
        shared.print_result(rules, options)
        if surveyed:
            _print_survey(rules, surveyed)
    shared.print_effort_notes(rules.scenario, options)
    return True


def _surveyed(rules: Comparison, sampling: Sampling) -> list[Surveyed]:
    found: list[Surveyed] = []
    with progress_bar("Simulating") as progress:

        def report(share: float) -> None:
            progress((len(found) + share) / len(rules))

        for rule in rules:
            found.append(under_survey(followed_of(rule), rules.start, sampling, report))
    return found


def _print_survey(rules: Comparison, surveyed: list[Surveyed]) -> None:
    rows = [["Rule", words.aim(rules.scenario), "Standard error", "Lost", "Risk"]]
    for rule, found in zip(rules, surveyed, strict=True):
        rows.append([
            "Best without a survey" if rule is rules[0] else rule.name,
            words.amount(found.value),
            readable(found.standard_error, 2),
            readable(rule.evaluation.start_value - found.value, 2),
            words.share(found.risk),
        ])  # fmt: skip
    warnings = dict.fromkeys(warning for found in surveyed for warning in found.warnings)
    shared.print_lines(["", "The same rules, followed from the survey:", *aligned(rows)], warnings)
