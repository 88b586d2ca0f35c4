"""How long work reports on itself."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

Progress = Callable[[float], None]
"""Told, often, roughly what share of the work is done. It may raise to stop the work."""

PATIENCE = 1.0  # seconds of work before a bar appears


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A `Progress` that draws a bar, if the work is long and someone is watching."""
    stream, started, bar = _watched_stream(), time.monotonic(), None

    def report(share: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(max(0.0, min(share, 1.0) - bar.n))
        elif stream is not None and time.monotonic() - started >= PATIENCE:
            bar = _open_bar(title, stream, min(share, 1.0))

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


def _watched_stream() -> TextIO | None:
    """A terminal or a notebook's output. A log or a pipe gets no bar."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return sys.stdout  # a notebook paints the error stream red
    return sys.stderr if sys.stderr is not None and sys.stderr.isatty() else None


def _open_bar(title: str, stream: TextIO, share: float) -> Any:
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # its thread would outlive the bar, and keep later sweeps from forking

    Bar.set_lock(threading.RLock())
    layout = "{desc} {percentage:3.0f}% |{bar:30}| {remaining} left"
    return Bar(
        desc=title,
        total=1.0,
        initial=share,
        file=stream,
        leave=False,
        bar_format=layout,
        miniters=0,
    )
