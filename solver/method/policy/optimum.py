"""The best policy on one mesh, whatever the aim."""

import math
from dataclasses import replace

import numpy as np

from solver.method.decisions.decided import Decided
from solver.method.dynamics.chain import Chain
from solver.method.horizons.seasonal import solve_seasonal
from solver.method.horizons.steady import Outcome, solve_steady
from solver.method.horizons.stepping import solve_to_an_end
from solver.method.improvement.search import Improvement
from solver.method.policy.controlled import ByKind, ControlledChain
from solver.method.policy.safety import Penalised, least_penalty
from solver.method.policy.stationary import cells_below, stationary
from solver.method.space.origin import default_start
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

_WIDEST_GAP = 0.1  # in the share of time below a limit: a wider one is the problem's own


def optimum(
    chain: Chain,
    progress: Progress = lambda share: None,
    guess: np.ndarray | None = None,
    tolerance: float = 0.0,
    penalty: float = 0.0,
) -> ControlledChain:
    """`guess` is a value to start from, and `penalty` a guess at what a safety limit charges.

    A `tolerance` lets the iteration stop that far, relatively, from exact.
    """
    with np.errstate(all="ignore"):  # overflow shows in the value
        improvement = Improvement(chain, tolerance)
        if chain.model.scenario.safety is None:
            return _best(improvement, progress, guess, tolerance)
        return _safest(improvement, progress, guess, tolerance, penalty)


def _best(
    improvement: Improvement, progress: Progress, guess: np.ndarray | None, tolerance: float
) -> ControlledChain:
    chain, mesh = improvement.chain, improvement.chain.mesh
    if mesh.has_end:
        outcome = solve_to_an_end(improvement, progress, tolerance)
    elif mesh.period:
        outcome = solve_seasonal(improvement, progress, guess, tolerance)
    else:
        outcome = solve_steady(improvement, progress, guess, tolerance)
    found = followed_from(chain, outcome, improvement.has_floor, tolerance)
    found.shift = improvement.quadratic.shift if improvement.quadratic else None
    return found


def followed_from(
    chain: Chain, outcome: Outcome, has_floor: bool = False, tolerance: float = 0.0
) -> ControlledChain:
    if not math.isfinite(outcome.value.sum() + outcome.residual):
        raise ScenarioError({
            "": "The value overflows. Choose units in which the grid, the rates and the "
            "rewards are nearer to 1."
        })  # fmt: skip
    return ControlledChain(chain, outcome.moves, has_floor, outcome=outcome, tolerance=tolerance)


@ByKind
def share_below(followed: ControlledChain, limit: float) -> float:
    """The long-run share of time below a limit, from the default start."""
    mesh = followed.mesh
    settled = stationary(followed, default_start(followed.chain.model).mass(mesh))
    if settled.is_extinct:
        return 1.0
    return float(settled.occupancy.sum(axis=(0, 2)) @ cells_below(mesh, limit))


share_below.is_method_of(Decided, "share_below")


def penalised(
    improvement: Improvement,
    limit: float,
    penalty: float,
    progress: Progress,
    guess: np.ndarray | None,
    tolerance: float,
) -> ControlledChain:
    """The best policy when each unit of time below the limit costs the penalty."""
    improvement.charge(-penalty * cells_below(improvement.chain.mesh, limit)[:, None])
    found = _best(improvement, progress, guess, tolerance)
    found.penalty = penalty
    return found


def usual_profit(followed: ControlledChain) -> float:
    """The size of the profit per unit time, near the stock's usual size."""
    chain, (value, gain) = followed.chain, followed.worth()
    at_anchor = np.abs(value[0, chain.anchor]).max()
    return float(max(abs(gain), chain.discount * at_anchor)) or 1.0


def _safest(
    improvement: Improvement,
    progress: Progress,
    guess: np.ndarray | None,
    tolerance: float,
    penalty: float,
) -> ControlledChain:
    safety, last = improvement.chain.model.scenario.safety, [guess]
    assert safety is not None

    def best(penalty: float) -> ControlledChain:
        found = penalised(
            improvement, safety.limit, penalty, lambda share: progress(0.0), last[0], tolerance
        )
        last[0] = found.outcome.value if found.outcome else None
        return found

    def mixed(low: ControlledChain, high: ControlledChain, share: float) -> ControlledChain:
        moves = np.where(
            low.moves == high.moves, high.moves, low.moves + share * (high.moves - low.moves)
        )
        return replace(high, moves=moves)

    problem = Penalised(
        best, lambda found: share_below(found, safety.limit), usual_profit, mixed, _WIDEST_GAP
    )
    return least_penalty(problem, safety, penalty, tolerance)
