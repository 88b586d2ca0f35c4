"""Policy iteration, without seasons: discount·V = max over u of reward + generator·V."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.chain import Chain
from solver.kernels.search import REWARD

Progress = Callable[[float], None]
"""Told, often, roughly what share of the work is done. It may raise to stop the solve."""

_COARSENING = 4


class Outcome(NamedTuple):
    """What a method found, with `value` and `choice` indexed [layer, node, environment]."""

    value: np.ndarray
    choice: np.ndarray
    iterations: int
    residual: float
    converged: bool


def iteration_limit(chain: Chain) -> int:
    """Ten or so steps are usual, but without noise a threshold may move only one node a step."""
    return 200 + 2 * len(chain.mesh.x)


def solve_steady(chain: Chain, progress: Progress, guess: np.ndarray | None = None) -> Outcome:
    """Solve the chain, frozen at its first layer if it has seasons."""
    discount = chain.model.scenario.discount
    value = _first_guess(chain, progress) if guess is None else guess[0].copy()
    policy = chain.blank_policy()
    gained = chain.improve(value, policy)
    iterations = 0
    while iterations < iteration_limit(chain):
        iterations += 1
        chain.evaluate(policy.moves, discount, policy.moves[REWARD], value)
        if not (gained := chain.improve(value, policy)):
            break
        progress(1 - math.log1p(gained) / math.log1p(value.size))
    residual = chain.residual(policy.moves, discount, value)
    return Outcome(value[None], policy.choice[None], iterations, residual, gained == 0)


def _first_guess(chain: Chain, progress: Progress) -> np.ndarray:
    """Zero, or the answer on a coarser grid when steps are dear enough to pay for one."""
    mesh = chain.mesh
    nodes, width = mesh.shape
    step_cost = nodes * width * (width**2 + (len(mesh.controls) if chain.scans else 100))
    if nodes < 20 * _COARSENING or step_cost < 300_000:
        return np.zeros(mesh.shape)
    coarse = Chain(chain.model, mesh.thinned(_COARSENING))
    value = solve_steady(coarse, lambda share: progress(0.0)).value[0]
    position = np.arange(nodes) / _COARSENING
    below = np.minimum(position.astype(int), len(value) - 2)
    return np.asarray(value[below] + (position - below)[:, None] * np.diff(value, axis=0)[below])
