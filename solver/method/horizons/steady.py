"""Policy iteration, without time: discount·V = max over u of reward + generator·V."""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels import quadratic
from solver.method.dynamics.chain import Chain
from solver.method.improvement.search import Improvement, Policy
from solver.method.linear.generator import Generator
from solver.method.linear.tridiagonal import scratch_in
from solver.method.linear.wide import WIDE, leaving, understatement
from solver.method.space.mesh import by_state, interpolated
from solver.problem.progress import Progress

_COARSENING = 4
_SHORTCUTS = 4  # tries at finishing with the factors in hand. One that fails is thrown away
_MOST_CORRECTIONS = 60
# How often the factors of the lowest nodes are made again, and their share of all nodes.
_RENEWALS, _LOWEST = 2, 0.05
_ROUNDING, _ROUGH = 1e-11, 1e-3  # relative changes at which an answer, or a guess, is final
USUAL_STEPS = 12


class Outcome(NamedTuple):
    """What a method found. `value` is [layer, node, environment], and `moves` has a layer's rows.

    `gain` is the long-run average profit, where that is the aim.
    """

    value: np.ndarray
    moves: np.ndarray
    iterations: int
    residual: float
    converged: bool
    gain: float = 0.0


def iteration_limit(chain: Chain) -> int:
    """Ten or so steps are usual, but without noise a threshold may move only one node a step."""
    return 200 + 2 * len(chain.mesh.x)


def is_still(chain: Chain, value: np.ndarray, earlier: np.ndarray) -> bool:
    """Whether the controls that still change are only trading rounding errors."""
    if chain.model.scenario.control.is_stepped:
        return False
    return bool((np.abs(value - earlier) <= 1e-11 * chain.sizes(value)).all())


def solve_steady(
    improvement: Improvement,
    progress: Progress,
    guess: np.ndarray | None = None,
    tolerance: float = 0.0,
) -> Outcome:
    """Solve the chain, frozen at its first layer if it has several."""
    chain = improvement.chain
    guess = _first_guess(improvement, progress) if guess is None else guess[0]
    value = _rule_of_thumb(improvement) if guess is None else guess.copy()
    policy = improvement.blank_policy()
    gained = improvement.improve(value, policy)
    is_wide = chain.mesh.shape[1] >= WIDE and not (chain.is_relative or chain.lumps)
    iterations, shortcuts, earlier = 0, _SHORTCUTS * is_wide, None
    evaluated: Generator | None = None
    follows = not (is_wide or chain.lumps)  # whether one generator serves every policy
    limit, search = iteration_limit(chain), None if is_wide else improvement.in_kernel
    while iterations < limit:
        if search is not None:
            most = min(USUAL_STEPS, limit - iterations)
            count, gained = quadratic.iterate(
                value, *search.in_layer(0), policy.moves,
                chain.coupling, chain.discount, improvement.extra, most, np.empty_like(value),
                *scratch_in(chain.workspace, value.shape),
            )  # fmt: skip
        else:
            if evaluated is None or not follows:
                factored = policy.moves.copy() if shortcuts else policy.moves
                evaluated = chain.under(factored[None])
            value = chain.total(evaluated, improvement.source(policy.moves))
            count, gained = 1, improvement.improve(value, policy)
        iterations += count
        if gained and shortcuts and evaluated and (guess is not None or gained < 0.9 * value.size):
            shortcuts -= 1
            trial = Policy(policy.choice.copy(), policy.moves.copy())
            if _finish_without_eliminating(
                improvement, evaluated, factored, trial, value, tolerance
            ):
                policy, gained = trial, 0
        if gained and iterations % USUAL_STEPS == 0:
            gained *= earlier is None or not is_still(chain, value, earlier)
            earlier = value.copy()
        if not gained:
            break
        progress(1 - math.log1p(gained) / math.log1p(value.size))
    if evaluated is None or not follows:
        evaluated = chain.under(policy.moves[None])
    source = improvement.source(policy.moves)
    residual = evaluated.residual(
        chain.discount, source - chain.gain if chain.gain else source, value
    )
    if improvement.lumps is not None:
        improvement.lumps.sharpen(value, policy.moves)
    return Outcome(value[None], policy.moves[None], iterations, residual, not gained, chain.gain)


def _finish_without_eliminating(
    improvement: Improvement,
    evaluated: Generator,
    factored: np.ndarray,
    policy: Policy,
    value: np.ndarray,
    tolerance: float,
) -> bool:
    """Correct the value with the factors of the last `evaluated`, while that converges quickly.

    Those are of the `factored` moves. Returns whether it ended at the optimum.
    """
    chain, latest = improvement.chain, improvement.chain.under(policy.moves[None])
    sizes, last, gained = chain.sizes(value), math.inf, value.size
    old, goal = leaving(factored, chain.discount), max(tolerance, _ROUNDING)
    for count in range(_MOST_CORRECTIONS):
        if count < _RENEWALS:  # the value bends most near 0, so there the policy was furthest off
            renewed = evaluated.renew(latest, 3 + int(_LOWEST * len(value)))
            old[:renewed] = leaving(policy.moves[:, :renewed], chain.discount)
        defect = latest.defect(chain.discount, improvement.source(policy.moves), value)
        change = evaluated.solve_again(defect)
        if (size := (changes := np.abs(change) / sizes).max()) <= goal:
            size = (changes * understatement(old, leaving(policy.moves, chain.discount))).max()
        if not size < 0.4 * last:
            break
        value += change
        last = size
        if size <= goal:
            if (np.abs(change) > 10 * goal * chain.sizes(value)).any():
                break  # the value has all but vanished, and what is left of it is rounding
            if not improvement.improve(value, policy) or (tolerance and not chain.mesh.is_graded):
                return True
            last = math.inf  # a late change of policy starts the decline again
        elif gained:
            gained = improvement.improve(value, policy)
    return False


def _rule_of_thumb(improvement: Improvement) -> np.ndarray:
    """A value whose slope falls to the price where growth is fastest. From a value of 0 the first
    policy would take everything, and undoing that takes about as many steps again."""
    chain = improvement.chain
    mesh, x, state = chain.mesh, chain.mesh.x, int(chain.growth[0].argmax())
    if not (node := state // mesh.shape[1]):
        return np.zeros(mesh.shape)
    scale = chain.scale.item(node)
    price = improvement.price_at(state)
    price = price if 0 < price < math.inf else 0.0
    return by_state(np.sqrt(x * x[node]) * (2 * price / scale), mesh.shape[1])


def _first_guess(improvement: Improvement, progress: Progress) -> np.ndarray | None:
    """The answer on a coarser grid, when steps are dear enough to pay for one."""
    mesh = improvement.chain.mesh
    nodes, width = mesh.shape
    step_cost = nodes * width * (width**2 + (len(mesh.controls) if improvement.scans else 100))
    if nodes < 10 * _COARSENING or step_cost < 300_000 or mesh.is_graded:
        return None
    coarse = mesh.thinned(_COARSENING)
    rough = Improvement(Chain(improvement.chain.model, coarse))
    value = solve_steady(rough, lambda share: progress(0.0), tolerance=_ROUGH).value[0]
    return interpolated(value, coarse.x, mesh.x, 0, is_smooth=True)
