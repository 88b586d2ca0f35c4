"""Which runs a study has: each scenario, with each case, at every combination of values."""

import copy
import csv
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver.analysis.start import Outlook
from solver.catalogue.examples import load
from solver.method.space.origin import Start
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.keys import formulas
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario
from solver.studies.changes import Changer, check_key, is_parameter

LABELS = ("case", "label")  # columns of the cases that only name them
RULE = "rule"


class Run(NamedTuple):
    scenario: Scenario
    start: Start
    rule: Any


@dataclass(frozen=True, eq=False)
class Design:
    """Runs are numbered with the scenario changing slowest, and the last key of `vary` fastest."""

    scenarios: dict[str, Scenario]
    cases: list[dict[str, Any]]
    vary: dict[str, list[Any]]
    rule: Any
    outlook: dict[str, float]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return len(self.scenarios), len(self.cases), *map(len, self.vary.values())

    @cached_property
    def keys(self) -> list[str]:
        return [*dict.fromkeys(key for case in self.cases for key in case), *self.vary]

    @cached_property
    def _bases(self) -> list[tuple[Changer, Start]]:
        outlook = read(Outlook, self.outlook)
        return [(Changer(each), outlook.start(each)) for each in self.scenarios.values()]

    @property
    def starts(self) -> list[Start]:
        return [start for _, start in self._bases]

    def usual(self, which: int, key: str) -> float | None:
        """A key's number in a scenario as it was given, if it has just one."""
        changer, _ = self._bases[which]
        is_several = isinstance(changer.scenario.parameters.get(key), tuple) or key == "switching"
        return None if is_several else changer.numbers.get(key)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def changes(self, number: int) -> tuple[int, dict[str, Any]]:
        """Which scenario a run is of, and its value for each key that it changes."""
        which, case, *places = map(int, np.unravel_index(number, self.shape))
        varied = zip(self.vary.items(), places, strict=True)
        return which, self.cases[case] | {key: values[place] for (key, values), place in varied}

    def run(self, number: int) -> Run:
        """Every run of a scenario starts where that does, unless its start is what is changed."""
        which, changes = self.changes(number)
        changer, start = self._bases[which]
        own: dict[str, Any] = {}
        for key in list(changes):
            if (role := _role(changer.scenario, key)) is not None:
                own[role] = changes.pop(key)
        scenario, rule = changer.changed(copy.deepcopy(changes)), own.pop(RULE, self.rule)
        moved = {name: value for name, value in own.items() if name in Outlook.model_fields}
        if "start" in changes or "scenario.start" in changes:
            start = read(Outlook, self.outlook).start(scenario)
        if scenario.end is not None:
            start = start._replace(horizon=min(start.horizon, scenario.end.time))
        is_outside = start.regime > scenario.regimes or start.x0 > (scenario.grid.max or math.inf)
        if moved or is_outside or scenario.market != changer.scenario.market:
            kept = {name: getattr(start, name) for name in ("x0", "regime", "limit", "horizon")}
            is_chosen = start.is_chosen or not moved.keys().isdisjoint(("x0", "regime", "phi0"))
            start = read(Outlook, self.outlook | kept | moved).start(scenario)
            start = start._replace(is_chosen=is_chosen)
        return Run(scenario, start, rule)


def _role(scenario: Scenario, key: str) -> str | None:
    """What a key is, if it is no part of the scenario: the rule, a label, or part of the start."""
    name = key.removeprefix("scenario.").removeprefix("start.")
    is_own = name in Outlook.model_fields or key in (RULE, *LABELS)
    return name if is_own and not is_parameter(scenario, key) else None


def design_of(subject: Any, vary: Any, cases: Any, rule: Any, outlook: Mapping[str, Any]) -> Design:
    """Raises `ScenarioError` for what is wrong with every run. The rest is left to each run."""
    start = read(Outlook, outlook).model_dump(exclude_none=True)
    design = Design(_scenarios(subject), _cases(cases), _axes(vary), rule, start)
    if not 1 <= len(design) <= limits.STUDY_RUNS:
        cause = f"A study has 1 to {limits.STUDY_RUNS:,} runs, and this has {len(design):,}."
        raise ScenarioError({"": cause})
    if len(design.keys) > limits.STUDY_KEYS:
        raise ScenarioError({"": f"A study changes at most {limits.STUDY_KEYS} keys."})
    if twice := [key for key in design.vary if design.keys.count(key) > 1]:
        raise ScenarioError({"vary": f"'{twice[0][:40]}' is in the cases too. Keep one."})
    if rule is not None and RULE in design.vary:
        raise ScenarioError({"rule": "The rule is varied too. Keep one."})
    for key in design.keys:
        _check(design, key)
    assert design.starts
    return design


def _check(design: Design, key: str) -> None:
    """A key need suit only one of several scenarios."""
    refusals = []
    for scenario in design.scenarios.values():
        fields = {name.partition(".")[0] for name in formulas(scenario)} | {RULE, "next", "market"}
        is_fixed = design.rule is None and fields.isdisjoint(
            k.partition(".")[0] for k in design.keys
        )
        try:
            if _role(scenario, key) is None:
                check_key(scenario, key, is_fixed)
            return
        except ScenarioError as error:
            refusals.append(str(error))
    raise ScenarioError({"vary" if key in design.vary else "cases": refusals[0]})


def _scenarios(subject: Any) -> dict[str, Scenario]:
    def one(each: Any) -> Scenario:
        return scenario_of(each) if isinstance(each, Scenario | Result) else load(each)

    if isinstance(subject, Mapping) and not {"growth", "next"} & subject.keys():
        return {str(name): one(each) for name, each in subject.items()}
    is_one = isinstance(subject, Scenario | Result | Mapping | str | os.PathLike)
    if not (is_one or np.iterable(subject)):
        scenario_of(subject)
    found = [one(each) for each in ([subject] if is_one else subject)]
    names = [each.name for each in found]
    return {
        name if name and names.count(name) == 1 else f"{name or 'Scenario'} {number}": each
        for number, (name, each) in enumerate(zip(names, found, strict=True), 1)
    }


def plain(value: Any) -> Any:
    """NumPy's and pandas' numbers and lists as Python's, which a file can hold."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    is_list = isinstance(value, list | tuple | range) and not isinstance(value, Result)
    return [plain(each) for each in value] if is_list else value


def _axes(vary: Any) -> dict[str, list[Any]]:
    if vary is not None and not hasattr(vary, "items"):
        raise ScenarioError({"vary": 'Give the values by key, such as {"discount": [0.02, 0.05]}.'})
    axes = {}
    for key, values in () if vary is None else vary.items():
        key = str(key).strip()
        is_list = hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0
        if not is_list or isinstance(values, str | Mapping) or not len(values):
            raise ScenarioError({"vary": f"Give '{key[:40]}' a list of values, such as [1, 2, 3]."})
        if len(values) > limits.STUDY_RUNS:
            raise ScenarioError({"vary": f"A study has at most {limits.STUDY_RUNS:,} runs."})
        axes[key] = list(values) if key == RULE else [plain(each) for each in values]
    return axes


def _cases(cases: Any) -> list[dict[str, Any]]:
    """A blank cell leaves its key as the scenario has it."""
    if cases is None:
        return [{}]
    if isinstance(cases, str | os.PathLike):
        cases = _read_cases(cases)
    elif hasattr(cases, "to_dict"):
        labelled = cases.index.name is not None or cases.index.dtype.kind not in "iu"
        cases = (
            cases.rename_axis(cases.index.name or LABELS[0]).reset_index() if labelled else cases
        )
        cases = cases.astype(object).where(cases.notna(), "").to_dict("records")
    elif isinstance(cases, Mapping) and all(isinstance(each, Mapping) for each in cases.values()):
        cases = [{LABELS[0]: name, **case} for name, case in cases.items()]
    elif isinstance(cases, Mapping):
        columns = _axes(cases)
        if len(set(map(len, columns.values()))) > 1:
            raise ScenarioError({"cases": "Every column needs the same number of values."})
        cases = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    if not isinstance(cases, Sequence) or not all(isinstance(case, Mapping) for case in cases):
        raise ScenarioError(
            {"cases": "Give a table, or a list of dicts, with a row for each case."}
        )

    def is_blank(value: Any) -> bool:
        return isinstance(value, str | float) and (value != value or not str(value).strip())

    return [
        {
            str(key).strip(): value if key == RULE else plain(value)
            for key, value in case.items()
            if not is_blank(value)
        }
        for case in cases
    ]


def _read_cases(path: str | os.PathLike[str]) -> list[dict[str, Any]]:
    def cell(key: str, text: str) -> Any:
        try:
            return text if key.strip() in (*LABELS, "name") or not text else float(text)
        except ValueError:
            return text

    try:
        if os.path.getsize(path) > limits.ARCHIVE_BYTES:
            raise ScenarioError({"cases": f"The file is over {limits.ARCHIVE_BYTES:,} bytes."})
        with open(path, encoding="utf-8-sig", newline="") as file:
            header, *rows = (row for row in csv.reader(file) if any(row))
    except (OSError, ValueError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise ScenarioError({"cases": f"Cannot read {os.fspath(path)[:200]}: {cause}"}) from None
    if odd := [number for number, row in enumerate(rows, 1) if len(row) != len(header)]:
        raise ScenarioError({"cases": f"Case {odd[0]} does not have {len(header)} cells."})
    return [{key: cell(key, text) for key, text in zip(header, row, strict=True)} for row in rows]
