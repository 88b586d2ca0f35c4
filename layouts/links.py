"""A scenario and its view as a link. The server keeps nothing.

A link packs {"scenario": …, "view": …}. The view has only the keys that differ from their defaults.
"""

from typing import Any

from layouts import fragments
from layouts.view import View
from solver.problem.fields import read
from solver.problem.scenario import Scenario, validate

LONGEST = fragments.LONGEST


def shown(view: View) -> dict[str, Any]:
    keys = view.model_dump(mode="json", exclude_defaults=True)
    return keys | ({"pins": [pin.to_dict() for pin in view.pins]} if view.pins else {})


def encode(scenario: Scenario, view: View) -> str:
    return fragments.pack({"scenario": scenario.to_dict(), "view": shown(view)})


def decode(fragment: str) -> tuple[Scenario, View]:
    content = fragments.unpack(fragment)
    return validate(content.get("scenario")), read(View, content.get("view", {}), "view")
