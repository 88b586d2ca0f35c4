"""Each fault ends in the right answer or a clear message, with the scenario intact.

A job killed mid-solve is in tests/browser/test_jobs.py.
"""

import os
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.test_explorer import assert_curves
from tests.browser.test_jobs import SLOW
from tests.servers import GUNICORN, free_port, serving, wait_until
from tests.support import article


def forgive_lost_requests(lab):
    lab.complaints = [
        line for line in lab.complaints if "ERR_" not in line and "respond" not in line
    ]


def test_a_killed_worker(visit):
    with serving() as server:
        lab = visit(server.url).open().upload(SLOW, status="solving")
        (job,) = wait_until(server.jobs)
        job.parent().kill()
        lab.wait("stopped")
        assert any(words in lab.text("#messages") for words in ("without an answer", "not answer"))
        wait_until(lambda: not job.is_running() or job.status() == "zombie")
        expect(lab.box("grid.time_steps")).to_have_value("400")
        lab.choose("example", "fig02-quadratic-cost")
        assert_curves(lab.type("discount", 0.3), article(discount=0.3))
        forgive_lost_requests(lab)


@pytest.mark.parametrize("pattern", ["cache.db", "*.val"])
def test_a_damaged_database_or_a_truncated_entry(visit, tmp_path, pattern):
    with serving(CACHE_DIR=tmp_path) as server:
        lab = visit(server.url).open().type("grid.cells", 8000).type("grid.cells", 400)
        damaged = list(tmp_path.rglob(pattern))
        assert damaged
        for path in damaged:
            path.write_bytes(path.read_bytes()[7:5000])
        assert "from the grid" in lab.type("grid.cells", 8000).text("#status")
        assert lab.curves("value-graph")[0, 250] == pytest.approx(17.163, abs=1e-3)


def on_its_own_disk(options):
    """A command's prefix that mounts the cache folder, since permissions do not bind root."""
    script = f'mount -t tmpfs -o {options} none "$HARVESTLAB_CACHE_DIR" && exec "$@"'
    as_root = ["--map-root-user"] * (os.geteuid() != 0)
    return ["unshare", "--mount", *as_root, "sh", "-c", script, "sh"]


@pytest.mark.parametrize("fault", ["read-only", "full"])
def test_a_cache_folder_that_takes_nothing(visit, tmp_path, fault):
    inside = on_its_own_disk("ro" if fault == "read-only" else "size=64k")
    with serving([*inside, *GUNICORN], CACHE_DIR=tmp_path) as server:
        lab = visit(server.url).open().type("discount", 0.3)
        assert_curves(lab, article(discount=0.3))
        assert "without the cache" in server.log.read_text()


def test_a_folder_that_fills_up_while_serving(visit, tmp_path):
    inside = on_its_own_disk("size=8m")
    with serving([*inside, *GUNICORN], CACHE_DIR=tmp_path) as server:
        lab = visit(server.url).open()
        filler = f"of=/proc/{server.process.pid}/root{tmp_path}/filler"
        assert subprocess.run(
            ["dd", "if=/dev/zero", filler, "bs=4k", "count=4096"], capture_output=True
        ).returncode
        lab.type("discount", 0.3, "stopped")
        assert "disk" in lab.text("#messages") or "space" in lab.text("#messages")
        assert_curves(lab, article(discount=0.3))


def test_a_restart_with_a_page_open(visit, tmp_path):
    settings = {"PORT": free_port(), "CACHE_DIR": tmp_path}
    with serving(**settings) as server:
        lab = visit(server.url).open().upload(SLOW, status="solving")
        everyone = [server.process, *wait_until(server.jobs), *server.process.children()]
        server.process.terminate()
        assert server.process.wait(20) == 0
        wait_until(
            lambda: all(not each.is_running() or each.status() == "zombie" for each in everyone)
        )
    lab.wait("stopped").type("grid.time_steps", 2, "stopped")
    assert "does not answer" in lab.text("#status")
    with serving(**settings):
        lab.press("Solve again")
        assert "from the grid" in lab.wait().text("#status")
        expect(lab.box("cost")).to_have_value(SLOW["cost"])
    forgive_lost_requests(lab)
