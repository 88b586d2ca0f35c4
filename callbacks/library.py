"""Projects, and the group's library of them (assets/files/library.mjs)."""

import base64
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import flask
from dash import Dash

from callbacks.jobs.logs import logger
from callbacks.requests import Message, refusal
from layouts.commands.verify import kind_of
from layouts.project import contents_of, is_project, project_from
from solver.problem.errors import ScenarioError
from solver.service import settings
from solver.service.library import Library, revision_of

_MOST_LISTED = 50  # only these are checked in full, so a large library is listed at once
_WORDS = ("name", "title", "author", "source", "notes")


class _File(NamedTuple):
    """It is another file, to the caches below, once it has changed."""

    library: Library
    name: str
    changed: int
    size: int


def register(app: Dash) -> None:
    def serve(route: str, answer: Callable[[Message], Message]) -> None:
        def view() -> Message:
            try:
                request = flask.request.get_json()
                return answer(request if isinstance(request, dict) else {})
            except ScenarioError as error:
                return refusal(error)
            except RecursionError:
                flask.abort(400)
            except OSError as error:
                logger.error("The library cannot be used: %s", error)
                cause = error.strerror or "Someone else's save has not ended"
                return {"lines": [f"The library's folder cannot be used: {cause}."]}

        path = app.config.routes_pathname_prefix + route
        app.server.add_url_rule(path, route, view, methods=["POST"])

    serve("_project", lambda request: {"file": project_from(request).to_bytes().decode()})
    if folder := settings.library_folder():
        library = Library(folder)
        serve("_library/search", lambda request: _search(library, str(request.get("words", ""))))
        serve("_library/open", lambda request: _open(library, str(request.get("name"))))
        serve("_library/save", lambda request: _save(library, request))


def _search(library: Library, words: str) -> Message:
    """The files that have all of these words, newest first."""
    found, wanted = [], words.casefold().split()
    for name in library.names():
        with suppress(OSError):
            status = (library.folder / f"{name}.json").stat()
            file = _File(library, name, status.st_mtime_ns, status.st_size)
            text = " ".join([name, *_about(file).values()]).casefold() if wanted else ""
            if all(word in text for word in wanted):
                found.append(file)
    found.sort(key=lambda file: (-file.changed, file.name))
    listed = [
        _about(file) | _verdict(file) | {"file": file.name, "changed": file.changed // 10**6}
        for file in found[:_MOST_LISTED]
    ]
    return {"files": listed, "count": len(found)}


@lru_cache(20_000)
def _about(file: _File) -> dict[str, str]:
    with suppress(ScenarioError, OSError):
        content: Any = contents_of(file.library.read(file.name))
        content = content.get("scenario") if is_project(content) else content
        if isinstance(content, dict):
            return {key: text[:1000] for key in _WORDS if isinstance(text := content.get(key), str)}
    return {}


@lru_cache(20_000)
def _verdict(file: _File) -> dict[str, str]:
    try:
        return {"kind": kind_of(file.library.path(file.name), file.library.read(file.name))}
    except (ScenarioError, OSError) as error:
        return {"problem": getattr(error, "strerror", None) or str(error).partition("\n")[0]}


def _open(library: Library, name: str) -> Message:
    content = library.read(name)
    return {"content": base64.b64encode(content).decode(), "revision": revision_of(content)}


def _save(library: Library, request: Message) -> Message:
    content = project_from(request.get("project")).to_bytes()
    saved = library.save(str(request.get("name", "")), content, request.get("revision"))
    logger.info("%s saved to the library.", flask.g.user or "A visitor")
    return saved._asdict()
