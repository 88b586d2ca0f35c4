"""The settings above each tab's results."""

from dash.development.base_component import Component

from layouts.controls import inputs
from layouts.controls.dials import wording
from layouts.tabs import sweep
from layouts.view import View
from solver.analysis.start import Outlook
from solver.gallery.reproduce import SCHEMES
from solver.problem.scenario import Scenario

_RISK = ("limit", "horizon")
_KEYS = {
    "futures": ("paths", "seed", "follow"),
    "long-run": (*_RISK, "follow"),
    "rules": (*_RISK, "rule"),
    "sweep": ("points",),
}


def options(scenario: Scenario, view: View) -> list[Component]:
    if view.tab == "gallery":
        text = "The article's scheme is upwind. The converged answer is refined and widened."
        return [inputs.select("view.scheme", "Show", "", text, SCHEMES)]
    if view.tab not in _KEYS:
        return []
    defaults = Outlook().start(scenario)._asdict()
    keys = [
        "x0",
        *["regime"] * (scenario.regimes > 1),
        *["phi0"] * bool(scenario.market),
        *_KEYS[view.tab],
    ]
    if view.tab == "sweep" and view.measure == "risk":
        keys += _RISK
    boxes: list[Component] = [
        inputs.box(
            f"view.{key}",
            *wording(view, key),
            defaults[key] if getattr(view, key) is None else getattr(view, key),
        )
        for key in keys
    ]
    return [*_axes(scenario, view), *boxes] if view.tab == "sweep" else boxes


def signature(scenario: Scenario, view: View) -> object:
    """What the settings depend on, apart from what the user types into them."""
    if view.tab not in _KEYS:
        return view.tab
    axes = (
        [sweep.choices(scenario), view.first, view.second, view.measure]
        if view.tab == "sweep"
        else None
    )
    return view.tab, scenario.regimes, Outlook().start(scenario), axes


def _axes(scenario: Scenario, view: View) -> list[Component]:
    names = {name: axis.label for name, axis in sweep.choices(scenario).items()}
    axes = sweep.chosen(scenario, view)
    fields: list[Component] = []
    for place, label, menu in (
        ("first", "Vary", names),
        ("second", "And vary", {"": "Nothing else"} | names),
    ):
        fields.append(inputs.select(f"view.{place}", label, "", "A parameter to sweep.", menu))
        for axis in axes[:1] if place == "first" else axes[1:]:
            fields += [
                inputs.box(f"view.{place}_{end}", end.title(), "", "An end of the range.", value)
                for end, value in (("from", axis.low), ("to", axis.high))
            ]
    text = "What the heat map shows. Risk takes longer."
    return [*fields, inputs.select("view.measure", "Measure", "", text, sweep.MEASURES)]
