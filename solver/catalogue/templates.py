"""The article's families of formulas, and which of them a scenario uses.

A menu's state is read off the scenario's formulas and stored nowhere else, so a file, a preset and
a hand-edited model all get the right menus and sliders.
"""

from dataclasses import dataclass, field, replace

from solver.problem import formula
from solver.problem.scenario import Scenario, formulas

CUSTOM = "custom"


@dataclass(frozen=True)
class Knob:
    """A parameter that a template brings: its first value, and how to offer it."""

    label: str
    symbol: str
    help: str
    value: float
    min: float
    max: float
    step: float = 0.01
    by_regime: bool = False


@dataclass(frozen=True)
class Template:
    """A formula. In it, {removal} stands for u or u*x, as the control is a rate or an effort."""

    label: str
    text: str
    knobs: dict[str, Knob] = field(default_factory=dict)


_MU = Knob("Growth rate", "μ", "How fast a small population grows.", 2.5, 0, 6, by_regime=True)
_COST = {"cost_scale": Knob("Cost scale", "c", "Multiplies the cost of acting.", 1, 0, 4)}
_CAP = {"price_cap": Knob("Price cap", "p̄", "The price never rises above this.", 5, 0, 10)}

TEMPLATES: dict[str, dict[str, Template]] = {
    "growth": {
        "verhulst": Template("Verhulst", "x*(mu - kappa*x)", {
            "mu": _MU,
            "kappa": Knob("Crowding", "κ", "How much competition slows growth.", 2, 0.1, 5),
        }),
        "gompertz": Template("Gompertz", "mu*x*log(capacity/x)", {
            "mu": _MU,
            "capacity": Knob("Capacity", "K", "The population at which growth stops.", 2, 0.1, 4),
        }),
        "nisbet-gurney": Template("Nisbet-Gurney", "mu*x*exp(-crowding*x) - mortality*x", {
            "mu": _MU,
            "crowding": Knob("Crowding", "κ", "How much competition cuts births.", 1, 0.1, 5),
            "mortality": Knob("Mortality", "m", "Deaths per head and unit time.", 1, 0, 4),
        }),
    },
    "noise": {
        "proportional": Template("Proportional", "sigma*x", {
            "sigma": Knob("Noise", "σ", "The size of random swings.", 1, 0, 3, by_regime=True),
        }),
    },
    "price": {
        "constant": Template("Constant", "base_price", {
            "base_price": Knob("Price", "p", "Per unit harvested or stocked.", 1, 0, 4),
        }),
        "linear": Template("Capped linear", "min(price_cap, max(0, k1 - k2*{removal}))", {
            "k1": Knob("Price", "κ₁", "The price when nothing is sold.", 1, 0, 4),
            "k2": Knob("Demand slope", "κ₂", "How fast the price falls with sales.", 0.25, 0, 2),
            **_CAP,
        }),
        "elastic": Template(
            "Capped constant elasticity", "min(price_cap, k1*abs(k2 + {removal})^(1/elasticity))", {
                "k1": Knob("Price scale", "κ₁", "Multiplies the price.", 3, 0.05, 10),
                "k2": Knob("Other supply", "κ₂", "What others bring to the market.", 3, 0, 10),
                "elasticity": Knob("Elasticity", "ε", "How demand answers price.", -1, -4, -0.2),
                **_CAP,
            },
        ),
    },
    "cost": {
        "none": Template("None", "0"),
        "quadratic": Template("Quadratic", "cost_scale*u^2/2", _COST),
        "power": Template("Power", "cost_scale*abs(u)^cost_power/2", {
            **_COST,
            "cost_power": Knob("Cost exponent", "γ", "Above 1 the cost is convex.", 1.5, 0.1, 4),
        }),
        "absolute": Template("Absolute", "cost_scale*abs(u)/2", _COST),
        "root": Template("Square root", "cost_scale*sqrt(abs(u))", _COST),
        "log-abs": Template("ln(1 + |u|)", "cost_scale*log(1 + abs(u))", _COST),
        "log": Template("ln(1 + u/3)", "cost_scale*log(1 + u/3)", _COST),
    },
}  # fmt: skip

# How a setting wraps a formula. For Verhulst growth the wave adds to mu, as in the article.
_WAVE = "{field}_amplitude*sin(2*pi*({cycles} - {field}_phase))"
WRAPPERS = {
    "steady": {},
    "seasonal": {
        "growth": "{base} + x*{wave}",
        "cost": "({base})*(1 + {wave})",
        "price": "({base})*(1 + {wave})",
    },
    "market": {"price": "{base} + phi"},
}
SEASON_KNOBS = {
    f"{name}_{part}": knob
    for name, mark, value, top in (("growth", "₁", 1, 3), ("cost", "₃", 0, 1), ("price", "₂", 0, 1))
    for part, knob in {
        "amplitude": Knob(
            f"{name.title()} amplitude", f"a{mark}", f"The swing in {name}.", value, 0, top
        ),
        "phase": Knob(f"{name.title()} phase", f"θ{mark}", "The delay, in periods.", 0, 0, 1),
    }.items()
}
MARKET = {"drift": "pull*phi*(ceiling - phi)", "noise": "volatility*phi*(ceiling - phi)"}
MARKET_KNOBS = {
    "pull": Knob("Price pull", "ρ", "How fast the premium φ climbs to its level.", 1, 0, 5),
    "ceiling": Knob("Premium level", "m₀", "Where the premium φ settles.", 0.4, 0, 0.4),
    "volatility": Knob("Price noise", "σ₀", "The size of random swings in φ.", 0.5, 0, 5),
}

MENUS: dict[str, dict[str, str]] = {
    **{
        menu: {key: template.label for key, template in TEMPLATES[menu].items()}
        for menu in ("growth", "cost", "price")
    },
    "control": {"rate": "Rate", "effort": "Effort"},
    "setting": {"steady": "Steady", "seasonal": "Seasonal", "market": "Stochastic price"},
    "regimes": {str(count): str(count) for count in range(1, 13)},
}


@dataclass(frozen=True)
class Recipe:
    """A scenario's formulas, taken apart. A part is a template or the user's own text."""

    parts: dict[str, str | Template]
    wrapped: frozenset[str]
    control: str
    setting: str
    period: float

    def text(self, name: str) -> str:
        part = self.parts[name]
        removal = "u*x" if self.control == "effort" else "u"
        base = part.text.format(removal=removal) if isinstance(part, Template) else part
        return (
            _wrapper(self.setting, name, self.period).replace("{base}", base)
            if name in self.wrapped
            else base
        )

    def knobs(self) -> dict[str, Knob]:
        templates = [part for part in self.parts.values() if isinstance(part, Template)]
        knobs = {name: knob for template in templates for name, knob in template.knobs.items()}
        if self.setting == "seasonal":
            knobs |= {
                name: knob
                for name, knob in SEASON_KNOBS.items()
                if name.split("_")[0] in self.wrapped
            }
        return knobs


def _wrapper(setting: str, name: str, period: float) -> str:
    wave = _WAVE.format(field=name, cycles="t" if period == 1 else f"t/{period!r}")
    return WRAPPERS[setting].get(name, "{base}").replace("{wave}", wave)


def recipe_of(scenario: Scenario) -> Recipe:
    setting = "seasonal" if scenario.period else "market" if scenario.market else "steady"
    period = scenario.period or 1.0
    recipe = Recipe({}, frozenset(), scenario.control.kind, setting, period)
    parts: dict[str, str | Template] = {}
    wrapped = set()
    for name, templates in TEMPLATES.items():
        text = getattr(scenario, name).strip()
        prefix, suffix = _wrapper(setting, name, period).split("{base}")
        base = text.removeprefix(prefix).removesuffix(suffix)
        if suffix and text == prefix + base + suffix and _is_formula(base):
            text = base
            wrapped.add(name)
        parts[name] = text
        for template in templates.values():
            if formula.parse(replace(recipe, parts={name: template}).text(name)) == formula.parse(
                text
            ):
                parts[name] = template
    return replace(recipe, parts=parts, wrapped=frozenset(wrapped))


def _is_formula(text: str) -> bool:
    try:
        formula.parse(text)
    except formula.FormulaError:
        return False
    return True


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
        "regimes": str(scenario.regimes),
    }


def knobs(scenario: Scenario) -> dict[str, Knob]:
    """What the templates know about the parameters of the formulas that they recognise."""
    known = recipe_of(scenario).knobs()
    if (
        scenario.market
        and {
            "drift": scenario.market.drift,
            "noise": scenario.market.noise,
        }
        == MARKET
    ):
        known |= MARKET_KNOBS
    return known


def used_parameters(scenario: Scenario) -> set[str]:
    trees = [formula.parse(text) for text in formulas(scenario).values()]
    return scenario.parameters.keys() & frozenset().union(*map(formula.names, trees))
