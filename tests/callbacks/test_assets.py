import re

import pytest
from dash import Dash, html

from callbacks import assets


@pytest.fixture
def app(tmp_path):
    ((folder := tmp_path / "assets") / "part").mkdir(parents=True)
    for name in ("main.mjs", "part/other.mjs", "b.css", "a.css"):
        (folder / name).write_text(name)
    (tmp_path / "private.txt").write_text("private")
    return serving(folder)


def serving(folder):
    app = Dash(__name__, assets_folder=str(folder), url_base_pathname="/lab/")
    app.layout = html.P()
    assets.register(app)
    return app


def addresses(app):
    """Of the page's own files."""
    found = re.findall(r'"(/lab/_assets/[^"]+)"', assets.with_tags(app, "</head></body>"))
    return {address for address in found if "plotly" not in address}


def test_every_file_is_named_served_and_kept(app):
    replies = [app.server.test_client().get(address) for address in sorted(addresses(app))]
    assert [each.text for each in replies] == [
        "a.css\nb.css",
        "main.mjs",
        "part/other.mjs",
    ]
    assert all(each.cache_control.immutable for each in replies)


@pytest.mark.parametrize("name", ["part/other.mjs", "b.css"])
def test_a_change_to_any_file_gives_all_a_new_address(app, tmp_path, name):
    before = addresses(app)
    (tmp_path / "assets" / name).write_text("changed")
    assert addresses(serving(tmp_path / "assets")).isdisjoint(before)
    assert addresses(app) == before  # a running server keeps to the files that it started with
    assert not any("changed" in app.server.test_client().get(each).text for each in before)


@pytest.mark.parametrize("name", ["missing.mjs", "..", "..%2Fprivate.txt"])
def test_nothing_else_is_served_or_kept(app, name):
    reply = app.server.test_client().get(f"/lab/_assets/0/{name}")
    assert (reply.text == "private", reply.cache_control.immutable) == (False, False)
