"""A real Redis and real Celery workers on loopback, which a test may stop and start."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import redis

from tests.servers import at_work, free_port, running, wait_until
from tests.support import ROOT


class Cluster:
    def __init__(self, folder, **settings):
        self.folder, self.port = folder, free_port()
        self.settings = {"REDIS_URL": f"redis://127.0.0.1:{self.port}/0", **settings}
        self.redis = redis.Redis(port=self.port, host="127.0.0.1")
        self._redis_server, self.log = ExitStack(), folder / "workers.log"

    def start_redis(self, *more):
        """It starts empty."""
        options = ["--bind", "127.0.0.1", "--port", self.port, "--save", "", "--dir", self.folder]
        self.process = self._redis_server.enter_context(
            running(["redis-server", *options, *more], stdout=subprocess.DEVNULL)
        )
        wait_until(self._redis_answers)

    def _redis_answers(self):
        with suppress(redis.RedisError):
            return self.redis.ping()

    def stop_redis(self):
        self._redis_server.close()

    @contextmanager
    def worker(self, tree=ROOT):
        """As on another machine, it has a name and a cache folder of its own."""
        cache = Path(tempfile.mkdtemp(dir=self.folder))
        own = {f"HARVESTLAB_{key}": str(each) for key, each in self.settings.items()}
        own["HARVESTLAB_CACHE_DIR"] = str(cache)
        command = [sys.executable, "-m", "celery", "-A", "app:celery", "worker", "-n", cache.name]
        command += ["-l", "info"]
        with (
            open(self.log, "a") as log,
            running(command, tree, env=os.environ | own, stdout=log, stderr=log) as it,
        ):
            wait_until(lambda: f"{cache.name} ready" in self.log.read_text(), 180)
            yield it

    def runs(self):
        """The log's lines about jobs that have run."""
        return [line for line in self.log.read_text().splitlines() if " waited=" in line]


@contextmanager
def cluster(folder, **settings):
    made = Cluster(folder, **settings)
    try:
        yield made
    finally:
        made.stop_redis()


def busy(worker):
    with suppress(psutil.NoSuchProcess):
        return at_work(worker.children())
    return []
