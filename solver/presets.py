"""The article's examples, each a few menu choices and numbers away from its figure 2."""

from functools import cache
from typing import Any

from solver.scenario import Scenario, validate
from solver.templates import choose

FIRST = "fig02-quadratic-cost"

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


def _example(name: str, menus: dict[str, str] | None = None, **changes: Any) -> Scenario:
    scenario = validate(_FIGURE_2)
    for menu, key in (menus or {}).items():
        scenario = choose(scenario, menu, key)
    return scenario.replace(name=name, **changes)


@cache
def presets() -> dict[str, Scenario]:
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
