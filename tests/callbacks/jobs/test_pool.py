"""The local manager as Dash calls it, with a real pool behind it."""

import os
import secrets
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from callbacks.jobs.local.manager import LocalManager
from callbacks.jobs.manager import Need
from tests.callbacks.jobs import samples
from tests.servers import has_ended, wait_until


def assess(request):
    key = request.get("key") or secrets.token_hex()
    return Need(key, handicap=request.get("handicap", 0), is_private="data" in request)


@contextmanager
def pool(folder, **settings):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setenv(f"HARVESTLAB_{name}", str(value))
        manager = LocalManager(assess, folder)
    try:
        yield manager
    finally:
        if manager.process:
            manager.process.terminate()
            wait_until(lambda: manager.process.returncode is not None)


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    with pool(tmp_path_factory.mktemp("jobs"), JOB_LIMIT=1) as manager:
        yield manager


def start(jobs, function, **request):
    ticket = jobs.build_cache_key(function, [request])
    return ticket, jobs.call_job_fn(ticket, jobs.make_job_fn(function, True), [request], {})


def news(jobs, job, about):
    return wait_until(lambda: about in (told := jobs.get_progress(job[0])[0]) and told, 60)


def reply(jobs, job):
    while (result := jobs.get_result(*job)) is jobs.UNDEFINED:
        news(jobs, job, "ended")
    return result


def test_simultaneous_starts_neither_fork_the_server_nor_mix_up_replies(jobs, monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    with ThreadPoolExecutor(16) as threads:
        found = list(
            threads.map(lambda k: reply(jobs, start(jobs, samples.square, number=k)), range(100))
        )
    assert [each["square"] for each in found] == [k**2 for k in range(100)]
    assert len({each["worker"] for each in found}) <= 2


@pytest.mark.skipif(sys.platform != "linux", reason="It compares command lines.")
def test_a_worker_is_a_new_program_and_no_copy_of_the_server(jobs):
    worker = psutil.Process(reply(jobs, start(jobs, samples.square, number=1))["worker"])
    assert worker.cmdline() not in (psutil.Process().cmdline(), worker.parent().cmdline())
    assert not any("numpy" in each.path for each in worker.parent().memory_maps())


def test_a_cancel_stops_the_work_and_keeps_the_worker(jobs):
    job = start(jobs, samples.plod)
    worker = psutil.Process(news(jobs, job, "worker")["worker"])
    jobs.terminate_job(job[1])
    assert "memory" not in reply(jobs, job)["failure"]  # Dash polls once more
    following = start(jobs, samples.plod)
    news(jobs, following, "worker")
    jobs.terminate_job(following[1])
    assert not has_ended(worker)


def test_a_job_that_never_reports_is_killed_when_cancelled(jobs):
    job = start(jobs, samples.hang)
    worker = psutil.Process(news(jobs, job, "worker")["worker"])
    jobs.terminate_job(job[1])
    wait_until(lambda: has_ended(worker))
    assert reply(jobs, start(jobs, samples.square, number=3))["square"] == 9


def test_a_pages_newer_job_replaces_its_older_ones_in_whichever_order_they_come(jobs):
    older = start(jobs, samples.plod, page="a", serial=1)
    newest = start(jobs, samples.square, page="a", serial=3, number=2)
    late = start(jobs, samples.plod, page="a", serial=2)
    assert reply(jobs, newest)["square"] == 4
    assert [reply(jobs, job)["serial"] for job in (older, late)] == [1, 2]


def test_identical_work_waits_for_the_first_and_is_shown_its_progress(jobs, tmp_path):
    first = start(jobs, samples.plod, key="same", until=str(tmp_path / "go"))
    worker = news(jobs, first, "worker")["worker"]
    second = start(jobs, samples.square, key="same", number=5)
    assert news(jobs, second, "worker")["worker"] == worker
    (tmp_path / "go").touch()
    assert (reply(jobs, first)["done"], reply(jobs, second)["square"]) == (True, 25)


def test_a_job_with_no_place_pauses_for_quick_ones_and_keeps_its_work(jobs, tmp_path):
    first = start(jobs, samples.plod)
    news(jobs, first, "worker")
    second = start(jobs, samples.plod, until=str(tmp_path / "go"), burns=True)
    began = news(jobs, second, "began")["began"]
    assert news(jobs, second, "waiting")["ahead"] == 0
    assert reply(jobs, start(jobs, samples.square, number=6))["square"] == 36
    (tmp_path / "go").touch()
    assert "waiting" in jobs.get_progress(second[0])[0]  # it would end at once if it ran
    jobs.terminate_job(first[1])
    assert reply(jobs, second)["began"] == began


def test_slow_work_gives_way_further_and_a_worker_that_has_had_none_is_kept_for_quick_solves(
    tmp_path,
):
    def worker_of(**request):
        return psutil.Process(reply(jobs, start(jobs, samples.square, **request))["worker"])

    with pool(tmp_path, JOB_LIMIT=1) as jobs:
        holder = start(jobs, samples.plod, handicap=3, until=str(tmp_path / "go"))
        slow = psutil.Process(news(jobs, holder, "worker")["worker"])
        quick = worker_of(number=1)
        assert slow.nice() > quick.nice() > psutil.Process().nice()
        (tmp_path / "go").touch()
        assert reply(jobs, holder)["done"]
        assert [worker_of(number=2, handicap=each) for each in (0, 3, 0)] == [quick, slow, quick]


def test_workers_share_a_memory(jobs):
    earlier = reply(jobs, start(jobs, samples.remember, data="ling 1987"))
    holder = start(jobs, samples.plod)
    assert news(jobs, holder, "worker")["worker"] == earlier["worker"]
    later = reply(jobs, start(jobs, samples.remember, data="other"))
    jobs.terminate_job(holder[1])
    assert (earlier["known"], later["known"]) == (None, "ling 1987")


def test_a_removed_folder_loses_no_job(jobs, tmp_path):
    job = start(jobs, samples.plod, until=str(tmp_path / "go"), padding=400_000)
    news(jobs, job, "worker")
    shutil.rmtree(jobs.handle.folder)
    (tmp_path / "go").touch()
    news(jobs, job, "ended")
    assert list(jobs.handle.folder.rglob("*.val"))  # a large reply waits on disk
    assert reply(jobs, job)["done"]


def test_a_users_data_reaches_neither_the_log_nor_the_disk(tmp_path, capfd):
    catch = "cod 1987 " * 40_000  # too large for the pool to hold, were it not a user's
    with pool(tmp_path) as jobs:
        job = start(jobs, samples.quote, data=catch)
        news(jobs, job, "ended")
        kept = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
        assert not any(b"cod 1987" in content for content in kept)
        assert reply(jobs, job)["echo"] == catch
        assert "echo" not in reply(jobs, job)
        failed = reply(jobs, start(jobs, samples.quote, data="cod 1987", fails=True))
        assert failed["failure"] == "The job failed: Cannot read cod 1987"
    log = capfd.readouterr().err
    assert "ValueError" in log
    assert "cod 1987" not in log


def test_a_full_line_and_a_deadline_each_say_so(tmp_path):
    with pool(tmp_path, QUEUE_LIMIT=1, JOB_SECONDS=1) as jobs:
        # Until a worker has started, a job may run out of time as it waits.
        wait_until(lambda: "square" in reply(jobs, start(jobs, samples.square, number=1)), 60)
        running = start(jobs, samples.plod, key="same")
        news(jobs, running, "worker")
        start(jobs, samples.plod, key="same")
        assert reply(jobs, start(jobs, samples.square, number=1))["busy"]
        assert "ran past its deadline of 1 s" in reply(jobs, running)["failure"]


def test_a_killed_pool_loses_its_jobs_aloud_and_is_replaced(jobs):
    job = start(jobs, samples.plod)
    worker = psutil.Process(news(jobs, job, "worker")["worker"])
    jobs.process.kill()
    assert "was lost" in reply(jobs, job)["failure"]
    wait_until(lambda: has_ended(worker))
    assert reply(jobs, start(jobs, samples.square, number=3))["square"] == 9


@pytest.mark.slow
def test_a_stalled_worker_is_replaced_and_its_job_is_done_by_another(jobs):
    stalled = psutil.Process(reply(jobs, start(jobs, samples.square, number=1))["worker"])
    stalled.suspend()
    large = start(jobs, samples.square, number=4, padding="x" * 2**21)  # more than a pipe holds
    assert reply(jobs, start(jobs, samples.square, number=3))["square"] == 9
    assert reply(jobs, large)["square"] == 16
    wait_until(lambda: has_ended(stalled))


@pytest.mark.slow
def test_a_stalled_pool_is_replaced_and_keeps_no_caller_waiting(jobs):
    assert jobs.trouble() is None
    (stalled := psutil.Process(jobs.process.pid)).suspend()

    def ask(number):
        return reply(jobs, start(jobs, samples.square, number=number, padding="x" * 2**21))

    with ThreadPoolExecutor(4) as threads:
        assert all("square" in each or each["passing"] for each in threads.map(ask, range(4)))
    assert has_ended(stalled)
    assert ask(3)["square"] == 9


def test_a_worker_of_another_version_runs_nothing(jobs, monkeypatch):
    monkeypatch.setattr("callbacks.jobs.manager.BUILD", "older")
    assert "different versions" in reply(jobs, start(jobs, samples.square, number=1))["failure"]


def test_workers_that_cannot_start_are_trouble(tmp_path):
    with pool(tmp_path) as jobs:
        jobs._pool["preload"] = "os:missing"
        assert wait_until(jobs.trouble, 60) == "No worker can start."


def test_a_pool_that_cannot_start_ends_the_job_and_raises_nothing(tmp_path, monkeypatch):
    """Dash's renderer would answer an exception by submitting the job again, for ever."""
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pool(tmp_path) as jobs:
        failure = reply(jobs, start(jobs, samples.square, number=1, serial=7))
    assert "cannot reach its job queue" in failure["failure"]
    assert failure["serial"] == 7
    assert jobs.trouble() == "The job queue does not answer."
