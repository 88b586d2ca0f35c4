"""Pinned solutions: what sets each apart, and how it is drawn."""

from collections.abc import Iterator, Sequence

import numpy as np

from layouts.controls.dials import dials, wording
from layouts.figures import style
from layouts.figures.curves import Curve, regime_curves, span
from layouts.figures.display import Display
from layouts.figures.labels import Labels, chance
from layouts.figures.style import Figure
from solver.catalogue.recipes import selections
from solver.catalogue.templates import MENUS
from solver.problem.keys import formulas
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario
from solver.service.previews import Answer

_MARKS = {"square": "■", "triangle-up": "▲", "x": "✖", "triangle-down": "▼"}
_MOST_NAMED = 3
_PARTS = {
    (True, True): "",
    (True, False): " (policy only)",
    (False, True): " (value only)",
    (False, False): " (not drawn)",
}

_Facts = dict[str, str]


def _facts(scenario: Scenario) -> _Facts:
    """Everything that decides the answer, in words, keyed so that two scenarios can be compared."""
    chosen = selections(scenario)
    facts = {
        menu: f"{MENUS[menu][key].lower()} {menu}" if key in MENUS[menu] else ""
        for menu, key in chosen.items()
    }
    facts |= {
        "setting": MENUS["setting"][chosen["setting"]].lower(),
        "regimes": f"{scenario.regimes} regimes",
        "decisions": f"decided {MENUS['decisions'][chosen['decisions']].lower()}",
        "catastrophes": "catastrophes" if scenario.catastrophes else "no catastrophes",
    }
    facts |= {
        key: f"{key} {text}" for key, text in formulas(scenario).items() if not facts.get(key)
    }
    for group in dials(scenario).values():
        facts |= {dial.path: f"{dial.name} = {readable(dial.value, 6)}" for dial in group}
    for name in scenario.parameters:  # so that one value can be compared with one for each regime
        if shared := facts.get(f"parameters.{name}"):
            facts |= {f"parameters.{name}.{regime}": shared for regime in range(scenario.regimes)}
    data = scenario.to_dict()
    numbers = [(scenario.grid, key) for key in data.get("grid", ())] + [(scenario.control, "step")]
    sections = [(scenario, "period")] * bool(scenario.period)
    ends = [(scenario.market, key) for key in ("min", "max") if scenario.market]
    for section, key in (*numbers, *sections, *ends):
        title = wording(section, key)[0].lower()
        number = getattr(section, key)
        facts[title] = f"{title} = {'automatic' if number is None else readable(number, 6)}"
    safety, end = scenario.safety, scenario.end
    facts["safety"] = (
        "no safety limit"
        if safety is None
        else f"at most {chance(safety.share)} below {readable(safety.limit)}"
    )
    facts["end"] = "no end" if end is None else f"ends at {readable(end.time, 6)}"
    return facts | {"scheme": scenario.scheme, "extinction": scenario.extinction}


def _amount(fact: str) -> str:
    return fact.rpartition(" = ")[2]


def _differences(pin: _Facts, now: _Facts, pinned: Sequence[_Facts]) -> str:
    """How a pin differs from the present scenario, first in what the other pins do not share."""
    facts = sorted(pin.items(), key=lambda fact: sum(fact in each.items() for each in pinned))
    differing = (text for key, text in facts if _amount(now.get(key, text)) != _amount(text))
    changed = list(dict.fromkeys(differing))
    more = f" and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
    return ", ".join(changed[:_MOST_NAMED]) + more or "as now"


def shares_axis(quantity: str, pin: Scenario, scenario: Scenario) -> bool:
    """A rate and an effort cannot, nor can a value and the relative value of a long-run average."""
    if quantity == "value":
        return pin.is_average == scenario.is_average
    return pin.control.kind == scenario.control.kind


def name(index: int, view: Display) -> str:
    return "Before" if view.before and index == 0 else f"Pin {index + 1}"


def labels(answer: Answer, view: Display) -> list[str]:
    if not view.pins:
        return []
    now, pinned = _facts(answer.scenario), [_facts(pin) for pin in view.pins]
    marks = list(_MARKS.values())
    parts = [
        _PARTS[
            shares_axis("policy", pin, answer.scenario), shares_axis("value", pin, answer.scenario)
        ]
        for pin in view.pins
    ]
    return [
        f"{marks[index]} {name(index, view)}{parts[index]}: {_differences(facts, now, pinned)}"
        for index, facts in enumerate(pinned)
    ]


def add_to(
    figure: Figure, quantity: str, answer: Answer, view: Display, names: Sequence[str]
) -> None:
    """Thinner curves in the regimes' own colours and dashes, told apart by marks along them."""
    layout = figure["layout"]
    top, ceiling = layout["xaxis"]["range"][1], layout["yaxis"]["range"][1]
    for index, regime, whole in _pinned(quantity, answer, view):
        curve = whole.within(top)
        x, y = curve.x, getattr(curve, quantity)
        marked = top * (np.arange(5) + (index + 1) / 5) / 5  # staggered from pin to pin
        heights = np.interp(marked, x, np.where(np.isfinite(y), y, np.nan), right=np.nan)
        if quantity == "policy" and curve.barriers:  # straight up, and off the plot
            first = int(np.isposinf(y).argmax())
            x, y = np.insert(x, first, x[max(first - 1, 0)]), np.insert(y, first, ceiling)
        marker = {"symbol": list(_MARKS)[index], "color": curve.line["color"], "size": 9}
        called = f"{name(index, view)}{Labels(view.pins[index]).in_regime(regime)}"
        common = {"legendgroup": f"pin:{index}", "showlegend": False}
        marks = style.decoration(style.marks(marked, heights, names[index][2:], marker))
        figure["data"] += [
            style.line(x, y, called, curve.line | {"width": 1.6}) | common,
            marks | common | {"showlegend": regime == 0},
        ]
        layout["showlegend"] = True


def reach(quantity: str, answer: Answer, view: Display, top: float) -> list[float]:
    """The values that an axis must hold to show the pins."""
    pinned = _pinned(quantity, answer, view)
    return [
        end
        for *_, curve in pinned
        for end in span(curve.x, getattr(curve, quantity), top, quantity == "value")
    ]


def _pinned(quantity: str, answer: Answer, view: Display) -> Iterator[tuple[int, int, Curve]]:
    """Each curve after the indices of its pin and its regime."""
    for index, (pin, solution) in enumerate(zip(view.pins, answer.pins, strict=True)):
        if shares_axis(quantity, pin, answer.scenario):
            for regime, curve in enumerate(regime_curves(pin, solution, view.cut(answer.scenario))):
                yield index, regime, curve
