"""A study's plain files: study.json, table.csv, versions.json, CITATION.bib and README.txt.

They are read as data alone. Nothing in them is run, unpacked to disk, or followed to another file.
"""

import csv
import io
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from solver.analysis.start import Outlook
from solver.method.policy.tables import csv_text
from solver.method.space.origin import Start
from solver.problem import credit, limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, read
from solver.problem.files import read_json
from solver.problem.scenario import validate
from solver.problem.writing import Name, check_outputs, write_file
from solver.studies.design import RULE, Design, design_of
from solver.studies.rules import finite, restored, stored

INPUTS, TABLE, VERSIONS = "study.json", "table.csv", "versions.json"
_LIBRARIES = ("numpy", "scipy", "numba")
_README = f"""A study, made with {credit.PRODUCT}.

study.json     What was asked: the scenarios, what was varied, the measures, the rule and the start.
table.csv      A row for each run. A column that ends in _error is the estimated error of the one
               before it, in the same units. "error" is the largest of those, as a share.
versions.json  The software that made the table.
CITATION.bib   How to cite it.

To run it again, and see whether anything has moved:

    harvestlab verify THIS-ARCHIVE
"""


class Inputs(Section):
    """A study's file. It has one `scenario`, or `scenarios`."""

    scenario: Any = None
    scenarios: Any = None
    vary: dict[str, Any] | None = None
    cases: Any = None
    measures: Any = ("value", "threshold")
    rule: Any = None
    start: dict[str, Any] = Field(default_factory=dict)


class Archive(NamedTuple):
    design: Design
    measures: Any
    runs: np.ndarray
    table: dict[str, list[str]]
    version: str


def inputs_of(design: Design, measures: Sequence[str]) -> dict[str, Any]:
    inputs = {
        "scenarios": {name: each.to_dict() for name, each in design.scenarios.items()},
        "vary": {
            key: [stored(each) for each in values] if key == RULE else values
            for key, values in design.vary.items()
        },
        "cases": [
            {key: stored(value) if key == RULE else value for key, value in case.items()}
            for case in design.cases
        ],
        "measures": list(measures),
        "rule": stored(design.rule),
        "start": design.outlook,
    }
    return {key: finite(value) for key, value in inputs.items() if value and value != [{}]}


def design_in(data: Any, folder: Path | None) -> tuple[Design, Any]:
    """With a `folder`, a scenario or the cases may be a file's name, or an example's."""
    if not isinstance(data, dict):
        raise ScenarioError({"": 'A study is a JSON object, with a "scenario" and what to "vary".'})
    outlook = {key: data[key] for key in Outlook.model_fields if key in data}
    inputs = read(Inputs, {key: value for key, value in data.items() if key not in outlook})
    if (inputs.scenario is None) == (inputs.scenarios is None):
        raise ScenarioError({"scenario": 'Give one "scenario", or a list of "scenarios".'})

    def scenario(each: Any) -> Any:
        if folder is None or not isinstance(each, str):
            return validate(each)
        return folder / each if os.path.isfile(folder / each) else each

    several = [inputs.scenario] if inputs.scenarios is None else inputs.scenarios
    several = inputs.scenario if isinstance(inputs.scenario, list) else several
    if isinstance(several, dict):
        subject: Any = {name: scenario(each) for name, each in several.items()}
    else:
        subject = [scenario(each) for each in (several if isinstance(several, list) else [several])]
    cases, vary = inputs.cases, dict(inputs.vary or {})
    if isinstance(cases, str):
        if folder is None:
            raise ScenarioError({"cases": "An archive must hold its cases, and not name a file."})
        cases = folder / cases
    elif isinstance(cases, list) and all(isinstance(case, dict) for case in cases):
        cases = [case | ({RULE: restored(case[RULE])} if RULE in case else {}) for case in cases]
    if isinstance(vary.get(RULE), list):
        vary[RULE] = [restored(each) for each in vary[RULE]]
    design = design_of(subject, vary, cases, restored(inputs.rule), inputs.start | outlook)
    return design, inputs.measures


def read_study(path: Name) -> tuple[Design, Any]:
    """A study's file, as a person may have written it."""
    with open(path, "rb") as file:
        content = file.read(limits.ARCHIVE_BYTES + 1)
    data = read_json(content) if len(content) <= limits.FILE_BYTES else _json(content, INPUTS)
    return design_in(data, Path(path).parent)


def is_folder(path: Name) -> bool:
    return os.path.isdir(path) or not (Path(path).suffix or os.path.exists(path))


def rows_of(table: Mapping[str, Any]) -> Iterator[Sequence[Any]]:
    """The header and the rows, with nothing where there is no figure."""

    def cell(value: Any) -> Any:
        if isinstance(value, tuple | dict):
            return json.dumps(value, ensure_ascii=False)
        return "" if value is None or value != value else value

    yield list(table)
    lists = (each.tolist() if hasattr(each, "tolist") else each for each in table.values())
    yield from zip(*(map(cell, each) for each in lists), strict=True)


def write(
    path: Name,
    inputs: Mapping[str, Any],
    starts: Sequence[Start],
    runs: np.ndarray,
    table: Mapping[str, Any],
) -> None:
    versions = {"harvestlab": credit.VERSION, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    made: dict[str, Any] = versions | {
        "system": f"{platform.system()} {platform.machine()}",
        "runs": len(runs),
    }
    made["starts"] = [
        {name: getattr(start, name) for name in Outlook.model_fields} for start in starts
    ]
    texts = {
        INPUTS: json.dumps(inputs, indent=1, ensure_ascii=False) + "\n",
        TABLE: csv_text(rows_of({"run": runs + 1, **table})),
        VERSIONS: json.dumps(made, indent=1) + "\n",
        "CITATION.bib": credit.BIBTEX,
        "README.txt": _README,
    }
    files = {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
    if sum(map(len, files.values())) > limits.ARCHIVE_BYTES:
        raise _too_large()
    check_output(path)
    if is_folder(path):
        Path(path).mkdir(exist_ok=True)
        for name, content in files.items():
            write_file(Path(path, name), content)
        return
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    write_file(path, stream.getvalue())


def check_output(path: Name, *inputs: Name) -> None:
    """An earlier archive may be replaced, but not files that only have the same names."""
    if not is_folder(path) or not os.path.exists(path):
        check_outputs([path], inputs)
        return
    names = (INPUTS, TABLE, "README.txt", "CITATION.bib")
    taken = [name for name in names if Path(path, name).exists()]
    if taken and not Path(path, VERSIONS).exists():
        cause = f"Will not write into {os.fspath(path)}, which has a {taken[0]} of its own."
        raise ScenarioError({"": f"{cause} Name a new folder."})


def read_archive(path: Name) -> Archive:
    """Raises `ScenarioError` if it is damaged or too large."""
    files = _contents(path)
    made = _json(files[VERSIONS], VERSIONS)
    design, measures = design_in(_json(files[INPUTS], INPUTS), None)
    try:
        header, *rows = csv.reader(io.StringIO(files[TABLE].decode("utf-8-sig"), newline=""))
        columns = list(zip(*rows, strict=True)) or [()] * len(header)
        table = dict(zip(header, map(list, columns), strict=True))
        runs = np.array([int(number) - 1 for number in table["run"]], int)
    except (ValueError, KeyError, OverflowError, csv.Error):
        raise _damaged(f"{TABLE} is not a whole table") from None
    if not isinstance(made, dict) or len(runs) != made.get("runs"):
        raise _damaged(f"{TABLE} does not have the rows that {VERSIONS} counts")
    if (np.diff(runs, prepend=-1, append=len(design)) <= 0).any():
        raise _damaged(f"the runs in {TABLE} are not those of {INPUTS}")
    return Archive(design, measures, runs, table, str(made.get("harvestlab"))[:40])


def _contents(path: Name) -> dict[str, bytes]:
    def within_limit(open_one: Any) -> dict[str, bytes]:
        files, left = {}, limits.ARCHIVE_BYTES
        for name in (INPUTS, TABLE, VERSIONS):
            with open_one(name) as file:
                files[name] = file.read(left + 1)
            if (left := left - len(files[name])) < 0:
                raise _too_large()
        return files

    def in_folder(name: str) -> Any:
        if not Path(path, name).is_file() or Path(path, name).is_symlink():
            raise _damaged(f"it has no {name}")
        return open(Path(path, name), "rb")

    if os.path.isdir(path):
        return within_limit(in_folder)
    if os.path.getsize(path) > limits.ARCHIVE_BYTES:
        raise _too_large()
    try:
        with zipfile.ZipFile(path) as packed:
            entries = {Path(each.filename).name: each for each in packed.infolist()}
            if sum(each.file_size for each in packed.infolist()) > limits.ARCHIVE_BYTES:
                raise _too_large()
            if missing := [name for name in (INPUTS, TABLE, VERSIONS) if name not in entries]:
                raise _damaged(f"it has no {missing[0]}")
            if broken := packed.testzip():
                raise _damaged(f"{broken[:60]} is not as it was written")
            return within_limit(lambda name: packed.open(entries[name]))
    except ScenarioError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise _damaged("it is not a whole zip file") from None


def _json(content: bytes, name: str) -> Any:
    if len(content) > limits.ARCHIVE_BYTES:
        raise _too_large()
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise _damaged(f"{name} is not JSON") from None


def _damaged(how: str) -> ScenarioError:
    return ScenarioError({"": f"The archive is damaged: {how}."})


def _too_large() -> ScenarioError:
    cause = f"The archive is larger than the limit of {limits.ARCHIVE_BYTES:,} bytes, unpacked."
    return ScenarioError({"": cause})
