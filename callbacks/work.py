"""The work of a background job: the open tab's answer, or a task that some tab offers."""

import hashlib
import json
from collections.abc import Callable
from datetime import date
from typing import Any

from callbacks.encoding import decoded, encoded
from callbacks.requests import Message, subject
from callbacks.version import BUILD
from layouts.lessons import authoring, marking
from layouts.paper.order import Order, fulfil
from layouts.stock.document import page_report
from layouts.tabs import TABS
from layouts.tabs.tab import Drawing, Job
from layouts.view import View
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.scenario import Scenario, validate
from solver.service import cache as solutions
from solver.service.cache import SolutionCache
from solver.service.memory import Memory
from solver.service.previews import Report

TASKS = {name: task for tab in TABS.values() for name, task in tab.tasks.items()}
_LESSON_TASKS = {
    "saveLesson": authoring.saved,
    "draftLesson": authoring.draft,
    "ownMarks": marking.own_marks,
}


def task_name(task: object) -> str | None:
    """A task is asked for by its name, or by an object that holds its name and its options."""
    name = task.get("name") if isinstance(task, dict) else task
    known = (*TASKS, *_LESSON_TASKS, "picture", "report")
    return name if isinstance(name, str) and name in known else None


def is_private(view: View) -> bool:
    """Whether the work draws on a user's data, or on a fit to them, and so must reach no disk."""
    tab = view.open_tab
    return not tab.is_cached or ("fitted" in tab.settings.model_fields and view.fitted is not None)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps([BUILD, *parts], sort_keys=True).encode()).hexdigest()


def key(scenario: Scenario, view: View, task: str | None = None) -> str:
    """The same for requests that need the same work."""
    tab = view.open_tab
    if task:
        whole = view.model_dump(mode="json", exclude={"pins"})
        pins, data = [pin.to_dict() for pin in view.pins], [view.data, view.unused_data]
        return _digest(task, scenario.to_dict(), whole, pins, data, str(date.today()))
    if tab.recall:
        return solutions.key(Model.of(scenario))
    about = scenario.to_dict() if tab.uses_scenario else None
    settings = view.model_dump(mode="json", include=set(tab.settings.model_fields))
    return _digest(tab.key, about, settings, None if tab.is_cached else view.data)


def stored(scenario: Scenario, view: View, cache: SolutionCache) -> Any:
    """The drawing, if it needs no work. It is the full answer unless its "full" is false."""
    if recall := view.open_tab.recall:
        return recall(scenario, view, cache)
    content = None if is_private(view) else cache.store.get(key(scenario, view))
    return None if content is None else decoded(content)


def _kept(place: Memory, name: str, make: Callable[[], object]) -> Any:
    if (content := place.get(name)) is None:
        place.set(name, content := encoded(make()).encode())
    return decoded(content)


def _drawing(scenario: Scenario, view: View, job: Job) -> Drawing:
    """The open tab's, as plain JSON data. A tab and the report share it."""
    tab = view.open_tab
    if tab.recall:
        return decoded(encoded(tab.work(scenario, view, job)))
    place: Memory = job.cache.memory if is_private(view) else job.cache.store
    return _kept(place, key(scenario, view), lambda: tab.work(scenario, view, job))


@blaming
def perform(
    task: object, scenario: Scenario, view: View, cache: SolutionCache, report: Report
) -> Message:
    """The reply to a job, as plain JSON data."""
    job = Job(cache, report)
    if (name := task_name(task)) in TASKS:
        return TASKS[name](scenario, view, job)
    if name in _LESSON_TASKS and isinstance(task, dict):
        return _LESSON_TASKS[name](task, view, job)
    if name == "picture":
        return _picture(read(Order, task), scenario, view, job)
    if name == "report":
        whole = key(scenario, view, name)
        return _kept(cache.memory, whole, lambda: page_report(scenario, view, job, _drawing))
    return {"drawing": _drawing(scenario, view, job)}


def _picture(order: Order, scenario: Scenario, view: View, job: Job) -> Message:
    """A collected panel is worked out again, from the state in which it was collected."""

    def drawn(scenario: Scenario, view: View) -> tuple[Message, Scenario | None]:
        drawing = perform(None, scenario, view, *job)["drawing"]
        fitted = drawing.get("model") and validate(drawing["model"]["scenario"])
        return drawing["figures"], scenario if view.open_tab.uses_scenario else fitted

    is_used = any(not panel.source for panel in order.panels)
    here = drawn(scenario, view) if is_used else ({}, None)
    return fulfil(order, *here, [drawn(*subject(source)) for source in order.sources])
