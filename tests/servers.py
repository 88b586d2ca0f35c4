"""Real servers on loopback, for the tests and benchmarks that need one."""

import os
import socket
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.support import ROOT

GUNICORN = [sys.executable, "-m", "gunicorn", "app:server"]
# As on Windows: no fork, and no gunicorn.
WITHOUT_FORK = [
    sys.executable,
    "-c",
    "import os, runpy, sys; del os.fork; sys.modules['gunicorn'] = None; "
    "runpy.run_path('app.py', run_name='__main__')",
]


class Server(NamedTuple):
    url: str
    process: psutil.Process
    log: Path

    def workers(self):
        """The processes of the pool that run jobs."""
        found = []
        for each in self.process.children(recursive=True):
            with suppress(psutil.Error):
                if "--multiprocessing-fork" in each.cmdline():
                    found.append(each)
        return found

    def jobs(self):
        return at_work(self.workers())


def at_work(processes):
    """Those that use the processor, or queue for it, for most of a quarter of a second."""
    seen = Counter()
    for _ in range(10):
        time.sleep(0.025)
        for each in processes:
            with suppress(psutil.Error):
                threads = [each.pid] if sys.platform != "linux" else [t.id for t in each.threads()]
                seen[each] += any(
                    psutil.Process(thread).status() == psutil.STATUS_RUNNING for thread in threads
                )
    return [each for each in processes if seen[each] > 5]


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def answers(url):
    try:
        urllib.request.urlopen(url, timeout=20).close()
    except urllib.error.HTTPError as refusal:
        refusal.close()
    except OSError:
        return False
    return True


@contextmanager
def running(command, cwd=ROOT, **options):
    """A process that is killed afterwards, with all that it started."""
    process = psutil.Popen(list(map(str, command)), cwd=cwd, **options)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for each in [process, *process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
        process.wait()


@contextmanager
def serving(command=GUNICORN, cwd=ROOT, port=None, options=None, **settings):
    """Run a server with these HARVESTLAB_ settings, and by default a fresh cache and port."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder) / "log", "w") as log:
        defaults = {"PORT": free_port(), "CACHE_DIR": Path(folder) / "cache", "WARM_CACHE": "no"}
        settings, options = defaults | settings, {"env": os.environ} | (options or {})
        options["env"] = options["env"] | {
            f"HARVESTLAB_{key}": str(each) for key, each in settings.items()
        }
        with running(command, cwd, stdout=log, stderr=log, **options) as process:
            server = Server(
                f"http://127.0.0.1:{port or settings['PORT']}/", process, Path(log.name)
            )
            wait_until(lambda: process.poll() is not None or answers(server.url), seconds=180)
            assert process.poll() is None, server.log.read_text()
            yield server
