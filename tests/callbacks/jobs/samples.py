"""Jobs for the tests of the pool, whose workers import them by name."""

import os
import time
import warnings
from pathlib import Path


def square(set_progress, request):
    return {"square": request["number"] ** 2, "worker": os.getpid()}


def plod(set_progress, request):
    """Reports until a file appears, or for ever."""
    while not Path(request.get("until", "/nowhere")).exists():
        set_progress({"worker": os.getpid()})
        time.sleep(0.01)
    return {"done": True}


def hang(set_progress, request):
    time.sleep(0.15)
    set_progress({"worker": os.getpid()})
    time.sleep(600)


def quote(set_progress, request):
    warnings.warn(f"An odd cell: {request['data']}", stacklevel=1)
    if request.get("fails"):
        raise ValueError(f"Cannot read {request['data']}")
    return {"echo": request["data"]}
