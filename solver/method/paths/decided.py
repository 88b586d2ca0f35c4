"""The futures of a scenario that states its own decisions, in the form of any other's."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from solver.method.decisions.futures import Futures
from solver.method.decisions.manager import Plan
from solver.method.paths.frames import Frames
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.progress import Progress

_FADED = 1e-3  # of its worth today: profit that is discounted to less is not followed
_SETTLING, _AVERAGED = 30.0, 200.0  # times the stock's own time, where the aim is the average
_MOST_TICKS, _QUICK_TICKS = 8000, 600  # past which the later profit is taken to go on for ever
_WORK = 50  # of a tick, in the steps that `limits.PATH_STEPS` counts


class Drawn(NamedTuple):
    """`frames` are at `times`."""

    profits: np.ndarray
    fell: np.ndarray
    frames: Frames
    times: np.ndarray
    dt: float


@np.errstate(all="ignore")
def draw(
    model: Model,
    plan: Plan,
    start: Start,
    paths: int,
    seed: int,
    span: float | None,
    frames: int,
    progress: Progress,
    quick: bool,
) -> Drawn:
    scenario = model.scenario
    futures = Futures(model, plan, start, paths, seed)
    slow = max(1 / stock_of(model).rate, futures.interval)

    def ticks(time: float) -> int:
        return math.ceil(min(time / futures.dt, 1e18) - 1e-6)

    shown, watched = ticks(span or start.horizon), ticks(start.horizon)
    if scenario.end:
        counted = ticks(scenario.last_time)
        shown = min(shown, counted - 1)
    else:
        time = (
            -math.log(_FADED) / scenario.discount
            if scenario.discount
            else (_SETTLING + _AVERAGED) * slow
        )
        counted = futures.count * -(
            -min(ticks(time), _QUICK_TICKS if quick else _MOST_TICKS) // futures.count
        )
    total = max(counted, watched, shown + 1)
    if total * max(paths, 2000) * _WORK > limits.PATH_STEPS:
        cause = f"At {total:,} steps each, these futures are too many or too long."
        raise ScenarioError(
            {"paths" if total == counted else "span" if total > watched else "horizon": cause}
        )
    stride = -(-shown // max(min(frames, limits.STATES // paths), 1)) or 1
    late = counted // 2 if scenario.discount else int(counted * _SETTLING / (_SETTLING + _AVERAGED))
    profits, later, fell, rows = np.zeros(paths), np.zeros(paths), futures.fell, []
    for count, tick in enumerate(itertools.islice(futures.ticks(), total)):
        if count % 50 == 0:
            progress(count / total)
        if count < counted:
            (profits if count < late else later)[:] += tick.profit
        if count == watched - 1:
            fell = futures.fell.copy()
        if frames and count <= shown and count % stride == 0:
            rows.append(
                (tick.t, tick.x, tick.removal, tick.u[:3], tick.regime[:3], tick.struck[:3])
            )
    if scenario.end:
        profits += later + futures.worth_at_the_end()
    elif scenario.is_average:
        profits = later / ((counted - late) * futures.dt)
    else:  # the second half comes round again and again
        profits += later / -math.expm1(-scenario.discount * (counted - late) * futures.dt)
    times, x, removal, u, regime, struck = (
        map(np.array, zip(*rows, strict=True)) if rows else np.zeros((6, 0, 0))
    )
    recorded = Frames(
        population=x,
        harvest=removal,
        price=0 * u,
        control=u,
        regime=regime,
        row=regime,
        struck=struck,
    )
    return Drawn(profits, fell, recorded, times, futures.dt)
