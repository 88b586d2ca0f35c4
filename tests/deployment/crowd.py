"""Clients that keep a server at work while a test breaks it."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.client import Client, assert_is_answer
from tests.servers import wait_until
from tests.support import figure_2_data

_discounts = itertools.count(1)


def novel():
    """A scenario that no cache has."""
    return figure_2_data(discount=0.1 + next(_discounts) / 4096)


class Crowd:
    """Each client asks as the page does. Every answer is checked, and every message kept."""

    def __init__(self, url, size):
        self.clients = [Client(url) for _ in range(size)]
        self.answers, self.failures, self.futures = [[] for _ in range(size)], [], []
        self.is_dismissed = threading.Event()

    def work(self, number):
        client = self.clients[number]
        while not self.is_dismissed.wait(0.2):
            scenario = novel()
            try:
                assert "problems" not in client.quick(scenario, held=True)
                reply = client.insist(scenario, seconds=90, pause=0.5, page=str(number))
            except OSError:  # the web server's own process was killed
                reply = {"failure": "The server does not answer."}
            if "failure" in reply:
                self.failures.append(reply["failure"])
            else:
                self.answers[number].append((scenario, reply))

    def wait_for_answers(self):
        """Until each client has had the answer to a request made from now on."""
        before = [len(each) for each in self.answers]

        def has_each_been_served():
            for future in self.futures:
                assert not future.done(), future.exception()
            return all(len(now) > then + 1 for now, then in zip(self.answers, before, strict=True))

        wait_until(has_each_been_served, 120)

    def messages(self):
        return {*self.failures, *(cause for each in self.clients for cause in each.setbacks)}

    def assert_told_only(self, *phrases):
        assert [each for each in self.messages() if not any(map(each.count, phrases))] == []


@contextmanager
def crowd(url, size=8):
    people = Crowd(url, size)
    with ThreadPoolExecutor(size) as threads:
        people.futures = [threads.submit(people.work, number) for number in range(size)]
        try:
            people.wait_for_answers()
            yield people
            people.wait_for_answers()
        finally:
            people.is_dismissed.set()
    for future in people.futures:
        future.result()
    for scenario, reply in itertools.chain(*people.answers):
        assert_is_answer(reply, scenario)
