"""The background callback: every long piece of work, with progress, cancel and a deadline."""

import importlib
import secrets
import threading
from contextlib import suppress

import flask
from dash import ClientsideFunction, Dash, Input, Output

from callbacks import work
from callbacks.jobs import running
from callbacks.jobs.logs import log_without_text
from callbacks.jobs.manager import LineManager, Need, Unreachable
from callbacks.requests import Message, refusal, subject
from layouts.ids import Id
from solver.accuracy.solving import solve
from solver.catalogue.presets import OPENING, presets
from solver.problem.errors import ScenarioError
from solver.service import process
from solver.service.warm_up import compile_all

_POLL_MILLISECONDS = 50  # between polls, each of which the server holds for a while
_HANDICAP_SECONDS = 3.0
_PREPARE_AFTER_SECONDS = 2.5  # so that a browser on this machine draws its first plot first


def register(app: Dash, jobs: LineManager) -> None:
    app.callback(
        Output(Id.JOB_REPLY, "data"),
        Input(Id.JOB, "data"),
        background=True,
        manager=jobs,
        interval=_POLL_MILLISECONDS,
        progress=Output(Id.JOB_PROGRESS, "data"),
        cancel=Input(Id.JOB_CANCEL, "data"),
        on_error=_failed,
        prevent_initial_call=True,
    )(on_job)

    for store, function in ((Id.JOB_REPLY, "onJobReply"), (Id.JOB_PROGRESS, "onJobProgress")):
        app.clientside_callback(
            ClientsideFunction("harvestLab", function),
            Input(store, "data"),
            prevent_initial_call=True,
        )

    @app.server.post(f"{app.config.routes_pathname_prefix}_leave")
    def on_leaving() -> tuple[str, int]:
        with suppress(Unreachable):
            jobs.withdraw(page=flask.request.get_data(as_text=True)[:64])
        return "", 204

    first_request = threading.Lock()

    @app.server.before_request
    def prepare_once() -> None:
        if first_request.acquire(blocking=False):
            prepare = flask.copy_current_request_context(jobs.prepare)
            timer = threading.Timer(_PREPARE_AFTER_SECONDS, prepare)
            timer.daemon = True
            timer.start()


def assess(request: Message) -> Need:
    """An analysis, or a problem in two dimensions, lets quicker jobs pass it for a while."""
    asked = request.get("task")
    is_collected = isinstance(asked, dict) and bool(asked.get("sources"))  # perhaps from a fit
    is_private = request.get("data") is not None or is_collected
    task = work.task_name(asked)
    try:
        scenario, view = subject(request)
        is_private = is_private or work.is_private(view) or (task is not None and bool(view.fitted))
        # The log shows a key, so none may tell that two users have the same data.
        is_shared = not is_private and task in (None, "report")
        key = work.key(scenario, view, task) if is_shared else secrets.token_hex()
    except Exception:  # the job meets the same fault, and reports it
        return Need(secrets.token_hex(), "task=unreadable", is_private=is_private)
    is_analysis = not view.open_tab.uses_main_plots or task is not None
    is_wide = scenario.has_time or scenario.market is not None
    label = f"task={task or view.tab} regimes={scenario.regimes}"
    handicap = _HANDICAP_SECONDS * (is_analysis + is_wide)
    return Need(key, label, handicap, is_private, is_long=task == "report")


def preload() -> None:
    """What a worker does before its first job, once it has imported this module."""
    # Only the commonest kernels. Each of the others loads in a moment, and would take up memory.
    _ = solve(presets()[OPENING].automatic()).distribution


def preload_all() -> None:
    """With what fits and reports need, for a process that forks its workers."""
    importlib.import_module("layouts.paper.sheet")
    compile_all()
    process.tune()


def on_job(set_progress: running.SetProgress, request: Message) -> Message:
    done = 0.0

    def report(share: float, is_solved: bool) -> None:
        nonlocal done
        done = max(done, float(share))
        set_progress({"share": done, "solved": is_solved})

    try:
        scenario, view = subject(request)
        return work.perform(request.get("task"), scenario, view, running.solutions(), report)
    except ScenarioError as error:
        return refusal(error)


def _failed(error: Exception) -> Message:
    """A fault in a poll. Those of the job itself are in its reply."""
    log_without_text(error)
    return {"failure": f"The server could not fetch the job's answer ({type(error).__name__})."}
