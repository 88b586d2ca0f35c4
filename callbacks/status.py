"""/status: what is running and waiting, for whom, with Stop. It shows nobody's scenario or data."""

import os
from contextlib import suppress

import flask
from dash import Dash

from callbacks.jobs.logs import logger
from callbacks.jobs.manager import LineManager, Unreachable
from solver import __version__
from solver.service import settings

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="refresh" content="5"><title>Status of Harvest Lab</title>
<style>
:root { color-scheme: light dark; font: 16px system-ui, sans-serif; }
body { max-width: 48rem; margin: 2rem auto; padding: 0 1rem; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.4rem; text-align: left; border-bottom: 1px solid #8886; }
</style></head><body><main>
<h1>Harvest Lab {{ version }}</h1>
{% if trouble %}<p role="alert"><b>Jobs cannot run.</b> {{ trouble }}</p>{% endif %}
{% if jobs %}<table>
<tr><th>Work</th><th>For</th><th>State</th><th>Time</th><td></td></tr>
{% for job in jobs %}<tr><td>{{ job.work }}</td><td>{{ job.user or "a visitor" }}</td>
<td>{{ "Running" if job.is_running else "Waiting" }}</td><td>{{ job.seconds | round | int }} s</td>
<td><form method="post"><button name="stop" value="{{ job.name }}">Stop</button></form></td></tr>
{% endfor %}</table>
{% elif not trouble %}<p>Nothing is running or waiting.</p>{% endif %}
<p>This machine's cache holds {{ "%.1f" | format(cached) }} MB, of {{ room }} MB.</p>
<p><a href="./">Back to Harvest Lab</a></p></main></body></html>"""


def register(app: Dash, jobs: LineManager) -> None:
    @app.server.route(f"{app.config.routes_pathname_prefix}status", methods=["GET", "POST"])
    def status() -> flask.Response:
        # Another site cannot press Stop, since it cannot know a job's name.
        if flask.request.method == "POST":
            with suppress(Unreachable):
                if jobs.stop(flask.request.form.get("stop", "")):
                    logger.info("A job was stopped by %s.", flask.g.user or "a visitor")
            return flask.Response(status=303, headers={"Location": "status"})
        listed = []
        with suppress(Unreachable):
            listed = jobs.overview()
        page = flask.render_template_string(
            _PAGE,
            version=__version__,
            trouble=jobs.trouble(),
            jobs=listed,
            cached=_cached_bytes() / 2**20,
            room=settings.cache_bytes() // 2**20,
        )
        return flask.Response(page, headers={"Cache-Control": "no-store"})


def _cached_bytes() -> int:
    total = 0
    for parent, _, names in os.walk(settings.cache_folder() / "solutions"):
        for name in names:
            with suppress(OSError):  # it may have just been evicted
                total += os.path.getsize(os.path.join(parent, name))
    return total
