"""Users, the log of who does what, and the status page."""

import base64
import re
import urllib.request

import pytest

from solver import __version__
from solver.service import users
from tests.browser.test_jobs import SLOW
from tests.client import Client
from tests.servers import serving, wait_until


def logged_in(url, name, password):
    token = base64.b64encode(f"{name}:{password}".encode()).decode()
    return Client(url, {"Authorization": f"Basic {token}"})


def assert_stops(client, job, who):
    page = client.fetch("status").decode()
    assert re.search(rf"explore</td><td>{who}</td>\s*<td>Running", page)
    assert __version__ in page
    assert SLOW["cost"] not in page and job["job"] not in page
    form = b"stop=" + re.search(r'name="stop" value="(\w+)"', page)[1].encode()
    stop = urllib.request.Request(client.url + "status", form, client.headers)
    with urllib.request.urlopen(stop, timeout=30) as after:
        assert b"Nothing is running" in after.read()
    reply = client.finish(job)
    assert "stopped the job" in reply["failure"] and not reply.get("passing")


def test_people_come_and_go_with_no_restart_and_are_named(tmp_path):
    users.change(file := tmp_path / "users", "ann", "pâté")
    with serving(USERS_FILE=file, PASSWORD="shared") as server:
        ann = logged_in(server.url, "ann", "pâté")
        for name, password in [("ann", "wrong"), ("pâté", "pâté"), ("bo", "cod")]:
            with pytest.raises(OSError, match="401"):
                logged_in(server.url, name, password)
        with pytest.raises(OSError, match="401"):
            urllib.request.urlopen(server.url + "status")
        users.change(file, "bo", "cod")
        job = ann.start(SLOW)
        wait_until(lambda: ann.poll(job) or "share" in ann.progress[-1], 60)
        assert "explore starts for ann" in server.log.read_text()
        assert b"Running" in logged_in(server.url, "bo", "cod").fetch("status")
        assert_stops(ann, job, "ann")
        wait_until(lambda: not server.jobs(), 120)  # a spare worker may be starting

        users.change(file, "ann", None)
        with pytest.raises(OSError, match="401"):
            ann.quick(SLOW)
        assert logged_in(server.url, "anyone", "shared").fetch("status")
        log = server.log.read_text()
    assert "A login failed for ann, from 127.0.0.1" in log
    assert "pâté" not in log and "wrong" not in log
