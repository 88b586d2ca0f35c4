"""Reading scenario files, however an editor saved them."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from solver.problem import foreign, formula, limits
from solver.problem.errors import ScenarioError
from solver.problem.not_json import binary_format, why_not_json
from solver.problem.scenario import Scenario, validate

_QUOTED = re.compile(r'("(?:[^"\\]|\\.)*+"?)', re.DOTALL)
_ESCAPE = re.compile(r'\\(?:(?P<kept>["\\/]|u[0-9a-fA-F]{4})|(?P<control>[bfnrt]))?')
_SPACE = re.compile(r"[^\S\n]")
_FENCE = re.compile(r"^[ \t]*+(?:```|~~~)[^\n]*+$", re.MULTILINE)
# A value that starts as a number does, such as .02, +1, 5% or 1/8.
_NUMERAL = re.compile(r"(?<=[:,\[])(\s*+)([-+]?\.?\d(?:[-+\d.eE%^*]| ?/ ?(?=[\d.])| %)*+)")
_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Read a scenario from a file, or from a dict with the keys of one.

    Raises `ScenarioError` with the field and the cause of each problem.
    """
    if not isinstance(source, str | bytes | os.PathLike):
        return validate(source)
    try:
        with open(source, "rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise _unreadable(f"Cannot read {os.fsdecode(source)[:300]}: {cause}.") from None
    return load_bytes(content)


def load_bytes(content: bytes) -> Scenario:
    data = foreign.single(read_json(content))
    if isinstance(data, str) and data.lstrip().startswith("{"):  # it was encoded twice
        data = read_json(data.encode(errors="replace"))
    return validate(data)


def read_json(content: bytes) -> Any:
    if len(content) > limits.FILE_BYTES:
        raise _unreadable(f"The file is larger than the limit of {limits.FILE_BYTES:,} bytes.")
    if cause := binary_format(content):
        raise _unreadable(cause)
    text = _unfenced(_decode(content))
    if not (tidy := _tidy(text)).strip():
        raise _unreadable("The file is empty.")
    try:
        # Integers become floats: Python refuses very long ones with a message about itself.
        return json.loads(tidy, object_pairs_hook=_without_repeats, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        raise _unreadable(why_not_json(text, error)) from None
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


def _unfenced(text: str) -> str:
    """What a Markdown fence holds, on the lines where it stands."""
    fences = list(_FENCE.finditer(text))
    if not fences or text.lstrip().startswith("{"):
        return text
    if len(fences) > 2:
        raise _unreadable("The file has several Markdown code blocks. Keep just the scenario's.")
    start, end = fences[0].end(), fences[1].start() if fences[1:] else None
    return "\n" * text.count("\n", 0, start) + text[start:end]


def _tidy(text: str) -> str:
    """Mend what has one clear meaning, though JSON does not allow it."""
    parts = _QUOTED.split(text)
    parts[::2] = map(_tidy_between_quotes, parts[::2])
    parts[1::2] = map(_tidy_backslashes, parts[1::2])
    return "".join(parts)


def _tidy_between_quotes(text: str) -> str:
    def quoted(match: re.Match[str]) -> str:
        # After the comma of 0,02 or 1,000 comes no number of its own.
        is_left = _JSON_NUMBER.fullmatch(match[2]) or re.match(r"0\d", match[2])
        return match[0] if is_left else f'{match[1]}"{match[2]}"'

    return text and _NUMERAL.sub(quoted, _SPACE.sub(" ", formula.plain_signs(text)))


def _tidy_backslashes(text: str) -> str:
    """Text with an escape that JSON lacks, such as \\mu, is all LaTeX: \\nu is no newline."""
    if "\\" not in text or all(match.lastgroup for match in _ESCAPE.finditer(text)):
        return text
    return _ESCAPE.sub(lambda match: match[0] if match["kept"] else "\\" + match[0], text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise _unreadable(f"The key '{key[:40]}' appears twice. Keep one.")
        result[key] = value
    return result
