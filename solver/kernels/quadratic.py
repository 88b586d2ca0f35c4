"""The best control in closed form, for a reward that is quadratic in u on each side of 0.

The states of [node, environment] are in one line, so that the usual case runs in vector lanes.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels import inlined, kernel, shared
from solver.kernels.linear import add, look_ahead, solve
from solver.kernels.objective import (
    CAP,
    CONTROL,
    DOWN,
    GROWTH,
    PER_STEP,
    REACH_DOWN,
    REACH_UP,
    REWARD,
    SCALE,
    UP,
    VARIANCE,
    WEIGHT_DOWN,
    WEIGHT_UP,
    State,
    flow,
    is_gain,
    kinks,
    rates,
    state_from,
)

Array = np.ndarray


class Setting(NamedTuple):
    """The controls are 0, and `lowest` to `highest` in so many `steps`, or if that is 0, any.

    `central` is 1 or 0. A gain under slack·|V| is not counted. Nodes below `first` are left alone.
    """

    central: float
    blur: float
    slack: float
    lowest: float
    highest: float
    steps: float
    first: int


class _Terms(NamedTuple):
    """Each is [row, state]."""

    dynamics: Array
    geometry: Array
    weights: Array


class _Objective(NamedTuple):
    state: State
    linear: float
    square: float
    linear_below: float
    square_below: float
    top: float
    setting: Setting


@inlined
def _objective(
    below: float, here: float, above: float, terms: _Terms, k: int, setting: Setting
) -> _Objective:
    linear = terms.weights[1, k]
    marginal = max(abs(linear), abs(terms.weights[3, k]))
    dynamics, geometry, weights = terms
    state = state_from(
        geometry[WEIGHT_UP, k] * (above - here), geometry[WEIGHT_DOWN, k] * (below - here),
        dynamics[GROWTH, k], dynamics[VARIANCE, k] * setting.central,
        geometry[REACH_UP, k], geometry[REACH_DOWN, k], geometry[SCALE, k],
        setting.blur * abs(here) * geometry[PER_STEP, k], 0.0, marginal,
        max(setting.steps + 1, 4.0),
    )  # fmt: skip
    return _Objective(
        state, linear, weights[2, k], weights[3, k], weights[4, k],
        min(setting.highest, dynamics[CAP, k]), setting,
    )  # fmt: skip


@inlined
def _is_concave(of: _Objective) -> bool:
    state = of.state
    is_level = state.bend * state.scale * state.reach_down <= 0.5 * state.tie
    return is_level & (of.square <= 0) & (of.square_below <= 0) & (of.linear_below >= of.linear)


@inlined
def _profit(of: _Objective, u: float) -> float:
    return (of.linear_below + of.square_below * u if u < 0 else of.linear + of.square * u) * u


@inlined
def _score(of: _Objective, u: float, is_stepped: bool) -> float:
    """Of steps that are equally good, the smallest wins."""
    score = flow(of.state, u) + _profit(of, u)
    return score - of.state.tie * abs(u) if is_stepped else score


@inlined
def _step(setting: Setting, index: float) -> float:
    """As `Control.values` has it."""
    low, high, count = setting.lowest, setting.highest, setting.steps
    u = (low * (count - index) + high * index) / count
    u = low if index == 0 else high if index == count else u
    return 0.0 if abs(u) * count < 1e-9 * (high - low) else u


@inlined
def _better(
    of: _Objective, best: tuple[float, float], u: float, is_stepped: bool
) -> tuple[float, float]:
    score = _score(of, u, is_stepped)
    wins = (score > best[1]) & (u <= of.top)
    return (u if wins else best[0]), (score if wins else best[1])


@inlined
def _challenge(
    of: _Objective, best: tuple[float, float], u: float, is_stepped: bool
) -> tuple[float, float]:
    """The better of `best`, a control and its score, and the controls on offer nearest to u."""
    setting = of.setting
    u = max(min(u, of.top), setting.lowest)
    if not is_stepped:
        return _better(of, best, u, False)
    density = setting.steps / (setting.highest - setting.lowest)
    index = min(np.floor((u - setting.lowest) * density), setting.steps - 1)
    best = _better(of, best, _step(setting, index), True)
    return _better(of, best, _step(setting, index + 1), True)


@inlined
def _vertices(state: State, linear: float, square: float) -> tuple[float, float, float]:
    """The tops of the objective's parabolas: below its kinks, between them, and above."""
    slope, turn, width = state.slope + linear, state.bend * state.scale, 0.5 / max(-square, 1e-300)
    below, above = slope - turn * state.reach_up, slope + turn * state.reach_down
    return below * width, slope * width, above * width


@inlined
def _top_of_concave(of: _Objective, is_stepped: bool) -> tuple[float, float]:
    first, second = kinks(of.state)
    below, middle, above = _vertices(of.state, of.linear, of.square)
    harvest = min(max(middle, min(first, below)), max(second, above))
    below, middle, above = _vertices(of.state, of.linear_below, of.square_below)
    stocking = min(max(middle, min(first, below)), max(second, above))
    u = harvest if harvest > 0 else min(stocking, 0.0)
    return _challenge(of, (0.0, flow(of.state, 0.0)), u, is_stepped)


@shared
def _top_of_any(of: _Objective, is_stepped: bool) -> tuple[float, float]:
    best, (first, second) = (0.0, flow(of.state, 0.0)), kinks(of.state)
    a, b, c = _vertices(of.state, of.linear, of.square)
    d, e, f = _vertices(of.state, of.linear_below, of.square_below)
    for u in (first, second, a, b, c, d, e, f, -np.inf, np.inf, 0.0):
        best = _challenge(of, best, u, is_stepped)
    return best


@inlined
def _adopt(
    of: _Objective, best: tuple[float, float], is_known: bool, here: float, terms: _Terms, k: int,
    moves: Array, is_stepped: bool,
) -> int:  # fmt: skip
    """Record the best control, if it `is_known`, and return 1 if the state gained by it."""
    (u, score), old = best, moves[CONTROL, k]
    old_score = _score(of, old, is_stepped)
    gains = is_known & is_gain(of.state, score, u, old_score, old)
    u = u if gains | (is_known & is_stepped) else old
    up, down = rates(of.state, terms.dynamics[VARIANCE, k], u)
    moves[UP, k], moves[DOWN, k] = (
        terms.geometry[WEIGHT_UP, k] * up,
        terms.geometry[WEIGHT_DOWN, k] * down,
    )
    moves[REWARD, k], moves[CONTROL, k] = terms.weights[0, k] + _profit(of, u), u
    return 1 if gains & (score - old_score > of.setting.slack * abs(here)) else 0


@inlined
def _improve_concave(
    value: Array, width: int, terms: _Terms, setting: Setting, moves: Array, is_stepped: bool
) -> tuple[int, int]:
    """The inner nodes, without a branch. Returns how many states gained, and how many are left."""
    gained = left = 0
    stride = np.uint64(width)
    for k in range(stride, np.uint64(len(value)) - stride):
        of = _objective(value[k - stride], value[k], value[k + stride], terms, k, setting)
        best, is_known = _top_of_concave(of, is_stepped), _is_concave(of)
        gained += _adopt(of, best, is_known, value[k], terms, k, moves, is_stepped)
        left += 0 if is_known else 1
    return gained, left


@kernel
def improve(
    value: Array, dynamics: Array, geometry: Array, weights: Array, setting: Setting, moves: Array
) -> int:
    """Improve `moves`, and count the states that gained. `setting.first` is 0 or 1.

    Arrays are [row, node, environment]. The `weights` are the reward's constant, those of u and u²
    for u > 0, and those for u < 0. A continuous control is kept unless another is better beyond
    rounding.
    """
    count, width, is_stepped = value.size, value.shape[1], setting.steps > 0
    line, rows = value.reshape(count), moves.reshape(4, count)
    terms = _Terms(
        dynamics.reshape(3, count), geometry.reshape(6, count), weights.reshape(5, count)
    )
    if is_stepped:
        gained, left = _improve_concave(line, width, terms, setting, rows, True)
    else:
        gained, left = _improve_concave(line, width, terms, setting, rows, False)
    k = setting.first * width
    while k < count:
        is_inner = width <= k < count - width
        if is_inner and not left:
            k = count - width
            continue
        below, above = (
            line[k - width if k >= width else k],
            line[k + width if k + width < count else k],
        )
        of = _objective(below, line[k], above, terms, k, setting)
        if not (is_inner and _is_concave(of)):
            gained += _adopt(
                of, _top_of_any(of, is_stepped), True, line[k], terms, k, rows, is_stepped
            )
            left -= is_inner
        k += 1
    return gained


@kernel
def iterate(
    value: Array, dynamics: Array, geometry: Array, weights: Array, setting: Setting, moves: Array,
    coupling: Array, discount: float, extra: Array, most: int, source: Array, inverse: Array,
    work: Array,
) -> tuple[int, int]:  # fmt: skip
    """Up to `most` steps of policy iteration, with `extra` added to the reward.

    Returns how many it took, and how many states gained in the last. The last three are scratch.
    """
    steps, gained = 0, 1
    while gained and steps < most:
        add(moves[REWARD], extra, source)
        solve(moves[UP], moves[DOWN], coupling, discount, source, inverse, work, value)
        steps, gained = steps + 1, improve(value, dynamics, geometry, weights, setting, moves)
    return steps, gained


@kernel
def step_back(
    value: Array, dynamics: Array, geometry: Array, rewards: Array, setting: Setting, moves: Array,
    coupling: Array, discount: float, extra: Array, most: int, source: Array, inverse: Array,
    work: Array, future: Array, weights: Array, start: int, stop: int, is_fresh: bool,
) -> int:  # fmt: skip
    """`iterate` in each layer from `start` down to `stop`, as `linear.step_back` solves them.

    `dynamics` and the weights of the `rewards` have every layer, or one. Returns the first layer
    that does not settle, or else `stop` − 1.
    """
    for layer in range(start, stop - 1, -1):
        motion, reward = dynamics[layer % len(dynamics)], rewards[layer % len(rewards)]
        rate = discount + look_ahead(value, layer, weights, extra, future)
        if is_fresh:
            improve(value[layer + 1], motion, geometry, reward, setting, moves[layer])
        _, gained = iterate(
            value[layer], motion, geometry, reward, setting, moves[layer], coupling, rate, future,
            most, source, inverse, work,
        )  # fmt: skip
        if gained:
            return layer
    return stop - 1
