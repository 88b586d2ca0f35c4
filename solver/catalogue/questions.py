"""An example of each question that a manager asks, on one made-up stock."""

from functools import partial
from typing import Any

from solver.catalogue.shelf import Entry
from solver.catalogue.templates import CATASTROPHE, TIPPING
from solver.problem.scenario import validate

_STOCK: dict[str, Any] = {
    "units": {"population": "t", "time": "year", "money": "€"},
    "parameters": {"r": 0.6, "K": 1000, "sigma": 0.3, "base_price": 1},
    "growth": "r*x*(1 - x/K)",
    "noise": "sigma*x",
    "price": "base_price",
    "cost": "0",
    "control": {"kind": "effort", "max": 1},
    "discount": 0.1,
    "extinction": "absorbing",
}
_SLIDERS = {
    "r": ("Growth rate", 0.1, 1.5),
    "K": ("Capacity", 200, 2000),
    "sigma": ("Noise", 0, 1),
    "base_price": ("Price", 0.1, 3),
    "loss": ("Yearly loss of habitat", 0, 0.1),
    "left": ("Worth of a tonne left", 0, 3),
    "season": ("Strength of the seasons", 0, 1),
    "handling": ("Cost of a large catch", 0.0005, 0.01),
    "strain": ("Cost of effort", 20, 500),
    "disaster_rate": ("Catastrophe rate", 0, 0.5),
    "disaster_survival": ("Share that survives", 0, 1),
    "tipping_rate": ("Tipping rate", 0, 2),
    "tipping_level": ("Protective stock", 50, 500),
}


def _question(name: str, more: dict[str, Any] | None = None, **changes: Any) -> Entry:
    parameters = _STOCK["parameters"] | (more or {})
    keys = ("label", "min", "max")
    sliders = {key: dict(zip(keys, _SLIDERS[key], strict=True)) for key in parameters}
    own = {"name": name, "parameters": parameters, "sliders": sliders}
    return Entry(name, partial(validate, _STOCK | changes | own))


_SPAWNERS: dict[str, Any] = {
    "units": {"population": "t", "time": "year", "money": "k€"},
    "parameters": {"r": 0.8, "K": 100, "sigma": 0.2, "base_price": 1},
    "next": "x*exp(r*(1 - x/K))",
    "shock": "sigma",
    "price": "base_price",
    "cost": "0",
    "discount_factor": 0.95,
}


def _in_steps(name: str, **changes: Any) -> Entry:
    return Entry(name, partial(validate, _SPAWNERS | changes | {"name": name}))


def questions() -> dict[str, Entry]:
    return {
        "long-run-yield": _question("For ever: the largest long-run yield", discount=0),
        "concession": _question(
            "Until a date: a 20-year concession in a shrinking habitat",
            {"loss": 0.02, "left": 0.5},
            growth="r*x*(1 - x/(K*exp(-loss*t)))",
            end={"time": 20, "value": "left*x"},
        ),
        "seasons-and-price": _question(
            "Seasons together with an uncertain price",
            {"season": 0.5, "strain": 200},
            growth="r*x*(1 + season*sin(2*pi*t) - x/K)",
            price="base_price*phi",
            cost="strain*u^2",
            control={"kind": "effort"},
            period=1,
            market={"drift": "0.5*(1 - phi)", "noise": "0.2*phi"},
        ),
        "kept-safe": _question(
            "Safely: above 400 t for 95% of the time", safety={"limit": 400, "share": 0.05}
        ),
        "yearly-survey": _question(
            "From a survey: a quota set once a year",
            {"handling": 0.002},
            cost="handling*u^2",
            control={"kind": "rate"},
        ),
        "yearly-quota": _question(
            "Once a year: the best quota to hold", control={"kind": "rate"}, decisions={"every": 1}
        ),
        "escapement": _in_steps("In steps: Reed's constant escapement"),
        "noisy-survey": _in_steps(
            "From a noisy survey: the best quota on an estimate", decisions={"survey_error": 0.3}
        ),
        "catastrophes": _question(
            "With catastrophes: half the stock dies once a decade",
            {"disaster_rate": 0.1, "disaster_survival": 0.5},
            catastrophes=CATASTROPHE,
        ),
        "tipping-point": _question(
            "A tipping point: a low stock invites a lasting shift",
            {"K": [1000, 200], "tipping_rate": 0.5, "tipping_level": 150},
            switching=[[0, TIPPING], [0, 0]],
            regime_names=["Healthy", "Degraded"],
        ),
        "lump-harvest": _question(
            "In lumps: a fixed cost for each cull", control={"kind": "rate", "fixed_cost": 50}
        ),
        "correlated-price": _question(
            "A price that rises in poor years",
            {"handling": 0.002},
            market={"drift": "0.5*(1 - phi)", "noise": "0.2*phi", "correlation": -0.7},
            price="base_price*phi",
            cost="handling*u^2",
            control={"kind": "rate"},
        ),
    }
