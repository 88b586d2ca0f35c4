"""Reading scenario files, however an editor saved them."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from solver.problem import formula, limits
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario, validate

_QUOTED = re.compile(r'("(?:[^"\\]|\\.)*+"?)', re.DOTALL)


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Read a scenario from a file, or from a dict with the keys of one.

    Raises `ScenarioError` with the field and the cause of each problem.
    """
    if isinstance(source, Mapping):
        return validate(source)
    try:
        with open(os.fspath(source), "rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise _unreadable(f"Cannot read {os.fspath(source)}: {error.strerror}.") from None
    return load_bytes(content)


def load_bytes(content: bytes) -> Scenario:
    return validate(read_json(content))


def read_json(content: bytes) -> Any:
    if len(content) > limits.FILE_BYTES:
        raise _unreadable(f"The file is larger than the limit of {limits.FILE_BYTES:,} bytes.")
    text = _tidy(_decode(content))
    if not text.strip():
        raise _unreadable("The file is empty.")
    try:
        # Integers become floats: Python refuses very long ones with a message about itself.
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        raise _unreadable(_explain(error)) from None
    except RecursionError:
        raise _unreadable("The file nests too deeply to be a scenario.") from None


def _unreadable(cause: str) -> ScenarioError:
    return ScenarioError({"": cause})


def _decode(content: bytes) -> str:
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"Line {line} is not UTF-8 or UTF-16 text. Save the file as UTF-8."
        raise _unreadable(cause) from None
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a\x00")


def _tidy(text: str) -> str:
    """Outside quotes, turn pasted minus signs and unusual spaces into those that JSON knows."""
    parts = _QUOTED.split(text)
    parts[::2] = [re.sub(r"[^\S\n]", " ", formula.plain_signs(part)) for part in parts[::2]]
    return "".join(parts)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise _unreadable(f"The key '{key[:40]}' appears twice. Keep one.")
        result[key] = value
    return result


def _explain(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not rest:
        cause = "The file ends too soon"
    elif rest[0] in "“”„‘’'":
        cause = 'Use straight double quotes (")'
    elif rest.startswith(("//", "/*", "#")):
        cause = "JSON cannot hold comments"
    elif re.match(r",\s*[]}]", before[-1:] + rest) or re.match(r",\s*[]}]", rest):
        cause = "Remove the comma before the closing bracket"
    elif before.endswith(",") and rest[0].isdigit():
        cause = "Write decimals with a point, not a comma"
    else:
        cause = error.msg
    return f"The file is not valid JSON at line {error.lineno}, column {error.colno}. {cause}."
