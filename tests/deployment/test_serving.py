"""Settings, guards, the queue and the limits, under gunicorn."""

import base64
import json
import os
import shutil
import socket
import subprocess
import sys
import urllib.error
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.browser.test_jobs import SLOW
from tests.client import Client, assert_is_answer
from tests.deployment.crowd import crowd
from tests.deployment.pages import assert_solves
from tests.servers import GUNICORN, WITHOUT_FORK, answers, free_port, running, serving, wait_until
from tests.support import ROOT, article, figure_2_data
from tests.test_docs import blocks

NGINX = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{
  access_log off; client_body_temp_path {folder}/bodies;
  proxy_temp_path {folder};
  server {{
    listen 127.0.0.1:{port};
    location /lab/harvest/ {{ {lines} }}
  }}
}}
"""


AS_ON_MACOS = """
import psutil, runpy, sys
sys.platform = "darwin"
settings = runpy.run_path("gunicorn.conf.py")
sys.platform = "linux"
globals().update(settings)
"""


def status_of(action):
    with pytest.raises(urllib.error.HTTPError) as caught:
        action()
    caught.value.close()
    return caught.value.code


def test_a_prefix_and_a_password_behind_nginx(visit, tmp_path):
    with serving(URL_PREFIX="lab/harvest", PASSWORD="pâté") as server:
        port = free_port()
        (manuals,) = blocks("docs/deployment.md", "nginx")
        lines = manuals.partition("{")[2].rpartition("}")[0]
        lines = lines.replace("http://127.0.0.1:8050", server.url.rstrip("/"))
        config = NGINX.format(folder=tmp_path, port=port, lines=lines)
        (tmp_path / "nginx.conf").write_text(config)
        url = f"http://127.0.0.1:{port}/lab/harvest/"
        with running([shutil.which("nginx") or "/usr/sbin/nginx", "-c", tmp_path / "nginx.conf"]):
            wait_until(lambda: answers(url))
            lab = visit(url, http_credentials={"username": "any", "password": "pâté"}).open()
            assert_solves(lab, figure_2_data(discount=0.3))
            assert "default-src 'self'" in lab.page.reload().headers["content-security-policy"]
            lab.wait()
            (tmp_path / "bodies").rmdir()  # so that an upload would fail if it went to the disk
            upload = {"Authorization": "Basic " + base64.b64encode(":pâté".encode()).decode()}
            assert Client(url, upload).quick(figure_2_data(), data="1987,3\n" * 500_000)

            client = Client(
                url, {"Authorization": "Basic " + base64.b64encode(":pâté".encode()).decode()}
            )
            for client.headers in ({}, {"Authorization": "Basic OndyZw=="}):
                assert json.loads(client.fetch("health"))["value"] == pytest.approx(
                    17.163, abs=1e-3
                )
                for route in ("", "_dash-layout", "assets/style.css", "nowhere", "health/x"):
                    assert status_of(lambda route=route: client.fetch(route)) == 401
                assert status_of(lambda: client.quick({})) == 401
                assert status_of(lambda: client.start({})) == 401


@pytest.mark.parametrize(
    ("command", "name", "value"),
    [([sys.executable, "app.py"], "JOB_LIMIT", "many"), (GUNICORN, "PASSWORD", "")],
)
def test_a_bad_setting_stops_the_start_with_its_name(command, name, value, monkeypatch):
    monkeypatch.setenv(f"HARVESTLAB_{name}", value)
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert result.returncode != 0
    assert result.stderr.startswith(f"error: HARVESTLAB_{name} ")
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize("cache", ["cache", "as_on_macos.py/unusable"])
def test_on_macos_gunicorn_forks_before_numpy_is_loaded(tmp_path, cache):
    config = tmp_path / "as_on_macos.py"
    config.write_text(AS_ON_MACOS)
    command = [*GUNICORN, "--config", config]
    with serving(command, CACHE_DIR=tmp_path / cache) as server, crowd(server.url) as people:
        assert not any("numpy" in each.path for each in server.process.memory_maps())
    assert people.messages() == set()  # so its processes share one pool and one secret


def test_a_page_waits_its_turn_says_so_and_gives_it_up_when_closed(visit):
    with serving(JOB_LIMIT=1, QUEUE_LIMIT=1) as server:
        lab, other = visit(server.url).open(), Client(server.url)
        status = lab.page.locator("#status")
        first = other.start(SLOW)
        wait_until(lambda: other.poll(first) or "share" in other.progress[-1], 60)
        second = other.start(SLOW)  # it cannot start while its twin runs, and fills the queue

        lab.upload(SLOW | {"discount": 2}, status="solving")
        expect(status).to_contain_text("The server is busy")
        other.cancel(second)
        expect(status).to_contain_text("Waiting for a free place")
        other.cancel(first)
        expect(status).to_contain_text("Solving in full")
        wait_until(server.jobs)
        lab.page.goto("about:blank")
        wait_until(lambda: not server.jobs(), 15)  # long before it would be dropped as silent


def test_identical_requests_are_solved_once_and_presets_not_at_all():
    with serving(WARM_CACHE="yes") as server:
        wait_until(lambda: "are cached" in server.log.read_text(), 300)
        client = Client(server.url)
        for link in (
            "example=fig06-stochastic-price",
            "example=albacore",
            "lesson=seasons",
            "gallery",
        ):
            assert client.quick(None, action={"link": link})["full"]
        scenario = article("fig07-seasonal-growth", discount=0.05)
        jobs = [client.start(scenario.to_dict() | {"name": str(k)}) for k in range(6)]
        for job in jobs:
            assert_is_answer(client.finish(job), scenario.to_dict())
        lines = [line for line in server.log.read_text().splitlines() if "task=explore" in line]
        assert (len(lines), sum(" solved in " in line for line in lines)) == (6, 1)


def test_limits_hold_whatever_the_page_sent_under_a_memory_cap():
    with serving(["prlimit", f"--as={3 * 2**30}", *GUNICORN], WORKERS=1) as server:
        client = Client(server.url)
        client.headers = {"Content-Length": str(8 * 2**20 + 1)}  # refused before it is read
        assert status_of(lambda: client.quick({})) == 413
        client.headers = {}
        assert status_of(lambda: client.fetch("?" + "x" * 5000)) in (400, 414)
        assert "longer than" in client.quick(None, action={"link": "s1=" + "A" * 40000})["lines"][0]
        upload = base64.b64encode(b" " * 1_100_000).decode()
        assert "larger than" in client.quick(None, action={"file": upload})["lines"][0]
        for changes, field in [
            ({"cost": "u+" * 5000 + "u"}, "cost"),
            ({"cost": "(" * 300 + "u" + ")" * 300}, "cost"),
            ({"grid": {"max": 4, "cells": 10**9}}, "grid.cells"),
            ({"period": 1, "grid": {"max": 4, "cells": 200000, "time_steps": 20000}}, "grid.cells"),
            ({"control": {"min": -1, "max": 1, "step": 1e-12}}, "control.step"),
        ]:
            for ask in (client.quick, client.solve):
                assert field in ask(figure_2_data(**changes))["problems"]
        for view, words in (
            ({"tab": "futures", "paths": 10**9}, "The limit is 200,000"),
            ({"tab": "sweep", "points": 10**5}, "at most 51"),
        ):
            assert words in client.solve(figure_2_data(), view=view)["lines"][0]
        assert "drawing" in client.solve(figure_2_data(discount=0.3))


@pytest.mark.parametrize("command", [GUNICORN, WITHOUT_FORK], ids=["gunicorn", "werkzeug"])
def test_a_client_that_stalls_is_dropped(command):
    head = b"POST /_explore HTTP/1.1\r\nHost: lab\r\nContent-Length: 999\r\n"
    with serving(command, PORT=(port := free_port()), WORKERS=1), ExitStack() as opened:
        clients = [
            opened.enter_context(socket.create_connection(("127.0.0.1", port), 40)) for _ in "12"
        ]
        clients[0].sendall(head)
        clients[1].sendall(head + b"\r\n{")
        for client in clients:
            while client.recv(9999):  # until the server hangs up
                pass


def test_any_host_and_any_prefix(visit):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        host, named = "::1", "[::1]"
    except OSError:
        host = named = "127.0.0.1"
    environment = {"HARVESTLAB_HOST": host, "HARVESTLAB_PORT": str(port := free_port())}
    environment |= {"HARVESTLAB_URL_PREFIX": "/dcc", "HARVESTLAB_WARM_CACHE": "no"}
    with running(GUNICORN, env=os.environ | environment):
        wait_until(lambda: answers(f"http://{named}:{port}/dcc/"), 90)
        assert_solves(visit(f"http://{named}:{port}/dcc/").open(), figure_2_data(discount=0.3))
        check = [sys.executable, "-m", "callbacks.health"]
        subprocess.run(check, cwd=ROOT, env=os.environ | environment, check=True)


def test_the_collector_is_on_once_the_page_is_served():
    code = "import app, gc; was = gc.isenabled(); app.server.test_client().post('/_leave')"
    code += "; assert was and gc.isenabled()"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
