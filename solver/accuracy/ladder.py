"""What the refiner asks of the meshes on offer, whatever the model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from solver.accuracy.quantities import AVERAGE, VALUE, Probes, Quantities
from solver.method.policy.controlled import Controlled
from solver.method.policy.rules import Rule
from solver.method.space.mesh import Mesh
from solver.problem.progress import Progress

Found = TypeVar("Found")
Rung = Mapping[str, float]
"""How many times each axis has been refined, by its key in a scenario's grid."""

CAUTION = 1.4  # by about this much an estimate overstates an error, so less draws no warning
_SWELLING = 1.2  # a value that a wider domain raises by more than this, twice over, is infinite


class Measure(NamedTuple, Generic[Found]):
    """What to find out about a policy on one mesh, and the figures of that to check."""

    find: Callable[[Controlled], Found]
    figures: Callable[[Controlled, Found, Probes], Quantities]
    weight: float = 1.0  # its cost with the solve, beside that of the solve alone
    # As `find`, but may keep from a coarser mesh's findings the figures that are named as settled.
    again: Callable[[Controlled, Found, set[str]], Found] | None = None


VALUE_ALONE = Measure(lambda followed: None, lambda followed, found, probes: {})


class Trial(NamedTuple, Generic[Found]):
    followed: Controlled
    found: Found
    figures: Quantities
    probes: Probes


Judge = Callable[[Controlled], Trial[Any]]


@dataclass
class Tick:
    """Reports the share of the whole that is `done`, however far one solve has come."""

    progress: Progress
    done: float = 0.0

    def __call__(self, share: float = 0.0) -> None:
        self.progress(self.done)


class Ladder(ABC):
    """One policy on ever finer meshes: a `rule`, or with none the optimum.

    `axes` are free to refine. `errors` are by cause and then by figure, and a ladder may add
    causes of its own.
    """

    axes: Sequence[str]
    tolerance: float
    deferred: frozenset[str] = frozenset()  # figures that are refined only when they are asked for
    has_fixed_probes = True

    def __init__(self, rule: Rule | None, progress: Progress) -> None:
        self.rule, self.tick = rule, Tick(progress)
        self.errors: dict[str, dict[str, float]] = {}

    @abstractmethod
    def coarse(self, judge: Judge, adapts: bool) -> Controlled:
        """An answer that is quick enough to follow a slider. Unless it `adapts`, it is rougher."""

    @abstractmethod
    def first(self, judge: Judge) -> Trial[Any]:
        """On the lowest rung."""

    @abstractmethod
    def step(self, rung: Rung, axis: str, weight: float) -> float:
        """How far an axis can be refined next, or 0. `weight` is as in a `Measure`."""

    @abstractmethod
    def prepare(self, rung: Rung, axis: str, beside: Any) -> Callable[[], Controlled]:
        """The solve on a rung that differs along one axis from that of an answer `beside` it."""

    @abstractmethod
    def probes(self, followed: Any) -> Probes:
        """The times, populations and prices at which answers are compared."""

    @abstractmethod
    def shown(self, mesh: Mesh) -> tuple[np.ndarray | slice, slice]:
        """The nodes that are worth showing, and the price levels that were checked."""

    @abstractmethod
    def remedy(self, cause: str, name: str, followed: Any) -> str:
        """Why a figure has not settled, and what may be done about it."""

    def climbing(self) -> AbstractContextManager[object]:
        return nullcontext()

    def is_dear(self, mesh: Mesh) -> bool:
        """Whether figures that have settled are better kept than found again."""
        return False

    def is_cheap(self, rung: Rung) -> bool:
        """Whether a deferred figure is worth the rung above this one."""
        return False

    def can_descend(self) -> bool:
        """Whether there is a rung below the lowest, to gauge an axis that cannot be refined."""
        return True

    def slack(self, rung: Rung) -> float:
        """The multiple of a tolerance that is good enough on this rung."""
        return 1.0

    def on_the_way(self, measure: Measure[Found]) -> Measure[Any]:
        """What to check on each rung. If not the `measure`, that is taken once, at the top."""
        return measure

    def note(self, before: Quantities, after: Quantities) -> None:  # noqa: B027
        """The figures of two rungs in a row. It may refuse the problem."""

    def conclude(self, followed: Controlled) -> Controlled:
        """The answer on the top rung, as it is to be given. It may refuse the problem."""
        return followed


def gaps_between(coarse: Quantities, fine: Quantities) -> dict[str, float]:
    return {name: each.gap(coarse[name]) if name in coarse else 1.0 for name, each in fine.items()}


def swells(last: Quantities, wider: Quantities) -> bool:
    name = AVERAGE if AVERAGE in wider else VALUE
    before, after = (np.abs(each[name].values).max() for each in (last, wider))
    return bool(after > _SWELLING * before)
