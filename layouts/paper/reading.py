"""Reading the parts of a Plotly figure."""

import base64
import html
import re
from typing import Any

import numpy as np

Trace = dict[str, Any]

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def text(marked_up: object) -> str:
    """Plotly's text without its tags, or the characters that XML and fonts refuse."""
    lines = re.sub(r"<br\s*/?>", "\n", _UNPRINTABLE.sub(" ", str(marked_up)))
    return html.unescape(re.sub(r"</?\w+>", "", lines))


def title(part: dict[str, Any]) -> str:
    return text(part.get("title", {}).get("text", ""))


def has_maths(part: dict[str, Any]) -> bool:
    """Whether its title is the user's own, in which $ signs enclose maths."""
    return bool(part.get("title", {}).get("has_maths"))


def numbers(data: Any) -> np.ndarray:
    """A list, whose gaps become NaN, or an array in Plotly's binary form."""
    if not isinstance(data, dict):
        return np.array(data, dtype=float)
    shape = [int(size) for size in data["shape"].split(",")]
    values = np.frombuffer(base64.b64decode(data["bdata"]), data["dtype"])
    return values.reshape(shape).astype(float)


def axis_key(trace: Trace, letter: str) -> str:
    """The layout's key for a trace's x or y axis: "y2" is "yaxis2"."""
    return f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}"
