"""The chance of falling to a limit, from the chain's backward equation."""

import math

import numpy as np

from solver.method.decisions.decided import Decided
from solver.method.linear.generator import Runs
from solver.method.policy.controlled import ByKind, ControlledChain
from solver.method.policy.rules import layer_at
from solver.method.space.mesh import Mesh, between
from solver.method.space.origin import Start
from solver.problem import limits
from solver.problem.errors import ScenarioError

_FEWEST_STEPS, _MOST_STEADY_STEPS = 100, 1200
_LEEWAY = 1e-4  # of the chance, for steps that are not solved exactly


@ByKind
def chance_of_falling(followed: ControlledChain, start: Start) -> float:
    """The probability that the population is ever at or below the limit within the horizon."""
    if start.x0 <= start.limit:
        return 1.0
    mesh = followed.mesh
    if start.horizon * (followed.scenario.discount or 1.0) < 1e-100:
        return 0.0
    # A limit between two nodes is shared between them, and the time step is extrapolated to 0.
    below, across = between(mesh.x, np.array(start.limit))
    node, share = int(below), round(float(across), 9)
    if mesh.x[node + 1] - mesh.x[node] < 1e-5 * start.limit:
        share = 0.0
    found, (mesh, generator) = 0.0, followed.for_risk()
    runs = _graded_runs if mesh.is_graded or mesh.has_end else _even_runs
    for barrier, weight in ((node, 1 - share), (node + 1, share)):
        if weight and (barrier > 0 or followed.near_zero.is_reached):
            lowest = max(barrier, int(mesh.is_graded and generator.leaves_zero))  # stands for 0
            for split, factor in ((1, -1), (2, 2)):
                steps = runs(mesh, start.horizon, split)
                fallen = generator.chance_of_reaching(lowest, steps, _LEEWAY)
                found += weight * factor * start.of(mesh, fallen)
    return min(max(found, 0.0), 1.0)


chance_of_falling.is_method_of(Decided, "chance_of_falling")


def _periods(mesh: Mesh, horizon: float, most: int) -> float:
    periods = horizon / mesh.period if mesh.period else 0.0
    if periods * most > limits.RISK_STEPS:
        cause = f"This is more than the limit of {limits.RISK_STEPS:,} time steps."
        raise ScenarioError({"horizon": cause})
    return periods


def _even_runs(mesh: Mesh, horizon: float, split: int) -> Runs:
    """Equal steps."""
    steps = split * max(
        _FEWEST_STEPS, math.ceil(_periods(mesh, horizon, mesh.layers) * mesh.layers)
    )
    times = (np.arange(steps)[::-1] + 0.5) * horizon / steps
    layers = layer_at(mesh, times) if mesh.period else np.zeros(steps, np.int64)
    firsts = np.flatnonzero(np.diff(layers, prepend=-1))
    return Runs(
        layers[firsts], np.full(len(firsts), steps / horizon), np.diff(firsts, append=steps)
    )


def _graded_runs(mesh: Mesh, horizon: float, split: int) -> Runs:
    """Steps that follow the mesh's own. They are refined along with its nodes."""
    steps = min(max(len(mesh.x) // 6, 30), _MOST_STEADY_STEPS)
    if mesh.t is None:
        return Runs(
            np.zeros(1, np.int64), np.array([split * steps / horizon]), np.array([split * steps])
        )
    starts = np.arange(math.floor(_periods(mesh, horizon, 20)) + 1) * (mesh.period or 0.0)
    starts = (starts[:, None] + mesh.t).ravel()
    count = int(starts.searchsorted(horizon * (1 - 1e-9)))
    lengths = np.tile(mesh.durations, len(starts) // mesh.layers)[:count]
    lengths[-1] = horizon - starts[count - 1]
    parts = split * np.ceil(lengths * steps / horizon).astype(int)
    layers = np.arange(count) % mesh.layers
    return Runs(layers[::-1].copy(), (parts / lengths)[::-1].copy(), parts[::-1].copy())
