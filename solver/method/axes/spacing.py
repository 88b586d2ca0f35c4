"""Nodes that follow a density."""

import numpy as np

from solver.kernels.density import place


def nodes_along(
    places: np.ndarray, cumulative: np.ndarray, cells: int, pins: np.ndarray
) -> np.ndarray:
    """About equal shares of a `cumulative` weight in each cell, with a node on each of the pins.

    There are exactly `cells` cells, unless there are more pins than that.
    """
    nodes = np.empty(max(cells, len(pins) + 1) + 1)
    place(places, cumulative, pins, nodes)
    return nodes


def integral(places: np.ndarray, density: np.ndarray) -> np.ndarray:
    """By trapezoids, from the first place to each."""
    areas = (density[1:] + density[:-1]) * (places[1:] - places[:-1])
    return np.concatenate([[0.0], areas.cumsum() / 2])
