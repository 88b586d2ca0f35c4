"""The chance of falling to a limit, from the chain's backward equation."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from solver.analysis.rules import Followed, allowed
from solver.analysis.start import Start
from solver.kernels.search import DOWN, UP
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.model import along
from solver.problem.regimes import long_run_by_start

_FEWEST_STEPS = 100


def faithful_moves(followed: Followed) -> np.ndarray:
    """The chain's moves, without the step into extinction if the diffusion can never take it.

    That step is an artefact of the grid which hardly shows in a discounted value, but in the long
    run it would doom every population.
    """
    moves = followed.moves
    if moves[:, UP, 0].any() or not moves[:, DOWN, 1].any() or not near_zero(followed).repels:
        return moves
    moves = moves.copy()
    moves[:, DOWN, 1] = 0.0
    return moves


class NearZero(NamedTuple):
    """What the diffusion does far below the grid's first step."""

    is_reached: bool  # log x plunges, so that 0 is met in a finite time
    repels: bool  # log x never plunges, and on average drifts upwards


def near_zero(followed: Followed) -> NearZero:
    model, mesh, scenario = followed.chain.model, followed.mesh, followed.scenario
    x = along("x", mesh.h * np.array([1e-9, 1e-11]))
    point = {**mesh.point, "x": x}
    controls = allowed(scenario, followed.rule(point), x)
    growth, noise = (model.evaluate(model.trees[field], point) for field in ("growth", "noise"))
    removal = controls * x if scenario.control.kind == "effort" else controls
    rates = (growth - removal) / x - (noise / x) ** 2 / 2
    near, nearer = rates[:, 0], rates[:, 1]
    plunges = bool(((near < -1e3 * scenario.discount) & (nearer < 2 * near)).any())
    by_regime = np.broadcast_to(nearer.mean(axis=(0, 1)).ravel(), mesh.regimes)
    rises = bool((long_run_by_start(scenario.switching) @ by_regime > 0).all())
    return NearZero(plunges, rises and not plunges)


def chance_of_falling(followed: Followed, start: Start) -> float:
    """The probability that the population is ever at or below the limit within the horizon."""
    if start.x0 <= start.limit:
        return 1.0
    mesh, period = followed.mesh, followed.scenario.period
    if start.horizon * followed.scenario.discount < 1e-100:
        return 0.0
    needed = start.horizon / period * mesh.layers if period else 0.0
    if needed > limits.RISK_STEPS:
        cause = f"This is more than the limit of {limits.RISK_STEPS:,} time steps."
        raise ScenarioError({"horizon": cause})
    steps = max(_FEWEST_STEPS, math.ceil(needed))
    # A limit between two nodes is shared between them, and the time step is extrapolated to 0.
    node, share = divmod(round(start.limit / mesh.h, 9), 1)
    chance = 0.0
    for barrier, weight in ((int(node), 1 - share), (int(node) + 1, share)):
        if weight and (barrier > 0 or near_zero(followed).is_reached):
            coarse, fine = (_fall(followed, start, barrier, k * steps) for k in (1, 2))
            chance += weight * (2 * fine - coarse)
    return min(max(chance, 0.0), 1.0)


def risk_warnings(followed: Followed, start: Start, chance: float) -> Iterator[str]:
    """Where the grid, more than the model, decides the chance of falling."""
    mesh = followed.mesh
    if not 1e-3 < chance < 1 - 1e-3:
        return
    if 0 < start.limit < mesh.h:
        yield "The risk is rough, as its limit is within one cell of 0. Use more cells."
    way_down = slice(int(start.limit / mesh.h) + 1, math.ceil(start.x0 / mesh.h) + 1)
    of_chain = mesh.h**2 * (followed.moves[:, UP] + followed.moves[:, DOWN])[:, way_down].mean()
    if of_chain > 1.5 * followed.chain.dynamics[:, way_down, :, 1].mean():
        yield (
            "The risk is blurred, as the grid adds much noise of its own to the model's. Use more "
            "cells, and compare with the simulated futures."
        )


def _fall(followed: Followed, start: Start, barrier: int, steps: int) -> float:
    mesh, period = followed.mesh, followed.scenario.period
    stopped = followed.moves.copy()
    stopped[:, :, : barrier + 1] = 0.0
    chance = np.zeros(mesh.shape)
    chance[: barrier + 1] = 1.0
    times = (np.arange(steps)[::-1] + 0.5) * start.horizon / steps
    layers = np.rint(times / (period or 1.0) * mesh.layers).astype(int) % mesh.layers
    for layer, run in groupby(layers.tolist()):
        followed.chain.step_back(stopped[layer], steps / start.horizon, len(list(run)), chance)
    return start.of(mesh, chance)
