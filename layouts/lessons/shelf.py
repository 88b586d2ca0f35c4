"""Finding a lesson: in the server's folders, which are watched, or packed in a view or a link."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, wraps
from pathlib import Path
from typing import TypeVar

from layouts import fragments
from layouts.lessons.lesson import Lesson, in_words, lesson_from
from layouts.view import LONGEST_LESSON, View
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import read
from solver.problem.files import read_json
from solver.problem.scenario import Scenario
from solver.service import settings

Found = TypeVar("Found")
_OURS = Path(__file__).parent


def stamp() -> tuple[object, ...]:
    """Changes whenever the lecturer's folder does."""
    found = []
    for path in _files(settings.lessons_folder()):
        with suppress(OSError):
            found.append((str(path), (status := path.stat()).st_mtime_ns, status.st_size))
    return tuple(found)


def _files(*folders: Path | None) -> list[Path]:
    return [path for folder in folders if folder for path in sorted(folder.glob("*.json"))]


def _key(path: Path) -> str:
    return path.stem.lstrip("0123456789-") or path.stem


def _until_changed(load: Callable[[], Found]) -> Callable[[], Found]:
    kept = lru_cache(1)(lambda stamp: load())
    return wraps(load)(lambda: kept(stamp()))


@_until_changed
def lessons() -> dict[str, Lesson]:
    """By key, which is the file's name without its leading number. A broken file is logged."""
    found = {}
    for path in _files(_OURS, settings.lessons_folder()):
        try:
            is_ours = path.parent == _OURS  # whose every stage the tests open
            found[_key(path)] = (
                read(Lesson, json.loads(path.read_bytes())) if is_ours else _in_file(path)
            )
        except ScenarioError as error:
            logging.getLogger("harvestlab").warning(
                "The lesson %s is left out. %s", path.name, error
            )
    return found


def _in_file(path: Path) -> Lesson:
    with in_words():
        try:
            return lesson_from(read_json(path.read_bytes()))
        except OSError as error:
            raise ScenarioError({"": f"Cannot read {path.name}: {error.strerror}."}) from None


def packed(lesson: Lesson) -> str:
    if len(text := fragments.pack(lesson.to_dict())) > LONGEST_LESSON:
        cause = (
            f"The lesson packs to {len(text):,} characters, and the limit is {LONGEST_LESSON:,}."
        )
        raise ScenarioError({"": f"{cause} Split it, or use fewer views of a fitted model."})
    return text


def find(key: str) -> Lesson:
    """By its key, or from its packed text."""
    if key in lessons():
        return lessons()[key]
    if key[:1] == "s" and "=" in key[:4]:
        return _unpacked(key)
    for path in _files(settings.lessons_folder()):
        if _key(path) == key:
            return _in_file(path)  # which says what is wrong with it
    raise ScenarioError({"": f"There is no such lesson. {suggest(key[:40], lessons())}"})


@lru_cache(32)
def _unpacked(text: str) -> Lesson:
    with in_words():
        return lesson_from(fragments.unpack(text))


def lesson_of(view: View) -> Lesson | None:
    with suppress(ScenarioError):
        return find(view.own_lesson or view.lesson) if view.lesson else None
    return None


def opened(source: str | object, stage: int, student: str = "") -> tuple[Scenario, View]:
    """From a key, a packed lesson, or the contents of a file."""
    with in_words():
        lesson = find(source) if isinstance(source, str) else lesson_from(source)
        if isinstance(source, str) and source in lessons():
            return lesson.at(source, stage, student)
        scenario, view = lesson.at(lesson.fingerprint, stage, student)
        return scenario, view.model_copy(update={"own_lesson": packed(lesson)})
