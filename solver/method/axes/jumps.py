"""Where formulas jump, so that a mesh can have a node there."""

from collections.abc import Iterable, Iterator

import numpy as np

from solver.problem import formula
from solver.problem.formula import Call, Tree, call
from solver.problem.model import Model, along

_VARIABLES = frozenset({"x", "t", "phi", "u"})
_PARTS = np.linspace(0.0, 1.0, 65)


def jumps(
    model: Model, trees: Iterable[Tree], axis: str, probes: np.ndarray, most: int
) -> np.ndarray:
    """The places between the probes at which a switch of one variable alone turns.

    A switch that turns more than `most` times is left out.
    """
    found = [np.zeros(0)]
    for switch in {each for tree in trees for each in switches(tree, axis)}:
        values = _values(model, switch, axis, probes)
        cells, regimes = np.nonzero(values[1:] != values[:-1])
        if not 0 < len(cells) <= most:
            continue
        low, high, rows = probes[cells], probes[cells + 1], np.arange(len(cells))
        for _ in range(7):
            points = low[:, None] + (high - low)[:, None] * _PARTS
            points[:, -1] = high
            values = _values(model, switch, axis, points.ravel()).reshape(*points.shape, -1)
            values = values[rows, :, regimes]
            turn = np.maximum((values != values[:, :1]).argmax(axis=1), 1)
            low, high = points[rows, turn - 1], points[rows, turn]
        found.append((low + high) / 2)
    return np.sort(np.concatenate(found))


def switches(tree: Tree, axis: str) -> Iterator[Tree]:
    """The parts of a tree that take only a few values, and vary with this variable alone."""
    if not isinstance(tree, Call) or axis not in formula.names(tree):
        return
    is_switch = tree.operation in ("sign", "floor", *formula.COMPARISONS)
    if is_switch and formula.names(tree) & _VARIABLES == {axis}:
        yield call(">", *tree.arguments, 0.0) if tree.operation == "sign" else tree
    for argument in tree.arguments:
        yield from switches(argument, axis)


def _values(model: Model, switch: Tree, axis: str, points: np.ndarray) -> np.ndarray:
    """[point, regime]."""
    return np.nan_to_num(model.evaluate(switch, {axis: along(axis, points)})).reshape(
        len(points), -1
    )


def apart(places: np.ndarray, gap: float) -> np.ndarray:
    """Sorted places, less those within `gap` of the one before."""
    if len(places) < 2:
        return places
    places = np.sort(places)
    return np.asarray(places[np.concatenate([[True], places[1:] - places[:-1] > gap])])
