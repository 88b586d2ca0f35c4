"""Run a study's archive again and say what has moved, or check every file in a folder."""

import argparse
import zipfile
from collections.abc import Iterator
from pathlib import Path

from layouts.commands.answers import Answers
from solver.problem import credit
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.files import load_bytes
from solver.service import settings
from solver.service.library import MOST_BYTES
from solver.studies import archive
from solver.studies.verifying import verify

_MOST_SHOWN = 20


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", help="an archive, or a folder of scenarios, lessons and archives")
    parser.add_argument("--workers", type=int, help="default: one for each core")


def run(options: argparse.Namespace) -> bool:
    root, is_sound, count = Path(options.path), True, 0
    root.stat()
    answers = Answers(root) if _is_a_library(root) else None
    for path in _items(root):
        try:
            is_same, lines = _verdict(path, options.workers, answers)
        except (ScenarioError, OSError) as error:
            is_same, lines = False, [f"will not open. {' '.join(str(error).splitlines())}"]
        text = "\n  ".join([f"{path}: {lines[0]}", *lines[1:]])
        print("".join(each if each.isprintable() or each == "\n" else "?" for each in text))
        is_sound, count = is_sound and is_same, count + 1
    if not count:
        print(f"{root} has no archive, scenario or lesson.")
    return is_sound and count > 0


def _is_a_library(folder: Path) -> bool:
    named = settings.library_folder()
    is_named = named is not None and named.resolve() == folder.resolve()
    return is_named or any((folder / name).exists() for name in (".lock", ".answers.json"))


def _items(path: Path) -> Iterator[Path]:
    if not path.is_dir() or any(
        (path / name).exists() for name in (archive.VERSIONS, archive.TABLE)
    ):
        yield path
        return
    for each in sorted(path.iterdir()):
        is_folder = each.is_dir() and not each.is_symlink()
        if not each.name.startswith(".") and (is_folder or each.suffix in (".json", ".zip")):
            yield from _items(each) if is_folder else [each] * each.is_file()


def _verdict(path: Path, workers: int | None, answers: Answers | None) -> tuple[bool, list[str]]:
    if path.suffix == ".json" and path.is_file() and not zipfile.is_zipfile(path):
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES + 1)
        kind = kind_of(path, content)
        if answers is None or kind not in ("a scenario", "a project"):
            return True, [f"opens, as {kind}."]
        is_same, (first, *rest) = answers.compare(content)
        return is_same, [f"opens, as {kind}. {first}", *rest]
    found = verify(path, workers)
    how = f"It was made with version {found.version}, and run again with {credit.VERSION}."
    if not found.moved:
        whole = f"{found.figures:,} figures of {found.runs:,} runs"
        return True, [f"all {whole} are within their stated errors. {how}"]
    more = [f"… and {len(found.moved) - _MOST_SHOWN:,} more."] * (len(found.moved) > _MOST_SHOWN)
    head = f"{len(found.moved):,} moved beyond the stated error. {how}"
    return False, [head, *found.moved[:_MOST_SHOWN], *more]


def kind_of(path: Path, content: bytes) -> str:
    """Raises `ScenarioError` if it will not open."""
    from layouts.project import contents_of, is_project, project_from

    if is_project(data := contents_of(content)):
        project_from(data)
        return "a project"
    keys = data.keys() if isinstance(data, dict) else set()
    if "steps" in keys:
        from layouts.lessons import Lesson

        lesson = read(Lesson, data)
        lesson.at("", 2 * len(lesson.steps))
        return "a lesson"
    if keys & {"vary", "cases", "measures", "scenarios"}:
        archive.read_study(path)
        return "a study"
    load_bytes(content)
    return "a scenario"
