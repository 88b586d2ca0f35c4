"""A scenario and its view as the part of an address after "#". The server keeps nothing.

The form is `s1=` and then, in URL-safe base64, zlib's compression of the JSON object
{"scenario": …, "view": …}. The view has only the keys that differ from their defaults.
"""

import base64
import json
import re
import zlib
from urllib.parse import unquote

from layouts.view import View
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.scenario import Scenario, validate

LONGEST = 32_000


def encode(scenario: Scenario, view: View) -> str:
    shown = view.model_dump(mode="json", exclude_defaults=True)
    if view.pins:
        shown["pins"] = [pin.to_dict() for pin in view.pins]
    text = json.dumps({"scenario": scenario.to_dict(), "view": shown}, separators=(",", ":"))
    return "s1=" + base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def decode(fragment: str) -> tuple[Scenario, View]:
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
    return validate(content.get("scenario")), read(View, content.get("view", {}), "view")
