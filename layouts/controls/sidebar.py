"""The sidebar's menus and sliders, in sections by what a person wants to change.

To add a menu, give it a line in `_MENUS` and a place in `_SECTIONS`. Its choices come from
`templates.MENUS` and its sliders from `dials`. It shows where `recipes.selections` has it.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts.controls import inputs
from layouts.controls.dials import Dial
from solver.catalogue import recipes, templates
from solver.problem.scenario import Scenario

_LONG_GROUP = 12
_MENUS = {
    "growth": ("Growth", "How the population grows when left alone."),
    "regimes": ("Regimes", "How many states the environment has, such as good and bad years."),
    "price": ("Price", "How the price answers the amount sold."),
    "cost": ("Cost", "How the cost depends on the amount of harvesting or restocking."),
    "control": ("Control", "What the manager sets. A rate removes u, and an effort removes u·x."),
    "decisions": (
        "How decisions are made",
        "At every instant, or at set times and then held: with the stock in view, or from a count.",
    ),
    "catastrophes": ("Catastrophes", "Disease, storms or spills that kill a share of the stock."),
    "tipping": ("Tipping point", "A shift to a poorer regime, which a larger stock staves off."),
    "lumps": ("Fixed cost", "Paid for each harvest, so that it is best to wait and take a lump."),
    "objective": ("Objective", "What the manager aims at, for how long, and how safely."),
}
# The menu "setting" is shown as two switches.
_SWITCHES = {
    "seasonal": ("Seasons", "Let growth, price or cost vary through the year.", "menu.setting"),
    "market": ("Random price", "Add a premium φ that moves at random.", "menu.market"),
}


class _Section(NamedTuple):
    title: str
    parts: tuple[str, ...]  # menus and switches
    # Such a section is folded, unless this finds that a scenario which is opened makes use of it.
    is_used: Callable[[Mapping[str, str]], bool] | None = None


_SUDDEN = {"catastrophes": "catastrophes", "tipping": "a tipping point", "lumps": "lumps"}
_SECTIONS = (
    _Section("The population", ("growth",)),
    _Section("Its environment", ("regimes", "seasonal")),
    _Section("Harvesting", ("cost", "decisions")),
    _Section(
        "Sudden events", tuple(_SUDDEN), lambda chosen: any(chosen[k] != "none" for k in _SUDDEN)
    ),
    _Section(
        "Price",
        ("price", "market"),
        lambda chosen: chosen["price"] != "constant" or "market" in chosen["setting"],
    ),
    _Section(
        "Objective and limits",
        ("objective", "control"),
        lambda chosen: chosen["objective"] != "discounted",
    ),
)


def signature(scenario: Scenario) -> object:
    """What the sections are rebuilt for, apart from their sliders."""
    return recipes.selections(scenario), scenario.next is None, recipes.against_intervals(scenario)


def build(scenario: Scenario, groups: Mapping[str, list[Dial]]) -> list[Component]:
    chosen = recipes.selections(scenario)
    sections: list[Component] = []
    for index, (title, parts, is_used) in enumerate(_SECTIONS):
        content = [
            _switch(part, chosen["setting"], groups["setting"])
            if part in _SWITCHES
            else _menu(scenario, part, groups.get(part, []))
            for part in parts
            if ("setting" if part in _SWITCHES else part) in chosen
            and recipes.is_offered(scenario, part)
        ]
        key = f"section-{index}"
        if is_used is None:
            sections.append(html.Section([html.H2(title), *content], id=key))
            continue
        gist = templates.MENUS[parts[0]].get(chosen[parts[0]], "Custom").lower()
        if parts[0] in _SUDDEN:
            gist = ", ".join(_SUDDEN[part] for part in parts if chosen[part] != "none") or gist
        summary = html.Summary([title, html.Small(gist)])
        used = inputs.data(used=str(is_used(chosen)).lower())
        sections.append(html.Details([summary, *content], id=key, className="fold", **used))
    return sections


def _menu(scenario: Scenario, menu: str, members: list[Dial]) -> html.Div:
    label, text = _MENUS[menu]
    sliders: list[Component] = [inputs.slider(dial) for dial in members]
    if menu == "regimes" and len(members) > _LONG_GROUP:
        sliders = [html.Details([html.Summary("Switching rates"), *sliders])]
    choice = inputs.select(f"menu.{menu}", label, "", text, recipes.choices(scenario, menu))
    return html.Div([choice, *sliders], className="group")


def _switch(feature: str, setting: str, members: list[Dial]) -> html.Div:
    label, text, path = _SWITCHES[feature]
    others = [each for each in _SWITCHES if (each in setting) != (each == feature)]
    switch = inputs.menu_switch(
        "setting", label, text, feature in setting, "-".join(others) or "steady", path
    )
    is_seasonal = feature == "seasonal"
    own = [
        dial
        for dial in members
        if (dial.path.split(".")[1] in templates.SEASON_KNOBS) == is_seasonal
    ]
    return html.Div([switch, *map(inputs.slider, own)], className="group")
