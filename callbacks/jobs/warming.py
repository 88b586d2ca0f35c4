"""Filling the cache with what a class will ask for first."""

import logging
import time
from collections.abc import Iterator

from callbacks import work
from callbacks.jobs import launchers
from layouts.lessons import lessons
from layouts.view import View
from solver.catalogue.presets import FIRST, presets
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario
from solver.service import settings
from solver.service.cache import SolutionCache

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
        launchers.for_this_platform().start(_warm)


def _warm() -> None:
    time.sleep(_PAUSE_SECONDS)
    cache, started = SolutionCache(), time.monotonic()
    for scenario, view in _first_asked():
        try:
            work.perform(
                None, scenario, view, cache, lambda share, is_solved: launchers.stop_if_cancelled()
            )
        except ScenarioError as error:
            logger.warning("The lesson %s cannot be solved. %s", view.lesson, error)
    logger.info("The examples, lessons and gallery are cached (%.1fs).", time.monotonic() - started)
