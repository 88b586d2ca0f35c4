"""A JSON object as the part of an address after "#".

The form is `s1=` and then, in URL-safe base64, zlib's compression of the object.
"""

import base64
import json
import re
import zlib
from typing import Any
from urllib.parse import unquote

from solver.problem import limits
from solver.problem.errors import ScenarioError

LONGEST = 32_000


def pack(content: dict[str, Any]) -> str:
    text = json.dumps(content, separators=(",", ":"))
    return "s1=" + base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def unpack(fragment: str) -> dict[str, Any]:
    if len(fragment) > LONGEST:
        raise ScenarioError({"": f"The link is longer than the limit of {LONGEST:,} characters."})
    # Mail programs fold long links, and take in the punctuation that follows them.
    form, _, packed = re.sub(r"\s", "", unquote(fragment)).rstrip(".,;:!?)>]'\"").partition("=")
    if form != "s1":
        newer = re.fullmatch(r"s\d+", form)
        cause = "was made by a newer release" if newer else "is not one of Harvest Lab's"
        raise ScenarioError({"": f"The link {cause}."})
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.urlsafe_b64decode(packed + "=="), limits.FILE_BYTES)
        content = json.loads(text) if unpacker.eof else None
    except (ValueError, zlib.error, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise ScenarioError({"": "The link is damaged or cut short. Copy the whole of it again."})
    return content
