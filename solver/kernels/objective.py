"""What a control is worth at one state, given the value V.

With drift f = growth − scale·u, the chain steps up and down at the rates

    weight_up·(D + f·reach_down)   and   weight_down·(D − f·reach_up),

where D is noise², raised until neither is negative (see `solver.method.scheme`). So the part of the
Bellman equation that depends on u is the reward plus a piecewise linear function,

    slope·u + bend·max(f·reach_up − band, −f·reach_down − band, 0),

where band is noise² in the central scheme and 0 in the upwind one. `tie`·|u| is just above the
rounding error of that, and `blur` is the relative rounding error of V.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels import inlined

Array = np.ndarray
EPSILON = float(np.finfo(np.float64).eps)

# The rows of `moves`, [row, node, environment]: the chosen control, and what it does at each state.
UP, DOWN, REWARD, CONTROL = 0, 1, 2, 3
# The rows of `dynamics`, [row, node, environment]. CAP is the highest control allowed at a state.
GROWTH, VARIANCE, CAP = 0, 1, 2
# The rows of `geometry`, [row, node]. SCALE is the removal by a unit of control.
WEIGHT_UP, WEIGHT_DOWN, REACH_UP, REACH_DOWN, SCALE, PER_STEP = range(6)


class State(NamedTuple):
    slope: float
    bend: float
    growth: float
    scale: float
    band: float
    reach_up: float
    reach_down: float
    tie: float


@inlined
def state_at(
    value: Array, dynamics: Array, geometry: Array, i: int, e: int, central: bool, blur: float,
    linear: float, rounding: float, count: int,
) -> State:  # fmt: skip
    """`linear` is the part of the reward to take into the slope. A reward with a marginal size of
    `rounding` is compared across `count` controls."""
    here = value[i, e]
    rise = geometry[WEIGHT_UP, i] * (value[min(i + 1, len(value) - 1), e] - here)
    fall = geometry[WEIGHT_DOWN, i] * (value[max(i - 1, 0), e] - here)
    scale, reach_up, reach_down = geometry[SCALE, i], geometry[REACH_UP, i], geometry[REACH_DOWN, i]
    shadow = scale * (rise * reach_down - fall * reach_up)
    tie = 4 * count * EPSILON * (abs(rounding) + abs(shadow))
    tie += blur * scale * abs(here) * geometry[PER_STEP, i]
    band = dynamics[VARIANCE, i, e] if central else 0.0
    growth = dynamics[GROWTH, i, e]
    return State(linear - shadow, rise + fall, growth, scale, band, reach_up, reach_down, tie)


@inlined
def flow(state: State, u: float) -> float:
    drift = state.growth - state.scale * u
    excess = max(drift * state.reach_up, -drift * state.reach_down) - state.band
    return state.slope * u + state.bend * max(excess, 0.0)


@inlined
def kinks(state: State) -> tuple[float, float]:
    """The two controls between which the noise outweighs the drift. Infinite if none acts."""
    if not state.scale > 0:
        return -np.inf, np.inf
    low = (state.growth - state.band / state.reach_up) / state.scale
    return low, (state.growth + state.band / state.reach_down) / state.scale


@inlined
def is_gain(state: State, score: float, u: float, old_score: float, old_u: float) -> bool:
    """Whether a new control is better than the old by more than rounding can explain."""
    return score - old_score > 2 * state.tie * abs(u - old_u) + 4 * EPSILON * abs(score)


@inlined
def record(
    state: State, dynamics: Array, geometry: Array, u: float, reward: float, moves: Array, i: int,
    e: int,
) -> None:  # fmt: skip
    drift, band = state.growth - state.scale * u, state.band
    carried, added = drift * (state.reach_up + state.reach_down), dynamics[VARIANCE, i, e] - band
    up = max(band + drift * state.reach_down, carried, 0.0) + added
    down = max(band - drift * state.reach_up, -carried, 0.0) + added
    moves[UP, i, e] = geometry[WEIGHT_UP, i] * up
    moves[DOWN, i, e] = geometry[WEIGHT_DOWN, i] * down
    moves[REWARD, i, e] = reward
    moves[CONTROL, i, e] = u
