"""The page's scripts and styles, at addresses that change whenever one of them does.

A browser then keeps them without asking again. They are read once, with the server's own code, so
that an upgrade on disk never mixes new scripts with an old server.
"""

import mimetypes
import zlib
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import flask
from dash import Dash

_YEAR = 365 * 24 * 3600
_PLOTLY, _PLOTLY_VERSION = "plotly.min.js", version("plotly")


class Assets:
    def __init__(self, folder: Path) -> None:
        # In the order of their names, whatever their folders. For style sheets that order counts.
        paths = sorted(folder.rglob("*.*"), key=lambda path: (path.name, path))
        self.files = {
            path.relative_to(folder).as_posix(): path.read_bytes()
            for path in paths
            if path.is_file()
        }
        self.stamp = f"{zlib.crc32(b''.join(self.files.values())):08x}"
        self.files["all.css"] = b"\n".join(self.files[name] for name in self.named(".css"))

    def named(self, ending: str) -> list[str]:
        return [name for name in self.files if name.endswith(ending)]


def with_tags(app: Dash, html: str) -> str:
    """The page's HTML, with what it loads in the order in which that is quickest.

    Plotly takes longest, so it is first. The modules are all named, or they would come import by
    import. They and the first answer are last, and arrive while the browser is busy with Plotly.
    """
    prefix, own = app.config.requests_pathname_prefix, app.server.extensions["assets"]
    folder, plotly = f"{prefix}_assets/{own.stamp}", f"{prefix}_assets/{_PLOTLY_VERSION}/{_PLOTLY}"
    first = [
        f'<script id="plotly-script" src="{plotly}" async fetchpriority="high"></script>',
        f'<link rel="stylesheet" href="{folder}/all.css">',
        "</head>",
    ]
    last = [
        *(f'<script src="{folder}/{name}"></script>' for name in own.named(".js")),
        *(
            f'<link rel="modulepreload" fetchpriority="low" href="{folder}/{name}">'
            for name in own.named(".mjs")
        ),
        f'<script type="module" src="{folder}/main.mjs"></script>',
        f'<link id="opening" rel="preload" as="fetch" href="{prefix}_opening" crossorigin>',
        "</body>",
    ]
    return html.replace("</head>", "\n".join(first)).replace("</body>", "\n".join(last))


def register(app: Dash) -> None:
    own = app.server.extensions["assets"] = Assets(Path(app.config.assets_folder))

    @app.server.get(f"{app.config.routes_pathname_prefix}_assets/<stamp>/<path:name>")
    def asset(stamp: str, name: str) -> flask.Response:
        if name != _PLOTLY and name not in own.files:
            flask.abort(404)
        plotly = files("plotly") / "package_data" / _PLOTLY
        content = plotly.read_bytes() if name == _PLOTLY else own.files[name]
        response = flask.Response(content, mimetype=mimetypes.guess_type(name)[0])
        if stamp in (own.stamp, _PLOTLY_VERSION):
            response.headers["Cache-Control"] = f"private, max-age={_YEAR}, immutable"
        return response
