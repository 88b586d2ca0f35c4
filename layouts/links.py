"""A scenario and its view as a link. The server keeps nothing.

A link packs {"scenario": …, "view": …}. The view has only the keys that differ from their defaults.
"""

from layouts import fragments
from layouts.view import View
from solver.problem.fields import read
from solver.problem.scenario import Scenario, validate

LONGEST = fragments.LONGEST


def encode(scenario: Scenario, view: View) -> str:
    shown = view.model_dump(mode="json", exclude_defaults=True)
    if view.pins:
        shown["pins"] = [pin.to_dict() for pin in view.pins]
    return fragments.pack({"scenario": scenario.to_dict(), "view": shown})


def decode(fragment: str) -> tuple[Scenario, View]:
    content = fragments.unpack(fragment)
    return validate(content.get("scenario")), read(View, content.get("view", {}), "view")
