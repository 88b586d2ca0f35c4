"""A class opens the same examples, and drags to the same positions. Each reply is made once."""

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


def _is_lasting(request: dict[str, object], reply: bytes) -> bool:
    """Whether asking again could give nothing better."""
    if b'"full":true' in reply:
        return True
    if not request.get("held") or request.get("recalls"):  # the cache may soon have more
        return False
    # One with no drawing may only have run out of time, and a lean one have met a queue.
    return b'"drawing":{' in reply and bool(request.get("lean") or b'"lean":true' not in reply)


def register(server: flask.Flask, path: str) -> None:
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
            reply = response.get_data()
            if _is_lasting(flask.request.get_json(), reply):
                untimed = reply.rpartition(b',"milliseconds":')[0]
                recent.add(flask.g.request_digest, untimed + b',"milliseconds":0}')
        return response
