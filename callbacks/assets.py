"""The page's scripts and styles, at addresses that change whenever one of them does.

A browser then keeps them without asking again, and no upgrade mixes old modules with new ones.
"""

import zlib
from importlib.metadata import version
from pathlib import Path

import flask
from dash import Dash

from callbacks import plotly_script

_YEAR = 365 * 24 * 3600
_PLOTLY, _PLOTLY_VERSION = "plotly.min.js", version("plotly")


def _files(app: Dash, ending: str) -> list[Path]:
    """In the order of their names, whatever their folders. For style sheets that order counts."""
    found = Path(app.config.assets_folder).rglob(f"*{ending}")
    return sorted(found, key=lambda path: (path.name, path))


def with_tags(app: Dash, html: str) -> str:
    """The page's HTML, with what it loads in the order in which that is quickest.

    Plotly takes longest, so it is first. The modules are all named, or they would come import by
    import. They and the first answer are last, and arrive while the browser is busy with Plotly.
    """
    prefix, modules, stamp = app.config.requests_pathname_prefix, _files(app, ".mjs"), 0
    for path in [*modules, *_files(app, ".js"), *_files(app, ".css")]:
        stamp = zlib.crc32(path.read_bytes(), stamp)
    folder, plotly = f"{prefix}_assets/{stamp:08x}", f"{prefix}_assets/{_PLOTLY_VERSION}/{_PLOTLY}"
    first = [
        f'<script id="plotly-script" src="{plotly}" async fetchpriority="high"></script>',
        f'<link rel="stylesheet" href="{folder}/all.css">',
        f'<script src="{folder}/store.js"></script>',
        "</head>",
    ]
    names = [path.relative_to(app.config.assets_folder).as_posix() for path in modules]
    last = [
        *(f'<link rel="modulepreload" href="{folder}/{name}">' for name in names),
        f'<script type="module" src="{folder}/main.mjs"></script>',
        f'<link id="opening" rel="preload" as="fetch" href="{prefix}_opening" crossorigin>',
        "</body>",
    ]
    return html.replace("</head>", "\n".join(first)).replace("</body>", "\n".join(last))


def register(app: Dash) -> None:
    @app.server.get(f"{app.config.routes_pathname_prefix}_assets/<stamp>/<path:name>")
    def asset(stamp: str, name: str) -> flask.Response:
        if name == "all.css":
            sheets = b"\n".join(path.read_bytes() for path in _files(app, ".css"))
            response = flask.Response(sheets, mimetype="text/css")
        elif name == _PLOTLY:
            response = flask.Response(plotly_script.served(), mimetype="text/javascript")
        else:
            response = flask.send_from_directory(app.config.assets_folder, name)
        response.headers["Cache-Control"] = f"private, max-age={_YEAR}, immutable"
        return response
