"""Around the app: who may come in, the limits, the security policy and the health check."""

import hmac

import flask
from dash import Dash

from callbacks.jobs.logs import logger
from callbacks.jobs.manager import LineManager
from solver import __version__
from solver.accuracy.solving import solve
from solver.catalogue.presets import FIRST, presets
from solver.service import settings
from solver.service.users import Users

# A scenario file in base64, beside the scenario and pins that the page already has.
_MOST_REQUEST_BYTES = 8 * 2**20
_LONGEST_URL = 4094  # as gunicorn's own limit. Links live after the "#", which is never sent.


def _admits(users: Users, name: str, password: str) -> bool:
    try:
        return users.admits(name, password)
    except OSError as error:
        logger.error("No user can log in, since HARVESTLAB_USERS_FILE is unreadable: %s", error)
        return False


def register(app: Dash, jobs: LineManager) -> None:
    server, password = app.server, settings.password()
    users = Users(path) if (path := settings.users_file()) else None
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
        flask.g.user = ""
        if (password is None and users is None) or request.endpoint == "health":
            return None
        if (given := request.authorization) and given.type == "basic":
            name, typed = given.username or "", given.password or ""
            if password and hmac.compare_digest(typed.encode(), password.encode()):
                return None
            if users and _admits(users, name, typed):
                flask.g.user = name
                return None
            # Only a name that exists is logged, since people type passwords into the wrong box.
            who = name if users and users.has(name) else "an unknown name"
            logger.warning("A login failed for %s, from %s.", who, request.remote_addr)
        challenge = {"WWW-Authenticate": 'Basic realm="Harvest Lab", charset="UTF-8"'}
        words = "your name and password" if users else "the shared password, with any user name"
        return flask.Response(f"Enter {words}.", 401, challenge)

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
