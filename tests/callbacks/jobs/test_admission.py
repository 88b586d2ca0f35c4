"""The queue for a place to run."""

import threading
from concurrent.futures import ThreadPoolExecutor

from callbacks.jobs.admission import Admission


def test_jobs_run_in_the_order_they_came_past_the_place_of_a_dead_one(tmp_path):
    admission, order = Admission(tmp_path, running=1, waiting=9), []

    def job(number, is_waiting):
        with admission.turn(f"{number}", is_waiting.set):
            order.append(number)

    with ThreadPoolExecutor(6) as pool, admission.turn("first", None):
        (tmp_path / "line" / "0-dead").touch()
        for number in range(6):
            pool.submit(job, number, is_waiting := threading.Event())
            assert is_waiting.wait(30)
    assert order == list(range(6))
    assert not list((tmp_path / "line").iterdir())
