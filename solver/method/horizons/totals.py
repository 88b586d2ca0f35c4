"""The value of fixed moves, whatever the aim, and its correction for the noise that a mesh adds."""

from typing import NamedTuple

import numpy as np

from solver.kernels import graded
from solver.kernels.objective import CONTROL, REWARD
from solver.method.dynamics.chain import Chain, price_motion
from solver.method.horizons.seasonal import periodic_value
from solver.method.horizons.stepping import value_to_an_end, worth_at_the_end

_SMOOTH = 4.0  # the most by which a smooth bend exceeds the next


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
    if chain.lumps is not None:
        defects[:, REWARD][moves[:, CONTROL] > 0] = 0.0
    if chain.mesh.phi is not None and chain.model.scenario.grid.price_cells is None:
        defects[:, REWARD] -= _added_price_noise(chain, chain.mesh.phi, value)
    if shift is not None:
        defects[:, REWARD] -= shift * np.maximum(moves[:, CONTROL], 0.0)
    if not defects[:, REWARD].any():
        return worth
    correction = total(chain, defects, 30 * tolerance, beside=value[0])
    return Worth(value + correction.value, worth.gain + correction.gain)


def _added_price_noise(chain: Chain, phi: np.ndarray, value: np.ndarray) -> np.ndarray:
    """What is earned by the noise that the scheme adds to the price, at the inner levels."""
    (drift, variance), gaps = price_motion(chain.model, phi), np.diff(phi)[:, None]
    least = np.maximum(drift[1:-1] * gaps[1:], -drift[1:-1] * gaps[:-1])
    by_level = value.reshape(*value.shape[:2], len(phi), -1)
    bends = np.diff(np.diff(by_level, axis=2) / gaps, axis=2) / (gaps[1:] + gaps[:-1])
    if len(phi) > 3:  # a bend far beyond those on both sides is a corner, and not a curve
        beside = np.pad(np.abs(bends), [(0, 0), (0, 0), (1, 1), (0, 0)], mode="reflect")
        most = _SMOOTH * np.minimum(beside[:, :, 2:], beside[:, :, :-2])
        bends = np.clip(bends, -most, most)
    earned = np.zeros(by_level.shape)
    earned[:, :, 1:-1] = np.maximum(least - variance[1:-1], 0.0) * bends
    return earned.reshape(value.shape)
