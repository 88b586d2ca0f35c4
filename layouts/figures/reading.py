"""A policy in a manager's words."""

import math
from collections.abc import Sequence

import numpy as np

from layouts.figures.labels import Labels, sentence
from solver.method.policy.thresholds import Threshold, thresholds

ACTIONS = {"stock": "restock", "restock": "restock", "wait": "wait", "harvest": "harvest"}


def changes(x: np.ndarray, policy: np.ndarray, threshold: float = math.nan) -> list[Threshold]:
    """Where the action changes. The solver's `threshold` is nearer than the nodes can tell."""
    found = thresholds(x, policy)
    for index, each in enumerate(found):
        is_placed = each.above == "harvest" and threshold > 0
        if is_placed and abs(x.searchsorted(each.x) - x.searchsorted(threshold)) <= 1:
            found[index] = each._replace(x=threshold)
    return found


def advice(x: np.ndarray, policy: np.ndarray, labels: Labels, threshold: float = math.nan) -> str:
    """Such as "restock below 0.19 and harvest above it"."""
    found = changes(x, policy, threshold)
    if not found:
        control = policy[len(policy) // 2]
        if np.isposinf(control):
            return "take the whole stock at once"
        return (
            "never harvest" if control == 0 else f"always {'harvest' if control > 0 else 'restock'}"
        )
    places = [labels.population(each.x) for each in found]
    if len(found) > 3:
        return f"the action changes {len(found)} times between {places[0]} and {places[-1]}"
    steps = [f"{ACTIONS[found[0].below]} below {places[0]}"]
    steps += [
        f"{ACTIONS[each.below]} up to {at}" for each, at in zip(found[1:], places[1:], strict=True)
    ]
    return f"{', '.join(steps)} and {_above(x, policy, found[-1].x, found[-1].above, labels)}"


def _above(x: np.ndarray, policy: np.ndarray, start: float, action: str, labels: Labels) -> str:
    beyond = policy[x > start][1:]  # the first node may hold the population still
    if action != "harvest" or not len(beyond):
        return f"{ACTIONS[action]} above it"
    if labels.scenario.control.fixed_cost:
        return "then take a lump"
    if beyond[-1] == math.inf:
        if np.isposinf(beyond).all():
            return "take everything above it at once"
        barrier = labels.population(float(x[np.isfinite(policy)][-1]))
        return f"harvest above it, taking everything over {barrier} at once"
    if labels.scenario.next is not None:
        above = x[-len(beyond) :]
        left = above - beyond * (above if labels.is_effort else 1.0)
        if np.ptp(left) < 0.02 * start:
            return "take everything above it"
    if beyond[0] == beyond[-1] and (beyond == labels.scenario.control.max).mean() > 0.98:
        return "harvest as hard as allowed above it"
    return "harvest above it"


def reading(
    x: np.ndarray,
    policies: Sequence[tuple[np.ndarray, float]],
    labels: Labels,
    where: str,
    shown: int,
) -> str:
    """A sentence for each regime, or of many regimes just for the one that is shown.

    Each policy comes with its threshold.
    """
    regimes = range(len(policies)) if len(policies) <= 2 else [shown]
    sentences = []
    for regime in regimes:
        opening = f"{labels.in_regime(regime)}{where}".strip()
        policy, threshold = policies[regime]
        words = advice(x, policy, labels, threshold)
        words = f"going by the estimate, {words}" if labels.scenario.survey_error else words
        sentences.append(sentence(f"{opening}, {words}" if opening else words))
    return " ".join(sentences)
