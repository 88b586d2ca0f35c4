import gzip
import mimetypes

import pytest
from dash import Dash, html
from flask_compress import flask_compress as library

from callbacks import scripts

SCRIPT = "export const many = 1;\n" * 100


@pytest.fixture
def visitor(tmp_path):
    """Of a machine whose registry calls scripts plain text, as some with Windows do."""
    for ending in (".js", ".mjs", ".css"):
        mimetypes.add_type("text/plain", ending)
        (tmp_path / f"main{ending}").write_text(SCRIPT)
    app = Dash(__name__, assets_folder=str(tmp_path))
    app.layout = html.P()
    scripts.register(app)
    yield app.server.test_client()
    mimetypes.init()


def test_scripts_and_styles_have_their_type_whatever_the_machine_says(visitor):
    visitor.get("/")
    for path in (
        "assets/main.js",
        "assets/main.mjs",
        "_dash-component-suites/dash/dcc/async-graph.js",
    ):
        assert visitor.get(path).mimetype == "text/javascript"
    assert visitor.get("assets/main.css").mimetype == "text/css"


def test_a_script_is_compressed_once_and_anew_when_it_changes(visitor, tmp_path, monkeypatch):
    calls, compress = [], library._compress_data
    monkeypatch.setattr(library, "_compress_data", lambda *a: calls.append(1) or compress(*a))

    def fetch():
        reply = visitor.get("assets/main.mjs", headers={"Accept-Encoding": "gzip, deflate"})
        return gzip.decompress(reply.data).decode()

    assert [fetch(), fetch(), fetch(), len(calls)] == [SCRIPT, SCRIPT, SCRIPT, 1]
    assert visitor.get("assets/main.mjs").text == SCRIPT
    (tmp_path / "main.mjs").write_text(SCRIPT.upper())
    assert fetch() == SCRIPT.upper()


@pytest.mark.parametrize(
    ("page", "encoding"),
    [("localhost:8050", None), ("[::1]", None), ("lab.example", "gzip"), ("localhost.org", "gzip")],
)
def test_only_a_page_on_another_machine_has_its_scripts_compressed(visitor, page, encoding):
    headers = {"Accept-Encoding": "gzip", "Referer": f"http://{page}/"}
    assert visitor.get("assets/main.mjs", headers=headers).content_encoding == encoding
