"""A copy of the product is changed on disk while it serves."""

import shutil
import signal
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from tests.client import Client, first_curve
from tests.deployment.crowd import novel
from tests.servers import has_ended, serving, wait_until
from tests.support import ROOT, figure_2_data

PARTS = ("assets", "callbacks", "layouts", "solver")


@pytest.fixture
def installed(tmp_path):
    for part in PARTS:
        shutil.copytree(ROOT / part, tmp_path / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("app.py", "gunicorn.conf.py"):
        shutil.copy(ROOT / name, tmp_path)
    # With the checkout's own kernels, which need no compiling.
    shutil.rmtree(tmp_path / "solver" / "kernels")
    start = tmp_path / "solver" / "__init__.py"
    start.write_text(f"__path__.append({str(ROOT / 'solver')!r})\n{start.read_text()}")
    return tmp_path


def upgrade(folder):
    """To a release whose populations' values are twice as large."""
    with open(folder / "solver" / "accuracy" / "solving.py", "a") as file:
        file.write(
            "\n_old = solution_of\ndef solution_of(found):\n"
            "    return replace(old := _old(found), value=2 * old.value)\n"
        )


def is_well(url):
    with suppress(OSError):
        return Client(url).fetch("health")


def test_an_upgrade_in_place_mixes_no_answers_and_a_page_keeps_its_work(installed, visit):
    scenario = novel()
    with serving(cwd=installed) as server:
        lab = visit(server.url).open().upload(figure_2_data(discount=0.25))
        before, old_workers = first_curve(Client(server.url).solve(scenario)), server.workers()
        upgrade(installed)
        with pytest.raises(OSError, match="503"):
            Client(server.url).fetch("health")
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: is_well(server.url), 180)

        client = Client(server.url)
        assert not client.quick(scenario)["full"]
        for reply in (client.quick(scenario), client.solve(scenario)):
            assert first_curve(reply)[-1] == pytest.approx(2 * before[-1], rel=1e-3)
        wait_until(lambda: all(map(has_ended, old_workers)))

        with lab.page.expect_event("load"):
            lab.box("discount").fill("0.375")
            lab.page.keyboard.press("Enter")
        expect(lab.page.locator("#messages")).to_contain_text("has been upgraded")
        assert lab.wait().number("discount") == 0.375
    lab.complaints = [each for each in lab.complaints if "409" not in each]


def test_a_page_of_the_first_releases_is_told_to_reload():
    with serving(WORKERS=1) as server:
        page = Client(server.url, {"Origin": server.url.rstrip("/")})
        assert "Reload this page" in page.quick(novel(), signatures={})["lines"][0]
