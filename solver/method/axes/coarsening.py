"""A version of a scenario that solves fast enough to follow a slider."""

from solver.problem.model import Model
from solver.problem.scenario import Scenario

_STEADY_STATES = 12_000
_CONTROLS = 5_001
_SCANNED_ENTRIES = 2_500_000


def quick_version(scenario: Scenario) -> Scenario:
    """The scenario itself if it is cheap, as those without seasons or a market mostly are."""
    grid, regimes, control = scenario.grid, scenario.regimes, scenario.control
    largest, layers = {"cells": _STEADY_STATES // regimes}, 1
    if scenario.has_time:
        largest |= {"cells": 100, "time_steps": 24}
        layers *= min(grid.time_steps or 24, 24)
    if scenario.market:
        largest |= {"cells": 100, "price_cells": min(10, 40 // regimes)}
        layers *= 1 + min(grid.price_cells or 10, largest["price_cells"])
    sizes = {key: min(size, most) for key, most in largest.items() if (size := getattr(grid, key))}
    most, step = _CONTROLS, control.step
    if step and control.is_stepped:
        if not Model.of(scenario).is_separable:
            most = max(
                2, min(most, _SCANNED_ENTRIES // (sizes.get("cells", 200) * layers * regimes))
            )
        step *= -(-control.intervals // most)
    if step == control.step and all(getattr(grid, key) == size for key, size in sizes.items()):
        return scenario
    return scenario.replace(grid=sizes, control={"step": step})
