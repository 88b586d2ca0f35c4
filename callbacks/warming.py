"""Filling the cache with what a class will ask for first."""

import logging
import time
from collections.abc import Iterator

from callbacks import runners, tasks
from layouts.lessons import lessons
from layouts.view import View
from solver import settings
from solver.cache import SolutionCache
from solver.errors import ScenarioError
from solver.presets import FIRST, presets
from solver.scenario import Scenario

logger = logging.getLogger("harvestlab")
_PAUSE_SECONDS = 3  # for a browser on this machine to draw its first plot


def _first_asked() -> Iterator[tuple[Scenario, View]]:
    yield from ((scenario, View()) for scenario in presets().values())
    for key, lesson in lessons().items():
        yield from (lesson.at(key, stage) for stage in [0, *range(1, 2 * len(lesson.steps), 2)])
    yield presets()[FIRST], View(tab="gallery")
    yield presets()[FIRST], View(tab="gallery", scheme="article")


def start() -> None:
    """Begin in the background, so that the page is there at once."""
    if settings.warms_cache():
        runners.for_this_platform().start(_warm)


def _warm() -> None:
    time.sleep(_PAUSE_SECONDS)
    cache, started = SolutionCache(), time.monotonic()
    for scenario, view in _first_asked():
        try:
            tasks.perform(
                None, scenario, view, cache, lambda share, is_solved: runners.stop_if_cancelled()
            )
        except ScenarioError as error:
            logger.warning("The lesson %s cannot be solved. %s", view.lesson, error)
    logger.info("The examples, lessons and gallery are cached (%.1fs).", time.monotonic() - started)
