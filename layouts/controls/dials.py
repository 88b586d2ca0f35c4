"""Which sliders a scenario gets. Every one, whatever the model, comes from here."""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pydantic import BaseModel

from layouts.figures.labels import Labels
from solver.catalogue import recipes, templates
from solver.catalogue.scale import Scale, scale_of
from solver.catalogue.templates import Knob
from solver.problem import formula
from solver.problem.keys import trees
from solver.problem.scenario import Scenario
from solver.problem.sections import Decisions

GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon eta theta kappa lambda mu nu rho sigma tau omega".split(),  # noqa: SIM905
        "αβγδεηθκλμνρστω",
        strict=True,
    )
)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# Sliders sit under the menu (templates.MENUS) that they belong with. These are the menus' order.
_GROUPS = (
    "growth",
    "regimes",
    "setting",
    "price",
    "cost",
    "control",
    "objective",
    "decisions",
    "catastrophes",
    "tipping",
    "lumps",
)
_GROUP_OF_FORMULA = {
    "growth": "growth",
    "noise": "growth",
    "price": "price",
    "cost": "cost",
    "market.drift": "setting",
    "market.noise": "setting",
    "end.value": "objective",
}
_GROUP_OF_LIST = {"switching": "tipping", "catastrophes": "catastrophes"}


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
    # The lowest position of "log-or-zero" means 0, and the highest of "linear-or-none" no limit.
    scale: Literal["linear", "linear-or-none", "log", "log-or-zero"] = "linear"
    regime: int | None = None
    detail: str = ""  # its regime's name and its unit, where the user has given such words

    @property
    def name(self) -> str:
        """The shortest words that tell it from the others."""
        return (
            self.symbol
            if self.symbol[:1].isalpha()
            else f"{self.label.lower()} {self.symbol}".strip()
        )


def dials(scenario: Scenario) -> dict[str, list[Dial]]:
    """The sliders that apply to a scenario, by the menu that they sit under."""
    groups: dict[str, list[Dial]] = {menu: [] for menu in _GROUPS}
    known, scale = recipes.knobs(scenario), scale_of(scenario)
    split = split_names(scenario)
    groups["regimes"] += _switching_dials(scenario)
    groups["lumps"] += _lump_dials(scenario, scale)
    groups["control"] += () if groups["lumps"] else _control_dials(scenario, scale)
    groups["decisions"] += _decision_dials(scenario)
    groups["objective"] += _objective_dials(scenario, scale)
    for name, group in _parameter_groups(scenario, known).items():
        groups[group] += _parameter_dials(scenario, name, known.get(name), scale, name in split)
    if market := scenario.market:
        words, shared = wording(market, "correlation", "ρ"), market.correlation or 0.0
        groups["setting"].append(Dial("market.correlation", *words, shared, -1.0, 1.0, 0.01))
    return groups


def split_names(scenario: Scenario) -> set[str]:
    """The parameters that get a slider in each regime, even while all regimes share their value.

    Where the regimes already differ, one that has a slider of its own keeps just that.
    """
    differ = any(isinstance(value, tuple) for value in scenario.parameters.values())
    names = {name for name, knob in recipes.knobs(scenario).items() if knob.by_regime}
    return names - scenario.sliders.keys() if differ else names


def wording(section: BaseModel, key: str, symbol: str = "") -> tuple[str, str, str]:
    """The label, symbol and help of a field, as the scenario's model declares them."""
    field = type(section).model_fields[key]
    return field.title or key, symbol, field.description or ""


def _unit(scenario: Scenario, pattern: str) -> str:
    """A unit such as "{money} per {population}" in the user's words, if none of them is missing."""
    words = scenario.units.model_dump()
    labels = Labels(scenario)
    words["time"] = labels.one_time if "per {time}" in pattern else labels.many_times
    if "per {population}" in pattern:
        words["population"] = re.sub(r"(?<=[a-z]{2}[^su])s$", "", words["population"])
    is_known = all(word or f"{{{key}}}" not in pattern for key, word in words.items())
    return pattern.format(**words) if is_known else ""


def _parameter_groups(scenario: Scenario, known: dict[str, Knob]) -> dict[str, str]:
    """Each parameter that a formula uses goes with the first such formula."""
    groups: dict[str, str] = {}
    for field, tree in trees(scenario).items():
        used = formula.names(tree)
        for name in [*known, *scenario.parameters]:
            if name in used and name in scenario.parameters:
                seasonal = name in known and name in templates.SEASON_KNOBS
                usual = _GROUP_OF_LIST.get(field.partition(".")[0], "growth")
                group = _GROUP_OF_FORMULA.get(field, usual)
                groups.setdefault(name, "setting" if seasonal else group)
    return groups


def _parameter_dials(
    scenario: Scenario, name: str, knob: Knob | None, scale: Scale, is_split: bool
) -> Iterator[Dial]:
    value = scenario.parameters[name]
    values = value if isinstance(value, tuple) else (value,)
    label, symbol, text, unit = name, GREEK.get(name, ""), f"The parameter {name}.", ""
    low, high, step = _range_around(values)
    if knob is not None:
        label, symbol, text = knob.label, knob.symbol, f"{knob.help} In formulas: {name}."
        unit = _unit(scenario, knob.unit)
        if _suits(knob, values, scale):
            low, high, step = knob.min, knob.max, knob.step
        elif low == 0 and knob.min > 0 and min(values) > 0:  # at 0 it would divide by zero
            low = min(step, *values)
    if knob == templates.MARKET_KNOBS["ceiling"] and scenario.market and scenario.market.max:
        high = max(scenario.market.max, *values)  # the premium is held below that
    if own := scenario.sliders.get(name):
        label, low, high = own.label or label, min(own.min, *values), max(own.max, *values)
        symbol = symbol or (name if own.label and len(name) <= 2 else "")
        step = own.step or nice((high - low) / 200)
        unit = "" if own.label and knob and own.label != knob.label else unit
    dial = Dial(f"parameters.{name}", label, symbol, text, values[0], low, high, step, detail=unit)
    if scenario.regimes == 1:
        yield dial._replace(path=f"{dial.path}.0") if isinstance(value, tuple) else dial
    elif isinstance(value, tuple) or is_split:
        for regime in range(scenario.regimes):
            number, called = str(regime + 1), scenario.regime_name(regime)
            yield dial._replace(
                path=f"{dial.path}.{regime}",
                symbol=symbol + number.translate(_SUBSCRIPTS) if symbol else f"({number})",
                help=f"{text} This is its value in {called}.",
                value=values[regime % len(values)],
                regime=regime,
                detail=", ".join(filter(None, [called * bool(scenario.regime_names), unit])),
            )
    else:
        yield dial


def _suits(knob: Knob, values: tuple[float, ...], scale: Scale) -> bool:
    """A template's range is for the article's units, unless the parameter is a share."""
    holds = all(knob.min <= each <= knob.max and not 0 < abs(each) < knob.step for each in values)
    return holds and (scale.is_like_the_articles or knob.max <= 1 or not any(values))


def _control_dials(scenario: Scenario, scale: Scale) -> Iterator[Dial]:
    control, is_effort = scenario.control, scenario.control.kind == "effort"
    cap = math.inf if control.max is None else control.max
    size = max(abs(control.min), abs(control.max or 0), scale.rate if is_effort else scale.surplus)
    _, reach, step = _range_around((size,))
    unit = _unit(scenario, "per {time}" if is_effort else "{population} per {time}")
    yield Dial(
        "control.min", "Restocking limit", "u₋",
        "The lowest control. Below 0 it is the fastest restocking, and 0 allows none.",
        control.min, -reach, max(0, control.min), step, detail=unit,
    )  # fmt: skip
    yield Dial(
        "control.max", "Effort cap" if is_effort else "Harvest cap", "u₊",
        "The highest control. For no cap, empty the box or slide to the far right.",
        cap, min(0, cap), reach + step, step, "linear-or-none", detail=unit,
    )  # fmt: skip


def _lump_dials(scenario: Scenario, scale: Scale) -> Iterator[Dial]:
    if (cost := scenario.control.fixed_cost) is not None:
        _, reach, step = _range_around((cost or 0.05 * scale.price * scale.capacity,))
        words, unit = wording(scenario.control, "fixed_cost", "F"), _unit(scenario, "{money}")
        yield Dial("control.fixed_cost", *words, cost, 0.0, reach, step, detail=unit)


def _decision_dials(scenario: Scenario) -> Iterator[Dial]:
    if (decisions := scenario.decisions or Decisions()).every and scenario.next is None:
        every, words = decisions.every, wording(decisions, "every", "Δ")
        yield Dial(
            "decisions.every", *words, every, nice(every / 10), nice(10 * every), 0.05, "log",
            detail=_unit(scenario, "{time}"),
        )  # fmt: skip
    if error := decisions.survey_error:
        words = wording(decisions, "survey_error", "ε")
        yield Dial("decisions.survey_error", *words, error, min(0.01, error), max(1.0, error), 0.01)
    if scenario.interval:
        error, words = decisions.harvest_error, wording(decisions, "harvest_error", "η")
        yield Dial("decisions.harvest_error", *words, error, 0.0, max(0.5, error), 0.01)


def _objective_dials(scenario: Scenario, scale: Scale) -> Iterator[Dial]:
    if (factor := scenario.discount_factor) and not scenario.is_average:
        words, most = wording(scenario, "discount_factor", "β"), 1.0 if scenario.end else 0.995
        yield Dial("discount_factor", *words, factor, min(0.5, factor), max(most, factor), 0.005)
    elif not scenario.is_average:
        discount = scenario.discount
        yield Dial(
            "discount", *wording(scenario, "discount", "δ"),
            discount, min(1e-3, nice(discount / 10 or 1)), max(1.0, discount), 0.01,
            "log-or-zero" if scenario.end else "log", detail=_unit(scenario, "per {time}"),
        )  # fmt: skip
    if end := scenario.end:
        _, reach, step = _range_around((end.time,))
        words, unit = wording(end, "time", "T"), _unit(scenario, "{time}")
        step = scenario.interval or step
        yield Dial("end.time", *words, end.time, step, reach, step, detail=unit)
    if safety := scenario.safety:
        top = max(scale.capacity, safety.limit)
        step, unit = nice(min(top / 100, safety.limit)), _unit(scenario, "{population}")
        words = wording(safety, "limit", "L")
        yield Dial("safety.limit", *words, safety.limit, step, top, step, detail=unit)
        step, words = nice(min(0.005, safety.share)), wording(safety, "share", "α")
        yield Dial("safety.share", *words, safety.share, step, max(0.5, safety.share), step)


def _switching_dials(scenario: Scenario) -> Iterator[Dial]:
    gap = "," if scenario.regimes > 9 else ""
    for source, row in enumerate(scenario.switching):
        for target, rate in enumerate(row):
            if source == target or isinstance(rate, str):  # a formula's parameters have sliders
                continue
            leaving, entering = scenario.regime_name(source), scenario.regime_name(target)
            label = _passage(leaving, entering if scenario.regime_names else str(target + 1))
            pair = f"{source + 1}{gap}{target + 1}".translate(_SUBSCRIPTS)
            if scenario.transitions is not None:
                text = f"The chance that {leaving} gives way to {entering} in one step."
                chance, path = (
                    scenario.transitions[source][target],
                    f"transitions.{source}.{target}",
                )
                yield Dial(path, label, f"P{pair}", text, chance, 0.0, 1.0, 0.01, regime=source)
                continue
            yield Dial(
                f"switching.{source}.{target}", label, f"q{pair}",
                f"How often {leaving} gives way to {entering}: 0.1 is about once in ten units of "
                "time. The far left is never.",
                rate, min(1e-3, rate or 1.0), max(100.0, rate), 0.05, "log-or-zero", source,
                _unit(scenario, "per {time}"),
            )  # fmt: skip


def _passage(leaving: str, entering: str) -> str:
    """Such as "Good → Bad", for "Good years" and "Bad years"."""
    (first, _, noun), (second, _, other) = leaving.rpartition(" "), entering.rpartition(" ")
    return (
        f"{first} → {second}" if first and second and noun == other else f"{leaving} → {entering}"
    )


def _range_around(values: tuple[float, ...]) -> tuple[float, float, float]:
    size = max(map(abs, values))
    if not 1e-300 < size < 1e300:
        return -1.0, 1.0, 0.01
    step = nice(size / 50)
    reach = float(f"{step * math.ceil(2.5 * size / step):.12g}")
    return -reach if min(values) < 0 else 0.0, reach if max(values) > 0 else 0.0, step


def nice(number: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is not above `number`."""
    digits, exponent = f"{max(number, 1e-300):.9e}".split("e")
    return float(f"{max(first for first in (1, 2, 5) if first <= float(digits))}e{exponent}")
