"""Which of the families of formulas a scenario uses, and so what its menus and sliders show.

A menu's state is read off the scenario's formulas and stored nowhere else, so a file, a preset and
a hand-edited model all get the right menus and sliders.
"""

from dataclasses import dataclass, replace

from solver.catalogue.templates import (
    CATASTROPHE_KNOBS,
    MARKET_KNOBS,
    MENUS,
    SEARCH,
    SEASON_KNOBS,
    TEMPLATES,
    TIPPING_KNOBS,
    WAVE,
    WRAPPERS,
    Knob,
    Template,
)
from solver.problem import formula
from solver.problem.keys import formulas, trees, used_parameters
from solver.problem.regimes import regimes_of
from solver.problem.scenario import Scenario

CUSTOM = "custom"
_IN_STEPS = {"growth": "next", "noise": "shock"}


@dataclass(frozen=True)
class Recipe:
    """A scenario's formulas, taken apart. A part is a template or the user's own text."""

    parts: dict[str, str | Template]
    wrapped: frozenset[str]
    control: str
    setting: str
    period: float
    declared: frozenset[str]  # the parameters, which decide how the user's text is read
    in_steps: bool = False

    def field(self, name: str) -> str:
        """The scenario's key for a part."""
        return _IN_STEPS.get(name, name) if self.in_steps else name

    def text(self, name: str) -> str:
        part = self.parts[name]
        removal = "u*x" if self.control == "effort" else "u"
        search = SEARCH[self.in_steps, self.control == "effort"]
        base = (
            part.text.format(removal=removal, search=search) if isinstance(part, Template) else part
        )
        if name in self.wrapped and isinstance(part, str) and _is_comparison(part, self.declared):
            base = f"({base})"
        return (
            _wrapper(self.setting, name, self.period).replace("{base}", base)
            if name in self.wrapped
            else base
        )

    def knobs(self) -> dict[str, Knob]:
        templates = [part for part in self.parts.values() if isinstance(part, Template)]
        knobs = {name: knob for template in templates for name, knob in template.knobs.items()}
        if "seasonal" in self.setting:
            knobs |= {
                name: knob
                for name, knob in SEASON_KNOBS.items()
                if name.split("_")[0] in self.wrapped
            }
        return knobs


def _wrapper(setting: str, name: str, period: float) -> str:
    wave = WAVE.format(field=name, cycles="t" if period == 1 else f"t/{period!r}")
    return WRAPPERS[setting].get(name, "{base}").replace("{wave}", wave)


def recipe_of(scenario: Scenario) -> Recipe:
    features = ["seasonal"] * bool(scenario.period) + ["market"] * bool(scenario.market)
    setting = "-".join(features) or "steady"
    period = scenario.period or 1.0
    declared = frozenset(scenario.parameters)
    in_steps = scenario.next is not None
    recipe = Recipe({}, frozenset(), scenario.control.kind, setting, period, declared, in_steps)
    parts: dict[str, str | Template] = {}
    wrapped = set()
    for name, templates in TEMPLATES.items():
        text = getattr(scenario, recipe.field(name)).strip()
        prefix, suffix = _wrapper(setting, name, period).split("{base}")
        base = text.removeprefix(prefix).removesuffix(suffix)
        if suffix and text == prefix + base + suffix and _is_formula(base, declared):
            text = base
            wrapped.add(name)
        parts[name], tree = text, formula.parse(text, declared)
        for template in templates.values():
            if name in _IN_STEPS and template.in_steps != in_steps:
                continue
            if formula.parse(replace(recipe, parts={name: template}).text(name)) == tree:
                parts[name] = template
    return replace(recipe, parts=parts, wrapped=frozenset(wrapped))


def _is_formula(text: str, declared: frozenset[str]) -> bool:
    try:
        formula.parse(text, declared)
    except formula.FormulaError:
        return False
    return True


def _is_comparison(text: str, declared: frozenset[str]) -> bool:
    """Whether a term written after it would join its last part, and not add to the whole."""
    added = formula.parse(f"{text} + 1", declared)
    return added != formula.parse(f"({text}) + 1", declared)


def selections(scenario: Scenario) -> dict[str, str]:
    """What each menu shows for this scenario."""
    recipe = recipe_of(scenario)
    chosen = {
        menu: next((key for key, each in TEMPLATES[menu].items() if each is part), CUSTOM)
        for menu, part in recipe.parts.items()
        if menu in MENUS
    }
    return chosen | {
        "control": recipe.control,
        "setting": recipe.setting,
        "objective": _objective(scenario),
        "regimes": str(scenario.regimes),
        "decisions": "survey"
        if scenario.survey_error
        else "every"
        if scenario.interval
        else "continuous",
        "catastrophes": "some" if scenario.catastrophes else "none",
        "tipping": "some" if any(map(regimes_of, formulas(scenario))) else "none",
        "lumps": "none" if scenario.control.fixed_cost is None else "some",
    }


def choices(scenario: Scenario, menu: str) -> dict[str, str]:
    """Those of a menu that apply."""
    if menu == "decisions":
        times = {"every": "At each step"} if scenario.next is not None else MENUS[menu]
        found = {key: label for key, label in times.items() if key != "survey"}
        is_plain = _objective(scenario) == "discounted"
        return found | ({"survey": MENUS[menu]["survey"]} if is_plain else {})
    if menu == "growth" and against_intervals(scenario):
        return {key: label for key, label in MENUS[menu].items() if "in steps" not in label}
    if menu == "objective" and scenario.survey_error:
        return {"discounted": MENUS[menu]["discounted"]}
    if menu == "objective" and scenario.control.fixed_cost:
        return {key: MENUS[menu][key] for key in ("discounted", "average")}
    return MENUS[menu]


def is_offered(scenario: Scenario, menu: str) -> bool:
    """Whether the scenario's other choices leave room for this menu."""
    is_plain = not (scenario.has_time or scenario.market or scenario.safety)
    offered = {"tipping": not scenario.interval, "lumps": is_plain and not scenario.interval}
    offered |= dict.fromkeys(
        ("seasonal", "market"), not (scenario.interval or scenario.control.fixed_cost)
    )
    return (offered | {"decisions": not against_intervals(scenario)}).get(menu, True)


def against_intervals(scenario: Scenario) -> list[str]:
    """What the scenario has that is solved only for decisions at every instant."""
    features = {
        "seasons": scenario.period,
        "a random price": scenario.market,
        "a tipping point": any(map(regimes_of, formulas(scenario))) and not scenario.interval,
        "a fixed cost": scenario.control.fixed_cost,
    }
    return [name for name, is_there in features.items() if is_there]


def _objective(scenario: Scenario) -> str:
    if scenario.end:
        return "until"
    features = ["safe"] * bool(scenario.safety) + ["average"] * scenario.is_average
    return "-".join(features) or "discounted"


def knobs(scenario: Scenario) -> dict[str, Knob]:
    """What the templates know about the parameters, even in formulas that have been edited."""
    known, parameters = recipe_of(scenario).knobs(), used_parameters(scenario)
    parts = {field: name for name, field in _IN_STEPS.items()}
    for place, tree in trees(scenario).items():
        used = formula.names(tree) & parameters
        families = [
            template.knobs for template in TEMPLATES.get(parts.get(place, place), {}).values()
        ]
        families.sort(key=lambda family: -len(used & family.keys()))
        families += [SEASON_KNOBS] * scenario.has_time + [MARKET_KNOBS] * ("market" in place)
        families += [CATASTROPHE_KNOBS] * ("catastrophes" in place)
        families += [TIPPING_KNOBS] * ("switching" in place)
        for name, knob in (each for family in families for each in family.items()):
            if name not in used or name in known:
                continue
            symbols = {each.symbol for each in known.values()} | scenario.parameters.keys() - {name}
            if knob.symbol not in symbols and knob.sign in {0, *_signs(tree, name)}:
                known[name] = knob
    return known


def _signs(tree: formula.Tree, name: str, sign: int = 1) -> set[int]:
    """1 if the formula adds a term with this name in it, and -1 if it subtracts one."""
    if not isinstance(tree, formula.Call):
        return {sign} if tree == name else set()
    signs = [sign] * len(tree.arguments)
    if tree.operation in ("-", "negate"):
        signs[-1] = -sign
    parts = zip(tree.arguments, signs, strict=True)
    return {found for part, each in parts for found in _signs(part, name, each)}
