"""Steps of the controlled equation dX = a dt + b dW, with its coefficients read from tables.

The step is of weak order 2: Heun's for the drift a, which may jump, and Taylor's for the noise b.
A Brownian bridge between a step's ends says how far it passed a wall above, or 0 below. Sudden
events strike between steps, by Strang's splitting, which keeps that order.

Paths step together in single precision. Their state is one record of short arrays, so that the
compiler can see that these do not overlap, and gives each path a vector lane.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.paths_lanes import copy, gather, larger, pick, smaller
from solver.kernels.paths_noise import LANES

Array = np.ndarray
f32, i32, u64 = np.float32, np.int32, np.uint64

# The columns of a bin. Each of the first three is an intercept, followed by the slope in x.
DRIFT, NOISE, REWARD, FASTEST, WORTH = 0, 2, 4, 6, 7
# The columns of a bin of the market, likewise: the next phi is MEAN + SPREAD·z + SKEW·(z² − 1).
MEAN, SPREAD, LEVEL, SKEW = 0, 2, 4, 6
PRICE_SHIFT = 15
# The columns of a row: where its wall stands, the drift and the reward at x = 0, and how what the
# wall earns on a unit rises with phi.
WALL, INFLOW, IDLE, RISE = range(4)
# The columns of an event: its rate, the share that survives, and the regime that it leads to.
RATE, SURVIVAL, TARGET = range(3)
KEPT, GAIN = range(2)
_MOST_LUMPS = 1000  # one after another
# What a frame records: the state at the start of its step, and what happened in it.
RECORDED = 8
X, PHI, REGIME, ROW, TAKEN, ALIVE, GUESS, STRUCK = range(RECORDED)

RARE = f32(1e-15)  # a living population is held above this, short of the slow subnormal numbers
_0, _HALF, _1 = f32(0), f32(0.5), f32(1)

GROUP = np.dtype(
    [
        ("profit", np.float64, LANES),
        ("stream", u64, LANES),  # the state of the generator for switches of regime
        ("fate", u64, LANES),  # and of that for events
        *((name, i32, LANES) for name in ("regime", "level", "row", "bin")),
        *((name, f32, LANES) for name in ("x", "phi", "dither", "quota", "effort", "hazard")),
        *((name, f32, LANES) for name in ("patience", "earned", "owed", "taken", "alive", "fell")),
        *((name, f32, LANES) for name in ("wall", "inflow", "idle", "luck", "struck")),
        *((name, f32, LANES) for name in ("surprise", "bonus")),
        *((name, f32, LANES) for name in ("z", "tail", "guess", "end", "gain", "reach")),
        *((name, f32, (8, LANES)) for name in ("here", "there")),
    ],
    align=True,
)


class Tables(NamedTuple):
    """A row is a layer of time, a price level and a regime, the last varying fastest.

    Bins are even in the bits of x + 1, and so even near 0 and nearly geometric above 1. A wall
    removes whatever passes it, at a rate of at most FASTEST, and earns WORTH for each unit.
    """

    bins: Array  # [row × bin, column]
    rows: Array  # [row, column]
    market: Array  # [bin, column], for each regime in turn. They are cut as those of x are.
    switches: Array  # [regime, regime]: the cumulative chances of where a switch leads
    hazards: Array  # [regime]: the rate of leaving, per step
    shift: int  # the bits of x + 1 that lie within a bin
    levels: int
    top: float
    dearest: float  # the top of phi, which is counted from 0
    restocks: bool  # whether a held quota below 0 adds to the inflow at x = 0
    events: Array  # [row × bin, event, column], with the rates added up along the events
    walls: Array  # [row × bin]: the wall that acts there. Empty if no row has more than one
    lumps: Array  # [row × bin, KEPT or GAIN], of a lump that is taken there. Empty if none ever is


@inlined
def _bin(x: np.float32, top: np.float32, shift: int) -> np.int32:
    bits = f32(smaller(larger(x, _0), top) + _1).view(i32)
    return i32(np.uint32(bits - 0x3F800000) >> np.uint32(shift & 31))


@inlined
def _chance(streams: Array, lane: int) -> float:
    """The next number in (0, 1) from a path's own SplitMix64."""
    z = streams[lane] = streams[lane] + u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return float(((z >> u64(12)) + 0.5) * 2.0**-52)


@inlined
def _enter_row(paths: Any, tables: Tables, layer: int, lane: int) -> None:
    level, rows = layer * tables.levels + paths.level[lane], tables.rows
    row = u64(level * len(tables.hazards) + paths.regime[lane])
    paths.row[lane], paths.wall[lane] = row, rows[row, WALL]
    paths.inflow[lane], paths.idle[lane] = rows[row, INFLOW], rows[row, IDLE]
    paths.bonus[lane] = rows[row, RISE] * paths.surprise[lane]


@inlined
def _enter_rows(paths: Any, tables: Tables, layer: int) -> None:
    for lane in range(LANES):
        _enter_row(paths, tables, layer, lane)


@inlined
def _switch(paths: Any, tables: Tables, layer: int) -> None:
    """Each path leaves its regime when the hazard has used up an exponential patience."""
    is_due, hazards = False, tables.hazards
    for lane in range(LANES):
        paths.patience[lane] -= paths.hazard[lane]
        is_due |= paths.patience[lane] < 0
    if is_due:
        for lane in range(LANES):
            while paths.patience[lane] < 0:
                late = paths.patience[lane] / paths.hazard[lane]  # in steps
                chance, regime = _chance(paths.stream, lane), 0
                while chance > tables.switches[paths.regime[lane], regime]:
                    regime += 1
                paths.regime[lane], paths.hazard[lane] = regime, hazards[regime]
                patience = -math.log(_chance(paths.stream, lane))
                paths.patience[lane] = late * hazards[regime] + patience
                _enter_row(paths, tables, layer, lane)


@inlined
def _strike(paths: Any, tables: Tables, count: int, limit: np.float32, time: np.float32) -> bool:
    """The events of so much time. One strikes when its rate has used up an exponential luck.

    Returns whether any changed a regime.
    """
    events, top, has_switched, is_due = tables.events, f32(tables.top), False, False
    for lane in range(LANES):
        paths.bin[lane] = paths.row[lane] * count + _bin(paths.x[lane], top, tables.shift)
    for lane in range(LANES):
        paths.z[lane] = events[u64(paths.bin[lane]), u64(events.shape[1] - 1), RATE] * time
    for lane in range(LANES):
        paths.luck[lane] -= paths.z[lane]
        is_due |= paths.luck[lane] < 0
    for lane in range(LANES if is_due else 0):
        if paths.luck[lane] >= 0:
            continue
        left = time
        paths.luck[lane] += paths.z[lane]
        while True:
            place = u64(paths.row[lane] * count + _bin(paths.x[lane], top, tables.shift))
            rate = events[place, events.shape[1] - 1, RATE]
            if paths.luck[lane] >= rate * left:
                paths.luck[lane] -= rate * left
                break
            left -= paths.luck[lane] / rate
            paths.luck[lane] = -math.log(_chance(paths.fate, lane))
            chance, event = rate * _chance(paths.fate, lane), 0
            while chance > events[place, event, RATE]:
                event += 1
            kept, regime = events[place, event, SURVIVAL], i32(events[place, event, TARGET])
            if kept < 1 and paths.x[lane] > 0:
                paths.x[lane] = max(paths.x[lane] * kept, RARE) if kept > 0 else _0
                paths.struck[lane] += 1
                paths.fell[lane] = _1 if paths.x[lane] <= limit else paths.fell[lane]
            has_switched |= regime != paths.regime[lane]
            paths.row[lane] += regime - paths.regime[lane]
            paths.regime[lane], paths.hazard[lane] = regime, tables.hazards[regime]
    return has_switched


@inlined
def _take_lumps(
    paths: Any, tables: Tables, count: int, limit: np.float32, weight: np.float32
) -> None:
    """`weight` is what a unit of money counts for."""
    for lane in range(LANES):
        for _ in range(_MOST_LUMPS):
            x = paths.x[lane]
            place = u64(paths.row[lane] * count + _bin(x, f32(tables.top), tables.shift))
            if x <= 0 or tables.lumps[place, KEPT] >= 1:
                break
            paths.x[lane] = x * tables.lumps[place, KEPT]
            paths.taken[lane] += x - paths.x[lane]
            paths.earned[lane] += weight * tables.lumps[place, GAIN]
            paths.fell[lane] = _1 if paths.x[lane] <= limit else paths.fell[lane]


@inlined
def _move_price(paths: Any, tables: Tables, normals: Array) -> None:
    """Choose each path's price level for this step, and move phi on, mirrored at its ends."""
    count, last, here = len(tables.market) // len(tables.hazards), f32(tables.dearest), paths.here
    copy(normals, paths.z)
    for lane in range(LANES):
        paths.bin[lane] = paths.regime[lane] * count + _bin(paths.phi[lane], last, PRICE_SHIFT)
    gather(tables.market, paths.bin, here)
    for lane in range(LANES):
        phi, z = paths.phi[lane], paths.z[lane]
        level = here[LEVEL, lane] + here[LEVEL + 1, lane] * phi + paths.dither[lane]
        paths.level[lane] = i32(smaller(larger(level, _0), f32(tables.levels - 1)))
        move = here[MEAN, lane] + here[MEAN + 1, lane] * phi
        paths.surprise[lane] = (here[SPREAD, lane] + here[SPREAD + 1, lane] * phi) * z
        move += paths.surprise[lane]
        phi = abs(phi + move + (here[SKEW, lane] + here[SKEW + 1, lane] * phi) * (z * z - _1))
        paths.phi[lane] = larger(smaller(phi, last + last - phi), _0)


@inlined
def _highest(start: np.float32, end: np.float32, swing: np.float32) -> np.float32:
    """The top of a Brownian bridge. `swing` is twice its variance times an exponential number."""
    return f32(_HALF * (start + end + np.sqrt((end - start) * (end - start) + swing)))


@inlined
def _predict(paths: Any, count: int, top: np.float32, shift: int, dt: np.float32) -> None:
    """Milstein's step, which says where to read the drift and the reward a second time."""
    root, here = np.sqrt(dt), paths.here
    for lane in range(LANES):
        x = paths.x[lane]
        a = here[DRIFT, lane] - paths.quota[lane] + (here[DRIFT + 1, lane] - paths.effort[lane]) * x
        b = (here[NOISE, lane] + here[NOISE + 1, lane] * x) * root
        z, slope = paths.z[lane], smaller(larger(here[NOISE + 1, lane] * root, -_1), _1)
        guess = x + a * dt + b * (z + _HALF * slope * (z * z - _1))
        past = _highest(x, guess, (b + b) * b * paths.tail[lane]) - paths.wall[lane]
        guess = larger(guess - smaller(larger(past, _0), here[FASTEST, lane] * dt), _0)
        paths.guess[lane] = guess
        paths.bin[lane] = paths.row[lane] * count + _bin(guess, top, shift)


@inlined
def _correct(paths: Any, dt: np.float32) -> bool:
    """Where each path would end if nothing were in its way. True if something may be."""
    root, here, there = np.sqrt(dt), paths.here, paths.there
    is_hindered = False
    for lane in range(LANES):
        x, guess, z = paths.x[lane], paths.guess[lane], paths.z[lane]
        quota, effort, tail = paths.quota[lane], paths.effort[lane], paths.tail[lane]
        a = (here[DRIFT, lane] - quota + (here[DRIFT + 1, lane] - effort) * x) * dt
        later = (there[DRIFT, lane] - quota + (there[DRIFT + 1, lane] - effort) * guess) * dt
        b = (here[NOISE, lane] + here[NOISE + 1, lane] * x) * root
        slope = smaller(larger(here[NOISE + 1, lane] * root, -_1), _1)
        end = x + b * z + _HALF * (a + later + slope * (b * (z * z - _1) + a * z))
        # Read where the drift was, so that exactly what is removed is paid for.
        gain = here[REWARD, lane] + here[REWARD + 1, lane] * x
        gain = _HALF * (gain + there[REWARD, lane] + there[REWARD + 1, lane] * guess)
        # The bridge touched a level if the product of its ends' distances is below this.
        reach = abs(b * (there[NOISE, lane] + there[NOISE + 1, lane] * guess)) * root * tail * _HALF
        paths.end[lane], paths.gain[lane], paths.reach[lane] = end, gain, reach
        wall = paths.wall[lane]
        is_hindered |= (larger(wall - x, _0) * (wall - end) <= reach) | (x * end <= reach)
        is_hindered |= paths.owed[lane] > _0
    return is_hindered


@inlined
def _watch(paths: Any, limit: np.float32, dt: np.float32) -> None:
    """Mark the bridges that touch the limit. Each distance is in units of the noise half way."""
    here, there = paths.here, paths.there
    for lane in range(LANES):
        x, end = paths.x[lane], paths.end[lane]
        first = here[NOISE, lane] + here[NOISE + 1, lane] * _HALF * (x + limit)
        second = there[NOISE, lane] + there[NOISE + 1, lane] * _HALF * (end + limit)
        reach = abs(first * second) * dt * paths.tail[lane] * _HALF
        has_fallen = (x - limit) * (end - limit) <= reach
        paths.fell[lane] = pick(has_fallen, _1, paths.fell[lane])


@inlined
def _finish_freely(paths: Any, weight: np.float32) -> None:
    for lane in range(LANES):
        paths.x[lane], paths.alive[lane] = larger(paths.end[lane], RARE), _1
        paths.earned[lane] += weight * paths.gain[lane]


@inlined
def _finish(
    paths: Any, top: np.float32, restocks: bool, limit: np.float32, dt: np.float32,
    weight: np.float32,
) -> None:  # fmt: skip
    """End the step at the wall and at 0, and add its profit.

    A path that is pushed back from 0 owes that push, and rests at 0 until the inflow has paid it.
    That is the sticky boundary to which the solver's chain converges. With no inflow it is dead.
    """
    root, here, stocking, watch = np.sqrt(dt), paths.here, f32(restocks), f32(limit >= 0)
    for lane in range(LANES):
        x, end, owed = paths.x[lane], paths.end[lane], paths.owed[lane]
        past = _highest(x, end, f32(4) * paths.reach[lane]) - paths.wall[lane]
        taken = smaller(larger(past, _0), here[FASTEST, lane] * dt)
        # Noise that fades towards 0 can only reach it by the part that does not: its intercept.
        lasting = here[NOISE, lane] * root
        push = larger(_highest(-x, -end, (lasting + lasting) * lasting * paths.tail[lane]), _0)
        inflow = (paths.inflow[lane] + stocking * larger(-paths.quota[lane], _0)) * dt
        is_fed = inflow > _0
        rests, dies = (x <= _0) | (owed > _HALF * inflow), (push > _0) & (inflow <= _0)
        # The mean share of the step before 0 is a Mills ratio, here in Pollak's approximation.
        way = x + abs(end)
        share = (x + x) / (way + np.sqrt(way * way + f32(8 / math.pi) * lasting * lasting))
        alive = pick(rests, _0, pick(dies, share, _1))
        moved = pick(dies, _0, smaller(larger(end - taken + push, RARE), top))
        paths.x[lane] = pick(rests, pick(is_fed, pick(x > _0, x, inflow), _0), moved)
        paid = pick(is_fed & (x > _0), owed - inflow, _0)
        paths.owed[lane] = pick(rests, paid, pick(dies, _0, owed + push))

        taken = pick(rests, _0, taken)
        gain = alive * paths.gain[lane] + (_1 - alive) * paths.idle[lane]
        worth = here[WORTH, lane] + paths.bonus[lane]
        paths.earned[lane] += weight * (gain + taken * (_1 / dt) * worth)
        paths.taken[lane] += taken
        paths.alive[lane] = alive
        has_fallen = (end - taken <= limit) | (push > _0)
        paths.fell[lane] = larger(paths.fell[lane], pick(has_fallen, watch, _0))


@kernel
def advance(
    tables: Tables, groups: Array, dt: float, limit: float, layers: Array, weights: Array,
    normals: Array, price_normals: Array, tails: Array, slots: Array, frames: Array,
) -> None:  # fmt: skip
    """Move each group of paths on by one step for each entry of `layers`.

    weights[step] is the step's discounted length. The random numbers are [group, step, lane], and
    `tails` are exponential. A step whose slot is not negative is recorded in frames[slot, what,
    path]. Paths that touch `limit` are marked as fallen, unless it is negative.
    """
    regimes, count = len(tables.hazards), len(tables.bins) // len(tables.rows)
    top, shift, has_price = f32(tables.top), tables.shift, len(tables.market) > 0
    has_events = tables.events.shape[1] > 0
    for group in range(len(groups)):
        paths, layer, has_switched = groups[group], -1, False
        for step in range(len(layers)):
            slot, span = slots[step], slice(group * LANES, (group + 1) * LANES)
            if slot >= 0:
                copy(paths.x, frames[slot, X, span])
                copy(paths.phi, frames[slot, PHI, span])
            if has_price:
                _move_price(paths, tables, price_normals[group, step])
            if has_price or has_switched or layers[step] != layer:
                layer = layers[step]
                _enter_rows(paths, tables, layer)
            if has_events and _strike(paths, tables, count, f32(limit), f32(dt / 2)):
                _enter_rows(paths, tables, layer)
            if len(tables.lumps):
                _take_lumps(paths, tables, count, f32(limit), f32(weights[step] / dt))
            copy(normals[group, step], paths.z)
            copy(tails[group, step], paths.tail)
            for lane in range(LANES):
                paths.bin[lane] = paths.row[lane] * count + _bin(paths.x[lane], top, shift)
            gather(tables.bins, paths.bin, paths.here)
            if len(tables.walls):
                for lane in range(LANES):
                    paths.wall[lane] = tables.walls[u64(paths.bin[lane])]
            _predict(paths, count, top, shift, f32(dt))
            gather(tables.bins, paths.bin, paths.there)
            is_hindered = _correct(paths, f32(dt))
            if limit >= 0:
                _watch(paths, f32(limit), f32(dt))
            if is_hindered:
                _finish(paths, top, tables.restocks, f32(limit), f32(dt), f32(weights[step]))
            else:
                _finish_freely(paths, f32(weights[step]))
            if slot >= 0:
                copy(paths.regime, frames[slot, REGIME, span])
                copy(paths.row, frames[slot, ROW, span])
                copy(paths.taken, frames[slot, TAKEN, span])
                copy(paths.alive, frames[slot, ALIVE, span])
                copy(paths.guess, frames[slot, GUESS, span])
                copy(paths.struck, frames[slot, STRUCK, span])
            has_switched = has_events and _strike(paths, tables, count, f32(limit), f32(dt / 2))
            if regimes > 1:
                _switch(paths, tables, layer)
            if step % 32 == 31 or step == len(layers) - 1:  # a long sum needs double precision
                for lane in range(LANES):
                    paths.profit[lane] += paths.earned[lane]
                    paths.earned[lane] = 0
