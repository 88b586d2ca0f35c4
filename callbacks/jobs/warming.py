"""After a start: compiling the other kernels, and caching what a class will ask for first."""

import os
import threading
import time
from collections.abc import Iterator

from callbacks import work
from callbacks.jobs import logs, running, spawning
from callbacks.jobs.logs import logger
from callbacks.requests import subject
from layouts.lessons import lessons
from layouts.view import View
from solver.catalogue.presets import FIRST, presets
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario
from solver.service import settings
from solver.service.warm_up import compile_all, is_compiled

PAUSE_SECONDS = 3  # for a browser on this machine to draw its first plot


def _first_asked() -> Iterator[tuple[Scenario, View]]:
    yield from (subject({"action": {"example": key}}) for key in presets())
    for key, lesson in lessons().items():
        yield from (lesson.at(key, stage) for stage in [0, *range(1, 2 * len(lesson.steps), 2)])
    yield presets()[FIRST], View(tab="gallery")
    yield presets()[FIRST], View(tab="gallery", scheme="article")


def start() -> None:
    """Begin in the background, so that the page is there at once."""
    if settings.warms_cache() or not is_compiled():
        task = (f"{__name__}:warm",)
        timer = threading.Timer(PAUSE_SECONDS, spawning.spawn, task, {"server": os.getpid()})
        timer.daemon = True
        timer.start()


def warm(server: int) -> None:
    def end_with_server() -> None:
        while spawning.is_alive(server):
            time.sleep(0.2)
        os._exit(0)

    threading.Thread(target=end_with_server, daemon=True).start()
    spawning.give_way(10)
    logs.set_up()
    if not is_compiled():
        compile_all()
        logger.info("The whole solver is compiled.")
    if settings.warms_cache():
        _fill_cache()


def _fill_cache() -> None:
    started = time.monotonic()
    for scenario, view in _first_asked():
        try:
            work.perform(None, scenario, view, running.solutions(), lambda *progress: None)
        except ScenarioError as error:
            logger.warning("The lesson %s cannot be solved. %s", view.lesson, error)
    logger.info("The examples, lessons and gallery are cached (%.1fs).", time.monotonic() - started)
