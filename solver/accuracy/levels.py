"""The ladder for decisions at set times, on which a level refines everything at once."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from solver.accuracy.ladder import (
    CAUTION,
    VALUE_ALONE,
    Found,
    Judge,
    Ladder,
    Measure,
    Rung,
    Trial,
    swells,
)
from solver.accuracy.quantities import (
    SLOPE,
    THRESHOLD,
    VALUE,
    Probes,
    Quantities,
    slope_figure,
    threshold_figure,
)
from solver.method.decisions.decided import Decided
from solver.method.decisions.levels import FIRST, LAST, Levels
from solver.method.policy.rules import Rule
from solver.method.space.mesh import Mesh
from solver.problem import wording
from solver.problem.blas import one_blas_thread
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

_SURVEY_THRESHOLD = 0.01
_POLICY = Measure(
    lambda followed: None,
    lambda followed, _, probes: {
        THRESHOLD: threshold_figure(followed, probes, _SURVEY_THRESHOLD),
        SLOPE: slope_figure(followed, probes, _SURVEY_THRESHOLD),
    },
)


class ByLevel(Ladder):
    axes, has_fixed_probes = ("cells",), False

    def __init__(self, levels: Levels, rule: Rule | None, progress: Progress) -> None:
        super().__init__(rule, progress)
        self.levels, self.tolerance, self.deferred = levels, levels.tolerance, frozenset({SLOPE})
        levels.tick = self.tick
        self._swelling = 0  # the levels in a row that raised the value greatly

    def coarse(self, judge: Judge, adapts: bool) -> Decided:
        return self.levels.first(self.rule)

    def first(self, judge: Judge) -> Trial[Any]:
        return judge(self.levels.first(self.rule))

    def step(self, rung: Rung, axis: str, weight: float) -> float:
        return self.levels.next_step(_level(rung)) if _level(rung) < LAST else 0

    def prepare(self, rung: Rung, axis: str, beside: Decided) -> Callable[[], Decided]:
        return lambda: self.levels.answer(_level(rung), self.rule, beside)

    def probes(self, followed: Decided) -> Probes:
        return self.levels.probes(followed)

    def shown(self, mesh: Mesh) -> tuple[np.ndarray, slice]:
        return self.levels.shown(mesh), slice(None)

    def remedy(self, cause: str, name: str, followed: Decided) -> str:
        advice = wording.KNIFE_EDGE if followed.is_noisy else wording.LITTLE_NOISE
        return wording.STILL_CHANGES.format(
            cause=wording.CAUSES[cause], advice=wording.LOOSER if VALUE in name else advice
        )

    def climbing(self) -> AbstractContextManager[object]:
        return one_blas_thread()

    def is_cheap(self, rung: Rung) -> bool:
        return self.levels.is_cheap(_level(rung) + 1)

    def can_descend(self) -> bool:
        return False

    def slack(self, rung: Rung) -> float:
        """A survey's next level takes seconds, which only a warning's worth of error is worth."""
        return CAUTION if self.levels.is_sampled and _level(rung) > 0 else 1.0

    def on_the_way(self, measure: Measure[Found]) -> Measure[Any]:
        """The noise of what is sampled would hide a level's change."""
        if not self.levels.is_sampled:
            return measure
        return _POLICY if self.rule is None else VALUE_ALONE

    def note(self, before: Quantities, after: Quantities) -> None:
        self._swelling = self._swelling + 1 if swells(before, after) else 0
        self._refuse_swelling(3)

    def conclude(self, followed: Any) -> Any:
        self._refuse_swelling(2)
        return followed.checked()

    def _refuse_swelling(self, levels: int) -> None:
        if self._swelling >= levels:
            raise ScenarioError({
                self.levels.model.growth_key: "The value is infinite: it rises without limit as "
                "larger populations and harvests are allowed. Give the growth a capacity and the "
                "harvest a cap, or raise the discount."
            })  # fmt: skip


def _level(rung: Rung) -> float:
    return FIRST + rung["cells"]
