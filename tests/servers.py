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
def serving(command=GUNICORN, cwd=ROOT, **settings):
    """Run a server with these HARVESTLAB_ settings, and by default a fresh cache and port."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "PORT": free_port(),
            "CACHE_DIR": Path(folder) / "cache",
            "WARM_CACHE": "no",
        } | settings
        environment = os.environ | {
            f"HARVESTLAB_{key}": str(each) for key, each in settings.items()
        }
        log, url = Path(folder) / "log", f"http://127.0.0.1:{settings['PORT']}/"
        with log.open("w") as output:
            process = psutil.Popen(command, cwd=cwd, env=environment, stdout=output, stderr=output)
        try:
            wait_until(lambda: process.poll() is not None or answers(url), seconds=180)
            assert process.poll() is None, log.read_text()
            yield Server(url, process, log)
        finally:
            with suppress(psutil.NoSuchProcess):
                for each in [process, *process.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        each.kill()
            process.wait()
