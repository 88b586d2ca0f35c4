"""The job manager on its own, with both ways of running a job."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from callbacks.jobs import launchers
from callbacks.jobs.local_manager import JobManager
from tests.servers import wait_until

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture(params=[launchers.Processes, launchers.Threads])
def manager(request, tmp_path):
    if request.param is launchers.Processes and not hasattr(os, "fork"):
        pytest.skip("This platform cannot fork.")
    manager = JobManager(tmp_path / "jobs")
    manager.runner = request.param()
    return manager


def start(manager, key, function, *arguments):
    return manager.call_job_fn(key, manager.make_job_fn(function, True), list(arguments), {})


def collect(manager, key, job):
    def poll():
        result = manager.get_result(key, job)
        return result is not manager.UNDEFINED and [result]

    return wait_until(poll)[0]


def test_many_threads_start_and_poll_jobs_without_a_hang_or_a_mix_up(manager):
    def square(set_progress, number):
        set_progress(0.5)
        return number**2

    def client(number):
        return collect(manager, str(number), start(manager, str(number), square, number))

    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(client, range(100))) == [number**2 for number in range(100)]


def test_a_failure_is_reported(manager):
    result = collect(manager, "key", start(manager, "key", lambda set_progress: 1 / 0))
    assert "division by zero" in result["background_callback_error"]["msg"]


def test_a_stopped_job_ends_and_is_not_left_looking_busy(manager):
    def plod(set_progress):
        for _ in range(6000):
            set_progress(0.25)
            time.sleep(0.01)

    job = start(manager, "key", plod)
    wait_until(lambda: manager.get_progress("key") == [0.25])
    manager.terminate_job(job)
    assert "without an answer" in collect(manager, "key", job)["background_callback_error"]["msg"]
    manager.terminate_job(job)
