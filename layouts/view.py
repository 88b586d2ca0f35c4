"""How a scenario is looked at, as opposed to what is solved.

Links hold a view, so these keys and their defaults are part of the released format.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from solver.analysis.simulation import Sampling
from solver.analysis.start import Outlook
from solver.method.solution import Solution
from solver.problem.fields import Number, WholeNumber
from solver.problem.scenario import Scenario

TABS = {
    "explore": "Policy",
    "futures": "Futures",
    "long-run": "Long run",
    "rules": "Simple rules",
    "sweep": "Sensitivity",
    "gallery": "Gallery",
}
MOST_PINS = 4
# For examples that the default risk does not suit. 48 is a fifth of the albacore's capacity.
EXAMPLE_VIEWS = {"albacore": {"limit": 48.0, "horizon": 30.0}}


class View(Outlook, Sampling):
    tab: Literal["explore", "futures", "long-run", "rules", "sweep", "gallery"] = "explore"

    quantity: Literal["policy", "value"] = "policy"
    against: Literal["nothing", "mean", "pin"] = "nothing"  # what the surface has taken off it
    shown_regime: WholeNumber = Field(default=1, ge=1)
    slice: Number | None = None  # the t or phi at which the curves are drawn
    baseline: bool = True
    pins: tuple[Scenario, ...] = Field(default=(), max_length=MOST_PINS)
    tolerance: Number = Field(default=0.001, ge=1e-5, le=0.1)

    follow: str = Field(
        default="", max_length=2000, title="Rule to follow",
        description="A formula for u, such as 0.8*x. Leave it empty for the optimal policy.",
    )  # fmt: skip
    rule: str = Field(
        default="", max_length=2000, title="Your own rules",
        description="Formulas for u, such as min(1, x), with ; between them.",
    )  # fmt: skip

    first: str = Field(default="", max_length=100)
    first_from: Number | None = None
    first_to: Number | None = None
    second: str = Field(default="", max_length=100)
    second_from: Number | None = None
    second_to: Number | None = None
    points: WholeNumber = Field(
        default=25, ge=2, le=51, title="Points", description="How many values of each to solve at."
    )
    measure: Literal["value", "threshold", "risk"] = "value"

    scheme: Literal["article", "converged"] = "converged"  # in the gallery

    lesson: str = Field(default="", max_length=100)
    stage: WholeNumber = Field(default=0, ge=0)  # each step has two: its question, then its answer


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
