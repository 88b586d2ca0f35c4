"""A version of a scenario that solves fast enough to follow a slider."""

from solver.problem.model import Model
from solver.problem.scenario import Scenario

_STEADY_STATES = 12_000
_CONTROLS = 5_001
_SCANNED_ENTRIES = 2_500_000


def quick_version(scenario: Scenario) -> Scenario:
    """The scenario itself if it is cheap, as those without seasons or a market mostly are."""
    grid, regimes, control = scenario.grid, scenario.regimes, scenario.control
    sizes, layers = {"cells": min(grid.cells, _STEADY_STATES // regimes)}, 1
    if scenario.period:
        layers = min(grid.time_steps, 24)
        sizes = {"cells": min(grid.cells, 100), "time_steps": layers}
    elif scenario.market:
        layers = 1 + min(grid.price_cells, 10, 40 // regimes)
        sizes = {"cells": min(grid.cells, 100), "price_cells": layers - 1}
    most = _CONTROLS
    if not Model.of(scenario).is_separable:
        most = min(most, _SCANNED_ENTRIES // (sizes["cells"] * layers * regimes))
    step = control.step * -(-control.intervals // most)
    if step == control.step and all(getattr(grid, key) == size for key, size in sizes.items()):
        return scenario
    return scenario.replace(grid=sizes, control={"step": step})
