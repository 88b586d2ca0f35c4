"""Long work shows a bar to someone who is watching, and Ctrl-C stops it."""

import io
import os
import select
import signal
import subprocess
import sys

import psutil
import pytest

from solver.problem import progress
from tests.support import ROOT


def test_a_pipe_gets_no_bar(monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
    with progress.progress_bar("Working") as report:
        report(0.5)
    assert stream.getvalue() == ""


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a terminal of its own.")
@pytest.mark.parametrize(
    ("command", "title"),
    [
        ("sweep fig07-seasonal-growth --vary kappa=1:3:2000 --workers 2", b"Sweeping"),
        ("simulate fig02-quadratic-cost --paths 200000", b"Simulating"),
    ],
)
def test_a_terminal_gets_a_bar_and_ctrl_c_stops_the_work(command, title):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [sys.executable, "-m", "solver", *command.split()],
        cwd=ROOT,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job's is off
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while title not in shown:
                assert select.select([screen], [], [], 120)[0], shown
                shown += os.read(screen, 4096)
            workers = psutil.Process(process.pid).children()
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            assert process.wait(30) == 130
            assert not any(worker.is_running() for worker in workers)
            assert b"Traceback" not in os.read(screen, 65536)
        finally:
            process.kill()
            os.close(screen)
