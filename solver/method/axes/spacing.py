"""Nodes that follow a density."""

import numpy as np


def nodes_along(
    places: np.ndarray, cumulative: np.ndarray, cells: int, pins: np.ndarray
) -> np.ndarray:
    """About equal shares of a `cumulative` weight in each cell, with a node on each of the pins.

    There are exactly `cells` cells, unless there are more pins than that.
    """
    if not len(pins):
        cells = max(cells, 1)
        nodes = np.interp(np.arange(cells + 1.0) * (cumulative[-1] / cells), cumulative, places)
        nodes[0], nodes[-1] = places[0], places[-1]
        return nodes
    marks = np.interp(pins, places, cumulative)
    order = np.arange(1, len(pins) + 1)
    index = np.rint(cells * marks / cumulative[-1]).astype(int) - order
    index = np.maximum.accumulate(np.clip(index, 0, max(cells - len(pins) - 1, 0))) + order
    ends = [0, *index.tolist(), max(cells, len(pins) + 1)]
    shares = np.interp(np.arange(ends[-1] + 1), ends, [0.0, *marks, cumulative[-1]])
    nodes = np.interp(shares, cumulative, places)
    nodes[index], nodes[0], nodes[-1] = pins, places[0], places[-1]
    return nodes


def integral(places: np.ndarray, density: np.ndarray) -> np.ndarray:
    """By trapezoids, from the first place to each."""
    areas = (density[1:] + density[:-1]) * (places[1:] - places[:-1])
    return np.concatenate([[0.0], areas.cumsum() / 2])
