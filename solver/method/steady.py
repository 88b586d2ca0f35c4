"""Policy iteration, without seasons: discount·V = max over u of reward + generator·V."""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels.search import REWARD
from solver.method.chain import Chain, Policy
from solver.problem.progress import Progress

_COARSENING = 4
_WIDE = 12  # environments, from which an elimination costs several substitutions
_SHORTCUTS = 4  # tries at finishing with the factors in hand. One that fails is thrown away
_MOST_CORRECTIONS = 60
_ROUNDING, _ROUGH = 1e-13, 1e-3  # relative changes at which an answer, or a guess, is final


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


def solve_steady(
    chain: Chain, progress: Progress, guess: np.ndarray | None = None, tolerance: float = 0.0
) -> Outcome:
    """Solve the chain, frozen at its first layer if it has seasons."""
    discount = chain.model.scenario.discount
    guess = _first_guess(chain, progress) if guess is None else guess[0]
    value = np.zeros(chain.mesh.shape) if guess is None else guess.copy()
    policy = chain.blank_policy()
    gained = chain.improve(value, policy)
    iterations, shortcuts = 0, _SHORTCUTS if chain.mesh.shape[1] >= _WIDE else 0
    while iterations < iteration_limit(chain):
        iterations += 1
        chain.evaluate(policy.moves, discount, policy.moves[REWARD], value)
        evaluated = policy.moves.copy() if shortcuts else policy.moves
        gained = chain.improve(value, policy)
        if gained and shortcuts and (guess is not None or gained < 0.9 * value.size):
            shortcuts -= 1
            trial = Policy(policy.choice.copy(), policy.moves.copy())
            if _finish_without_eliminating(chain, evaluated, trial, value, tolerance):
                policy, gained = trial, 0
        if not gained:
            break
        progress(1 - math.log1p(gained) / math.log1p(value.size))
    _, residual = chain.defect(policy.moves, discount, value)
    return Outcome(value[None], policy.choice[None], iterations, residual, gained == 0)


def _finish_without_eliminating(
    chain: Chain, evaluated: np.ndarray, policy: Policy, value: np.ndarray, tolerance: float
) -> bool:
    """Correct the value with the factors of the `evaluated` moves, while that converges quickly.

    Returns whether it ended at the optimum.
    """
    discount, scale = chain.model.scenario.discount, np.abs(value).max()
    last, gained = math.inf, value.size
    for _ in range(_MOST_CORRECTIONS):
        change = chain.defect(policy.moves, discount, value)[0]
        chain.evaluate_again(evaluated, change)
        if not (size := np.abs(change).max()) < 0.4 * last:
            break
        value += change
        last = size
        if size <= max(tolerance, _ROUNDING) * scale:
            if not chain.improve(value, policy) or tolerance:
                return True
            last = math.inf  # a late change of policy starts the decline again
        elif gained:
            gained = chain.improve(value, policy)
    return False


def _first_guess(chain: Chain, progress: Progress) -> np.ndarray | None:
    """The answer on a coarser grid, when steps are dear enough to pay for one."""
    mesh = chain.mesh
    nodes, width = mesh.shape
    step_cost = nodes * width * (width**2 + (len(mesh.controls) if chain.scans else 100))
    if nodes < 10 * _COARSENING or step_cost < 300_000:
        return None
    coarse = Chain(chain.model, mesh.thinned(_COARSENING))
    value = solve_steady(coarse, lambda share: progress(0.0), tolerance=_ROUGH).value[0]
    position = np.arange(nodes) / _COARSENING
    below = np.minimum(position.astype(int), len(value) - 2)
    return np.asarray(value[below] + (position - below)[:, None] * np.diff(value, axis=0)[below])
