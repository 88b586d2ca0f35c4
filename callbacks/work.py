"""The work of a background job: the open tab's answer, or a task that some tab offers."""

import hashlib
import json
import secrets
from typing import Any

from callbacks.encoding import encoded
from callbacks.requests import Message, subject
from callbacks.version import BUILD
from layouts.lessons import authoring, marking
from layouts.paper.order import Order, fulfil
from layouts.stock.document import page_report
from layouts.tabs import TABS
from layouts.tabs.tab import Job
from layouts.view import View
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.scenario import Scenario, validate
from solver.service import cache as solutions
from solver.service.cache import SolutionCache
from solver.service.previews import Report

TASKS = {name: task for tab in TABS.values() for name, task in tab.tasks.items()}
TASKS["report"] = page_report  # made of several tabs' work
_LESSON_TASKS = {
    "saveLesson": authoring.saved,
    "draftLesson": authoring.draft,
    "ownMarks": marking.own_marks,
}


def task_name(task: object) -> str | None:
    """A task is asked for by its name, or by an object that holds its name and its options."""
    name = task.get("name") if isinstance(task, dict) else task
    return name if isinstance(name, str) and name in (*TASKS, *_LESSON_TASKS, "picture") else None


def is_private(view: View) -> bool:
    """Whether the work draws on a fit to a user's data, and so must reach no disk."""
    return "fitted" in view.open_tab.settings.model_fields and view.fitted is not None


def _is_kept(view: View) -> bool:
    return view.open_tab.is_cached and not is_private(view)


def key(scenario: Scenario, view: View) -> str:
    """The same for requests that need the same work."""
    tab = view.open_tab
    if not _is_kept(view):
        return secrets.token_hex()
    if tab.recall:
        return solutions.key(Model.of(scenario))
    about = scenario.to_dict() if tab.uses_scenario else None
    settings = view.model_dump(mode="json", include=set(tab.settings.model_fields))
    parts = [BUILD, tab.key, about, settings]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def stored(scenario: Scenario, view: View, cache: SolutionCache) -> Any:
    """The drawing, if it needs no work. It is the full answer unless its "full" is false."""
    if recall := view.open_tab.recall:
        return recall(scenario, view, cache)
    content = cache.store.get(key(scenario, view))
    return None if content is None else json.loads(content)


@blaming
def perform(
    task: object, scenario: Scenario, view: View, cache: SolutionCache, report: Report
) -> Message:
    """The reply to a job, as plain JSON data."""
    tab, job = view.open_tab, Job(cache, report)
    if (name := task_name(task)) in TASKS:
        return TASKS[name](scenario, view, job)
    if name in _LESSON_TASKS and isinstance(task, dict):
        return _LESSON_TASKS[name](task, view, job)
    if name == "picture":
        return _picture(read(Order, task), scenario, view, job)
    if not tab.recall and (found := stored(scenario, view, cache)):
        return {"drawing": found}
    drawn = encoded(tab.work(scenario, view, job))
    if _is_kept(view) and not tab.recall:
        cache.store.set(key(scenario, view), drawn.encode())
    return {"drawing": json.loads(drawn)}


def _picture(order: Order, scenario: Scenario, view: View, job: Job) -> Message:
    """A collected panel is worked out again, from the state in which it was collected."""

    def drawn(scenario: Scenario, view: View) -> tuple[Message, Scenario | None]:
        drawing = perform(None, scenario, view, *job)["drawing"]
        fitted = drawing.get("model") and validate(drawing["model"]["scenario"])
        return drawing["figures"], scenario if view.open_tab.uses_scenario else fitted

    is_used = any(not panel.source for panel in order.panels)
    here = drawn(scenario, view) if is_used else ({}, None)
    return fulfil(order, *here, [drawn(*subject(source)) for source in order.sources])
