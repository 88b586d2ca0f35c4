import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

import flask

from app import server
from callbacks import turns


def test_turns_come_one_at_a_time_and_in_order():
    line, order = turns.Turns(seconds=60), []

    def work(number):
        turn = line.take()
        order.append(number)
        turn.ended.set()

    first = line.take()
    with ThreadPoolExecutor(8) as threads:
        for number in range(8):
            last = line._last
            threads.submit(work, number)
            while line._last is last:
                time.sleep(0.001)
        too_soon = list(order)
        first.ended.set()
    assert (too_soon, order) == ([], list(range(8)))


def test_a_request_that_never_ends_holds_up_nobody_for_long():
    small, begun, may_end = flask.Flask(__name__), threading.Event(), threading.Event()
    turns.register(small, "/preview")

    @small.post("/preview")
    def preview():
        if flask.request.data == b"slow":
            begun.set()
            may_end.wait()
        return "drawn"

    with ThreadPoolExecutor(2) as threads:
        threads.submit(small.test_client().post, "/preview", data="slow")
        begun.wait()
        done, _ = wait([threads.submit(small.test_client().post, "/preview")], timeout=20)
        may_end.set()
    assert [each.result().text for each in done] == ["drawn"]


def test_a_reply_counts_its_wait_as_the_servers_time(monkeypatch):
    """The page would otherwise answer a queue by keeping more requests in flight."""
    monkeypatch.setattr(turns.Turns, "take", lambda self: time.sleep(0.3) or turns.Turn())
    assert server.test_client().post("/_explore", json={}).json["milliseconds"] >= 300
