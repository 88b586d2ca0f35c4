"""The menus' entries for a tipping point and for harvests in lumps."""

from typing import Any

import numpy as np

from solver.catalogue.scale import Scale
from solver.catalogue.templates import TIPPING
from solver.problem.scenario import Scenario

_POORER = {"K": 0.4, "capacity": 0.4, "kappa": 2.5, "crowding": 2.5}  # what a shift multiplies
_RECOVERY, _LUMP = 0.02, 0.05  # of the growth rate, and of the worth of the whole stock


def with_tipping(data: dict[str, Any], is_wanted: bool, scale: Scale) -> None:
    """Regime 1 gives way to regime 2, which is made poorer if nothing tells them apart."""
    rows, parameters = data["switching"], data["parameters"]
    usual = float(f"{_RECOVERY * scale.rate:.1g}")
    if not is_wanted:
        data["switching"] = [[usual if isinstance(q, str) else q for q in row] for row in rows]
        return
    if len(rows) == 1:
        rows = data["switching"] = [[0.0, 0.0], [usual, 0.0]]
        data.pop("regime_names", None)
        for name, value in parameters.items():
            value = float(np.mean(value))
            poorer = [value, float(f"{value * _POORER.get(name, 1):.3g}")]
            parameters[name] = poorer if name in _POORER else value
    rows[0][1] = TIPPING


def with_lumps(scenario: Scenario, is_wanted: bool, scale: Scale) -> Scenario:
    """A lump has no bounds."""
    if not is_wanted:
        return scenario.replace(control={"fixed_cost": None})
    cost = float(f"{_LUMP * scale.price * scale.capacity:.1g}")
    return scenario.replace(control={"fixed_cost": cost, "min": 0, "max": None, "step": None})
