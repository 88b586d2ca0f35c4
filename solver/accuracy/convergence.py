"""Refining a mesh, one axis at a time, until every figure of an answer has settled.

The error that an axis leaves in a figure is estimated from the figure's last change along it, and
from how fast those changes shrink. The axes' errors are added.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from solver.accuracy.ladder import (
    CAUTION,
    VALUE_ALONE,
    Found,
    Ladder,
    Measure,
    Trial,
    gaps_between,
)
from solver.accuracy.quantities import VALUE, Probes, Quantities, value_figures
from solver.method.policy.controlled import Controlled
from solver.problem import wording
from solver.problem.errors import ScenarioError
from solver.problem.remarks import Remark

# How a change shrinks at second order, when cells are halved, or price cells cut by √2.
_SHRINKS = {"cells": 0.25, "time_steps": 0.25, "price_cells": 0.5}
_FAR_OFF = 0.3  # an error at which a quantity may be growing without limit
_SETTLED = 0.1  # of a tolerance: on a dear mesh, so small an error is not worth mending
_NEEDY = 0.2  # of an error: an axis with a smaller part in it is not worth refining
# A change is taken to shrink a little more slowly than at second order, and never as slowly as 1.
_MARGIN, _SLOWEST, _SLOWEST_SLOPE = 0.06, 0.5, 0.4
_STANDARD_ERRORS = 2.0  # what a sampled figure may be off by
_SAMPLED = {"risk": 0.005, "mean time to extinction": 0.1}  # its tolerance, and any other's is 1%


@dataclass(frozen=True)
class Converged(Generic[Found]):
    """`errors` is by cause and then by figure. `warnings` are for the figures that fell short.

    `sharper` goes on until the deferred figures have settled too, where that is cheap.
    """

    followed: Controlled
    found: Found
    figures: Quantities
    errors: dict[str, dict[str, float]]
    warnings: dict[str, Remark]
    sharper: "Callable[[], Converged[Found]] | None" = None

    def error(self, name: str) -> float:
        return _error(self.errors, name)

    def doubts(self) -> Iterator[Remark]:
        """The warnings, and those of any figure that has been sampled so far."""
        yield from self.warnings.values()
        for name, error in self.followed.standard_errors.items():
            if _STANDARD_ERRORS * error > CAUTION * _SAMPLED.get(name, 0.01):
                doubt = wording.CHANCE_MAY_BE_OFF if name == "risk" else wording.MAY_BE_OFF
                yield doubt(name, error=_STANDARD_ERRORS * error, why=wording.FEW_FUTURES)


def converge(ladder: Ladder, measure: Measure[Found]) -> Converged[Found]:
    with np.errstate(all="ignore"), ladder.climbing():
        refiner = _Refiner(ladder, ladder.on_the_way(measure))
        refiner.climb()
        best = refiner.best
        followed = ladder.conclude(best.followed)
        if refiner.measure is measure:
            return refiner.result(best, refiner.sharpen if ladder.deferred else None)
        found = measure.find(followed)
        asked = {VALUE, *measure.figures(followed, found, ladder.probes(followed))}
        figures = {name: each for name, each in best.figures.items() if name in asked}
        return refiner.result(Trial(followed, found, figures, best.probes))


def coarse_solve(
    ladder: Ladder, measure: Measure[Found], adapts: bool = True
) -> tuple[Controlled, Found]:
    """An answer on a coarse mesh, unchecked. `adapts` is as for `Ladder.coarse`."""
    with np.errstate(all="ignore"), ladder.climbing():
        followed = ladder.coarse(_Refiner(ladder, VALUE_ALONE).trial, adapts)
        return followed, measure.find(followed)


class _Refiner:
    best: Trial[Any]

    def __init__(self, ladder: Ladder, measure: Measure[Any]) -> None:
        self.ladder, self.measure, self.errors = ladder, measure, ladder.errors
        self.rung = dict.fromkeys(ladder.axes, 0.0)
        self.changes: dict[str, dict[str, float]] = {}  # each axis's last, by figure
        self.spent: set[str] = set()

    def climb(self) -> None:
        self.best = self.ladder.first(self.trial)
        for axis in self.ladder.axes:
            self.refine(axis)
        while neediest := self.neediest(
            self.best.figures.keys() - self.ladder.deferred, self.ladder.slack(self.rung)
        ):
            self.refine(neediest)

    def sharpen(self) -> Converged[Any]:
        ladder = self.ladder
        ladder.tick.progress = lambda share: None  # whoever watched has had their answer
        with np.errstate(all="ignore"), ladder.climbing():
            while (axis := self.neediest(ladder.deferred, CAUTION)) and ladder.is_cheap(self.rung):
                self.refine(axis)
            return self.result(self.best)

    def refine(self, axis: str) -> None:
        ladder = self.ladder
        if not (step := ladder.step(self.rung, axis, self.measure.weight)):
            self.spent.add(axis)
            if axis not in self.errors:
                self.errors[axis] = self.against_a_coarser(axis)
            return
        self.rung = {**self.rung, axis: self.rung[axis] + step}
        solve = ladder.prepare(self.rung, axis, self.best.followed)
        coarse = None if ladder.has_fixed_probes else self.best
        found, before = self.best.found, self.best.figures
        del self.best  # with two axes, its chain may hold a hundred megabytes
        self.best = best = self.trial(solve(), (found, before))
        if coarse and not np.array_equal(coarse.probes[1], best.probes[1]):
            before = self.figures(coarse.followed, found, best.probes)
        ladder.note(before, best.figures)
        gaps = {name: gap / step for name, gap in gaps_between(before, best.figures).items()}
        earlier, self.changes[axis] = self.changes.get(axis, {}), gaps
        self.errors[axis] = {
            name: _error_left(gap, earlier.get(name), _SHRINKS[axis]) for name, gap in gaps.items()
        }
        ladder.tick.done += 0.2 * (1 - ladder.tick.done)

    def trial(self, followed: Controlled, last: tuple[Any, Quantities] | None = None) -> Trial[Any]:
        """`last` is what was found on a coarser mesh."""
        again, is_gauged = self.measure.again, self.errors.keys() >= set(self.ladder.axes)
        if last and again and is_gauged and self.ladder.is_dear(followed.mesh):
            settled = {
                name
                for name, figure in last[1].items()
                if _error(self.errors, name) < _SETTLED * figure.tolerance
            }
            found = again(followed, last[0], settled)
        else:
            found = self.measure.find(followed)
        probes = self.ladder.probes(followed)
        return Trial(followed, found, self.figures(followed, found, probes), probes)

    def figures(self, followed: Controlled, found: Any, probes: Probes) -> Quantities:
        figures = self.measure.figures(followed, found, probes)
        if VALUE in figures:
            return figures
        return value_figures(followed, probes, self.ladder.tolerance) | figures

    def against_a_coarser(self, axis: str) -> dict[str, float]:
        """The errors along an axis that cannot be refined at all."""
        if not self.ladder.can_descend():
            return {VALUE: math.inf}
        coarser = {**self.rung, axis: self.rung[axis] - 1}
        try:
            trial = self.trial(self.ladder.prepare(coarser, axis, self.best.followed)())
        except ScenarioError:
            return {VALUE: math.inf}
        gaps = gaps_between(trial.figures, self.best.figures)
        return {name: _error_left(gap, None, _SHRINKS[axis]) for name, gap in gaps.items()}

    def neediest(self, names: Collection[str], slack: float) -> str | None:
        """The free axis with the largest part in an error that is too large."""
        needs = {}
        for name, figure in self.best.figures.items():
            if name in names and (error := _error(self.errors, name)) > slack * figure.tolerance:
                for axis in set(self.ladder.axes) - self.spent:
                    if (part := self.errors[axis].get(name, 0.0)) > _NEEDY * error:
                        needs[part / figure.tolerance, axis] = axis
        return needs[max(needs)] if needs else None

    def result(
        self, best: Trial[Any], sharper: Callable[[], Converged[Any]] | None = None
    ) -> Converged[Any]:
        followed, found, figures, _ = best
        warnings = dict(self.shortfalls(followed, figures))
        return Converged(followed, found, figures, dict(self.errors), warnings, sharper)

    def shortfalls(self, followed: Controlled, figures: Quantities) -> Iterator[tuple[str, Remark]]:
        for name, figure in figures.items():
            if (error := _error(self.errors, name)) <= CAUTION * figure.tolerance:
                continue
            cause = max(self.errors, key=lambda cause: self.errors[cause].get(name, 0.0))
            doubt = wording.CHANCE_MAY_BE_OFF if figure.is_absolute else wording.MAY_BE_OFF
            doubt = doubt if error < 0.5 else wording.NOT_SETTLED
            others = figure.decides if error > _FAR_OFF else ()
            doubt = wording.DECISIVE if others else doubt
            why = self.ladder.remedy(cause, name, followed)
            yield name, doubt(name, *others, error=error, why=why)


def _error(errors: dict[str, dict[str, float]], name: str) -> float:
    return sum(by_figure.get(name, 0.0) for by_figure in errors.values())


def _error_left(change: float, before: float | None, fastest: float) -> float:
    """The error that is left after a change. `fastest` is how changes shrink at second order."""
    if before is None:  # with one change to go by, the order is taken to be little better than 1
        return change * max(1.0, 3 * fastest)
    slowest = _SLOWEST + _SLOWEST_SLOPE * fastest
    shrinking = min(max(change / (before or 1e-300), fastest + _MARGIN), slowest)
    # Two meshes can agree by chance, so no error is taken to have fallen far faster than expected.
    return max(change * shrinking / (1 - shrinking), min(before, 1.0) * fastest**2 / 2)
