"""Reading a policy in the regime, and at the price, that a start has."""

import numpy as np

from solver.method.policy.controlled import Controlled
from solver.method.policy.rules import allowed
from solver.method.policy.solution import Solution
from solver.method.space.mesh import interpolated
from solver.method.space.origin import Start
from solver.problem.model import along
from solver.problem.result import scenario_of

_ZOOM = 257


def at_start(table: np.ndarray, solution: Solution, start: Start, t: float = 0.0) -> np.ndarray:
    """A solution's table in the start's regime and price state, at the nearest time solved."""
    table, scenario = table[start.regime - 1], scenario_of(solution)
    if solution.t is not None:
        within = t % scenario.cycle if scenario.cycle else t
        table = table[np.abs(solution.t - within).argmin()]
    if solution.phi is not None:
        table = table[np.abs(solution.phi - (start.phi0 or 0.0)).argmin()]
    return np.asarray(table)


def price_level(phi: np.ndarray | None, start: Start) -> int:
    return 0 if phi is None else int(np.abs(phi - (start.phi0 or 0.0)).argmin())


def start_thresholds(followed: Controlled, start: Start, levels: np.ndarray | None) -> np.ndarray:
    """By regime, at the first time and the start's price."""
    mesh = followed.mesh
    if levels is None:
        return _thresholds_of_rule(followed, start)
    levels = levels[0].reshape(mesh.levels, -1)
    if mesh.phi is None or not mesh.is_graded:
        return np.asarray(levels[price_level(mesh.phi, start)])
    return np.asarray(interpolated(levels.T, mesh.phi, np.array([start.phi0]))[:, 0])


def _thresholds_of_rule(followed: Controlled, start: Start) -> np.ndarray:
    """A rule is known between the nodes too, so the cell in which it starts is searched."""
    rule, regimes = followed.given_rule, followed.model.regimes
    assert rule is not None
    state = {"t": along("t", np.zeros(1)), "phi": along("phi", np.array([start.phi0 or 0.0]))}
    found = np.full(regimes, np.nan)
    for regime in range(regimes):
        x = np.append(1e-6 * followed.mesh.x[1], followed.mesh.x[1:])
        for depth in range(4):
            point = state | {"x": along("x", x)}
            controls = allowed(followed.scenario, rule(point), point["x"])
            harvests = np.broadcast_to(controls, (1, len(x), 1, regimes, 1))[0, :, 0, regime, 0] > 0
            if not harvests.any() or (first := int(harvests.argmax())) == 0:
                found[regime] = found[regime] if depth or not harvests.any() else 0.0
                break
            found[regime], x = x[first - 1], np.linspace(x[first - 1], x[first], _ZOOM)
    return found
