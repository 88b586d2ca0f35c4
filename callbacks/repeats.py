"""A slider has only so many positions, and a class drags the same ones. Each is previewed once."""

import hashlib
import threading
from collections import OrderedDict

import flask

_MOST_BYTES = 8 * 2**20


class Recent:
    """The most recently used values, up to a total size."""

    def __init__(self, most_bytes: int) -> None:
        self._room, self._lock = most_bytes, threading.Lock()
        self._values: OrderedDict[bytes, bytes] = OrderedDict()

    def get(self, key: bytes) -> bytes | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def add(self, key: bytes, value: bytes) -> None:
        with self._lock:
            self._room += len(self._values.pop(key, b"")) - len(value)
            self._values[key] = value
            while self._room < 0:
                self._room += len(self._values.popitem(last=False)[1])


def register(server: flask.Flask, path: str) -> None:
    """Only a request in mid-drag is remembered, since any other's reply depends on the cache."""
    recent = Recent(_MOST_BYTES)

    @server.before_request
    def recall() -> flask.Response | None:
        if flask.request.path != path:
            return None
        key = hashlib.sha256(flask.request.get_data()).digest()
        if (reply := recent.get(key)) is None:
            flask.g.request_digest = key
            return None
        return flask.Response(reply, mimetype="application/json")

    @server.after_request
    def remember(response: flask.Response) -> flask.Response:
        if "request_digest" in flask.g and response.status_code == 200:
            request, reply = flask.request.get_json(), response.get_data()
            # One with no drawing may only have run out of time.
            if request.get("held") and not request.get("recalls") and b'"drawing":{' in reply:
                untimed = reply.rpartition(b',"milliseconds":')[0]
                recent.add(flask.g.request_digest, untimed + b',"milliseconds":0}')
        return response
