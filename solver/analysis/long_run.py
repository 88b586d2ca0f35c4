"""What a policy does to the population in the long run."""

import math
from dataclasses import dataclass

import numpy as np

from solver.accuracy.quantities import Quantities, chance, number
from solver.kernels.objective import CONTROL, REWARD
from solver.method.axes.prices import wanders
from solver.method.decisions.decided import Decided, positive
from solver.method.policy.controlled import LONGER, ByKind, Controlled, ControlledChain
from solver.method.policy.stationary import Stationary, cells_below, stationary
from solver.method.space.origin import Start
from solver.method.space.stock import on_probes, stock_of
from solver.problem.result import Result

STATUSES = ("settles", "extinct", "depends on the start", "unknown")
_TOLERANCE, _TIME_TOLERANCE = 0.004, 0.04
_NOTHING, _HELD = 1e-9, 1e-5  # of the stock's size


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LongRun(Result):
    """Long-run averages over time. Harvest is removal, so stocking counts against it.

    `status` is one of `STATUSES`, and `note` says the same in a sentence. Figures are None where
    they would mean nothing. `distribution` is the share of time at each population node, indexed
    [x], or [t, x] with seasons. A harvest taken at once has an infinite deviation.
    `extinction_time` is the mean time from the start, where extinction is certain and 0 is reached.
    """

    status: str
    note: str
    mean_population: float | None = None
    mean_harvest: float | None = None
    mean_profit: float | None = None  # per unit of time
    harvest_deviation: float | None = None
    share_stocking: float | None = None
    share_below_limit: float | None = None
    distribution: np.ndarray | None = None
    extinction_time: float | None = None


@ByKind
def long_run(followed: ControlledChain, start: Start) -> LongRun:
    mesh = followed.mesh
    if mesh.has_end:
        return LongRun(status="unknown", note="A plan with an end has no long run.")
    if wanders(followed.chain.model, start):
        return LongRun(status="unknown", note="There is no long run: the price wanders for ever.")
    settled = stationary(followed, start.mass(mesh))
    if settled.is_extinct:
        return _extinction(followed, settled, start)
    size = stock_of(followed.chain.model).size if mesh.is_graded else 0.0
    is_fed = settled.occupancy[:, :2].sum() > 0.5 and (followed.chain.growth[:, 0] > 0).any()
    is_gone = size and settled.eventual(mesh.x[:, None])[mesh.x < 10 * size].max() < _NOTHING * size
    if is_gone and not is_fed:
        return _extinction(followed, None, start)
    depends = settled.converged and not is_gone and _depends_on_the_start(followed, settled, start)
    is_slow = False
    if depends and settled.alive.min(where=mesh.x[:, None] > 0, initial=1.0) > 0.999:
        later = stationary(followed, start.mass(mesh), ages=LONGER)
        if later.converged and not (
            later.is_extinct or _depends_on_the_start(followed, later, start)
        ):
            settled, depends, is_slow = later, False, True
    if not settled.converged:
        return LongRun(status="unknown", note="The seasonal cycle settles too slowly to be found.")
    occupancy = settled.occupancy
    shares = occupancy.sum(axis=(0, 2))
    if (
        followed.scenario.grid.max is None
        and shares[mesh.x > max(0.3 * mesh.x[-1], 10 * size)].sum() > 0.02
    ):
        return LongRun(
            status="unknown", note="There is no long run: the population grows for ever."
        )

    status, note = "settles", "The long run is the same from every start."
    if depends:
        status, note = "depends on the start", "The long run depends on the start."
        if not start.is_chosen:
            return LongRun(status=status, note=f"{note} Choose one to get figures.")
        note += f" These figures are for {start}."
    elif settled.alive.max() < 1 - 1e-6:
        note = (
            "The population dies out in the end, but only after so long that these figures are for "
            "the time until then."
        )
    elif is_slow:
        note += " It takes ages to come, since each stable state lasts so long."
    if is_fed and shares @ mesh.x < _HELD * size:
        note += " The population is held at 0, and what flows in is taken."
    elif shares @ mesh.x < _NOTHING * size:
        occupancy, shares = np.zeros_like(occupancy), np.eye(1, len(shares))[0]
        occupancy[:, 0] = settled.occupancy.sum(axis=1)
    removal = followed.removal
    mean = float((occupancy * removal).sum())
    deviation = math.sqrt((occupancy * (removal - mean) ** 2).sum())
    if (occupancy * removal)[np.isinf(followed.controls)].sum() > 1e-6 * abs(mean):
        deviation = math.inf
    return LongRun(
        status=status,
        note=note,
        mean_population=float(shares @ mesh.x),
        mean_harvest=mean,
        mean_profit=float(occupancy[occupancy > 0] @ followed.moves[:, REWARD][occupancy > 0]),
        harvest_deviation=deviation,
        share_stocking=_share_stocking(followed, occupancy),
        share_below_limit=float(shares @ cells_below(mesh, start.limit)),
        distribution=occupancy.sum(axis=2) / mesh.time_shares[:, None] if mesh.period else shares,
    )


@long_run.register
def _(followed: Decided, start: Start) -> LongRun:
    if followed.mesh.has_end:
        return LongRun(status="unknown", note="A plan with an end has no long run.")
    found = followed.settled(start)
    fate, x = found.fate, followed.x
    if fate.is_extinct:
        return _extinct(None if fate.dwindles else fate.lifetime, fate.dwindles, start)
    if (
        found.shares[x > 3 * followed.span.high].sum() > 0.02
        and not stock_of(followed.model).has_capacity
    ):
        return LongRun(
            status="unknown", note="There is no long run: the population grows for ever."
        )
    status, note = "settles", "The long run is the same from every start."
    if fate.depends_on_start:
        status, note = "depends on the start", "The long run depends on the start."
        if not start.is_chosen:
            return LongRun(status=status, note=f"{note} Choose one to get figures.")
        note += f" These figures are for {start}."
    elif math.isfinite(fate.lifetime):
        note = (
            "The population dies out in the end, but only after so long that these figures are for "
            "the time until then."
        )
    return LongRun(
        status=status,
        note=note,
        mean_population=float(found.shares @ x),
        mean_harvest=found.harvest,
        mean_profit=found.profit,
        harvest_deviation=found.deviation,
        share_stocking=found.stocking,
        share_below_limit=found.below,
        distribution=positive(found.shares),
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
    drift = np.tensordot(mesh.time_shares, followed.chain.growth - followed.removal, 1)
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


def _extinction(followed: ControlledChain, settled: Stationary | None, start: Start) -> LongRun:
    dwindles = settled is None or not followed.near_zero.is_reached
    if settled is None or dwindles or followed.mesh.period:
        return _extinct(None, dwindles, start)
    return _extinct(start.of(followed.mesh, settled.alive) / settled.rate, False, start)


def _extinct(time: float | None, dwindles: bool, start: Start) -> LongRun:
    how = ": the population dwindles towards 0" * dwindles
    if time is not None:
        how = f", after a mean time of about {float(f'{time:.2g}'):,g} from {start}"
    return LongRun(
        status="extinct",
        note=f"Extinction is certain{how}.",
        mean_population=0.0,
        mean_harvest=0.0,
        extinction_time=time,
    )


def long_run_checks(followed: Controlled, found: LongRun) -> Quantities:
    """A figure that is small beside the stock's own is checked to a share of that."""
    stock = stock_of(followed.model)
    surplus = stock.rate * stock.size / 4
    swing = found.harvest_deviation if math.isfinite(found.harvest_deviation or 0.0) else 0.0
    # Without noise a deviation may be all the mesh's own, and fade only slowly as that is refined.
    calm = 0.003 if on_probes(followed.model, "noise", np.array([stock.size])).any() else 0.05
    # Whether a start decides the long run is no matter once its figures have been given.
    is_withheld = found.status == "depends on the start" and found.distribution is None
    is_known = is_withheld or found.distribution is not None
    figures = {
        "long run": number(0 if is_known else STATUSES.index(found.status), 0.1, 1.0),
        "mean time to extinction": number(found.extinction_time, _TIME_TOLERANCE)._replace(
            decides=("mean population", "mean harvest")  # which are not 0 if it never comes
        ),
        "mean population": number(found.mean_population, _TOLERANCE, 1e-3 * stock.size),
        "mean harvest": number(
            found.mean_harvest, _TOLERANCE, max(1e-3 * surplus, 0.05 * min(swing or 0.0, surplus))
        ),
        "harvest's deviation": number(found.harvest_deviation, _TOLERANCE, calm * surplus),
    }
    shares = {
        "time spent stocking": found.share_stocking,
        "time below the limit": found.share_below_limit,
    }
    for name, share in shares.items():
        figures[name] = chance(share, _TOLERANCE * max(share or 0.0, 0.05))
    return {"long run": figures["long run"]} if is_withheld else figures
