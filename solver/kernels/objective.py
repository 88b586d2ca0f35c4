"""What a control is worth at one state, given the value V.

With drift f = growth − scale·u, the chain steps up and down at the rates

    weight_up·(D + f·reach_down)   and   weight_down·(D − f·reach_up),

where D is noise², raised until neither is negative (see `dynamics.scheme`). So the part of the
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
def state_from(
    rise: float, fall: float, growth: float, band: float, reach_up: float, reach_down: float,
    scale: float, blurred: float, linear: float, rounding: float, count: float,
) -> State:  # fmt: skip
    """`rise` and `fall` are the weighted changes of V up and down, and `blurred` the rounding of
    its slope. `linear` is the part of the reward to take into the slope. A reward with a marginal
    size of `rounding` is compared across `count` controls."""
    shadow = scale * (rise * reach_down - fall * reach_up)
    tie = 4 * count * EPSILON * (abs(rounding) + abs(shadow)) + scale * blurred
    return State(linear - shadow, rise + fall, growth, scale, band, reach_up, reach_down, tie)


@inlined
def state_at(
    value: Array, dynamics: Array, geometry: Array, i: int, e: int, central: bool, blur: float,
    linear: float, rounding: float, count: int,
) -> State:  # fmt: skip
    here = value[i, e]
    return state_from(
        geometry[WEIGHT_UP, i] * (value[min(i + 1, len(value) - 1), e] - here),
        geometry[WEIGHT_DOWN, i] * (value[max(i - 1, 0), e] - here),
        dynamics[GROWTH, i, e], dynamics[VARIANCE, i, e] if central else 0.0,
        geometry[REACH_UP, i], geometry[REACH_DOWN, i], geometry[SCALE, i],
        blur * abs(here) * geometry[PER_STEP, i], linear, rounding, count,
    )  # fmt: skip


@inlined
def flow(state: State, u: float) -> float:
    drift = state.growth - state.scale * u
    excess = max(drift * state.reach_up, drift * -state.reach_down) - state.band
    return state.slope * u + state.bend * max(excess, 0.0)


@inlined
def kinks(state: State) -> tuple[float, float]:
    """The two controls between which the noise outweighs the drift. Infinite if none acts."""
    inverse = 1.0 / (state.scale * state.reach_up * state.reach_down)
    low = (state.growth * state.reach_up - state.band) * state.reach_down * inverse
    high = (state.growth * state.reach_down + state.band) * state.reach_up * inverse
    return (low if state.scale > 0 else -np.inf), (high if state.scale > 0 else np.inf)


@inlined
def is_gain(state: State, score: float, u: float, old_score: float, old_u: float) -> bool:
    """Whether a new control is better than the old by more than rounding can explain."""
    return score - old_score > 2 * state.tie * abs(u - old_u) + 4 * EPSILON * abs(score)


@inlined
def rates(state: State, variance: float, u: float) -> tuple[float, float]:
    """Up and down, each still to be multiplied by its weight."""
    drift, band = state.growth - state.scale * u, state.band
    carried, added = drift * (state.reach_up + state.reach_down), variance - band
    up = max(band + drift * state.reach_down, carried, 0.0) + added
    return up, max(band - drift * state.reach_up, -carried, 0.0) + added


@inlined
def record(
    state: State, dynamics: Array, geometry: Array, u: float, reward: float, moves: Array, i: int,
    e: int,
) -> None:  # fmt: skip
    up, down = rates(state, dynamics[VARIANCE, i, e], u)
    moves[UP, i, e] = geometry[WEIGHT_UP, i] * up
    moves[DOWN, i, e] = geometry[WEIGHT_DOWN, i] * down
    moves[REWARD, i, e] = reward
    moves[CONTROL, i, e] = u
