"""What the commands share."""

import argparse
import json
import math
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from solver.analysis.start import Outlook
from solver.catalogue.examples import load
from solver.problem.credit import made_by
from solver.problem.errors import ScenarioError
from solver.problem.files import read_json
from solver.problem.result import Result, aligned, summary
from solver.problem.scenario import OWN_KEY, Scenario, unused_notes, validate

SAMPLING = ("paths", "seed", "every", "survey_error")


def declare_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a scenario file, or an example's name")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE",
        help="change a key or a parameter, as in discount=0, end.time=20 or safety.limit=0.5",
    )  # fmt: skip
    parser.add_argument(
        "--automatic", action="store_true", help="drop the scenario's grid and control step"
    )


def opened(options: argparse.Namespace) -> Scenario:
    """The scenario, as the options change it."""
    scenario = load(options.file)
    scenario = scenario.automatic() if options.automatic else scenario
    if not options.set:
        return scenario
    data = scenario.to_dict()
    for setting in options.set:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise ScenarioError({"--set": f"Write KEY=VALUE, not {setting[:40]!r}."})
        value: Any = text
        if text[0] in "[{" or text == "null":
            with suppress(ScenarioError):  # a formula may start with a bracket too
                value = read_json(text.encode(errors="replace"))
        path = f"parameters.{key}" if scenario.names_a_parameter(key) else key
        _set(data, path.removeprefix(OWN_KEY), value)
    changed = validate(data)
    for note in unused_notes(scenario, changed):
        print(f"Warning: {note}", file=sys.stderr)
    return changed


def _set(data: dict[str, Any], path: str, value: Any) -> None:
    section, _, name = path.rpartition(".")
    hazards = data.get("catastrophes") or {}
    hazards = hazards if isinstance(hazards, list) else [hazards]
    entries = {f"catastrophes.{k}": each for k, each in enumerate(hazards, 1)}
    entries["catastrophes"] = hazards[0] if len(hazards) == 1 else None
    if name in ("discount", "discount_factor") and not section:
        data.update({"discount": None, "discount_factor": None, name: value})
    elif not section:
        data[name] = value
    elif isinstance(entry := entries.get(section), dict):
        entry[name], data["catastrophes"] = value, hazards
    elif "." in section or not isinstance(data.get(section) or {}, dict):
        raise ScenarioError({"--set": f"Set the whole of {section[:40]}, as a list: [1, 2]."})
    else:
        data[section] = (data.get(section) or {}) | {name: value}


def declare_start(parser: argparse.ArgumentParser, risk: bool = True) -> None:
    parser.add_argument("--x0", help="the starting population (default: from the stock)")
    parser.add_argument("--x0-error", help="under a survey, the log standard deviation of x0")
    parser.add_argument("--regime", help="the starting regime, counted from 1 (default: 1)")
    parser.add_argument("--phi0", help="the starting price state (default: the usual one)")
    if risk:
        parser.add_argument(
            "--limit", help="the population not to fall to (default: from the stock)"
        )
        parser.add_argument("--horizon", help="how far the risk looks (default: from the stock)")


def declare_sampling(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--every", help="decide only this often, and hold the control between")
    parser.add_argument("--survey-error", help="the log standard deviation of each count")
    parser.add_argument("--paths", default=1000, help="default: 1000")
    parser.add_argument("--seed", default=0, help="default: 0")


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The start's options and these others, as keywords. The library validates them."""
    return {
        name: value
        for name, value in vars(options).items()
        if name in (*Outlook.model_fields, *names)
    }


def effort_notes(scenario: Scenario, rules: Iterable[str | None]) -> list[str]:
    """On a model of effort, a rule that was meant as a catch would empty the stock."""
    if scenario.control.kind != "effort" or not any(rules):
        return []
    return [
        "This model's control is an effort, so a rule gives a multiple of the stock to take in "
        "unit time, and not a catch. For a catch of 800, write 800/x."
    ]


def print_effort_notes(scenario: Scenario, options: argparse.Namespace) -> None:
    rules = options.rule if isinstance(options.rule, list) else [options.rule]
    for note in effort_notes(scenario, rules):
        print(f"Note: {note}", file=sys.stderr if options.json else sys.stdout)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        names = [field.name for field in fields(value) if not field.name.startswith("_")]
        names += [name for name in ("warnings", "notes") if hasattr(value, name)]
        value = {name: getattr(value, name) for name in names}
    if hasattr(value, "_asdict"):
        value = {name: each for name, each in value._asdict().items() if name != "is_chosen"}
    if isinstance(value, Scenario):
        return value.to_dict()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, dict):
        return {
            key: _plain(each)
            for key, each in value.items()
            if each is not None or key not in ("t", "phi")
        }
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: object, **extra: object) -> None:
    """JSON has no infinity, so a number that is not finite becomes null."""
    scenario = extra.get("scenario", getattr(result, "scenario", None))
    credit = {"made_by": made_by([scenario] if isinstance(scenario, Scenario) else [])}
    print(json.dumps(_plain(result) | _plain(extra) | credit, allow_nan=False))


def print_lines(
    lines: Iterable[str], warnings: Iterable[str] = (), notes: Iterable[str] = ()
) -> None:
    remarks = [*(f"Note: {note}" for note in notes), *(f"Warning: {each}" for each in warnings)]
    print("\n".join([*lines, *remarks]))


def print_result(result: Result, options: argparse.Namespace, **extra: object) -> None:
    """Its summary with every remark, or its JSON with these extra keys."""
    if options.json:
        print_json(result, **extra)
        return
    title, rows, header = summary(result)
    lines = [title, *aligned([header, *rows] if header else rows)]
    print_lines(lines, getattr(result, "warnings", ()), getattr(result, "notes", ()))
