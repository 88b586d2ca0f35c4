"""Previews take turns, in the order in which they came.

Threads that share the interpreter would otherwise each take as long as all of them together, the
costly ones longest, and would hold up the polls of jobs.
"""

import threading
import time

import flask

_TURN_SECONDS = 0.1  # after which the next one starts anyway, so that a slow one stops nobody


class Turn:
    def __init__(self) -> None:
        self.begun, self.ended, self.lapses = threading.Event(), threading.Event(), 0.0


class Turns:
    def __init__(self, seconds: float = _TURN_SECONDS) -> None:
        self._seconds, self._lock = seconds, threading.Lock()
        self._last: Turn | None = None

    def take(self) -> Turn:
        """Wait for a turn. The caller sets its `ended`."""
        turn = Turn()
        with self._lock:
            earlier, self._last = self._last, turn
        if earlier:
            earlier.begun.wait()
            earlier.ended.wait(earlier.lapses - time.monotonic())
        turn.lapses = time.monotonic() + self._seconds
        turn.begun.set()
        return turn


def register(server: flask.Flask, path: str) -> None:
    turns = Turns()

    @server.before_request
    def wait() -> None:
        if flask.request.path == path:
            flask.request.get_data()  # first, so that nobody waits for a slow upload
            arrived = time.monotonic()
            flask.g.turn = turns.take()
            flask.g.waited = time.monotonic() - arrived

    @server.teardown_request
    def end(error: BaseException | None) -> None:
        if turn := flask.g.pop("turn", None):
            turn.ended.set()
