"""Where a policy changes between stocking, waiting and harvesting."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.kernels import figures
from solver.kernels.objective import CONTROL
from solver.method.decisions.decided import Decided
from solver.method.dynamics.rewards import rewards_at
from solver.method.improvement.polynomials import quadratic_weights
from solver.method.policy.controlled import ByKind, ControlledChain
from solver.method.space.stock import stock_of
from solver.problem.model import along

_ACTIONS = {-1: "stock", 0: "wait", 1: "harvest"}
_VANISHING = np.array([0.0, 1e-5, 1e-7, 1e-9])  # of the usual control
_PAIR, _SHARES = np.array([[-1], [0]]), np.array([0.0, 0.01, 1.0])


class Threshold(NamedTuple):
    x: float
    below: str
    above: str


def thresholds(x: np.ndarray, policy: np.ndarray) -> list[Threshold]:
    """The populations at which one policy curve changes action, in increasing order.

    Node 0 is left out, since the extinction rule and not profit decides it. A curve that merely
    passes through u = 0 on its way from stocking to harvesting has one threshold, not two.
    """
    x, policy = x[1:], policy[1:]
    ways = np.sign(policy).astype(int)
    starts, signs = [0, *((ways[1:] != ways[:-1]).nonzero()[0] + 1).tolist(), len(x)], ways.tolist()
    spans = [
        (start, stop)
        for start, stop in pairwise(starts)
        if signs[start] or not _passes_through(policy, start, stop)
    ]
    found = []
    for (_, stop), (start, _) in pairwise(spans):
        below, above = stop - 1, start
        share = 0.5
        if signs[below] and signs[above]:  # where the line between the two controls crosses 0
            share = policy[below] / (policy[below] - policy[above])
        at = float(x.item(below) + share * (x.item(above) - x.item(below)))
        found.append(Threshold(at, _ACTIONS[signs[below]], _ACTIONS[signs[above]]))
    return found


def _passes_through(policy: np.ndarray, start: int, stop: int) -> bool:
    """Whether a stay at 0 is hardly longer than the stays at the controls on both sides."""
    if start == 0 or stop == len(policy) or policy[start - 1] * policy[stop] > 0:
        return False
    if stop - start == 1:
        return True
    edges = np.flatnonzero(np.diff(policy)) + 1
    before = start - edges[edges < start].max(initial=0)
    after = edges[edges > stop].min(initial=len(policy)) - stop
    continues = start > before and stop + after < len(policy)
    return bool(continues and stop - start <= 2 * max(before, after) + 1)


def describe(x: np.ndarray, policy: np.ndarray) -> str:
    """The policy in a few words, such as "stock below 0.19 and harvest above"."""
    found = thresholds(x, policy)
    if not found:
        action = _ACTIONS[int(np.sign(policy[len(policy) // 2]))]
        return "never act" if action == "wait" else f"always {action}"
    if len(found) > 3:
        return (
            f"the action changes {len(found)} times between {found[0].x:.3g} and {found[-1].x:.3g}"
        )
    steps = [f"{found[0].below} below {found[0].x:.3g}"]
    steps += [f"{threshold.below} up to {threshold.x:.3g}" for threshold in found[1:]]
    return f"{', '.join(steps)} and {found[-1].above} above"


def plateaus(policy: np.ndarray) -> np.ndarray | None:
    """The controls of a policy that moves only by a few jumps, or None for any other.

    One node within a jump may have a control of its own: the upwind chain can hold the population
    still at a threshold.
    """
    starts = np.flatnonzero(np.diff(policy[1:], prepend=np.nan)) + 1
    is_single = np.diff(starts, append=len(policy)) == 1
    levels = np.unique(policy[starts[~is_single]])
    is_sloping = (is_single[1:] & is_single[:-1]).any()
    return None if is_sloping or not 0 < len(levels) <= 8 else levels


def shape(policy: np.ndarray) -> str:
    """One of "constant", "bang-bang", "steps", "smooth" and "not monotone"."""
    span, levels = np.ptp(policy[1:]), plateaus(policy)
    if span == 0:
        return "constant"
    # Node 0 counts here: with effort, the fall into the dip can be the very first step.
    fall = (np.maximum.accumulate(policy) - policy).max()
    rise = (policy[1:] - np.minimum.accumulate(policy[1:])).max()
    if min(fall, rise) > 0.02 * span:
        return "not monotone"
    if levels is not None:
        return "bang-bang" if len(levels) == 2 else "steps"
    return "steps" if np.abs(np.diff(policy[1:])).max() > 0.4 * span else "smooth"


def harvest_threshold(x: np.ndarray, policy: np.ndarray) -> float:
    """The lowest population from which the policy harvests, or nan if it never does."""
    if policy[1] > 0:
        return 0.0
    return next((each.x for each in thresholds(x, policy) if each.above == "harvest"), np.nan)


@ByKind
def harvest_levels(followed: ControlledChain, layers: int | None = None) -> np.ndarray:
    """`harvest_threshold` for each [layer, environment] of the optimum, or for the first `layers`.

    On a graded mesh only populations well clear of its ends count, and a threshold is
    where the gain from harvesting passes 0 within the cell in which the policy changes.
    """
    mesh, u = followed.mesh, followed.moves[:, CONTROL]
    x = mesh.x
    if not mesh.is_graded:
        levels = np.array([[harvest_threshold(x, row) for row in layer.T] for layer in u[:layers]])
        is_coarse = (mesh.t is not None or mesh.phi is not None) and followed.chain.is_central
        return _sharpened(followed, levels) if is_coarse and len(x) > 4 else levels
    stock = stock_of(followed.chain.model)
    high = x[-1] if followed.scenario.grid.max else max(10 * stock.size, 3 * stock.largest)
    first = min(max(int(x.searchsorted(1e-5 * stock.smallest)), 3), len(x) - 2)
    node, found = np.empty((len(u), u.shape[2]), np.int64), np.empty((3, len(u), u.shape[2]))
    for top in (high, max(high, x[-1] / 2)):  # the second, as when predators keep a stock low
        stop = max(min(int(x.searchsorted(top)), len(x) - 1), first + 1)
        if figures.first_harvests(
            x, followed.moves, followed.chain.dynamics, first, stop, node, found
        ):
            break
    harvest, low, high = found
    levels = _crossings(followed, node, harvest)
    levels = np.where(np.isfinite(levels), levels, (low + high) / 2)
    levels = np.minimum(np.maximum(levels, low), high)
    if quadratic_weights(followed.chain.model.trees["reward"]) is None:
        with np.errstate(all="ignore"):
            faintest = _faintest_start(followed, first, node)
        return np.where(faintest < levels, faintest, levels)
    return np.asarray(levels)


harvest_levels.is_method_of(Decided, "harvest_levels")


def _faintest_start(followed: ControlledChain, first: int, node: np.ndarray) -> np.ndarray:
    """Where a vanishing harvest starts to gain, if that is below the policy's own `node`.

    Under a cost like u^1.1, the best harvest stays too small to show for some way above that.
    """
    mesh, model, outcome = followed.mesh, followed.chain.model, followed.outcome
    stock, value = stock_of(model), followed.value() if outcome is None else outcome.value
    scale = followed.chain.scale
    u = along("u", stock.pace * stock.size / scale.item(followed.chain.anchor) * _VANISHING)
    rewards = rewards_at(model, {**mesh.point, "u": u})
    margins = (rewards[..., 1:] - rewards[..., :1]) / u[..., 1:]
    rise, last = np.moveaxis(np.diff(margins), -1, 0)
    is_slow = (last > 0.02 * rise) & (last < 0.97 * rise) & (rise > 1e-4 * np.abs(margins[..., 2]))
    limit = np.where(is_slow, margins[..., 2] + last**2 / (rise - last), np.nan)  # by Aitken's rule
    gains = mesh.rows([limit[..., None]])[:, 0] - scale * np.gradient(value, mesh.x, axis=1)
    nodes = np.arange(len(mesh.x))[:, None]
    below = np.where((nodes < node[:, None]) & ~(gains > 0), nodes, 0).max(axis=1)
    low, high = _at(gains, below[:, None] + np.arange(2)[:, None]).swapaxes(0, 1)
    place = mesh.x[below] + np.diff(mesh.x)[below] * low / (low - high)
    return np.where(high > 0, np.where(below < first, 0.0, place), np.nan)


def _at(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Values on [layer, node, environment], at the given nodes of each layer and environment."""
    layers, _, width = values.shape
    return np.asarray(values[np.arange(layers)[:, None, None], nodes, np.arange(width)])


def _sharpened(followed: ControlledChain, levels: np.ndarray) -> np.ndarray:
    """Each moves to where the gain from harvesting passes 0, if that is within a cell of it.

    Grids with time or a price have so few cells that the nearest node would be percents off.
    """
    mesh, u = followed.mesh, followed.moves[:, CONTROL]
    x, padded = mesh.x, np.resize(levels, (len(u), levels.shape[1]))
    node = np.clip(x.searchsorted(np.nan_to_num(padded)), 2, len(x) - 3)
    harvest = _at(u, node[:, None] + _PAIR + 1).max(axis=1)
    found = _crossings(followed, node, harvest)[: len(levels)]
    return np.where((np.abs(found - levels) < mesh.h) & (levels > 2 * mesh.h), found, levels)


def _crossings(followed: ControlledChain, nodes: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Where a unit of control starts to gain over waiting, by the line through the cell below each
    node, at the better of `u` and a slight harvest. All three are [layer, environment]."""
    mesh, chain, outcome = followed.mesh, followed.chain, followed.outcome
    value = np.ascontiguousarray(followed.value() if outcome is None else outcome.value)
    layers, width, split = *nodes.shape, (len(nodes), -1, mesh.levels, mesh.regimes, 1)
    ends, tried = mesh.x[nodes[:, None] + _PAIR].reshape(split), u.reshape(split) * _SHARES
    rewards, found = np.empty((layers, 2, *tried.shape[2:])), np.empty(nodes.shape)
    rewards[:] = rewards_at(chain.model, {**mesh.point, "x": ends, "u": tried})
    rewards, tried = rewards.reshape(layers, 2, width, -1), tried.reshape(layers, width, -1)
    figures.crossings(mesh.x, value, chain.geometry, nodes, rewards, tried, found)
    return found
