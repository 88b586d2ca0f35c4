"""Starting the server's helper processes. None is forked, so none inherits a lock."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

MOST_WORKER_BYTES = 800 * 2**20  # a worker that a large job has left above this is replaced
_ROOT = Path(__file__).parents[2]
# Ctrl+C stops the server, and its helpers follow. They import what the server would.
_START = """
import json, pkgutil, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:], given = json.load(sys.stdin)
pkgutil.resolve_name(sys.argv[1])(**given)
"""


def spawn(function: str, label: str = "", /, **given: object) -> subprocess.Popen[bytes]:
    """Call "module:name" in a new process. `given` goes by a pipe, which no other user can read."""
    path = [os.path.abspath(each) for each in sys.path]
    path = path if str(_ROOT) in path else [str(_ROOT), *path]
    command = [sys.executable, "-P", "-c", _START, function, label]
    # The other cores have work of their own.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    process = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment)

    def tell_and_reap() -> None:
        with suppress(OSError):
            process.communicate(json.dumps([path, given]).encode())

    threading.Thread(target=tell_and_reap, daemon=True).start()
    return process


def kill(pid: int) -> None:
    """A process, and all that it has started."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                each.kill()


def kill_labelled(function: str, label: str) -> None:
    """What `spawn` started with this label, in whichever of the server's processes."""
    for process in psutil.process_iter(["cmdline"]):
        if (process.info["cmdline"] or [])[-2:] == [function, label]:
            kill(process.pid)


def rank(niceness: int, is_quick: bool, pid: int) -> None:
    """Jobs give way to previews, and slow jobs as far again to quick solves."""
    give_way(niceness if is_quick else 2 * niceness, pid)


def give_way(niceness: int, pid: int | None = None) -> None:
    """Go this far below this process. It cannot be undone. On Linux a thread has a pid."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if sys.platform == "win32":
            process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            process.nice(min(psutil.Process().nice() + niceness, 19))


def is_alive(pid: int) -> bool:
    with suppress(psutil.Error):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False
