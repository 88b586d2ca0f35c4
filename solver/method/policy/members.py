"""The values of many rules at once, for tuning. Without time, each can take a layer."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.method.dynamics.chain import Chain
from solver.method.horizons.totals import corrected, total
from solver.method.policy.controlled import moves_under
from solver.method.policy.ruin import endless_loss
from solver.method.policy.rules import Rule
from solver.method.space.origin import Start
from solver.problem.errors import ScenarioError
from solver.problem.model import along

_STATES = 30_000  # in one go, which then stay in the processor's cache


def start_values(
    chain: Chain, rule: Callable[..., Rule], members: Sequence[tuple[float, ...]], start: Start
) -> list[float | None]:
    """`rule` makes a rule of a member's numbers, or of arrays of them along the axis of time.

    A member's value is None if it must be followed by itself. Any but the highest may miss a
    loss without limit near x = 0, and so be too high.
    """
    mesh = chain.mesh
    if mesh.t is not None or chain.is_relative or chain.lumps is not None:
        return [None] * len(members)
    found: list[float | None] = []
    most = max(_STATES // (mesh.shape[0] * mesh.shape[1]), 1)
    for first in range(0, len(members), most):
        numbers = np.array(members[first : first + most])
        try:
            moves = moves_under(chain, rule(*(along("t", each) for each in numbers.T)))
        except ScenarioError:
            found += [None] * len(numbers)
            continue
        value = corrected(chain, moves, total(chain, moves), None, 0.0).value
        is_finite = np.isfinite(value.sum(axis=(1, 2))).tolist()
        found += [start.of(mesh, each) if is_finite[k] else None for k, each in enumerate(value)]
    known = [(worth, -index) for index, worth in enumerate(found) if worth is not None]
    for _, index in sorted(known, reverse=True):
        if not any(endless_loss(chain, rule(*members[-index]))):
            break
        found[-index] = None
    return found
