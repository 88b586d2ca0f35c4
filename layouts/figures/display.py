"""How a solution is drawn: which quantity, regime and slice, and what it is compared with."""

from typing import Literal

import numpy as np
from pydantic import Field

from solver.method.solution import Solution
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.scenario import Scenario

MOST_PINS = 4


class Display(Section):
    quantity: Literal["policy", "value"] = "policy"
    against: Literal["nothing", "mean", "pin"] = "nothing"  # what the surface has taken off it
    shown_regime: WholeNumber = Field(default=1, ge=1)
    side_by_side: bool = False  # a contour plot for each regime
    whole_range: bool = False  # not just where the population lives and the policy changes
    slice: Number | None = None  # the t at which the curves are drawn, or with no time the phi
    price_slice: Number | None = None  # the phi, where there is a time too
    surface_axis: Literal["time", "price"] = "time"  # where there are both
    baseline: bool = True
    pins: tuple[Scenario, ...] = Field(default=(), max_length=MOST_PINS)


def second_axis(solution: Solution) -> tuple[str, np.ndarray] | None:
    """The symbol and nodes of time or the price state, where there is one."""
    if solution.t is not None:
        return "t", solution.t
    return None if solution.phi is None else ("φ", solution.phi)


def slice_index(solution: Solution, at: float | None) -> int | None:
    """The layer nearest to a slice: by default the period's start, or the middle price."""
    if solution.t is not None:
        count, step = len(solution.t), solution.t[1:2].sum() or 1.0
        return round((at or 0.0) % (count * step) / step) % count
    if solution.phi is None:
        return None
    return len(solution.phi) // 2 if at is None else int(np.abs(solution.phi - at).argmin())
