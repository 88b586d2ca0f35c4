"""The chance of falling to a limit, from the chain's backward equation."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from solver.accuracy.figures import Figures, chance
from solver.method.following import Followed
from solver.method.mesh import Mesh, between
from solver.method.origin import Start
from solver.method.rules import layer_at
from solver.problem import limits
from solver.problem.errors import ScenarioError

_FEWEST_STEPS, _MOST_STEADY_STEPS = 100, 1200
_TOLERANCE = 0.005

Run = tuple[int, float, int]
"""A layer, the rate of implicit steps in it, and how many there are."""


def risk_figures(risk: float) -> Figures:
    return {"risk": chance(risk, _TOLERANCE)}


def chance_of_falling(followed: Followed, start: Start) -> float:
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
    found = 0.0
    for barrier, weight in ((node, 1 - share), (node + 1, share)):
        if weight and (barrier > 0 or followed.near_zero.is_reached):
            coarse, fine = (_fall(followed, start, barrier, split) for split in (1, 2))
            found += weight * (2 * fine - coarse)
    return min(max(found, 0.0), 1.0)


def _fall(followed: Followed, start: Start, barrier: int, split: int) -> float:
    mesh = followed.mesh
    stopped = (followed.lasting_moves if mesh.is_graded else followed.moves[:, :2]).copy()
    stopped[:, :, : barrier + 1] = 0.0
    fallen = np.zeros(mesh.shape)
    fallen[: barrier + 1] = 1.0
    runs = _graded_runs if mesh.is_graded or mesh.has_end else _even_runs
    followed.chain.step_back(stopped, list(runs(mesh, start.horizon, split)), barrier, fallen)
    return start.of(mesh, fallen)


def _periods(mesh: Mesh, horizon: float, most: int) -> float:
    periods = horizon / mesh.period if mesh.period else 0.0
    if periods * most > limits.RISK_STEPS:
        cause = f"This is more than the limit of {limits.RISK_STEPS:,} time steps."
        raise ScenarioError({"horizon": cause})
    return periods


def _even_runs(mesh: Mesh, horizon: float, split: int) -> Iterator[Run]:
    """Equal steps, the last first."""
    steps = split * max(
        _FEWEST_STEPS, math.ceil(_periods(mesh, horizon, mesh.layers) * mesh.layers)
    )
    times = (np.arange(steps)[::-1] + 0.5) * horizon / steps
    layers = layer_at(mesh, times).tolist() if mesh.period else [0] * steps
    return ((layer, steps / horizon, len(list(run))) for layer, run in groupby(layers))


def _graded_runs(mesh: Mesh, horizon: float, split: int) -> Iterator[Run]:
    """Steps that follow the mesh's own, the last first. They are refined along with its nodes."""
    steps = min(max(len(mesh.x) // 6, 30), _MOST_STEADY_STEPS)
    if mesh.t is None:
        yield 0, split * steps / horizon, split * steps
        return
    starts = np.arange(math.floor(_periods(mesh, horizon, 20)) + 1) * (mesh.period or 0.0)
    starts = (starts[:, None] + mesh.t).ravel()
    count = int(starts.searchsorted(horizon * (1 - 1e-9)))
    lengths = np.tile(mesh.durations, len(starts) // mesh.layers)[:count]
    lengths[-1] = horizon - starts[count - 1]
    parts = split * np.ceil(lengths * steps / horizon).astype(int)
    layers = np.arange(count) % mesh.layers
    yield from zip(*(each[::-1].tolist() for each in (layers, parts / lengths, parts)), strict=True)
