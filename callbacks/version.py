"""Which code this process has loaded, and what is said to a page that another version served."""

import json

import flask
from dash import Dash

from solver import __version__
from solver.service import release

BUILD = release.as_loaded(*release.SERVER)
_HEADER = "X-Harvest-Lab"  # assets/session/upgrade.mjs sends back the page's tag in it
_RELOAD = "Harvest Lab has been upgraded. Reload this page: its address holds your scenario."


def tag(app: Dash) -> str:
    return f"{__version__}+{BUILD}.{app.server.extensions['assets'].stamp}"


def register(app: Dash) -> None:
    @app.server.before_request
    def turn_away() -> flask.Response | None:
        request = flask.request
        if request.headers.get(_HEADER, tag(app)) != tag(app):
            return flask.Response(_RELOAD, 409, mimetype="text/plain")
        # A page of release 0.1.0 sends no tag and cannot reload itself, but it shows a refusal.
        is_untagged = _HEADER not in request.headers and request.origin
        if is_untagged and request.endpoint == "on_request" and b'"signatures"' in request.data:
            reply = {"panels": {}, "problems": {"": _RELOAD}, "lines": [_RELOAD]}
            return flask.Response(json.dumps(reply), mimetype="application/json")
        return None
