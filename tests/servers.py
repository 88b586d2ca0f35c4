"""Real servers on loopback, for the tests and benchmarks that need one."""

import os
import socket
import sys
import tempfile
import time
import urllib.error
import urllib.request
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

    def jobs(self):
        """The processes that gunicorn's workers have forked."""
        return [job for worker in self.process.children() for job in worker.children()]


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
