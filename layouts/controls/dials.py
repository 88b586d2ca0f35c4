"""Which sliders a scenario gets. Every one, whatever the model, comes from here."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel

from solver.catalogue import templates
from solver.catalogue.templates import Knob
from solver.problem import formula
from solver.problem.scenario import Scenario, formulas

GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon eta theta kappa lambda mu nu rho sigma tau omega".split(),  # noqa: SIM905
        "αβγδεηθκλμνρστω",
        strict=True,
    )
)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Dial(NamedTuple):
    """A slider with its number box. `path` is where its number lives in the scenario."""

    path: str
    label: str
    symbol: str
    help: str
    value: float
    min: float
    max: float
    step: float
    scale: str = "linear"  # or "log", or "log-or-zero", whose lowest position means 0
    regime: int | None = None

    @property
    def name(self) -> str:
        """The shortest words that tell it from the others."""
        return (
            self.symbol
            if self.symbol[:1].isalpha()
            else f"{self.label.lower()} {self.symbol}".strip()
        )


def dials(scenario: Scenario) -> dict[str, list[Dial]]:
    """The sliders that apply to a scenario, by group."""
    groups: dict[str, list[Dial]] = {
        name: [] for name in ("Population", "Seasons", "Price state", "Economics")
    }
    known = templates.knobs(scenario)
    for name, group in _parameter_groups(scenario, known).items():
        groups[group] += _parameter_dials(scenario, name, known.get(name))
    discount = scenario.discount
    groups["Economics"].append(
        Dial("discount", *wording(scenario, "discount", "δ"), discount,
             min(1e-3, nice(discount / 10)), max(1.0, discount), 0.01, "log")
    )  # fmt: skip
    groups["Controls"] = list(_control_dials(scenario))
    groups["Switching"] = list(_switching_dials(scenario))
    return {name: members for name, members in groups.items() if members}


def written_as(symbol: str) -> set[str]:
    """The parameter names that the page may show as this symbol."""
    families = [each.knobs for menu in templates.TEMPLATES.values() for each in menu.values()]
    families += [templates.SEASON_KNOBS, templates.MARKET_KNOBS]
    shown = [(name, knob.symbol) for family in families for name, knob in family.items()]
    return {
        name for name, each in (*shown, *GREEK.items()) if formula.canonical_name(each) == symbol
    }


def wording(section: BaseModel, key: str, symbol: str = "") -> tuple[str, str, str]:
    """The label, symbol and help of a field, as the scenario's model declares them."""
    field = type(section).model_fields[key]
    return field.title or key, symbol, field.description or ""


def _parameter_groups(scenario: Scenario, known: dict[str, Knob]) -> dict[str, str]:
    """Each parameter that a formula uses goes with the first such formula."""
    homes = {
        "growth": "Population",
        "noise": "Population",
        "price": "Economics",
        "cost": "Economics",
    }
    groups: dict[str, str] = {}
    for field, text in formulas(scenario).items():
        used = formula.names(formula.parse(text))
        for name in [*known, *scenario.parameters]:
            if name in used and name in scenario.parameters:
                seasonal = name in known and name in templates.SEASON_KNOBS
                groups.setdefault(name, "Seasons" if seasonal else homes.get(field, "Price state"))
    return groups


def _parameter_dials(scenario: Scenario, name: str, knob: Knob | None) -> Iterator[Dial]:
    value = scenario.parameters[name]
    values = value if isinstance(value, tuple) else (value,)
    label, symbol, text = name, GREEK.get(name, ""), f"The parameter {name} in the formulas."
    low, high, step = _range_around(values)
    if knob is not None:
        label, symbol, text = knob.label, knob.symbol, f"{knob.help} In formulas: {name}."
        # The template's range suits the article's units, and perhaps not the user's.
        if all(knob.min <= each <= knob.max and not 0 < abs(each) < knob.step for each in values):
            low, high, step = knob.min, knob.max, knob.step
    if own := scenario.sliders.get(name):
        label, low, high = own.label or label, min(own.min, *values), max(own.max, *values)
        symbol = symbol or (name if own.label else "")
        step = own.step or nice((high - low) / 200)
    dial = Dial(f"parameters.{name}", label, symbol, text, values[0], low, high, step)
    if scenario.regimes == 1:
        yield dial._replace(path=f"{dial.path}.0") if isinstance(value, tuple) else dial
    elif isinstance(value, tuple) or (knob is not None and knob.by_regime):
        for regime in range(scenario.regimes):
            yield dial._replace(
                path=f"{dial.path}.{regime}",
                symbol=symbol + str(regime + 1).translate(_SUBSCRIPTS)
                if symbol
                else f"({regime + 1})",
                help=f"{text} This is its value in regime {regime + 1}.",
                value=values[regime % len(values)],
                regime=regime,
            )
    else:
        yield dial


def _control_dials(scenario: Scenario) -> Iterator[Dial]:
    control = scenario.control
    size = max(abs(control.min), abs(control.max)) or 1.0
    step = nice(size / 50)
    reach = step * math.ceil(2 * size / step)
    yield Dial(
        "control.min",
        *wording(control, "min", "u₋"),
        control.min,
        -reach,
        max(0, control.min),
        step,
    )
    yield Dial(
        "control.max", *wording(control, "max", "u₊"), control.max, min(0, control.max), reach, step
    )


def _switching_dials(scenario: Scenario) -> Iterator[Dial]:
    gap = "," if scenario.regimes > 9 else ""
    for source, row in enumerate(scenario.switching):
        for target, rate in enumerate(row):
            if source != target:
                yield Dial(
                    f"switching.{source}.{target}",
                    f"Regime {source + 1} → {target + 1}",
                    "q" + f"{source + 1}{gap}{target + 1}".translate(_SUBSCRIPTS),
                    f"How often regime {source + 1} gives way to regime {target + 1}. The scale is "
                    "logarithmic, with 0 at the far left.",
                    rate, min(1e-3, rate or 1.0), max(100.0, rate), 0.05, "log-or-zero", source,
                )  # fmt: skip


def _range_around(values: tuple[float, ...]) -> tuple[float, float, float]:
    size = max(map(abs, values))
    if not 1e-300 < size < 1e300:
        return -1.0, 1.0, 0.01
    step = nice(size / 50)
    reach = step * math.ceil(2.5 * size / step)
    return -reach if min(values) < 0 else 0.0, reach if max(values) > 0 else 0.0, step


def nice(number: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is not above `number`."""
    digits, exponent = f"{max(number, 1e-300):.9e}".split("e")
    return float(f"{max(first for first in (1, 2, 5) if first <= float(digits))}e{exponent}")
