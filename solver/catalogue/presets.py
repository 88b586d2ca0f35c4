"""The examples: the article's, each a few menu choices from its figure 2, and some others."""

from functools import cache, partial
from typing import Any

from solver.catalogue.menus import choose
from solver.catalogue.questions import questions
from solver.catalogue.shelf import Entry, Shelf
from solver.problem.scenario import Scenario, validate

OPENING = "good-and-bad-years"  # what the page opens on
FIRST = "fig02-quadratic-cost"  # the article's others are made from it

_FIGURE_2 = {
    "parameters": {"mu": [3, 2], "kappa": 2, "sigma": 1, "base_price": 1, "cost_scale": 1},
    "switching": [[0, 0.1], [0.1, 0]],
    "growth": "x*(mu - kappa*x)",
    "noise": "sigma*x",
    "price": "base_price",
    "cost": "cost_scale*u^2/2",
    "control": {"kind": "rate", "min": -2, "max": 3, "step": 0.002},
    "discount": 0.02,
    "grid": {"max": 4, "cells": 400},
}


def _example(name: str, menus: dict[str, str] | None = None, **changes: Any) -> Entry:
    def make() -> Scenario:
        scenario = validate(_FIGURE_2)
        for menu, key in (menus or {}).items():
            scenario = choose(scenario, menu, key)
        return scenario.replace(name=name, **changes)

    return Entry(name, make)


def article_presets() -> dict[str, Entry]:
    free, single, mean = {"cost": "none"}, {"regimes": "1"}, {"mu": 2.5}
    effort = {"mu": [1.5, 1], "kappa": 0.5, "cost_scale": 2}
    seasonal, coarse = {"setting": "seasonal"}, {"cells": 200}
    return {
        "fig01-switching": _example("Figure 1: no cost", free),
        "fig01-baseline": _example(
            "Figure 1: no cost, no switching", free | single, parameters=mean
        ),
        FIRST: _example("Figure 2: quadratic cost"),
        "fig02-baseline": _example(
            "Figure 2: quadratic cost, no switching", single, parameters=mean
        ),
        **{
            f"fig03-rate-{q:g}": _example(
                f"Figure 3: switching rate {q:g}", switching=[[0, q], [q, 0]]
            )
            for q in (0, 0.01, 1, 10)
        },
        "fig04-linear-demand": _example(
            "Figure 4: linear demand", free | single | {"price": "linear"}, parameters=mean
        ),
        "fig04-unit-elasticity": _example(
            "Figure 4: unit elasticity", free | single | {"price": "elastic"}, parameters=mean
        ),
        "fig05-variable-effort": _example(
            "Figure 5: variable effort", {"control": "effort"}, parameters=effort
        ),
        "fig05-wide-domain": _example(
            "Figure 5: variable effort, wide domain",
            {"control": "effort"},
            parameters=effort,
            grid={"max": 16, "cells": 1600},
        ),
        "fig06-stochastic-price": _example(
            "Figure 6: stochastic price", {"setting": "market"}, grid=coarse
        ),
        "fig07-seasonal-growth": _example(
            "Figure 7: seasonal growth",
            seasonal,
            control={"min": -1, "max": 2, "step": 0.05},
            grid=coarse,
        ),
        "fig08-seasonal-cost": _example(
            "Figure 8: seasonal cost",
            seasonal,
            parameters={"growth_amplitude": 0, "cost_amplitude": 1},
            control={"min": -1, "max": 1, "step": 0.05},
            grid=coarse,
        ),
        "fig09-root-cost": _example("Figure 9: square-root cost", {"cost": "root"}),
        "fig10-concave-cost": _example("Figure 10: concave cost", {"cost": "log"}),
        "fig11-gompertz": _example("Figure 11: Gompertz growth", {"growth": "gompertz"}),
        "fig12-nisbet-gurney": _example(
            "Figure 12: Nisbet-Gurney growth", {"growth": "nisbet-gurney"}
        ),
        "text-absolute-cost": _example("Appendix: absolute cost", {"cost": "absolute"}),
        "text-log-cost": _example("Appendix: logarithmic cost", {"cost": "log-abs"}),
    }


def _opening() -> dict[str, Entry]:
    """Made up. Its harvests are near 1, so the cost's exponent changes its shape, not its size."""
    name = "A fish stock with good and bad years"
    sliders = {
        "r": ("Growth rate", 0.05, 1.5),
        "K": ("Capacity", 2, 20),
        "sigma": ("Noise", 0, 0.8),
        "cost_scale": ("Cost", 0, 2),
        "cost_power": ("Cost's shape", 0.5, 4),
    }
    keys = {
        "name": name,
        "units": {"population": "kt", "time": "year", "money": "M€"},
        "regime_names": ["Good years", "Bad years"],
        "parameters": {
            "r": [0.8, 0.2], "K": 10, "sigma": 0.2,
            "base_price": 1, "cost_scale": 0.2, "cost_power": 2,
        },
        "switching": [[0, 0.1], [0.2, 0]],
        "growth": "r*x*(1 - x/K)",
        "noise": "sigma*x",
        "price": "base_price",
        "cost": "cost_scale*abs(u)^cost_power/2",
        "control": {"kind": "rate", "min": -1, "max": 5},
        "discount": 0.1,
        "sliders": {
            key: dict(zip(("label", "min", "max"), each, strict=True))
            for key, each in sliders.items()
        },
    }  # fmt: skip
    return {OPENING: Entry(name, partial(validate, keys))}


def _beyond() -> dict[str, Entry]:
    def mine(name: str, sliders: dict[str, tuple[str, float, float]], **changes: Any) -> Entry:
        offered = {
            key: dict(zip(("label", "min", "max"), each, strict=True))
            for key, each in sliders.items()
        }
        keys = _FIGURE_2 | changes | {"name": name, "sliders": offered}
        return Entry(name, partial(validate, keys))

    plain = {"sigma": 1, "base_price": 1, "cost_scale": 1}
    return {
        "allee": mine(
            "An Allee effect",
            {
                "r": ("Growth rate", 0, 6),
                "A": ("Allee threshold", 0, 1.5),
                "K": ("Capacity", 1, 3.5),
            },
            parameters=plain | {"r": [3, 2], "A": 0.5, "K": 2, "sigma": 0.4},
            growth="r*x*(x - A)*(1 - x/K)",
            extinction="absorbing",
            grid={"max": 4, "cells": 800},
        ),
        "catastrophe": mine(
            "A rare catastrophe",
            {"mu": ("Growth rate", -8, 6)},
            parameters=plain | {"mu": [3, 2, -5], "kappa": 2},
            switching=[[0, 0.1, 0.02], [0.1, 0, 0.02], [0, 1, 0]],
        ),
        "stock-dependent-cost": mine(
            "A cost that rises as the stock falls",
            {"search": ("Search cost", 0, 1)},
            parameters=plain | {"mu": [3, 2], "kappa": 2, "search": 0.3, "cost_scale": 0.2},
            cost="search*max(u, 0)/x + cost_scale*u^2/2",
        ),
        "gordon-schaefer": mine(
            "Gordon and Schaefer's fishery",
            {
                "r": ("Growth rate", 0.05, 1.5),
                "K": ("Capacity", 200, 2000),
                "sigma": ("Noise", 0, 0.6),
                "base_price": ("Price", 1, 30),
                "effort_cost": ("Cost of effort", 0, 8000),
            },
            parameters={"r": 0.5, "K": 1000, "sigma": 0.1, "base_price": 10, "effort_cost": 2000},
            units={"population": "t", "time": "year", "money": "k€"},
            switching=[[0]],
            growth="r*x*(1 - x/K)",
            cost="effort_cost*u",
            control={"kind": "effort"},
            discount=0.05,
            extinction="absorbing",
            grid={},
        ),
        # r and K are the Schaefer fit of Polacheck, Hilborn and Punt (1993).
        "albacore": mine(
            "South Atlantic albacore (noise and economics illustrative)",
            {
                "r": ("Growth rate", 0.05, 0.8),
                "K": ("Capacity", 100, 350),
                "sigma": ("Noise", 0, 0.6),
                "search": ("Search cost", 0, 300),
                "strain": ("Capacity cost", 0, 0.1),
            },
            parameters={
                "r": 0.328,
                "K": 239.6,
                "sigma": 0.15,
                "base_price": 2.5,
                "search": 100,
                "strain": 0.02,
            },
            units={"population": "kt", "time": "year", "money": "million"},
            switching=[[0]],
            growth="r*x*(1 - x/K)",
            cost="search*u/x + strain*u^2/2",
            control={"kind": "rate", "min": 0, "max": 80, "step": 0.05},
            discount=0.05,
            extinction="absorbing",
            grid={"max": 500, "cells": 500},
        ),
    }


@cache
def presets() -> Shelf:
    return Shelf(_opening() | article_presets() | _beyond() | questions())
