"""Harvests with a fixed cost, each of which is a lump taken at once.

A lump earns the worth of the stock that it removes, less the fixed cost. In the chain it is a drop
at a rate so high that nothing else happens first. Its reward and its control are those of a harvest
that takes that long, so a policy's moves hold its lumps, and their means over time are right.
"""

from collections.abc import Callable

import numpy as np

from solver.kernels.objective import CONTROL, DOWN, REWARD, UP
from solver.method.dynamics.catastrophes import drops
from solver.method.dynamics.rewards import rewards_at
from solver.method.linear.terms import Drops
from solver.method.space.mesh import Mesh
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, Point, along

_SUDDEN = 1e12  # a lump's rate, beside the stock's pace
_CANCELLED = 1e-3  # of the price at the top: a net price below this is a cost that cancels it
_ALL = 1e-12  # a share that is left only by rounding


def worth_of_stock(model: Model, x: np.ndarray) -> np.ndarray:
    """What it earns to take the stock at once from each x to its usual size, as [x, regime].

    Below x[1] the price is taken to stay level. Simpson's rule crosses each cell.
    """
    places = np.append(x[1:], (x[1:-1] + x[2:]) / 2)
    stock, scale = stock_of(model), along("x", places)
    scale = scale if model.scenario.control.kind == "effort" else np.ones_like(scale)
    removals = stock.pace * stock.size * along("u", np.array([0.0, 1.0, 7.0]))
    rewards = rewards_at(model, {"x": along("x", places), "u": removals / scale}) + 0 * scale
    prices = (rewards[..., 1:] - rewards[..., :1]) / removals[..., 1:]
    rounding = np.abs(rewards).sum(axis=-1) / removals.item(1)
    rounding += rounding[:, -1:] * _CANCELLED
    if not (np.abs(prices[..., 1] - prices[..., 0]) <= 1e-9 * rounding).all():
        raise ScenarioError({
            "control.fixed_cost": "A fixed_cost needs a finite cost that is linear in u, and a "
            "price that does not depend on u, since each harvest is taken at once."
        })  # fmt: skip
    nodes, middles = np.split(prices[0, :, 0, :, 1] + np.zeros(model.regimes), [len(x) - 1])
    cells = np.diff(x[1:])[:, None] * (nodes[:-1] + 4 * middles + nodes[1:]) / 6
    below, above = np.split(np.vstack([nodes[:1] * x[1], cells]), [x.searchsorted(stock.size)])
    return np.vstack([-below[::-1].cumsum(axis=0)[::-1], 0 * nodes[:1], above.cumsum(axis=0)])


def left_by(model: Model, controls: np.ndarray, x: np.ndarray) -> np.ndarray:
    """What a rule leaves. Its control is the lump, or for an effort the lump's share."""
    lumps = controls * x if model.scenario.control.kind == "effort" else controls
    return np.asarray(x - np.clip(np.nan_to_num(lumps), 0.0, x))


def require_an_end(model: Model, lumps: Callable[[Point], np.ndarray]) -> None:
    """Refuse a rule that would go on taking lumps from ever fewer."""
    x = along("x", np.array([1e-12 * stock_of(model).size]))
    left = left_by(model, lumps({"x": x}), x)
    if ((left > 0) & (left < x)).any():
        raise ScenarioError({
            "rule": "With a fixed_cost a rule gives the lump to take, and this one takes lumps "
            "without end. Make it wait at a low population, as (x > 70)*(x - 30) does."
        })  # fmt: skip


class Lumps:
    """Arrays are [node, regime]."""

    def __init__(self, model: Model, mesh: Mesh, scale: np.ndarray) -> None:
        self.x, self.scale = mesh.x[:, None], np.where(scale > 0, scale, 1.0)
        self.cost = model.scenario.control.fixed_cost or 0.0
        self.worth = worth_of_stock(model, mesh.x)
        self.rate = _SUDDEN * stock_of(model).pace

    def taken(self, waiting: np.ndarray, left: np.ndarray) -> np.ndarray:
        """A layer's moves, from those of `waiting` and what is `left` of each population."""
        kept = [
            np.interp(to, self.x[:, 0], of) for to, of in zip(left.T, self.worth.T, strict=True)
        ]
        lumps = np.zeros_like(waiting)
        lumps[REWARD] = self.rate * (self.worth - np.transpose(kept) - self.cost)
        lumps[CONTROL] = self.rate * (self.x - left) / self.scale
        return np.where(left < self.x, lumps, waiting)

    def left(self, moves: np.ndarray) -> np.ndarray:
        """The inverse of `taken`."""
        left = self.x - moves[CONTROL] * self.scale / self.rate
        return np.where(left > _ALL * self.x, left, 0.0)

    def steps(self, moves: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The moves with other steps up and down, where no lump is taken."""
        moves = moves.copy()
        moves[:, [UP, DOWN]] = np.where(moves[:, [CONTROL]] > 0, 0.0, steps)
        return moves

    def term(self, moves: np.ndarray) -> Drops | None:
        rate, kept = self.rate * (moves[CONTROL, 1:] > 0), self.left(moves)[1:] / self.x[1:]
        hazard = rate[None, :, None, :, None], kept[None, :, None, :, None]
        return drops(self.x[:, 0], 1, rate.shape[1], [hazard])
