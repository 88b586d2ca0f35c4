"""The background callback: every long piece of work, with progress, cancel and a deadline."""

import logging
import time
from collections.abc import Callable
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output

from callbacks import work
from callbacks.jobs.admission import Admission, Busy
from callbacks.jobs.local_manager import BUSY, HOLD_SECONDS
from callbacks.requests import Message, refusal, subject
from layouts.ids import Id
from solver.problem.errors import ScenarioError
from solver.service import settings
from solver.service.cache import SolutionCache

logger = logging.getLogger("harvestlab")

_POLL_SECONDS = 0.1


def register(app: Dash, cache: SolutionCache, admission: Admission) -> None:
    @app.callback(
        Output(Id.JOB_REPLY, "data"),
        Input(Id.JOB, "data"),
        background=True,
        interval=int(1000 * _POLL_SECONDS),
        progress=Output(Id.JOB_PROGRESS, "data"),
        cancel=Input(Id.JOB_CANCEL, "data"),
        on_error=_failed,
        prevent_initial_call=True,
    )
    def on_job(set_progress: Callable[[Any], None], request: Message) -> Message:
        return run(request, cache, admission, set_progress)

    for store, function in ((Id.JOB_REPLY, "onJobReply"), (Id.JOB_PROGRESS, "onJobProgress")):
        app.clientside_callback(
            ClientsideFunction("harvestLab", function),
            Input(store, "data"),
            prevent_initial_call=True,
        )


class _Overdue(Exception):
    pass


class _Reporter:
    """Passes progress on, but no more often than the page asks, since each report is a write."""

    def __init__(self, set_progress: Callable[[Any], None], serial: object) -> None:
        self.set_progress, self.serial = set_progress, serial
        self.started = self.last = time.monotonic()
        self.done = 0.0
        self.deadline = self.started + settings.job_seconds()

    def __call__(self, share: float, is_solved: bool, is_waiting: bool = False) -> None:
        now, self.done = time.monotonic(), max(self.done, share)
        if now > self.deadline:
            raise _Overdue
        if now - self.last >= HOLD_SECONDS:
            state = {"share": self.done, "solved": is_solved, "waiting": is_waiting}
            self.set_progress(state | {"serial": self.serial})
            self.last = time.monotonic()


def run(
    request: Message,
    cache: SolutionCache,
    admission: Admission,
    set_progress: Callable[[Any], None],
) -> Message:
    report, about = _Reporter(set_progress, request.get("serial")), ""
    try:
        scenario, view = subject(request)
        task, key = request.get("task"), work.key(scenario, view)
        what = task if task in ("refine", "csv", "npz") else view.tab
        about = (
            f"task={what} key={key[:10]} regimes={scenario.regimes} cells={scenario.grid.cells} "
        )
        with admission.turn(key, lambda: report(0.0, False, is_waiting=True)):
            about += f"waited={time.monotonic() - report.started:.2f}s "
            solves = cache.solves
            reply = work.perform(task, scenario, view, cache, report)
        outcome = "solved" if cache.solves > solves else "done"
    except ScenarioError as error:
        reply, outcome = refusal(error), "refused"
    except Busy:
        reply, outcome = {"failure": BUSY}, "busy"
    except _Overdue:
        cause = f"The job ran past its deadline of {settings.job_seconds()} s."
        reply, outcome = (
            {"failure": f"{cause} Try a coarser grid, or fewer points or paths."},
            "overdue",
        )
    logger.info("%s%s in %.2fs", about, outcome, time.monotonic() - report.started)
    return reply | {"serial": report.serial}


def _failed(error: Exception) -> Message:
    logger.error("%s", error)
    cause = str(error).splitlines()[0].partition("background callback:")[2].strip()
    return {"failure": f"The job failed: {cause or 'it ran out of memory.'}"}
