"""The ladder of a chain's meshes, which are refined one axis at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from solver.accuracy.ladder import Judge, Ladder, Rung, Trial, gaps_between, swells
from solver.accuracy.quantities import AVERAGE, VALUE, Probes
from solver.kernels.objective import REWARD
from solver.method.axes.hierarchy import Level, MeshHierarchy
from solver.method.dynamics.chain import Chain
from solver.method.policy import infinite
from solver.method.policy.controlled import ControlledChain, follow
from solver.method.policy.optimum import optimum
from solver.method.policy.rules import Rule
from solver.method.policy.safety import Unsafe
from solver.method.space.mesh import Mesh
from solver.method.space.stock import stock_of
from solver.problem import wording
from solver.problem.deferred import once
from solver.problem.errors import ScenarioError
from solver.problem.progress import Progress

_WIDENINGS = (1e2, 1e2, 1e4, 1e8, 1e14)  # of the top, in turn, until it no longer matters
_CAP_STEP = 30  # the factor by which a harvest at once is made faster, to see if that matters


class ByAxis(Ladder):
    def __init__(self, meshes: MeshHierarchy, rule: Rule | None, progress: Progress) -> None:
        super().__init__(rule, progress)
        self.meshes, self.axes, self.tolerance = meshes, meshes.axes, meshes.tolerance
        self._precision, self._probes = 0.01 * meshes.tolerance, once(meshes.probes)

    def coarse(self, judge: Judge, adapts: bool) -> ControlledChain:
        """If it `adapts`, the mesh is fitted to a first answer. If not, there is one solve, on as
        few prices as one curve needs."""
        meshes = self.meshes
        self._precision = 1e-3 if len(meshes.model.scenario.axes) > 1 else 1e-6
        if not adapts:
            return self._rough(judge, meshes.cells(0), meshes.barest)
        rough = self._rough(judge)
        return self._answer(meshes.mesh({}, meshes.nodes(0, rough)), rough)

    def first(self, judge: Judge) -> Trial[Any]:
        self.meshes.require_a_first_mesh()
        best = judge(self.prepare({}, "cells", self._rough(judge))())
        if "cells" not in self.axes:  # the given number of them is placed a second time
            best = judge(self.prepare({}, "cells", best.followed)())
        return best

    def step(self, rung: Rung, axis: str, weight: float) -> float:
        return self.meshes.affords(_whole({**rung, axis: rung[axis] + 1}), weight)

    def prepare(self, rung: Rung, axis: str, beside: Any) -> Callable[[], ControlledChain]:
        level = _whole(rung)
        x = self.meshes.nodes(level.get(axis, 0), beside) if axis == "cells" else beside.mesh.x
        return self._solver(self.meshes.mesh(level, x), beside)

    def probes(self, followed: Any) -> Probes:
        return self._probes()

    def shown(self, mesh: Mesh) -> tuple[np.ndarray | slice, slice]:
        return self.meshes.shown(mesh)

    def is_dear(self, mesh: Mesh) -> bool:
        return self.meshes.is_dear(mesh)

    def _answer(self, mesh: Mesh, coarse: Any) -> ControlledChain:
        return self._solver(mesh, coarse)()

    def _solver(self, mesh: Mesh, coarse: ControlledChain | None) -> Callable[[], ControlledChain]:
        """It holds only the guesses that it needs of the `coarse` answer."""
        guess, penalty = (coarse.guess_on(mesh), coarse.penalty) if coarse else (None, 0.0)

        def solve() -> ControlledChain:
            chain = Chain(self.meshes.model, mesh)
            self.tick()
            if self.rule is None:
                return optimum(chain, self.tick, guess, self._precision, penalty)
            followed = follow(chain, self.rule, self._precision)
            followed.guess = guess
            return followed

        return solve

    def _rough(
        self, judge: Judge, cells: int | None = None, level: Level | None = None
    ) -> ControlledChain:
        """A first answer, which shows where the population goes and so how far the mesh must."""
        meshes, populations = self.meshes, self.meshes.populations
        cells, level = cells or min(meshes.cells(-1), 100), level or {}
        try:
            rough = self._answer(meshes.mesh(level, populations.at(cells)), None)
        except Unsafe:  # on so coarse a mesh that proves nothing
            rough = self._answer(meshes.mesh(level, populations.at(8 * cells)), None)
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
            rough = self._answer(meshes.mesh(level, populations.at(cells, rough)), rough)
        if self.rule is None and populations.is_emptied(rough) and not populations.has_pole:
            populations.is_deep = False
        if populations.is_open:
            rough = self._widened(judge, rough)
        x = rough.mesh.x
        checked = slice(x.searchsorted(populations.low), x.searchsorted(populations.high, "right"))
        at_once = rough.is_at_once if self.rule is None else np.isinf(rough.controls)
        if at_once[:, checked].any() and meshes.is_capped:
            rough = self._with_a_higher_cap(judge, rough)
        return rough

    def _widened(self, judge: Judge, rough: ControlledChain) -> ControlledChain:
        """Raise the top until it no longer matters. The nodes below it stay as they are."""
        last, swelling = judge(rough), 0
        for factor in _WIDENINGS:
            mesh = last.followed.mesh
            more = mesh.x[-1] * np.geomspace(1, factor, 2 + int(1.5 * np.log(factor)))[1:]
            try:
                wider = judge(self._answer(replace(mesh, x=np.append(mesh.x, more)), last.followed))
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
        return cast(ControlledChain, last.followed)

    def _with_a_higher_cap(self, judge: Judge, rough: ControlledChain) -> ControlledChain:
        """Where the harvest is taken at once, make sure that a faster one earns no more."""
        meshes, cap = self.meshes, self.meshes.model.scenario.control.max
        if cap is None and self.rule is None and infinite.pays_on_nothing(rough):
            raise infinite.unbounded()
        last, has_risen = judge(rough), True
        name = AVERAGE if AVERAGE in last.figures else VALUE
        for count in range(2 if cap is None else 5):
            mesh = replace(last.followed.mesh, rate_cap=_CAP_STEP * meshes.rate_cap)
            faster = judge(self._answer(mesh, last.followed))
            before, after = last.figures[name], faster.figures[name]
            if (gap := after.gap(before)) <= meshes.tolerance:
                return cast(ControlledChain, last.followed)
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
                return cast(ControlledChain, faster.followed)
            meshes.rate_cap, last = mesh.rate_cap, faster
        self.errors["control"] = {name: gap}
        return cast(ControlledChain, last.followed)

    def remedy(self, cause: str, name: str, followed: ControlledChain) -> str:
        if cause == "domain":
            return wording.RARE_GIANTS
        if cause == "control":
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
        return wording.STILL_CHANGES.format(cause=wording.CAUSES[cause], advice=advice)


def _whole(rung: Rung) -> Level:
    return {axis: round(count) for axis, count in rung.items()}
