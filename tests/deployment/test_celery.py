"""The same callbacks on real Celery workers, through a real Redis, with no shared disk."""

import time

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.test_jobs import SLOW
from tests.client import Client, assert_is_answer
from tests.deployment.cluster import busy, cluster
from tests.deployment.crowd import crowd, novel
from tests.deployment.pages import assert_shows, assert_solves
from tests.deployment.test_people import assert_stops
from tests.servers import serving, wait_until
from tests.support import ROOT, article, figure_2_data


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster"), JOB_LIMIT=1, QUEUE_LIMIT=12) as made:
        yield made


@pytest.fixture(scope="module")
def web(machines):
    """It starts while Redis is down."""
    with serving(**machines.settings) as server:
        machines.start_redis()
        yield server


@pytest.fixture(scope="module")
def worker(machines, web):
    with machines.worker() as process:
        yield process


def running_job(client, scenario, **more):
    job = client.start(scenario, **more)
    wait_until(lambda: client.poll(job) or "share" in client.progress[-1], 60)
    return job


def test_a_redis_that_is_down_at_the_start_costs_one_line_of_the_log(web):
    log = web.log.read_text()
    assert "Redis does not answer, so only previews work" in log
    assert "Traceback" not in log


def test_a_job_that_no_worker_takes_ends_at_its_deadline(tmp_path):
    with cluster(tmp_path, JOB_SECONDS=1) as idle:
        idle.start_redis()
        with serving(**idle.settings, WORKERS=1) as server:
            client = Client(server.url)
            assert "No worker was free" in client.solve(novel())["failure"]
            assert client.progress[0]["waiting"]
            with pytest.raises(OSError, match="503"):
                client.fetch("health")


def test_a_page_gets_its_answers_and_can_cancel(visit, web, worker):
    lab = visit(web.url).open()
    assert_solves(lab, article("fig08-seasonal-cost").to_dict())
    assert lab.download("Solution (CSV)")[1].count(b"\n") == 1 + 2 * 96 * 201
    expect(lab.upload(figure_2_data()).tab("Sensitivity").page.locator("#status")).to_contain_text(
        "solves"
    )
    assert not web.workers()
    lab.tab("Policy").upload(SLOW, status="solving")
    wait_until(lambda: busy(worker))
    lab.press("Cancel")
    wait_until(lambda: not busy(worker))
    assert "memory" not in web.log.read_text()


def test_cancelled_jobs_hold_no_place_and_never_run(machines, web, worker):
    client = Client(web.url)
    slow = [running_job(client, SLOW | {"discount": k}) for k in (1, 2)]
    waiting = SLOW | {"discount": 1}  # it cannot start while its twin runs
    before = len(machines.runs())
    for _ in range(30):
        client.cancel(client.start(waiting))
    assert "drawing" in client.solve(novel())
    for job in slow:
        client.cancel(job)
    wait_until(lambda: not busy(worker))
    assert len(machines.runs()) - before <= 4  # the slow ones, one of them twice, and the quick one


def test_a_pages_newer_job_stops_its_older_one(web, worker):
    client = Client(web.url)
    running_job(client, SLOW, page="mine")
    assert "drawing" in client.solve(novel(), page="mine")
    wait_until(lambda: not busy(worker))


def test_a_job_lost_with_the_contents_of_redis_says_so_and_stops(machines, web, worker):
    client = Client(web.url)
    job = running_job(client, SLOW)
    machines.redis.flushall()
    assert "was lost" in client.finish(job, seconds=10)["failure"]
    wait_until(lambda: not busy(worker))


def test_the_status_page_lists_and_stops_a_job(web, worker):
    client = Client(web.url)
    job = running_job(client, SLOW)
    assert_stops(client, job, "a visitor")
    wait_until(lambda: not busy(worker))


def test_a_slow_job_gives_way_and_its_process_does_not(web, worker):
    client = Client(web.url)
    job = running_job(client, SLOW)
    (process,) = wait_until(lambda: busy(worker))
    threads = [psutil.Process(each.id).nice() for each in process.threads()]
    client.cancel(job)
    assert max(threads) > process.nice() == worker.nice()
    wait_until(lambda: not busy(worker))


def test_a_pause_of_redis_kills_no_job(machines, web, worker):
    client = Client(web.url)
    assert b'"ok"' in client.fetch("health")
    job = running_job(client, SLOW)
    (process,) = wait_until(lambda: busy(worker))
    process.suspend()  # so that the poll is sure to come before the next beat
    machines.process.suspend()
    time.sleep(9)
    machines.process.resume()
    assert client.poll(job) is None
    process.resume()
    assert client.poll(job) is None
    client.cancel(job)
    wait_until(lambda: not busy(worker))


def test_machines_share_their_work_and_outlive_each_other(machines, web, worker):
    scenario, client = article("fig07-seasonal-growth", discount=0.05).to_dict(), Client(web.url)
    with machines.worker() as second:
        before = len(machines.runs())
        for job in [client.start(scenario | {"name": str(k)}) for k in range(8)]:
            assert_is_answer(client.finish(job), scenario)
        runs = machines.runs()[before:]
        assert (len(runs), sum(" solved in " in line for line in runs)) == (8, 1)
        assert client.quick(scenario)["full"]  # the web server has it too

        # By the log, since on a busy machine the third may be paused before it has reported.
        begun = machines.log.read_text().count(" starts for ")
        slow = [client.start(SLOW | {"discount": k}) for k in (1, 2, 3)]

        def have_begun():
            assert not any(map(client.poll, slow))
            return machines.log.read_text().count(" starts for ") >= begun + 3

        wait_until(have_begun, 60)
        wait_until(lambda: busy(second))
        with crowd(web.url) as people:
            for each in [second, *second.children()]:
                each.kill()
            ended = wait_until(lambda: next(filter(None, map(client.poll, slow)), None))
            assert "ended without an answer" in ended["failure"]
            for job in slow:
                client.cancel(job)
    people.assert_told_only("ended without an answer")


def test_redis_stops_and_restarts_under_load(visit, machines, web, worker):
    lab, fitter = visit(web.url).open(), visit(web.url).open("#data")
    with crowd(web.url) as people:
        lab.upload(SLOW, status="solving")
        machines.stop_redis()
        expect(lab.page.locator("#messages")).to_contain_text("cannot reach its job queue")
        lab.upload(figure_2_data(discount=0.0321), status="stopped")
        for _ in range(3):
            lab.press("Solve again")
            lab.wait("stopped")
        # Dash's renderer would submit a job whose start fails 19 times a second.
        before, began = len(lab.requests), time.monotonic()
        lab.page.wait_for_timeout(3000)
        assert len(lab.requests) - before < 2 * (time.monotonic() - began)

        with fitter.page.expect_file_chooser() as chooser:
            fitter.press("Add files…")
        chooser.value.set_files(min((ROOT / "solver" / "fitting").glob("*.csv")))
        expect(fitter.page.locator("#messages")).to_contain_text("cannot reach its job queue")

        machines.start_redis()
        assert_shows(lab, figure_2_data(discount=0.0321))
        assert "MSY" in fitter.wait().text("#results")
        assert not lab.text("#messages")
    assert any("cannot reach" in each for each in people.messages())
    people.assert_told_only("cannot reach its job queue", "was lost")
    assert "Traceback" not in web.log.read_text()
