"""The value of fixed moves, whatever the aim, and its correction for the noise that a mesh adds."""

from typing import NamedTuple

import numpy as np

from solver.kernels import graded
from solver.kernels.objective import CONTROL, REWARD
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.market import chooses_prices, motion_on
from solver.method.horizons.seasonal import periodic_value
from solver.method.horizons.stepping import value_to_an_end, worth_at_the_end

_NEARLY = 0.01  # of a tolerance


class Worth(NamedTuple):
    value: np.ndarray  # [layer, node, environment]
    gain: float  # the long-run average profit, where that is the aim


def total(
    chain: Chain, moves: np.ndarray, tolerance: float = 0.0, beside: np.ndarray | None = None,
    guess: np.ndarray | None = None,
) -> Worth:  # fmt: skip
    """The total of the moves' rewards. A correction names the value that it is `beside`."""
    mesh = chain.mesh
    if mesh.has_end:
        at_the_end = worth_at_the_end(chain) if beside is None else 0.0
        return Worth(value_to_an_end(chain, moves, at_the_end, tolerance), 0.0)
    if mesh.period:
        return Worth(*periodic_value(chain, moves, tolerance, beside, guess))
    generator, value = chain.under(moves), np.empty((len(moves), *mesh.shape))
    is_dear = mesh.phi is not None and len(moves) == 1 and not chain.is_relative
    if beside is not None and tolerance and is_dear:
        slack = _NEARLY * tolerance * np.asarray(chain.sizes(beside))
        return Worth(generator.solve_nearly(chain.discount, moves[0, REWARD], slack)[None], 0.0)
    for layer in range(len(moves)):  # which, without time, is one policy of several
        value[layer] = chain.total(generator, moves[layer, REWARD], layer=layer)
    return Worth(value, chain.gain)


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
    value, rewards = np.ascontiguousarray(worth.value), moves[:, REWARD].copy()
    try:  # in the moves' own row, since with two axes a copy of them all is large
        _put_defects(chain, value, shift, moves)
        if not moves[:, REWARD].any():
            return worth
        more, gain = total(chain, moves, 30 * tolerance, beside=value[0])
    finally:
        moves[:, REWARD] = rewards
    more += value
    return Worth(more, worth.gain + gain)


def _put_defects(
    chain: Chain, value: np.ndarray, shift: np.ndarray | None, moves: np.ndarray
) -> None:
    """In place of the rewards."""
    graded.added_noise(value, chain.dynamics, chain.geometry, moves)
    if chain.lumps is not None:
        moves[:, REWARD][moves[:, CONTROL] > 0] = 0.0
    if (phi := chain.mesh.phi) is not None and chooses_prices(chain.model, chain.mesh):
        motion = motion_on(chain.model, phi)
        graded.added_price_noise(value, motion.places, motion.added_variance, moves)
    if shift is not None:
        moves[:, REWARD] -= shift * np.maximum(moves[:, CONTROL], 0.0)
