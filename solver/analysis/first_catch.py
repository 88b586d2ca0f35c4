"""What a policy takes in its first unit of time, if chance plays no part and the regime holds."""

import numpy as np

from solver.analysis.start import Start
from solver.method.policy.solution import Solution
from solver.method.policy.starts import at_start
from solver.problem.model import Model, along
from solver.problem.result import scenario_of

_STEPS = 1000
_TIMES = 50  # at which growth and policy are looked up, if they change


def _meeting(nodes: np.ndarray, removal: np.ndarray, threshold: float) -> np.ndarray:
    """The nodes, with those about a barrier moved to it. One may hold a part of the harvest."""
    below = int(nodes.searchsorted(threshold)) - 1
    if below < 1 or not np.isinf(removal[below + 1 : below + 3]).any():
        return nodes
    moved = nodes.copy()
    about = moved[below : below + 3]
    about[:] = threshold * (1 + 1e-12 * np.arange(len(about)))
    return moved


def first_catch(solution: Solution, start: Start) -> tuple[float, float]:
    """The amount taken, less any restocked, and the population that is left."""
    scenario = scenario_of(solution)
    model, grid = Model.of(scenario), solution.x
    span = min(1.0, scenario.last_time)
    times = _TIMES if scenario.time_span else 1
    x, taken, step = start.x0, 0.0, span / _STEPS
    for t in (np.arange(times) + 0.5) * span / times:
        point = {"x": along("x", grid[1:]), "t": along("t", np.array([t]))}
        rates = model.evaluate(model.trees["growth"], point) * np.ones_like(point["x"])
        rates = np.broadcast_to(rates[0, :, 0, :, 0], (len(grid) - 1, scenario.regimes))
        growth = np.append(0.0, rates[:, start.regime - 1])
        removal = at_start(solution.policy, solution, start, t)
        if scenario.control.kind == "effort":
            removal = np.append(0.0, removal[1:] * grid[1:])
        net = np.maximum(growth - removal, -1e300)
        nodes = _meeting(grid, removal, float(at_start(solution.threshold, solution, start, t)))
        # However hard the policy pushes, a step ends at the first node that pushes back.
        floors, ceilings = nodes[net >= 0], nodes[net <= 0]
        for _ in range(_STEPS // times):
            change = step * np.interp(x, nodes, net)
            if change < 0:
                change = max(change, floors[floors <= x].max(initial=0.0) - x)
            else:
                change = min(change, ceilings[ceilings >= x].min(initial=np.inf) - x)
            grown = step * np.interp(x, nodes, growth)
            taken, x = taken + grown - change, x + change
    return float(taken) if abs(taken) > 1e-9 * start.x0 else 0.0, float(x)
