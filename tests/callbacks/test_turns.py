import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

import flask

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
    server, begun, may_end = flask.Flask(__name__), threading.Event(), threading.Event()
    turns.register(server, "/preview")

    @server.post("/preview")
    def preview():
        if flask.request.data == b"slow":
            begun.set()
            may_end.wait()
        return "drawn"

    with ThreadPoolExecutor(2) as threads:
        threads.submit(server.test_client().post, "/preview", data="slow")
        begun.wait()
        done, _ = wait([threads.submit(server.test_client().post, "/preview")], timeout=20)
        may_end.set()
    assert [each.result().text for each in done] == ["drawn"]
