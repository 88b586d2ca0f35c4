"""Faults while clients are at work. Each page gets its answer or a true message, and recovers.

Those of Redis and Celery are in test_celery.py.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from solver import fit
from tests.browser.test_jobs import SLOW
from tests.client import Client, assert_is_answer
from tests.deployment.crowd import crowd, novel
from tests.deployment.pages import assert_solves, forgive_lost_requests
from tests.servers import GUNICORN, free_port, has_ended, serving, wait_until
from tests.support import figure_2_data


def on_its_own_disk(options):
    """A command's prefix that mounts the cache folder, since permissions do not bind root."""
    script = f'mount -t tmpfs -o {options} none "$HARVESTLAB_CACHE_DIR" && exec "$@"'
    as_root = ["--map-root-user"] * (os.geteuid() != 0)
    return ["unshare", "--mount", *as_root, "sh", "-c", script, "sh"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    command = [*on_its_own_disk("size=32m"), *GUNICORN]
    with serving(command, CACHE_DIR=tmp_path_factory.mktemp("cache")) as running:
        yield running


@pytest.fixture
def cache(server):
    """The server's cache folder, as the server sees it."""
    folder = server.process.environ()["HARVESTLAB_CACHE_DIR"]
    return Path(f"/proc/{server.process.pid}/root{folder}")


def test_the_pools_workers_are_killed(visit, server):
    lab = visit(server.url).open()
    with crowd(server.url) as people:
        lab.upload(SLOW, status="solving")
        wait_until(lambda: lab.page.locator("#progress").evaluate("(bar) => bar.value") > 0, 60)
        for worker in server.workers():
            worker.kill()
        expect(lab.page.locator("#messages")).to_contain_text("ended without an answer")
        expect(lab.box("cost")).to_have_value(SLOW["cost"])
        assert_solves(lab, novel())
    people.assert_told_only("ended without an answer", "cannot start a worker")


def test_the_pool_and_a_process_of_the_web_server_are_killed(visit, server):
    lab = visit(server.url).open()
    with crowd(server.url) as people:
        lab.upload(SLOW, status="solving")
        workers = server.workers()
        for each in (workers[0].parent(), server.process.children()[0]):
            each.kill()
        wait_until(lambda: all(map(has_ended, workers)))
        people.wait_for_answers()
        expect(lab.page.locator("#page")).to_have_attribute("data-status", "solving")  # by itself
        expect(lab.box("cost")).to_have_value(SLOW["cost"])
        assert_solves(lab, novel())
    people.assert_told_only("was lost", "cannot reach its job queue", "does not answer")
    forgive_lost_requests(lab)


def test_the_cache_is_removed_damaged_and_filled(visit, server, cache):
    lab, large = visit(server.url).open(), figure_2_data(grid={"max": 4, "cells": 8000})
    client = Client(server.url)
    with crowd(server.url) as people:
        for folder in cache.iterdir():
            shutil.rmtree(folder, ignore_errors=True)
        assert_solves(lab, novel())

        for pattern in ("*.val", "cache.db"):
            wait_until(lambda: client.insist(large) and client.quick(large)["full"])
            damaged = list((cache / "solutions").rglob(pattern))
            assert damaged
            for path in damaged:
                path.write_bytes(path.read_bytes()[7:5000])
            assert_is_answer(client.insist(large), large)

        filler = ["dd", "if=/dev/zero", f"of={cache}/filler", "bs=4k", "count=16384"]
        assert subprocess.run(filler, capture_output=True).returncode
        assert psutil.disk_usage(str(cache)).free < 2**20
        assert_solves(lab, novel())
        people.wait_for_answers()

        (cache / "filler").unlink()
        client.insist(scenario := novel())
        assert client.quick(scenario)["full"]  # the cache is back in use
    people.assert_told_only("was lost")


@pytest.mark.parametrize("disk", ["ro", "size=64k"])
def test_a_cache_folder_that_takes_nothing_from_the_start(tmp_path, disk):
    with serving([*on_its_own_disk(disk), *GUNICORN], CACHE_DIR=tmp_path) as server:
        assert_is_answer(Client(server.url).solve(scenario := novel()), scenario)
        assert "without the cache" in server.log.read_text()


def test_a_restart_with_a_page_open_and_the_cache_gone(visit):
    port = free_port()
    with serving(PORT=port) as server:
        lab = visit(server.url).open().upload(SLOW, status="solving")
        wait_until(server.jobs, 60)
        everyone = server.process.children(recursive=True)
        server.process.terminate()
        assert server.process.wait(20) == 0
        wait_until(lambda: all(map(has_ended, everyone)))
    lab.wait("stopped").type("grid.time_steps", 2, "stopped")
    assert "does not answer" in lab.text("#status")
    with serving(PORT=port):
        lab.press("Solve again")
        assert "from the grid" in lab.wait().text("#status")
        expect(lab.box("cost")).to_have_value(SLOW["cost"])
    forgive_lost_requests(lab)


@pytest.mark.parametrize("part", ["worker", "pool", "cache"])
def test_one_stalled_part_freezes_nobody(part, tmp_path):
    with serving(CACHE_DIR=tmp_path) as server, crowd(server.url, 4) as people:
        if part == "cache":
            locks = [sqlite3.connect(path, 30) for path in tmp_path.glob("*/cache.db")]
            assert len([each.execute("BEGIN EXCLUSIVE") for each in locks]) == 2
        else:
            worker = server.workers()[0]
            (stalled := worker if part == "worker" else worker.parent()).suspend()
            wait_until(lambda: has_ended(stalled))
        began = time.monotonic()
        people.wait_for_answers()
        assert time.monotonic() - began < 50  # short of diskcache's own wait
    people.assert_told_only(*["was lost", "cannot reach its job queue"] * (part != "worker"))


def test_a_fits_advice_reaches_no_disk(tmp_path):
    found = fit("synthetic-herring")
    view = {"tab": "advice", "fitted": found.plausible.model_dump(mode="json")}
    with serving(CACHE_DIR=tmp_path, WORKERS=1) as server:
        reply = Client(server.url).solve(found.scenario.to_dict(), view=view)
    assert "Catch at most" in json.dumps(reply["drawing"])
    kept = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert kept and not any(b"Catch at most" in content for content in kept)
