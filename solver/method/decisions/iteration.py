"""Policy iteration on a matrix of chances, for ever."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.method.decisions.formulas import IS_RUIN, RUIN
from solver.method.decisions.stage import Transition
from solver.method.space.stock import stock_of
from solver.problem.model import Model

_MOST_ITERATIONS = 40
_PATIENCE = 6  # iterations in which the changes may fail to shrink, as they do at a tie
_ROUNDING = 1e-10  # a smaller chance of ruin is rounding
_VANISHING = 1e-9  # with no discount, the one that is used, beside the stock's own rate


def forgetting(model: Model) -> float:
    """The share of its worth that profit loses in one interval, were there a vanishing discount."""
    return _VANISHING * max(stock_of(model).rate * (model.scenario.interval or 1.0), 0.1)


def discount_factor(model: Model) -> float:
    scenario = model.scenario
    return min(math.exp(-scenario.discount * (scenario.interval or 1.0)), 1 - forgetting(model))


def total(factor: float, chances: np.ndarray, reward: np.ndarray) -> np.ndarray:
    """The discounted sum of a reward. Where ruin may come, it is `RUIN` times its chance."""
    matrix = -factor * chances
    matrix.flat[:: len(matrix) + 1] += 1.0
    is_ruin = np.abs(reward.ravel()) > IS_RUIN
    if not is_ruin.any():
        return np.asarray(np.linalg.solve(matrix, reward.ravel()).reshape(reward.shape))
    ruin = np.where(is_ruin, np.abs(reward.ravel() / RUIN), 0.0) * (1 - factor)
    value, ruin = np.linalg.solve(
        matrix, np.stack([np.where(is_ruin, 0.0, reward.ravel()), ruin], 1)
    ).T
    return np.where(np.abs(ruin) > _ROUNDING, RUIN * np.abs(ruin), value).reshape(reward.shape)


class Iterated(NamedTuple):
    """`value` counts the penalty, and `residual` is its last change, relative to its size."""

    controls: np.ndarray
    transition: Transition
    value: np.ndarray
    iterations: int = 0
    residual: float = 0.0


def policy_iteration(
    model: Model,
    improve: Callable[[np.ndarray], np.ndarray],
    transition: Callable[[np.ndarray], Transition],
    value: np.ndarray,
    usual: np.ndarray,
    penalty: float,
    precision: float,
) -> Iterated:
    """From a first `value`, until it changes by less than `precision` at the `usual` nodes.

    Each change is far smaller than the last, so the value is then much nearer than that.
    """
    factor, least, idle = discount_factor(model), math.inf, 0
    for count in range(1, _MOST_ITERATIONS + 1):  # noqa: B007
        controls = improve(levelled(value, usual))
        moved = transition(controls)
        last, value = value, total(factor, moved.chances, moved.reward - penalty * moved.below)
        now, before = value[..., usual], last[..., usual]
        sizes = np.abs(now)
        sizes = np.maximum(sizes, 0.1 * np.sort(sizes, None)[sizes.size // 2] + 1e-300)
        change = float((np.abs(now - before) / sizes).max())
        if factor > 1 - 1e3 * forgetting(model):  # then the level hides the differences
            now, before = now - _level(value, usual), before - _level(last, usual)
            change = max(change, 0.1 * float(np.abs(now - before).max() / (np.ptp(now) + 1e-300)))
        least, idle = min(change, least), 0 if change < 0.9 * least else idle + 1
        if change <= precision or (idle >= _PATIENCE and change < 0.01):
            break
    return Iterated(controls, moved, value, count, change)


def levelled(value: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Less a constant, which with little discount would drown the differences in rounding."""
    return value - _level(value, usual)


def _level(value: np.ndarray, usual: np.ndarray) -> float:
    highest = float(value[..., usual].max())
    return highest if abs(highest) < IS_RUIN else 0.0
