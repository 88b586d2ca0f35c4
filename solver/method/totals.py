"""The value of fixed moves, whatever the aim, and its correction for the noise that a mesh adds."""

from typing import NamedTuple

import numpy as np

from solver.kernels.objective import CONTROL, REWARD, WEIGHT_DOWN, WEIGHT_UP
from solver.method.chain import Chain
from solver.method.scheme import added_noise
from solver.method.seasonal import periodic_value
from solver.method.stepping import value_to_an_end, worth_at_the_end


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
    value = np.empty(mesh.shape)
    chain.total(moves[0], moves[0, REWARD], value)
    return Worth(value[None], chain.gain)


def corrected(
    chain: Chain, moves: np.ndarray, worth: Worth, shift: np.ndarray | None, tolerance: float
) -> Worth:
    """Where drift outweighs noise the chain is too noisy, and so only of first order. What that
    noise earns is taken out again, as if it were a reward, and so is a `shift` of the price that
    stood in for this. It is done on a graded mesh alone."""
    if not chain.mesh.is_graded:
        return worth
    value, geometry = worth.value, chain.geometry
    steps = value[:, 1:] - value[:, :-1]
    bend = geometry[WEIGHT_UP, 1:-1, None] * steps[:, 1:]
    bend -= geometry[WEIGHT_DOWN, 1:-1, None] * steps[:, :-1]
    # The least of three neighbours' bends, so that a corner of the value is not taken for a curve.
    low = np.minimum(np.minimum(bend[:, :-2], bend[:, 2:]), bend[:, 1:-1])
    high = np.maximum(np.maximum(bend[:, :-2], bend[:, 2:]), bend[:, 1:-1])
    excess = added_noise(chain.growth - chain.scale * moves[:, CONTROL], chain.variance, geometry)
    owed = moves.copy()
    owed[:, REWARD] = 0.0
    owed[:, REWARD, 2:-2] = -excess[:, 2:-2] * (np.maximum(low, 0.0) + np.minimum(high, 0.0))
    if shift is not None:
        owed[:, REWARD] -= shift * np.maximum(moves[:, CONTROL], 0.0)
    if not owed[:, REWARD].any():
        return worth
    correction = total(chain, owed, 30 * tolerance, beside=value[0])
    return Worth(value + correction.value, worth.gain + correction.gain)
