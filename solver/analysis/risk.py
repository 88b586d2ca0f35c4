"""The chance of falling to a limit, from the chain's backward equation."""

import math
from itertools import groupby

import numpy as np

from solver import limits
from solver.analysis.rules import Followed, allowed
from solver.analysis.start import Start
from solver.errors import ScenarioError
from solver.kernels.search import DOWN, UP
from solver.model import along
from solver.regimes import long_run_by_start

_FEWEST_STEPS = 100


def faithful_moves(followed: Followed) -> np.ndarray:
    """The chain's moves, without the step into extinction if the diffusion can never take it.

    That step is an artefact of the grid which hardly shows in a discounted value, but in the long
    run it would doom every population.
    """
    moves = followed.moves
    if moves[:, UP, 0].any() or not moves[:, DOWN, 1].any() or not _zero_repels(followed):
        return moves
    moves = moves.copy()
    moves[:, DOWN, 1] = 0.0
    return moves


def _zero_repels(followed: Followed) -> bool:
    """Whether log x drifts upwards on average near 0, and never plunges there."""
    model, mesh, scenario = followed.chain.model, followed.mesh, followed.scenario
    x = along("x", mesh.h * np.array([1e-9, 1e-11]))
    point = {**mesh.point, "x": x}
    controls = allowed(scenario, followed.rule(point), x)
    growth, noise = (model.evaluate(model.trees[field], point) for field in ("growth", "noise"))
    removal = controls * x if scenario.control.kind == "effort" else controls
    rates = (growth - removal) / x - (noise / x) ** 2 / 2
    near, nearer = rates[:, 0], rates[:, 1]
    plunges = (near < -1e3 * scenario.discount) & (nearer < 2 * near)
    by_regime = np.broadcast_to(nearer.mean(axis=(0, 1)).ravel(), mesh.regimes)
    return not plunges.any() and bool((long_run_by_start(scenario.switching) @ by_regime > 0).all())


def chance_of_falling(followed: Followed, start: Start) -> float:
    """The probability that the population is ever at or below the limit within the horizon."""
    if start.x0 <= start.limit:
        return 1.0
    mesh, period, moves = followed.mesh, followed.scenario.period, faithful_moves(followed)
    steps = max(_FEWEST_STEPS, math.ceil(start.horizon / period * mesh.layers) if period else 0)
    if steps > limits.RISK_STEPS:
        cause = f"This is {steps:,} time steps, and the limit is {limits.RISK_STEPS:,}."
        raise ScenarioError({"horizon": cause})
    # A limit between two nodes is shared between them, and the time step is extrapolated to 0.
    node, share = divmod(round(start.limit / mesh.h, 9), 1)
    chance = 0.0
    for barrier, weight in ((int(node), 1 - share), (int(node) + 1, share)):
        if weight:
            coarse, fine = (_fall(followed, moves, start, barrier, k * steps) for k in (1, 2))
            chance += weight * (2 * fine - coarse)
    return min(max(chance, 0.0), 1.0)


def _fall(followed: Followed, moves: np.ndarray, start: Start, barrier: int, steps: int) -> float:
    mesh, period = followed.mesh, followed.scenario.period
    stopped = moves.copy()
    stopped[:, :, : barrier + 1] = 0.0
    chance = np.zeros(mesh.shape)
    chance[: barrier + 1] = 1.0
    times = (np.arange(steps)[::-1] + 0.5) * start.horizon / steps
    layers = np.rint(times / (period or 1.0) * mesh.layers).astype(int) % mesh.layers
    for layer, run in groupby(layers.tolist()):
        followed.chain.step_back(stopped[layer], steps / start.horizon, len(list(run)), chance)
    return start.of(mesh, chance)
