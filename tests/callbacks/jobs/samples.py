"""Jobs for the tests of the pool, whose workers import them by name."""

import os
import time
import warnings
from pathlib import Path

from callbacks.jobs import running


def square(set_progress, request):
    return {"square": request["number"] ** 2, "worker": os.getpid()}


def plod(set_progress, request):
    """Reports until a file appears, or for ever."""
    began = time.time()
    while not Path(request.get("until", "/nowhere")).exists():
        set_progress({"worker": os.getpid(), "began": began})
        if not request.get("burns"):
            time.sleep(0.01)
    return {"done": True, "began": began, "padding": " " * request.get("padding", 0)}


def remember(set_progress, request):
    memory = running.solutions().memory
    known = memory.get("stock")
    memory.set("stock", request["data"].encode())
    return {"known": known and known.decode(), "worker": os.getpid()}


def hang(set_progress, request):
    time.sleep(0.15)
    set_progress({"worker": os.getpid()})
    time.sleep(600)


def quote(set_progress, request):
    warnings.warn(f"An odd cell: {request['data']}", stacklevel=1)
    if request.get("fails"):
        raise ValueError(f"Cannot read {request['data']}")
    return {"echo": request["data"]}
