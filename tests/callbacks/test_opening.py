import json

import flask
from dash import Dash, html

from callbacks import opening
from callbacks.jobs import running
from solver.kernels import storage


def started():
    app = Dash(__name__)
    app.layout = html.P()
    opening.register(app, running.solutions())
    app.server.post("/work")(lambda: flask.jsonify(True))
    return app.server.test_client()


def test_a_restart_shows_the_same_first_answer_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_home", lambda beside: tmp_path)
    monkeypatch.setattr(opening, "_SET_UP_SECONDS", 1e6)
    first, worked = started().get("/_opening").json, []
    monkeypatch.setattr(opening, "first_answer", lambda cache: worked.append(1) or json.dumps({}))
    again = started()
    assert (again.get("/_opening").json, first["reply"]["full"], worked) == (first, True, [])
    assert (again.post("/work").json, worked) == (True, [1])
    monkeypatch.setattr(opening, "BUILD", "another")
    assert started().get("/_opening").json["reply"] == {}
