"""Serving the page's scripts: with the right type on any machine, and compressed only once."""

import mimetypes
import re
import threading
import zlib

import flask
from dash import Dash
from flask_compress import Compress, DictCache

# Windows' registry may call any of them text/plain, and a browser would then refuse it.
_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css"}
_LOCAL_PAGE = re.compile(r"https?://(localhost|127\.0\.0\.1|\[::1\])[:/]")


def _is_from_this_machine(request: flask.Request) -> bool:
    """Then compressing costs more time than it saves. Behind a proxy, only the page can tell."""
    return bool(_LOCAL_PAGE.match(request.referrer or ""))


def register(app: Dash) -> None:
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)

    app.server.config["COMPRESS_REGISTER"] = False
    # Compress reads its settings from an app. A preview is sent once, so it is not worth squeezing.
    hurried = flask.Flask(__name__)
    hurried.config.update(COMPRESS_REGISTER=False, COMPRESS_LEVEL=1, COMPRESS_BR_LEVEL=1)
    each_time, once = Compress(hurried), Compress(app.server)
    once.cache, once.cache_key = DictCache(), lambda request: flask.g.script_digest
    one_at_a_time = threading.Lock()  # or a class that arrives together would all find it missing

    @app.server.after_request
    def compress(response: flask.Response) -> flask.Response:
        if _is_from_this_machine(flask.request):
            return response
        if response.mimetype not in _TYPES.values() or response.status_code != 200:
            return each_time.after_request(response)
        response.direct_passthrough = False
        content = response.get_data()
        # By content, since a script answers to any version that its address may name.
        flask.g.script_digest = f"{len(content)}-{zlib.crc32(content)}"
        with one_at_a_time:
            return once.after_request(response)
