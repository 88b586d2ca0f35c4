"""A class opens the same examples, and drags to the same positions. Each reply is made once."""

import hashlib
import threading

import flask
from cachetools import LRUCache

from layouts.lessons import shelf

_MOST_BYTES = 8 * 2**20


def _is_lasting(request: dict[str, object], reply: bytes) -> bool:
    """Whether asking again could give nothing better."""
    if b'"full":true' in reply:
        return True
    if not request.get("held") or request.get("recalls"):  # the cache may soon have more
        return False
    # One with no drawing may only have run out of time, and a lean one have met a queue.
    return b'"drawing":{' in reply and bool(request.get("lean") or b'"lean":true' not in reply)


def register(server: flask.Flask, path: str) -> None:
    recent: LRUCache[bytes, bytes] = LRUCache(_MOST_BYTES, getsizeof=len)
    lock = threading.Lock()

    @server.before_request
    def recall() -> flask.Response | None:
        if flask.request.path != path:
            return None
        key = hashlib.sha256(flask.request.get_data() + ascii(shelf.stamp()).encode()).digest()
        with lock:
            reply = recent.get(key)
        if reply is None:
            flask.g.request_digest = key
            return None
        return flask.Response(reply, mimetype="application/json")

    @server.after_request
    def remember(response: flask.Response) -> flask.Response:
        if "request_digest" in flask.g and response.status_code == 200:
            reply = response.get_data()
            if len(reply) < _MOST_BYTES // 2 and _is_lasting(flask.request.get_json(), reply):
                untimed = reply.rpartition(b',"milliseconds":')[0]
                with lock:
                    recent[flask.g.request_digest] = untimed + b',"milliseconds":0}'
        return response
