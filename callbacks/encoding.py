"""Replies as JSON."""

import json
from typing import Any

from plotly.io.json import to_json_plotly
from pydantic_core import PydanticSerializationError, from_json, to_json


def _plain(value: Any) -> Any:
    return value.to_plotly_json() if hasattr(value, "to_plotly_json") else value.tolist()


def encoded(reply: object) -> str:
    """Plotly's own encoder takes longer than a solve, so it gets only what this one refuses."""
    try:
        return to_json(reply, inf_nan_mode="null", fallback=_plain).decode()
    except (PydanticSerializationError, UnicodeError):  # such as text with half a surrogate pair
        return str(to_json_plotly(reply))


def decoded(content: str | bytes) -> Any:
    """As `json.loads`, which is far slower on numbers, and is left only what this one refuses."""
    try:
        return from_json(content)
    except (ValueError, TypeError):
        return json.loads(content)
