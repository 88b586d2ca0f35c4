"""How a solution is looked at, as opposed to what is solved."""

from typing import Literal

import numpy as np
from pydantic import Field

from solver.fields import Number, Section, WholeNumber
from solver.solution import Solution


class View(Section):
    quantity: Literal["policy", "value"] = "policy"
    regime: WholeNumber = Field(default=1, ge=1)
    slice: Number | None = None  # the t or phi at which the curves are drawn
    baseline: bool = True


def second_axis(solution: Solution) -> tuple[str, np.ndarray] | None:
    """The symbol and nodes of time or the price state, where there is one."""
    if solution.t is not None:
        return "t", solution.t
    return None if solution.phi is None else ("φ", solution.phi)


def slice_index(solution: Solution, view: View, period: float | None) -> int:
    """The layer nearest to the chosen slice: at first the period's start, or the middle price."""
    if solution.t is not None and period:
        return round((view.slice or 0.0) % period / period * len(solution.t)) % len(solution.t)
    assert solution.phi is not None
    if view.slice is None:
        return len(solution.phi) // 2
    return int(np.abs(solution.phi - view.slice).argmin())
