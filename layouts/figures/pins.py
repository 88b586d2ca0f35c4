"""Pinned solutions: what sets each apart, and how it is drawn."""

from collections.abc import Iterator, Sequence
from typing import Any

from layouts.controls.dials import dials, wording
from layouts.figures import style
from layouts.figures.display import Display, slice_index
from solver.catalogue.templates import MENUS, selections
from solver.problem.scenario import Scenario, formulas
from solver.service.previews import Answer

_MARKS = {"circle": "●", "square": "■", "triangle-up": "▲", "x": "✖"}
_MOST_NAMED = 3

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
    }
    facts |= {
        key: f"{key} {text}" for key, text in formulas(scenario).items() if not facts.get(key)
    }
    for group in dials(scenario).values():
        facts |= {dial.path: f"{dial.name} = {dial.value:g}" for dial in group}
    data = scenario.to_dict()
    numbers = [(scenario.grid, key) for key in data["grid"]] + [(scenario.control, "step")]
    sections = [(scenario, "period")] * bool(scenario.period)
    ends = [(scenario.market, key) for key in ("min", "max") if scenario.market]
    for section, key in (*numbers, *sections, *ends):
        name = wording(section, key)[0].lower()
        facts[name] = f"{name} = {getattr(section, key):g}"
    return facts | {"scheme": scenario.scheme, "extinction": scenario.extinction}


def _differences(pin: _Facts, now: _Facts, pinned: Sequence[_Facts]) -> str:
    """How a pin differs from the present scenario, first in what the other pins do not share."""
    facts = sorted(pin.items(), key=lambda fact: sum(fact in each.items() for each in pinned))
    changed = [text for key, text in facts if now.get(key, text) != text]
    more = f" and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
    return ", ".join(changed[:_MOST_NAMED]) + more or "as now"


def shares_control(pin: Scenario, scenario: Scenario) -> bool:
    """A rate and an effort cannot share an axis."""
    return pin.control.kind == scenario.control.kind


def labels(answer: Answer, view: Display) -> list[str]:
    if not view.pins:
        return []
    now, pinned = _facts(answer.scenario), [_facts(pin) for pin in view.pins]
    marked = zip(view.pins, pinned, _MARKS.values(), strict=False)
    return [
        f"{mark} Pin {number}{'' if shares_control(pin, answer.scenario) else ' (value only)'}: "
        + _differences(facts, now, pinned)
        for number, (pin, facts, mark) in enumerate(marked, 1)
    ]


def traces(
    answer: Answer, view: Display, quantity: str, names: Sequence[str]
) -> Iterator[dict[str, Any]]:
    """Thin curves in the regimes' own colours and dashes, told apart by a few marks along them."""
    pinned = zip(answer.pins, _MARKS, names, strict=False)
    for index, (solution, symbol, label) in enumerate(pinned):
        if quantity == "policy" and not shares_control(view.pins[index], answer.scenario):
            continue
        layer, kept = slice_index(solution, view.slice), style.thinned(len(solution.x), 400)
        marked = kept[len(kept) * (index + 1) // 30 :: len(kept) // 5 + 1]
        for regime, values in enumerate(getattr(solution, quantity)):
            y, line = values if layer is None else values[layer], style.regime_line(regime)
            common = {
                "type": "scatter",
                "opacity": 0.6,
                "legendgroup": f"pin {index}",
                "showlegend": False,
            }
            yield common | {
                "mode": "lines",
                "name": f"Pin {index + 1}, regime {regime + 1}",
                "x": solution.x[kept].tolist(),
                "y": y[kept].tolist(),
                "line": line | {"width": 1.25},
            }
            yield common | {
                "mode": "markers",
                "name": style.plain(label[2:]),
                "x": solution.x[marked].tolist(),
                "y": y[marked].tolist(),
                "marker": {"symbol": symbol, "color": line["color"], "size": 8},
                "hoverinfo": "skip",
                "showlegend": regime == 0,
            }
