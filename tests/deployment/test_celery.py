"""The same callbacks on a real Celery worker, through a real Redis, with no shared disk."""

import os
import sys
from contextlib import suppress

import psutil
from playwright.sync_api import expect

from tests.browser.test_explorer import assert_curves
from tests.browser.test_jobs import SLOW
from tests.client import Client
from tests.servers import free_port, running, serving, wait_until
from tests.support import article, figure_2_data


def test_jobs_run_on_a_worker(visit, tmp_path):
    port = free_port()
    url = f"redis://127.0.0.1:{port}/0"
    own = {"HARVESTLAB_REDIS_URL": url, "HARVESTLAB_CACHE_DIR": str(tmp_path / "worker")}
    command = [sys.executable, "-m", "celery", "-A", "app:celery", "worker"]
    with (
        running(
            ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmp_path]
        ),
        serving(REDIS_URL=url, QUEUE_LIMIT=2) as server,
    ):
        client = Client(server.url)
        queued = [client.start(figure_2_data(discount=k)) for k in (1, 2)]
        assert client.poll(queued[0]) is None
        assert client.progress[-1]["waiting"]
        assert "busy" in client.solve(figure_2_data(discount=3))["failure"]

        with running(command, env=os.environ | own) as worker:
            assert all("drawing" in client.finish(job) for job in queued)
            lab = visit(server.url).open().choose("example", "fig08-seasonal-cost")
            assert_curves(lab, article("fig08-seasonal-cost"), (0,))
            assert lab.download("Solution (CSV)")[1].count(b"\n") == 1 + 2 * 96 * 201
            expect(lab.tab("Sensitivity").page.locator("#status")).to_contain_text("25 solves")
            assert not server.jobs()

            def busy():
                for each in worker.children():
                    with suppress(psutil.NoSuchProcess):  # a cancelled job's process is replaced
                        if each.cpu_percent(0.3) > 20:
                            return True
                return False

            lab.tab("Policy").upload(SLOW, status="solving")
            wait_until(busy)
            lab.press("Cancel")
            wait_until(lambda: not busy())
            lab.press("Solve again")
            wait_until(busy)
            for each in [worker, *worker.children()]:
                psutil.Process(each.pid).kill()
            expect(lab.page.locator("#messages")).to_contain_text("ended without an answer")
