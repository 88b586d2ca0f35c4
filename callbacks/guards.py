"""Around the app: the password, the limits, the security policy and the health check."""

import hmac

import flask
from dash import Dash

from callbacks.jobs.manager import LineManager
from solver import __version__
from solver.accuracy.solving import solve
from solver.catalogue.presets import FIRST, presets
from solver.service import settings

# A scenario file in base64, beside the scenario and pins that the page already has.
_MOST_REQUEST_BYTES = 8 * 2**20
_LONGEST_URL = 4094  # as gunicorn's own limit. Links live after the "#", which is never sent.


def register(app: Dash, jobs: LineManager) -> None:
    server, password = app.server, settings.password()
    server.config["MAX_CONTENT_LENGTH"] = _MOST_REQUEST_BYTES

    @server.get(f"{app.config.routes_pathname_prefix}health")
    def health() -> tuple[dict[str, object], int]:
        solution = solve(presets()[FIRST])
        trouble = jobs.trouble()
        is_well = solution.converged and solution.residual < 1e-9 and trouble is None
        return {
            "status": "ok" if is_well else "failing",
            "version": __version__,
            "value": solution.value[0, 100],
            "jobs": trouble or "ok",
        }, (200 if is_well else 503)

    def admit() -> flask.Response | None:
        request = flask.request
        if len(request.full_path) > _LONGEST_URL:
            flask.abort(414)
        if password is None or request.endpoint == "health":
            return None
        given = (request.authorization and request.authorization.password) or ""
        if hmac.compare_digest(given.encode(), password.encode()):
            return None
        challenge = {"WWW-Authenticate": 'Basic realm="Harvest Lab", charset="UTF-8"'}
        return flask.Response("Enter the shared password, with any user name.", 401, challenge)

    server.before_request_funcs.setdefault(None, []).insert(0, admit)

    @server.after_request
    def add_policy(response: flask.Response) -> flask.Response:
        # Not worked out once, since a lab may add clientside callbacks after this.
        response.headers["Content-Security-Policy"] = (
            f"default-src 'self'; script-src {' '.join([repr('self'), *app.csp_hashes()])}; "
            "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"
        )
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response
