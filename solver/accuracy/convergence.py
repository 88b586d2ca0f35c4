"""Refining a mesh, one axis at a time, until every figure of an answer has settled.

The error that an axis leaves in a figure is estimated from the figure's last change along it, and
from how fast those changes shrink. The axes' errors are added.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver.accuracy.quantities import AVERAGE, VALUE, Probes, Quantities, value_figures
from solver.kernels.objective import REWARD
from solver.method.axes.hierarchy import Level, MeshHierarchy
from solver.method.dynamics.chain import Chain
from solver.method.policy import infinite
from solver.method.policy.controlled import Controlled, ControlledChain, follow
from solver.method.policy.optimum import optimum
from solver.method.policy.rules import Rule
from solver.method.policy.safety import Unsafe
from solver.method.space.mesh import Mesh
from solver.method.space.stock import stock_of
from solver.problem import wording
from solver.problem.deferred import once
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress
from solver.problem.remarks import Remark

Found = TypeVar("Found")


class Measure(NamedTuple, Generic[Found]):
    """What to find out about a policy on one mesh, and the figures of that to check."""

    find: Callable[[Controlled], Found]
    figures: Callable[[Controlled, Found, Probes], Quantities]
    weight: float = 1.0  # its cost with the solve, beside that of the solve alone
    # As `find`, but may keep from a coarser mesh's findings the figures that are named as settled.
    again: Callable[[Controlled, Found, set[str]], Found] | None = None


VALUE_ALONE = Measure(lambda followed: None, lambda followed, found, probes: {})
CAUTION = 1.4  # by about this much an estimate overstates an error, so less draws no warning
_WIDENINGS = (1e2, 1e2, 1e4, 1e8, 1e14)  # of the top, in turn, until it no longer matters
_SWELLING = 1.2  # a value that a wider domain raises by more than this, twice over, is infinite
# How a change shrinks at second order, when cells are halved, or price cells cut by √2.
_SHRINKS = {"cells": 0.25, "time_steps": 0.25, "price_cells": 0.5}
_FAR_OFF = 0.3  # an error at which a quantity may be growing without limit
_SETTLED = 0.1  # of a tolerance: on a dear mesh, so small an error is not worth mending
_NEEDY = 0.2  # of an error: an axis with a smaller part in it is not worth refining
_CAP_STEP = 30  # the factor by which a harvest at once is made faster, to see if that matters
# A change is taken to shrink a little more slowly than at second order, and never as slowly as 1.
_MARGIN, _SLOWEST, _SLOWEST_SLOPE = 0.06, 0.5, 0.4


class Trial(NamedTuple, Generic[Found]):
    followed: ControlledChain
    found: Found
    figures: Quantities


@dataclass(frozen=True)
class Converged(Generic[Found]):
    """`errors` is by axis and then by figure. `warnings` are for the figures that fell short."""

    meshes: MeshHierarchy
    followed: ControlledChain
    found: Found
    figures: Quantities
    errors: dict[str, dict[str, float]]
    warnings: dict[str, Remark]

    def error(self, name: str) -> float:
        return sum(errors.get(name, 0.0) for errors in self.errors.values())


def converge(
    meshes: MeshHierarchy, rule: Rule | None, measure: Measure[Found], progress: Progress
) -> Converged[Found]:
    """For a rule, or with none for the optimum."""
    with np.errstate(all="ignore"):
        meshes.require_a_first_mesh()
        return _Refiner(meshes, rule, measure, progress).run()


def coarse_solve(
    meshes: MeshHierarchy, rule: Rule | None, progress: Progress, adapts: bool = True
) -> ControlledChain:
    """An answer on a coarse mesh, unchecked, that is quick enough to follow a slider.

    Unless it `adapts`, the mesh is not fitted to a first answer, which saves one solve of two,
    and has as few prices as one curve needs.
    """
    with np.errstate(all="ignore"):
        refiner = _Refiner(meshes, rule, VALUE_ALONE, progress)
        refiner.precision = 1e-3 if len(meshes.model.scenario.axes) > 1 else 1e-6
        if not adapts:
            return refiner.rough(meshes.cells(0), meshes.barest)
        rough = refiner.rough()
        return refiner.answer(meshes.mesh({}, meshes.nodes(0, rough)), rough)


class _Refiner(Generic[Found]):
    def __init__(
        self, meshes: MeshHierarchy, rule: Rule | None, measure: Measure[Found], progress: Progress
    ) -> None:
        self.meshes, self.rule, self.measure, self.progress = meshes, rule, measure, progress
        self.precision, self.done = 0.01 * meshes.tolerance, 0.0
        self.errors: dict[str, dict[str, float]] = {}

    def answer(self, mesh: Mesh, coarse: ControlledChain | None) -> ControlledChain:
        return self.answer_on(Chain(self.meshes.model, mesh), *_head_start(coarse, mesh))

    def answer_on(self, chain: Chain, guess: np.ndarray | None, penalty: float) -> ControlledChain:
        self.progress(self.done)
        if self.rule is not None:
            followed = follow(chain, self.rule, self.precision)
            followed.guess = guess
            return followed
        return optimum(
            chain, lambda share: self.progress(self.done), guess, self.precision, penalty
        )

    def trial(
        self, followed: ControlledChain, last: tuple[Found, Quantities] | None = None
    ) -> Trial[Found]:
        """`last` is what was found on a coarser mesh."""
        is_gauged = self.errors.keys() >= set(self.meshes.axes)
        if last and self.measure.again and is_gauged and self.meshes.is_dear(followed.mesh):
            before = last[1].items()
            settled = {name for name, of in before if self.error(name) < _SETTLED * of.tolerance}
            found = self.measure.again(followed, last[0], settled)
        else:
            found = self.measure.find(followed)
        figures = self.measure.figures(followed, found, self.probes())
        if VALUE not in figures:
            figures = value_figures(followed, self.probes(), self.meshes.tolerance) | figures
        return Trial(followed, found, figures)

    def rough(self, cells: int | None = None, level: Level | None = None) -> ControlledChain:
        """A first answer, which shows where the population goes and so how far the mesh must."""
        meshes, populations = self.meshes, self.meshes.populations
        cells, level = cells or min(meshes.cells(-1), 100), level or {}
        try:
            rough = self.answer(meshes.mesh(level, populations.at(cells)), None)
        except Unsafe:  # on so coarse a mesh that proves nothing
            rough = self.answer(meshes.mesh(level, populations.at(8 * cells)), None)
        infinite.require_a_finite_value(rough, populations.lived_in)
        x, shares = rough.mesh.x[1:], np.cumsum(populations.lived_in(rough)[1:])
        low, high = x[shares[:-1].searchsorted(shares[-1] * np.array([0.02, 1 - 1e-4]))]
        if shares[-1] > 0.5:
            populations.low = min(max(float(low), 0.01 * populations.low), populations.low)
        if self.rule is None and len(taken := x[:-1][rough.harvests[:, 1:-1].any(axis=(0, 2))]):
            high = max(high, taken[0])
        if high > populations.high and meshes.model.scenario.grid.max is None:
            populations.reach(min(2 * float(high), 100 * populations.high))
            populations.is_open = True
            rough = self.answer(meshes.mesh(level, populations.at(cells, rough)), rough)
        if self.rule is None and populations.is_emptied(rough) and not populations.has_pole:
            populations.is_deep = False
        self.probes = once(meshes.probes)
        if populations.is_open:
            rough = self.widened(rough)
        x = rough.mesh.x
        checked = slice(x.searchsorted(populations.low), x.searchsorted(populations.high, "right"))
        at_once = rough.is_at_once if self.rule is None else np.isinf(rough.controls)
        if at_once[:, checked].any() and meshes.is_capped:
            rough = self.with_a_higher_cap(rough)
        return rough

    def widened(self, rough: ControlledChain) -> ControlledChain:
        """Raise the top until it no longer matters. The nodes below it stay as they are."""
        last, swelling = self.trial(rough), 0
        for factor in _WIDENINGS:
            mesh = last.followed.mesh
            more = mesh.x[-1] * np.geomspace(1, factor, 2 + int(1.5 * np.log(factor)))[1:]
            try:
                wider = self.trial(
                    self.answer(replace(mesh, x=np.append(mesh.x, more)), last.followed)
                )
            except ScenarioError:  # the formulas overflow up there
                break
            gaps = self.errors["domain"] = gaps_between(last.figures, wider.figures)
            self.meshes.populations.top = float(more[-1])
            swelling = swelling + 1 if swells(last.figures, wider.figures) else 0
            last = wider
            if all(gap <= 0.1 * wider.figures[name].tolerance for name, gap in gaps.items()):
                break
            if swelling == 3:
                break
        if swelling >= 2:
            raise ScenarioError({
                "growth": "The value is infinite: nothing limits the population, and its profit "
                "outgrows the discount. Give the growth a capacity, or raise the discount."
            })  # fmt: skip
        return last.followed

    def with_a_higher_cap(self, rough: ControlledChain) -> ControlledChain:
        """Where the harvest is taken at once, make sure that a faster one earns no more."""
        meshes, cap = self.meshes, self.meshes.model.scenario.control.max
        if cap is None and self.rule is None and infinite.pays_on_nothing(rough):
            raise infinite.unbounded()
        last, has_risen = self.trial(rough), True
        name = AVERAGE if AVERAGE in last.figures else VALUE
        for count in range(2 if cap is None else 5):
            mesh = replace(last.followed.mesh, rate_cap=_CAP_STEP * meshes.rate_cap)
            faster = self.trial(self.answer(mesh, last.followed))
            before, after = last.figures[name], faster.figures[name]
            if (gap := after.gap(before)) <= meshes.tolerance:
                return last.followed
            has_risen &= not after.values.sum() < before.values.sum()  # rounding goes both ways
            if cap is None and count and gap > 0.01 and self.rule is None and has_risen:
                raise infinite.unbounded()
            if cap is None and count and gap > 0.1:
                cause = (
                    "Its value is infinite: this price and cost put no limit on a harvest at once."
                )
                raise ScenarioError({"rule": f"{cause} Give the rule a finite rate."})
            if gap < 10 * meshes.tolerance:  # no faster than it need be, which would cost rounding
                meshes.rate_cap *= 2 * gap / meshes.tolerance
                return faster.followed
            meshes.rate_cap, last = mesh.rate_cap, faster
        self.errors["control"] = {name: gap}
        return last.followed

    def run(self) -> Converged[Found]:
        meshes, rough = self.meshes, self.rough()
        level: Level = dict.fromkeys(meshes.axes, 0)
        best = self.trial(self.answer(meshes.mesh(level, meshes.nodes(0, rough)), rough))
        if "cells" not in meshes.axes:  # the given number of them is placed a second time
            mesh = meshes.mesh(level, meshes.nodes(0, best.followed))
            best = self.trial(self.answer(mesh, best.followed))
        changes: dict[str, dict[str, float]] = {}
        waiting, spent = list(meshes.axes), set[str]()
        while axis := waiting.pop(0) if waiting else self.neediest(best.figures, spent):
            finer = {**level, axis: level[axis] + 1}
            if not meshes.affords(finer, self.measure.weight):
                spent.add(axis)
                if axis not in self.errors:
                    self.errors[axis] = self.against_a_coarser(axis, level, best)
                continue
            x = (
                meshes.nodes(finer[axis], best.followed)
                if axis == "cells"
                else best.followed.mesh.x
            )
            mesh, last = meshes.mesh(finer, x), (best.found, best.figures)
            head_start = _head_start(best.followed, mesh)
            del best  # with two axes, its chain may hold a hundred megabytes
            best = self.trial(self.answer_on(Chain(meshes.model, mesh), *head_start), last)
            gaps, before = gaps_between(last[1], best.figures), changes.get(axis, {})
            self.errors[axis] = {
                name: error_left(gap, before.get(name), _SHRINKS[axis])
                for name, gap in gaps.items()
            }
            changes[axis], level = gaps, finer
            self.done += 0.2 * (1 - self.done)
        warnings = dict(self.shortfalls(best.followed, best.figures))
        return Converged(meshes, best.followed, best.found, best.figures, self.errors, warnings)

    def against_a_coarser(self, axis: str, level: Level, best: Trial[Found]) -> dict[str, float]:
        """The errors along an axis that cannot be refined at all."""
        meshes, coarser = self.meshes, {**level, axis: level[axis] - 1}
        x = meshes.nodes(coarser[axis], best.followed) if axis == "cells" else best.followed.mesh.x
        try:
            trial = self.trial(self.answer(meshes.mesh(coarser, x), best.followed))
        except ScenarioError:
            return {VALUE: np.inf}
        gaps = gaps_between(trial.figures, best.figures)
        return {name: error_left(gap, None, _SHRINKS[axis]) for name, gap in gaps.items()}

    def error(self, name: str) -> float:
        return sum(errors.get(name, 0.0) for errors in self.errors.values())

    def neediest(self, figures: Quantities, spent: set[str]) -> str | None:
        """The free axis with the largest part in an error that is too large."""
        needs = {}
        for name, figure in figures.items():
            if (error := self.error(name)) > figure.tolerance:
                for axis in set(self.meshes.axes) - spent:
                    if (part := self.errors[axis].get(name, 0.0)) > _NEEDY * error:
                        needs[part / figure.tolerance, axis] = axis
        return needs[max(needs)] if needs else None

    def shortfalls(
        self, followed: ControlledChain, figures: Quantities
    ) -> Iterator[tuple[str, Remark]]:
        for name, figure in figures.items():
            if (error := self.error(name)) <= CAUTION * figure.tolerance:
                continue
            axis = max(self.errors, key=lambda axis: self.errors[axis].get(name, 0.0))
            doubt = wording.CHANCE_MAY_BE_OFF if figure.is_absolute else wording.MAY_BE_OFF
            doubt = doubt if error < 0.5 else wording.NOT_SETTLED
            others = figure.decides if error > _FAR_OFF else ()
            doubt = wording.DECISIVE if others else doubt
            yield (
                name,
                doubt(name, *others, error=error, why=_remedy(axis, name, followed, self.meshes)),
            )


def _head_start(coarse: ControlledChain | None, mesh: Mesh) -> tuple[np.ndarray | None, float]:
    """Guesses at the value on a mesh, and at the penalty."""
    return (coarse.guess_on(mesh), coarse.penalty) if coarse else (None, 0.0)


def gaps_between(coarse: Quantities, fine: Quantities) -> dict[str, float]:
    return {name: each.gap(coarse[name]) if name in coarse else 1.0 for name, each in fine.items()}


def swells(last: Quantities, wider: Quantities) -> bool:
    name = AVERAGE if AVERAGE in wider else VALUE
    before, after = (np.abs(each[name].values).max() for each in (last, wider))
    return bool(after > _SWELLING * before)


def error_left(change: float, before: float | None, fastest: float) -> float:
    """The error that is left after a change. `fastest` is how changes shrink at second order."""
    if before is None:  # with one change to go by, the order is taken to be little better than 1
        return change * max(1.0, 3 * fastest)
    slowest = _SLOWEST + _SLOWEST_SLOPE * fastest
    shrinking = min(max(change / (before or 1e-300), fastest + _MARGIN), slowest)
    # Two meshes can agree by chance, so no error is taken to have fallen far faster than expected.
    return max(change * shrinking / (1 - shrinking), min(before, 1.0) * fastest**2 / 2)


def _remedy(axis: str, name: str, followed: ControlledChain, meshes: MeshHierarchy) -> str:
    if axis == "domain":
        return wording.RARE_GIANTS
    if axis == "control":
        return wording.RISES_WITH_SPEED
    chain, rewards = followed.chain, np.abs(followed.moves[:, REWARD])
    if VALUE in name and rewards[:, 1].max() > 1e3 * rewards[:, chain.anchor].max() > 0:
        return wording.LAST_FEW
    stock = stock_of(chain.model)
    if followed.mesh.dimensions > 2:
        advice = wording.TWO_AXES
    elif chain.variance[:, chain.anchor].max() < 1e-3 * stock.rate * stock.size**2:
        advice = wording.LITTLE_NOISE
    elif VALUE in name:
        advice = wording.LOOSER
    else:
        advice = wording.KNIFE_EDGE
    return wording.STILL_CHANGES.format(cause=wording.CAUSES[axis], advice=advice)
