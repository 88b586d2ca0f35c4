"""Choosing between waiting and the best lump, where each harvest has a fixed cost.

With W the worth of the stock, a lump from x to y is worth V(y) − W(y) + W(x) − cost. So the best y
is where V − W is highest below x, and one pass finds it for every x.
"""

import numpy as np

from solver.kernels.objective import CONTROL, REWARD
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.lumps import Lumps
from solver.method.policy.rules import controls_and_rewards
from solver.method.space.stock import stock_of

_URGENCY = 30.0  # times the pace: the rate at which a lump's gain is compared with that of waiting
_TIE = 1e-11  # of the value


def waiting_moves(chain: Chain) -> np.ndarray:
    idle = controls_and_rewards(chain.model, lambda point: 0 * point["x"], chain.mesh.point)
    return chain.moves_of(*idle)


class LumpSearch:
    """With `has_floor`, x = 0 is out of reach, as for `Improvement`."""

    def __init__(self, chain: Chain, lumps: Lumps, has_floor: bool) -> None:
        self.chain, self.lumps, self.lowest = chain, lumps, int(has_floor)
        self.pace = stock_of(chain.model).pace
        self.waiting = waiting_moves(chain)
        if has_floor:
            chain.cut_off_zero(self.waiting, self.pace)
            self.waiting[:, REWARD, 0] = 0.0
        self.idle = chain.under(self.waiting)
        self._stride, self._longest = 0, len(chain.mesh.x) // 8

    def improve(self, value: np.ndarray, moves: np.ndarray) -> int:
        """As `Improvement.improve`."""
        chain, lumps, nodes = self.chain, self.lumps, np.arange(len(value))[:, None]
        surplus = value - lumps.worth
        surplus[: self.lowest] = -np.inf
        best = np.maximum.accumulate(surplus)
        landing = np.maximum.accumulate(np.where(surplus >= best, nodes, 0))
        gain = best - lumps.cost - surplus
        profit = self.waiting[0, REWARD] - chain.gain
        waiting = self.idle.defect(chain.discount, profit, value) / (_URGENCY * self.pace)
        was_taken, tie = moves[CONTROL] > 0, _TIE * chain.sizes(value)
        is_taken = np.where(was_taken, gain > waiting - tie, gain > waiting + tie)
        is_taken &= (landing < nodes) & (nodes > self.lowest)
        self._hurry(was_taken, is_taken)
        moves[:] = lumps.taken(self.waiting[0], np.where(is_taken, lumps.x[landing, 0], lumps.x))
        return int(((is_taken != was_taken) | (is_taken & (gain > tie))).sum())

    def _hurry(self, was_taken: np.ndarray, is_taken: np.ndarray) -> None:
        """A threshold that is too low rises by just one node a step, since waiting there leads only
        to the next lump. So it is moved on by strides that double, until one goes too far."""
        has_risen = np.argwhere(was_taken[:-1] & ~is_taken[:-1] & is_taken[1:])
        if self._stride > 1 and (is_taken & ~was_taken).any():
            self._stride, self._longest = 0, min(self._stride, self._longest) // 4
        for node, regime in has_risen:
            is_taken[node : node + 1 + self._stride, regime] = False
        self._stride = min(2 * self._stride + 1, self._longest) if len(has_risen) else self._stride

    def sharpen(self, value: np.ndarray, moves: np.ndarray) -> None:
        """Move each landing from its node to the peak of V − W, by a parabola."""
        x, left, surplus = self.lumps.x[:, 0], self.lumps.left(moves), value - self.lumps.worth
        node, regimes = (
            np.clip(x.searchsorted(left * (1 - 1e-9)), 1, len(x) - 2),
            range(left.shape[1]),
        )
        below, above = x[node] - x[node - 1], x[node + 1] - x[node]
        rise = (surplus[node, regimes] - surplus[node - 1, regimes]) / below
        fall = (surplus[node, regimes] - surplus[node + 1, regimes]) / above
        peak = x[node] + (rise * above - fall * below) / (2 * (rise + fall))
        is_peak = (moves[CONTROL] > 0) & (left > x[2]) & (rise > 0) & (fall > 0)
        moves[:] = self.lumps.taken(self.waiting[0], np.where(is_peak, peak, left))
