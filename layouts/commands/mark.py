"""Mark a folder of hand-ins, and print a row for each student as CSV."""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solver.method.policy.tables import csv_text
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.files import read_json
from solver.problem.writing import write_file

if TYPE_CHECKING:
    from layouts.lessons import Lesson
    from layouts.lessons.marking import Mark


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="lesson", help="the lesson's file, link or name")
    parser.add_argument("folder", help="the files that the students handed in")
    parser.add_argument(
        "--answers", action="store_true", help="add what was given, and what is right"
    )
    parser.add_argument("-o", "--output", help="write the CSV to this file, for a spreadsheet")


def _content(path: Path) -> Any:
    with open(path, "rb") as file:
        return read_json(file.read(limits.FILE_BYTES + 1))


def _lesson(source: str) -> "Lesson":
    from layouts.lessons import shelf
    from layouts.lessons.lesson import in_words, lesson_from

    if "#lesson=" in source or (not os.path.exists(source) and source in shelf.lessons()):
        return shelf.find(source.rpartition("#lesson=")[2])
    with in_words():
        return lesson_from(_content(Path(source)))


def _row(found: list["Mark"], with_answers: bool) -> dict[str, object]:
    row: dict[str, object] = {}
    for number, (given, is_right, right) in enumerate(found, 1):
        row[f"Q{number}"] = given if is_right is None else int(is_right)
        if with_answers and is_right is not None:
            row |= {f"Q{number} given": given, f"Q{number} right": right}
    marked = [each.is_right for each in found if each.is_right is not None]
    return row | {"score": sum(marked), "out of": len(marked)}


def run(options: argparse.Namespace) -> bool:
    from layouts.lessons.marking import hand_in_from, marks
    from layouts.lessons.measures import Measurer

    lesson, folder, measure = _lesson(options.file), Path(options.folder), Measurer()
    if not folder.is_dir():
        raise ScenarioError({"": f"{folder} is not a folder."})
    rows: list[dict[str, object]] = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if not path.is_file() or "/." in f"/{name}":
            continue
        try:
            work = hand_in_from(_content(path), lesson)
            found = marks(lesson, work.student, work.answers, measure)
        except (ScenarioError, OSError) as error:
            cause = " ".join(str(error).split())
            print(f"warning: {name!r} is not marked. {cause}", file=sys.stderr)
            continue
        rows.append(
            {"student": work.student, "name": work.name, "file": name}
            | _row(found, options.answers)
        )
    if not rows:
        raise ScenarioError({"": f"{folder} has no hand-in for this lesson."})
    for student, count in Counter(row["student"] for row in rows).items():
        if student and count > 1:
            print(f"warning: {count} files have the student number {student!r}.", file=sys.stderr)
    text = csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
    if options.output:
        write_file(options.output, text.encode("utf-8-sig", errors="replace"))
    else:
        print(text, end="")
    return True
