"""The families of formulas that the menus offer, each with its parameters."""

from dataclasses import dataclass, field, replace

from solver.problem import formula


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
    unit: str = ""  # in terms of {population}, {time} and {money}
    sign: int = 0  # if not 0, an edited formula must add (1) or subtract (-1) it to keep this label


@dataclass(frozen=True)
class Template:
    """A formula. In it, {removal} stands for u or u*x, as the control is a rate or an effort, and
    {search} for what it takes to find that much. Growth `in_steps` is a formula for `next`."""

    label: str
    text: str
    knobs: dict[str, Knob] = field(default_factory=dict)
    in_steps: bool = False

    def per_unit_scale(self, control: float) -> float:
        """A cost at this control, with its knobs at their first values and its scale at 1."""
        values = {name: knob.value for name, knob in self.knobs.items()}
        values |= {"cost_scale": 1, "effort_cost": 1, "u": control}
        return float(formula.evaluate(formula.parse(self.text.format(search="0")), values))


_MU = Knob(
    "Growth rate", "μ", "How fast a small population grows.", 2.5, 0, 6,
    by_regime=True, unit="per {time}", sign=1,
)  # fmt: skip
_CAPACITY = Knob(
    "Capacity", "K", "The carrying capacity, at which growth stops.", 2, 0.1, 4, unit="{population}"
)
_RATE_AND_CAPACITY = {"r": replace(_MU, symbol="r"), "K": _CAPACITY}
_COST = {
    "cost_scale": Knob("Cost", "c", "Multiplies the cost of harvesting or restocking.", 1, 0, 4)
}
_NOISE = {
    "sigma": Knob(
        "Variability", "σ", "Environmental noise: 0.2 is swings of about 20% in unit time.",
        1, 0, 3, by_regime=True,
    ),
}  # fmt: skip
# By whether the model is in steps and the control an effort: the cost of 1/x for each unit taken.
SEARCH = {
    (False, False): "u/x",
    (False, True): "u",
    (True, False): "log(x/(x - u))",
    (True, True): "log(1/(1 - u))",
}
_CAP = {"price_cap": Knob("Highest price", "p̄", "The price never rises above this.", 5, 0, 10)}

TEMPLATES: dict[str, dict[str, Template]] = {
    "growth": {
        "verhulst": Template("Logistic (Verhulst)", "x*(mu - kappa*x)", {
            "mu": _MU,
            "kappa": Knob("Crowding", "κ", "How much crowding slows growth.", 2, 0.1, 5, sign=-1),
        }),
        "schaefer": Template("Logistic (Schaefer)", "r*x*(1 - x/K)", _RATE_AND_CAPACITY),
        "depensation": Template("Depensation (Allee)", "r*x*(x/A - 1)*(1 - x/K)", {
            **_RATE_AND_CAPACITY,
            "r": replace(_MU, symbol="r", value=1.0, help="Scales growth.", sign=0),
            "A": Knob(
                "Critical level", "A", "Below this the population shrinks.", 0.4, 0.01, 2,
                unit="{population}",
            ),
        }),
        "gompertz": Template("Gompertz", "mu*x*log(capacity/x)", {
            "mu": _MU,
            "capacity": _CAPACITY,
        }),
        "fox": Template("Fox", "r*x*log(K/x)", _RATE_AND_CAPACITY),
        "nisbet-gurney": Template("Nisbet-Gurney", "mu*x*exp(-crowding*x) - mortality*x", {
            "mu": _MU,
            "crowding": Knob("Crowding", "κ", "How much competition cuts births.", 1, 0.1, 5),
            "mortality": Knob("Mortality", "m", "Deaths per head.", 1, 0, 4, unit="per {time}"),
        }),
        "ricker": Template("Ricker, in steps", "x*exp(r*(1 - x/K))", _RATE_AND_CAPACITY, True),
        "beverton-holt": Template(
            "Beverton-Holt, in steps", "(1 + r)*x/(1 + r*x/K)", _RATE_AND_CAPACITY, True
        ),
        "logistic-steps": Template(
            "Logistic, in steps", "x + r*x*(1 - x/K)", _RATE_AND_CAPACITY, True
        ),
    },
    "noise": {
        "proportional": Template("Proportional", "sigma*x", _NOISE),
        "shock": Template("Lognormal", "sigma", _NOISE, True),
    },
    "price": {
        "constant": Template("Constant", "base_price", {
            "base_price": Knob(
                "Price", "p", "Earned for each unit harvested, and paid for each restocked.",
                1, 0, 4, unit="{money} per {population}",
            ),
        }),
        "linear": Template("Falls with sales", "min(price_cap, max(0, k1 - k2*{removal}))", {
            "k1": Knob("Price", "κ₁", "The price when nothing is sold.", 1, 0, 4),
            "k2": Knob("Demand slope", "κ₂", "How fast the price falls with sales.", 0.25, 0, 2),
            **_CAP,
        }),
        "elastic": Template(
            "Constant elasticity", "min(price_cap, k1*abs(k2 + {removal})^(1/elasticity))", {
                "k1": Knob("Price scale", "κ₁", "Multiplies the price.", 3, 0.05, 10),
                "k2": Knob("Other supply", "κ₂", "What others bring to the market.", 3, 0, 10),
                "elasticity": Knob("Elasticity", "ε", "How demand answers price.", -1, -4, -0.2),
                **_CAP,
            },
        ),
    },
    "cost": {
        "none": Template("None", "0"),
        "linear": Template("Proportional", "effort_cost*u", {
            "effort_cost": Knob("Cost", "c", "The cost of each unit of the control.", 0.2, 0, 2),
        }),
        "stock": Template("Rises as the stock falls", "search_cost*{search}", {
            "search_cost": Knob(
                "Search cost", "c", "Taking one unit from a stock of x costs c/x.", 0.2, 0, 2
            ),
        }),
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
WAVE = "{field}_amplitude*sin(2*pi*({cycles} - {field}_phase))"
WRAPPERS = {
    "steady": {},
    "seasonal": {
        "growth": "{base} + x*{wave}",
        "cost": "({base})*(1 + {wave})",
        "price": "({base})*(1 + {wave})",
    },
    "market": {"price": "{base} + phi"},
}
WRAPPERS["seasonal-market"] = WRAPPERS["seasonal"] | {"price": "({base})*(1 + {wave}) + phi"}
SEASON_KNOBS = {
    f"{name}_{part}": knob
    for name, mark, value, top in (("growth", "₁", 1, 3), ("cost", "₃", 0, 1), ("price", "₂", 0, 1))
    for part, knob in {
        "amplitude": Knob(
            f"{name.title()} swing", f"a{mark}", f"The seasonal swing in {name}.", value, 0, top
        ),
        "phase": Knob(
            f"{name.title()} delay", f"θ{mark}",
            f"Delays the peak in {name} by this share of the period, from a quarter.", 0, 0, 1,
        ),
    }.items()
}  # fmt: skip
MARKET = {"drift": "pull*phi*(ceiling - phi)", "noise": "volatility*phi*(ceiling - phi)"}
MARKET_KNOBS = {
    "pull": Knob("Price pull", "ρ", "How fast the premium φ climbs to its level.", 1, 0, 5),
    "ceiling": Knob("Premium level", "m₀", "Where the premium φ settles.", 0.4, 0, 0.4),
    "volatility": Knob("Price variability", "σ₀", "The size of random swings in φ.", 0.5, 0, 5),
}

CATASTROPHE = {"rate": "disaster_rate", "survival": "disaster_survival"}
CATASTROPHE_KNOBS = {
    "disaster_rate": Knob(
        "Catastrophe rate", "λ", "How often one strikes: 0.1 is about once in ten units of time.",
        0.1, 0, 1, unit="per {time}",
    ),
    "disaster_survival": Knob("Share that survives", "s", "What a catastrophe leaves.", 0.5, 0, 1),
}  # fmt: skip

TIPPING = "tipping_rate*exp(-x/tipping_level)"
TIPPING_KNOBS = {
    "tipping_rate": Knob(
        "Tipping rate", "q", "How often the first regime gives way when the stock is all but gone.",
        0.5, 0, 2, unit="per {time}",
    ),
    "tipping_level": Knob(
        "Protective stock", "ℓ", "Each such amount of stock makes the shift 2.7 times rarer.",
        0.25, 0.05, 1, unit="{population}",
    ),
}  # fmt: skip

MENUS: dict[str, dict[str, str]] = {
    **{
        menu: {key: template.label for key, template in TEMPLATES[menu].items()}
        for menu in ("growth", "cost", "price")
    },
    "control": {"rate": "Harvest rate", "effort": "Effort"},
    "setting": {
        "steady": "Steady",
        "seasonal": "Seasons",
        "market": "Random price",
        "seasonal-market": "Seasons and random price",
    },
    "objective": {
        "discounted": "Discounted profit",
        "average": "Long-run average",
        "until": "Until a date",
        "safe": "With a safety limit",
        "safe-average": "Average, with a safety limit",
    },
    "decisions": {
        "continuous": "Continuously",
        "every": "Every so often",
        "survey": "From a survey",
    },
    "catastrophes": {"none": "None", "some": "At random times"},
    "tipping": {"none": "None", "some": "Likelier when the stock is low"},
    "lumps": {"none": "None", "some": "For each harvest"},
    "regimes": {str(count): str(count) for count in range(1, 13)},
}
