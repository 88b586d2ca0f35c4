"""The value of fixed moves, whatever the aim, and its correction for the noise that a mesh adds."""

from typing import NamedTuple

import numpy as np

from solver.kernels import graded
from solver.kernels.objective import CONTROL, REWARD
from solver.method.dynamics.chain import Chain
from solver.method.horizons.seasonal import periodic_value
from solver.method.horizons.stepping import value_to_an_end, worth_at_the_end


class Worth(NamedTuple):
    value: np.ndarray  # [layer, node, environment]
    gain: float  # the long-run average profit, where that is the aim


def total(
    chain: Chain, moves: np.ndarray, tolerance: float = 0.0, beside: np.ndarray | None = None
) -> Worth:
    """The total of the moves' rewards. A correction names the value that it is `beside`."""
    mesh = chain.mesh
    if mesh.has_end:
        at_the_end = worth_at_the_end(chain) if beside is None else 0.0
        return Worth(value_to_an_end(chain, moves, at_the_end), 0.0)
    if mesh.period:
        return Worth(*periodic_value(chain, moves, tolerance, beside))
    value = chain.total(chain.under(moves), moves[0, REWARD])
    return Worth(value[None], chain.gain)


def corrected(
    chain: Chain, moves: np.ndarray, worth: Worth, shift: np.ndarray | None, tolerance: float
) -> Worth:
    """Defect correction, on a graded mesh alone.

    Where drift outweighs noise the chain is too noisy, and so only of first order. What that noise
    earns is taken out again, as if it were a reward, and so is a `shift` of the price that stood in
    for this.
    """
    if not chain.mesh.is_graded:
        return worth
    value, defects = worth.value, moves.copy()
    graded.added_noise(np.ascontiguousarray(value), chain.dynamics, chain.geometry, defects)
    if shift is not None:
        defects[:, REWARD] -= shift * np.maximum(moves[:, CONTROL], 0.0)
    if not defects[:, REWARD].any():
        return worth
    correction = total(chain, defects, 30 * tolerance, beside=value[0])
    return Worth(value + correction.value, worth.gain + correction.gain)
