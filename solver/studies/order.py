"""The observed order of convergence, from runs that differ only in how fine their grid is."""

import math
from collections.abc import Sequence

import numpy as np

from solver.studies.design import LABELS, Design

# The power that turns each key's value into a step's length.
_RESOLUTIONS = {"grid.cells": -1, "grid.time_steps": -1, "grid.price_cells": -1, "control.step": 1}


def refined_key(design: Design) -> str | None:
    return next((key for key in _RESOLUTIONS if key in design.keys), None)


def orders(design: Design, runs: np.ndarray, figures: np.ndarray) -> np.ndarray:
    """For each run, the order that it shows with the two next coarser. NaN if there is none."""
    key, found = refined_key(design), np.full(len(runs), np.nan)
    assert key is not None
    # Steps that the cases refine together are one refinement.
    together = {key, *LABELS}
    if key not in design.vary:
        together |= _RESOLUTIONS.keys() - design.vary.keys()
    families: dict[str, dict[float, int]] = {}
    for row, number in enumerate(runs.tolist()):
        which, changes = design.changes(number)
        if isinstance(size := changes.get(key), int | float) and size > 0:
            others = [(name, value) for name, value in changes.items() if name not in together]
            families.setdefault(repr((which, others)), {})[size ** _RESOLUTIONS[key]] = row
    for rows in families.values():
        steps = sorted((step for step in rows if np.isfinite(figures[rows[step]])), reverse=True)
        for three in zip(steps, steps[1:], steps[2:], strict=False):
            found[rows[three[2]]] = _order(three, [figures[rows[step]] for step in three])
    return found


def _order(steps: Sequence[float], values: Sequence[float]) -> float:
    """The p for which value = limit + c·step^p passes through all three."""
    from scipy.optimize import brentq

    first, second = values[0] - values[1], values[1] - values[2]
    if first * second <= 0 or min(abs(first), abs(second)) < 1e-12 * abs(values[2]):
        return math.nan
    coarse, fine = math.log(steps[0] / steps[1]), math.log(steps[2] / steps[1])

    def gap(power: float) -> float:
        return math.log(-math.expm1(power * coarse) / math.expm1(power * fine) * second / first)

    return float(brentq(gap, 0.01, 12)) if gap(0.01) * gap(12) < 0 else math.nan
