"""What becomes of a stock under one policy, and its means over the long run."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from solver.kernels.objective import CONTROL, REWARD
from solver.method.axes.prices import wanders
from solver.method.decisions.decided import Decided, positive
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.extinction import slow_rate
from solver.method.horizons.totals import total
from solver.method.policy.controlled import LONGER, ByKind, ControlledChain
from solver.method.policy.stationary import Stationary, cells_below, stationary
from solver.method.space.origin import Start, default_start
from solver.method.space.stock import stock_of

_LATE, _FAR = 100.0, 0.1  # discount times, and a share of the stock
_NOTHING, _HELD = 1e-9, 1e-5  # of the stock's size


class Outcome(Enum):
    PLAN_ENDS = auto()
    PRICE_WANDERS = auto()
    GROWS = auto()
    NOT_FOUND = auto()
    DIES = auto()
    DWINDLES = auto()
    DEPENDS = auto()
    SETTLES = auto()
    SETTLES_SLOWLY = auto()
    LASTS_FOR_AGES = auto()


class Means(NamedTuple):
    """As in a `LongRun`."""

    mean_population: float
    mean_harvest: float
    mean_profit: float | None
    harvest_deviation: float
    share_stocking: float
    share_below_limit: float
    distribution: np.ndarray


class Destiny(NamedTuple):
    """`lifetime` is the mean time to extinction. A stock `is_held` at 0 if its inflow is taken."""

    outcome: Outcome
    means: Means | None = None
    lifetime: float | None = None
    is_held: bool = False


@ByKind
def destiny(followed: ControlledChain, start: Start) -> Destiny:
    mesh = followed.mesh
    if mesh.has_end:
        return Destiny(Outcome.PLAN_ENDS)
    if wanders(followed.model, start):
        return Destiny(Outcome.PRICE_WANDERS)
    settled = stationary(followed, start.mass(mesh))
    if settled.is_extinct:
        return _extinction(followed, settled, start)
    size = stock_of(followed.model).size if mesh.is_graded else 0.0
    is_fed = settled.occupancy[:, :2].sum() > 0.5 and (followed.growth[:, 0] > 0).any()
    is_gone = size and settled.eventual(mesh.x[:, None])[mesh.x < 10 * size].max() < _NOTHING * size
    if is_gone and not is_fed:
        return Destiny(Outcome.DWINDLES)
    if not settled.converged:
        return Destiny(Outcome.NOT_FOUND)
    outcome = Outcome.SETTLES
    if not is_gone and _depends_on_the_start(followed, settled, start):
        outcome = Outcome.DEPENDS
        if settled.alive.min(where=mesh.x[:, None] > 0, initial=1.0) > 0.999:
            later = stationary(followed, start.mass(mesh), ages=LONGER)
            if later.converged and not (
                later.is_extinct or _depends_on_the_start(followed, later, start)
            ):
                settled, outcome = later, Outcome.SETTLES_SLOWLY
    elif not is_gone and _comes_late(followed, settled, start):
        outcome = Outcome.SETTLES_SLOWLY
    if outcome != Outcome.DEPENDS and settled.alive.max() < 1 - 1e-6:
        outcome = Outcome.LASTS_FOR_AGES
    occupancy = settled.occupancy
    shares = occupancy.sum(axis=(0, 2))
    is_high = mesh.x > max(0.3 * mesh.x[-1], 10 * size)
    if followed.scenario.grid.max is None and shares[is_high].sum() > 0.02:
        return Destiny(Outcome.GROWS)
    is_held = bool(is_fed and shares @ mesh.x < _HELD * size)
    if not is_held and shares @ mesh.x < _NOTHING * size:
        occupancy = np.zeros_like(occupancy)
        occupancy[:, 0] = settled.occupancy.sum(axis=1)
    means = _means(followed, occupancy, start.limit)
    return Destiny(
        outcome, means._replace(mean_population=0.0) if is_held else means, None, is_held
    )


@destiny.register
def _(followed: Decided, start: Start) -> Destiny:
    if followed.mesh.has_end:
        return Destiny(Outcome.PLAN_ENDS)
    found = followed.settled(start)
    fate, shares, x = found.fate, found.shares, followed.x
    if fate.is_extinct:
        return (
            Destiny(Outcome.DWINDLES)
            if fate.dwindles
            else Destiny(Outcome.DIES, None, fate.lifetime)
        )
    is_high = x > 3 * followed.span.high
    if shares[is_high].sum() > 0.02 and not stock_of(followed.model).has_capacity:
        return Destiny(Outcome.GROWS)
    lasting = Outcome.LASTS_FOR_AGES if math.isfinite(fate.lifetime) else Outcome.SETTLES
    means = Means(
        float(shares @ x), found.harvest, found.profit, found.deviation, found.stocking,
        found.below, positive(shares),
    )  # fmt: skip
    return Destiny(Outcome.DEPENDS if fate.depends_on_start else lasting, means)


@ByKind
def usual_shares(followed: ControlledChain) -> np.ndarray | None:
    """The long-run share of time at each node, if the stock lasts."""
    if (mesh := followed.mesh).has_end:
        return None
    settled = stationary(followed, default_start(followed.model).mass(mesh), 1e-3)
    shares = settled.occupancy.sum(axis=(0, 2))
    is_gone = (
        settled.is_extinct or shares[0] > 0.999 or (mesh.is_graded and shares[-3:].sum() > 0.1)
    )
    return None if is_gone else np.maximum(shares, 0.0)


@usual_shares.register
def _(followed: Decided) -> np.ndarray | None:
    return None if followed.mesh.has_end else followed.usual_shares()


def _means(followed: ControlledChain, occupancy: np.ndarray, limit: float) -> Means:
    """A layer at a time, since with two axes each array of the state's size is large."""
    mesh, shares = followed.mesh, occupancy.sum(axis=(0, 2))
    is_at_once, scale = np.isinf(followed.controls), followed.chain.scale
    layers = list(zip(occupancy, followed.moves, is_at_once, strict=True))
    mean = at_once = profit = variance = 0.0
    for times, moves, is_instant in layers:
        taken, is_visited = times * (moves[CONTROL] * scale), times > 0
        mean, at_once = mean + float(taken.sum()), at_once + float(taken[is_instant].sum())
        profit += float((times[is_visited] * moves[REWARD][is_visited]).sum())
    for times, moves, _ in layers:
        variance += float((times * (moves[CONTROL] * scale - mean) ** 2).sum())
    deviation = math.inf if at_once > 1e-6 * abs(mean) else math.sqrt(max(variance, 0.0))
    distribution = occupancy.sum(axis=2) / mesh.time_shares[:, None] if mesh.period else shares
    return Means(
        mean_population=float(shares @ mesh.x),
        mean_harvest=mean,
        mean_profit=profit,
        harvest_deviation=deviation,
        share_stocking=_share_stocking(followed, occupancy),
        share_below_limit=min(float(shares @ cells_below(mesh, limit)), 1.0),
        distribution=np.maximum(distribution, 0.0),  # a correlation can leave a tail below 0
    )


def _share_stocking(followed: ControlledChain, occupancy: np.ndarray) -> float:
    """On a graded mesh, a control that passes smoothly through 0 does so within a cell."""
    u = followed.moves[:, CONTROL]
    share = float(occupancy[u < 0].sum())
    if not (share and followed.mesh.is_graded):
        return share
    layer, node, e = np.nonzero((u[:, 1:-2] < 0) & (u[:, 2:-1] >= 0))
    x, (before, low, high, after) = followed.mesh.x, (u[layer, node + k, e] for k in range(4))
    slope = (low - before) / (x[node + 1] - x[node])
    gap = x[node + 2] - x[node + 1]
    across = np.where(high > 0, low / (low - high), -low / (slope * gap))
    is_smooth = (slope > 0) & (high - low < 3 * slope * gap) & (after >= high) & (across <= 1)
    density = 2 * occupancy[layer, node + 1, e] / (x[node + 2] - x[node])
    return share + float(((across - 0.5) * gap * density)[is_smooth].sum())


def _comes_late(followed: ControlledChain, settled: Stationary, start: Start) -> bool:
    """Whether the stock stays far from its long run for longer than anyone plans."""
    mesh = followed.mesh
    soon = settled.steady.after(slow_rate(followed.model) / _LATE, start.mass(mesh))
    means = soon.sum(axis=1) @ mesh.x, settled.occupancy.sum(axis=(0, 2)) @ mesh.x
    return bool(abs(means[0] - means[1]) > _FAR * max(means[1], stock_of(followed.model).size))


def _depends_on_the_start(followed: ControlledChain, settled: Stationary, start: Start) -> bool:
    """Starts on an edge that nothing else reaches, x = 0 or an extreme price, are not typical. Nor
    is the bad luck of a few that would grow."""
    mesh, alive = followed.mesh, settled.alive / settled.alive.max()
    is_typical = np.zeros((len(mesh.x), mesh.levels, mesh.regimes), bool)
    first = mesh.x.searchsorted(0.01 * stock_of(followed.chain.model).smallest)
    is_typical[
        first if mesh.is_graded else 1 :, slice(1, -1) if mesh.levels > 2 else slice(None)
    ] = True
    is_typical = is_typical.reshape(mesh.shape)
    growth, control = (
        np.einsum("k,k...", mesh.time_shares, np.broadcast_to(each, (mesh.layers, *mesh.shape)))
        for each in (followed.growth, followed.moves[:, CONTROL])
    )
    drift = growth - control * followed.chain.scale
    if start.of(mesh, alive) < 0.999 or (is_typical & (alive < 0.5) & (drift <= 0)).any():
        return True
    is_typical = (is_typical | (start.mass(mesh) > 0)) & (alive > 1e-6)
    quantities = [mesh.x[:, None]] if mesh.is_graded else [mesh.x[:, None], followed.removal[0]]
    for values in quantities:
        living = np.where(settled.alive > 0, values, 0.0)
        means = settled.eventual(living)[is_typical] / settled.alive[is_typical]
        if (
            np.ptp(means)
            > 1e-4 * np.abs(means).max() + 1e-9 * np.abs(values[followed.chain.anchor]).max()
        ):
            return True
    return False


def _extinction(followed: ControlledChain, settled: Stationary, start: Start) -> Destiny:
    """The chain's time in a harvest at once is no part of the stock's life."""
    mesh = followed.mesh
    if not followed.near_zero.is_reached:
        return Destiny(Outcome.DWINDLES)
    is_alive = (mesh.x[:, None] > 0) & ~np.isinf(followed.controls)
    if mesh.period:  # the value of earning 1 while alive, with next to no discount
        chain = Chain(followed.model.restated(discount=settled.rate), mesh)
        counted = followed.moves.copy()
        counted[:, REWARD] = is_alive
        value, gain = total(chain, counted, followed.tolerance)
        lifetime = start.of(mesh, value[0]) + gain / chain.discount
    else:
        lifetime = start.of(mesh, settled.eventual(is_alive[0])) / settled.rate
    return Destiny(Outcome.DIES, None, lifetime * (lifetime * stock_of(followed.model).pace > 1e-9))
