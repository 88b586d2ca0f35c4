"""The risk and the long run of a manager, measured on random futures with fixed seeds."""

import itertools
import math

import numpy as np

from solver.method.decisions.futures import Futures
from solver.method.decisions.long_run import LASTING, SAME, Fate, Settled
from solver.method.decisions.manager import Plan
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.model import Model

_ROUGH, _PATHS = 400, 3000
_RISK_ERROR = 0.002  # the standard error at which the futures stop
_MOST_WORK = 6e7  # futures × ticks, for one figure
_SETTLING, _WATCHED = 30.0, 40.0  # times the slowest of the stock's and the regimes' own times
_OTHER_STARTS = np.array([0.05, 1.5])  # times the stock's size, for a tenth of the futures each
_NOTHING = 1e-6  # of the stock's size


@np.errstate(all="ignore")
def sampled_risk(model: Model, plan: Plan, start: Start, is_checked: bool) -> tuple[float, float]:
    """With its standard error."""
    fallen = paths = 0
    for seed in itertools.count():
        futures = Futures(model, plan, start, _PATHS if is_checked else _ROUGH, seed)
        ticks = math.ceil(start.horizon / futures.dt - 1e-6)
        for _ in itertools.islice(futures.ticks(), min(ticks, int(_MOST_WORK / _PATHS))):
            if futures.fell.all():
                break
        fallen, paths = fallen + int(futures.fell.sum()), paths + futures.paths
        error = math.sqrt((fallen + 1) * (paths - fallen + 1) / paths**3)
        if ticks * _PATHS > _MOST_WORK and fallen < paths:  # the horizon was not reached
            return fallen / paths, 1 - fallen / paths
        if error <= _RISK_ERROR or not is_checked or paths * ticks > _MOST_WORK:
            break
    return fallen / paths, error


@np.errstate(all="ignore")
def sampled_long_run(
    model: Model, plan: Plan, start: Start, x: np.ndarray, is_checked: bool
) -> tuple[Settled, dict[str, float]]:
    """With shares of time at the nodes x, and the relative standard errors of the means."""
    stock, paths = stock_of(model), _PATHS if is_checked else _ROUGH
    x0, own = np.full(paths, float(start.x0)), slice(paths // 5, None)
    x0[: paths // 5] = (stock.size * _OTHER_STARTS).repeat(paths // 10)
    patient = model.restated(discount=0.0)  # so that a tick's profit is in the money of its time
    futures = Futures(patient, plan, start._replace(limit=0.0), paths, 0, x0=x0)
    leaving = model.switching.sum(axis=1) - np.diag(model.switching)
    slowest = max(1 / stock.rate, futures.interval, 0.2 / leaving[leaving > 0].min(initial=np.inf))
    scale = min(slowest / futures.dt, _MOST_WORK / _PATHS / (_SETTLING + _WATCHED)) / (
        1 if is_checked else 2
    )
    settling, watched = (
        futures.count * math.ceil(each * scale / futures.count) for each in (_SETTLING, _WATCHED)
    )
    is_trap = model.scenario.extinction == "absorbing" or not futures.revives
    sums, shares, lived = np.zeros((7, paths)), np.zeros(len(x)), np.zeros(paths)
    edges = (x[1:] + x[:-1]) / 2
    for count, tick in enumerate(itertools.islice(futures.ticks(), settling + watched)):
        is_alive = (tick.usual > _NOTHING * stock.size) | (not is_trap)
        lived += is_alive * futures.dt
        if count >= settling:
            parts = (
                1.0,
                tick.usual,
                tick.removal,
                tick.removal**2,
                tick.u < 0,
                tick.watched < start.limit,
                tick.profit / futures.dt,
            )
            for total, part in zip(sums, parts, strict=True):
                total += np.where(is_alive, np.asarray(part), 0.0)
            if count % min(futures.count, 3) == 0:
                shares += np.bincount(
                    edges.searchsorted(tick.usual[own][is_alive[own]]), minlength=len(x)
                )
    is_alive = (futures.x > _NOTHING * stock.size) | (not is_trap)
    deaths, exposure = ((sums[0] > 0) & ~is_alive).sum(), sums[0].sum() * futures.dt
    later = exposure / deaths if deaths else math.inf if is_alive.any() else 0.0
    gone = np.eye(1, len(x))
    if later * stock.rate < LASTING:
        lives = (lived + is_alive * later)[own]
        dwindles = (futures.x[~is_alive] > 0).mean() > 0.5
        error = float(
            lives.std() / math.sqrt(len(lives)) / (lives.mean() or 1.0)
        ) + is_alive.mean() / math.sqrt(deaths + 1)
        found = Fate(gone, math.inf if dwindles else float(lives.mean()), True, bool(dwindles))
        return Settled(found, gone[0]), {"mean time to extinction": error}
    groups = sums[:, : paths // 10], sums[:, paths // 10 : paths // 5], sums[:, own]
    levels = [each[1].sum() / max(each[0].sum(), 1.0) for each in groups]
    noise = 4 * sums[1].std() / watched / math.sqrt(paths // 10)
    kept, lasting = (sums[0, own] > 0).mean(), [(each[0] > 0).mean() for each in groups]
    depends = (
        np.ptp(levels) > SAME * max(levels) + noise
        or kept < 0.99 * max(lasting) - 0.03
        or min(lasting) < 0.5
    )
    _, _, harvest, squared, stocking, below, profit = (
        sums[:, own].sum(axis=1) / max(sums[0, own].sum(), 1.0)
    ).tolist()
    kept = float(kept) if depends else 1.0
    shares = kept * shares / (shares.sum() or 1.0) + (1 - kept) * gone[0]
    harvest, deviation = kept * harvest, math.sqrt(max(kept * squared - (kept * harvest) ** 2, 0.0))
    errors = {
        name: float(
            np.std(row - sums[0, own] * row.sum() / max(sums[0, own].sum(), 1.0))
            * math.sqrt(len(row))
            / (abs(row.sum()) + 1e-300)
        )
        for name, row in (("mean population", sums[1, own]), ("mean harvest", sums[2, own]))
    }
    fate = Fate(shares[None], later, depends_on_start=bool(depends))
    return Settled(
        fate, shares, harvest, deviation, kept * stocking, kept * below + 1 - kept, kept * profit
    ), errors
