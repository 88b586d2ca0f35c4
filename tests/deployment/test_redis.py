"""Ways of naming Redis, and of running it, on servers that each test starts."""

import os
import subprocess
import sys

import pytest
import redis
from celery import Celery
from kombu.exceptions import OperationalError

from callbacks.jobs.cluster.connection import broker, connect
from callbacks.jobs.cluster.manager import ClusterManager
from callbacks.jobs.cluster.store import SharedStore
from callbacks.jobs.line import Job
from callbacks.jobs.manager import Unreachable
from solver.service.settings import SettingError
from solver.service.store import Store
from tests.client import Client, assert_is_answer
from tests.deployment.cluster import cluster
from tests.deployment.crowd import novel
from tests.servers import free_port, serving
from tests.support import ROOT


@pytest.fixture
def machines(tmp_path):
    with cluster(tmp_path) as made:
        yield made


def job():
    return Job("ticket", "module:name", "key")


@pytest.mark.parametrize(
    "url",
    ["unix://{folder}/socket?db=2", "redis://127.0.0.1:{port}?db=1&health_check_interval=10"],
)
def test_the_server_and_celery_read_an_address_alike(machines, url):
    machines.start_redis("--unixsocket", machines.folder / "socket")
    machines.settings["REDIS_URL"] = url.format(folder=machines.folder, port=machines.port)
    with machines.worker(), serving(**machines.settings, WORKERS=1) as server:
        assert_is_answer(Client(server.url).solve(scenario := novel()), scenario)
    assert "db0" not in machines.redis.info("keyspace")


def test_an_unknown_option_stops_the_start():
    with pytest.raises(SettingError, match="REDIS_URL") as caught:
        connect("redis://:hunter2@127.0.0.1/0?colour=red")
    assert "hunter2" not in str(caught.value)


def test_both_sides_verify_the_certificate_and_the_name(machines):
    key, certificate, port = machines.folder / "key", machines.folder / "cert", free_port()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=lab -addext"
    files = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key]
    machines.start_redis(*tls, "--tls-auth-clients", "no")

    def by_celery(url):
        celery = Celery(set_as_current=False)
        celery.conf.update(broker(url))
        with celery.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)

    for reach in (lambda url: connect(url).ping(), by_celery):
        reach(f"rediss://127.0.0.1:{port}?ssl_ca_certs={certificate}")
        for url in (f"127.0.0.1:{port}", f"localhost:{port}?ssl_ca_certs={certificate}"):
            with pytest.raises((redis.ConnectionError, OperationalError), match="CERTIFICATE"):
                reach(f"rediss://{url}")


def test_an_error_of_redis_puts_no_key_in_the_log(machines, caplog, monkeypatch):
    machines.start_redis("--maxmemory", 1)
    monkeypatch.setattr("secrets.token_hex", lambda size: "the-signing-key")
    monkeypatch.setattr("callbacks.jobs.logs.logger.handlers", [caplog.handler])
    ClusterManager(None, machines.settings["REDIS_URL"])
    assert "OutOfMemoryError" in caplog.text
    assert "the-signing-key" not in caplog.text


def test_solutions_leave_the_queue_its_room(machines, tmp_path):
    machines.start_redis("--maxmemory", "16mb")
    url, value = machines.settings["REDIS_URL"], os.urandom(200_000)

    def held_after_filling(limit):
        for key in range(120):
            SharedStore(Store(tmp_path / "here", limit), url).set(str(key), value)
        assert SharedStore(Store(tmp_path / "there", limit), url).get("119") == value
        keys = machines.redis.keys("harvestlab:solutions:*er")
        return len(value) * sum(map(machines.redis.hlen, keys))

    assert held_after_filling(2**29) <= 4 * 2**20
    assert held_after_filling(2**20) <= 2**20  # as after CACHE_MB is lowered
    held_after_filling(2**29)
    jobs = ClusterManager(None, url)
    machines.redis.config_set("maxmemory", machines.redis.info()["used_memory"] - 500_000)
    with pytest.raises(Unreachable):  # after which the page asks again
        jobs.submit(job(), b"{}")
    assert jobs.submit(job(), b"{}")


def test_a_worker_with_no_address_names_the_setting_before_any_connection():
    """Should it not, it finds a broker in its own memory, and not Celery's default."""
    command = [sys.executable, "-m", "celery", "-A", "app:celery", "worker"]
    environment = os.environ | {"CELERY_BROKER_URL": "memory://"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, timeout=90)
    assert done.returncode
    assert done.stderr.startswith(b"error: HARVESTLAB_REDIS_URL must be set")
