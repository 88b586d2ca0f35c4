"""One question about one policy, answered on the mesh that the scenario gives or needs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import Generic, NamedTuple

import numpy as np

from solver.accuracy.audit import audit, needs_audit
from solver.accuracy.convergence import Found, Measure, coarse_solve, converge
from solver.accuracy.levels import Refined, refine
from solver.accuracy.quantities import AVERAGE, SLOPE, VALUE, relative_to
from solver.method.axes.hierarchy import MeshHierarchy, own_mesh
from solver.method.dynamics.chain import Chain
from solver.method.policy import diagnostics
from solver.method.policy.controlled import Controlled, ControlledChain, follow
from solver.method.policy.optimum import optimum
from solver.method.policy.rules import Rule
from solver.method.space.origin import Start, default_start
from solver.method.space.stock import stock_of
from solver.problem.deferred import once
from solver.problem.formula import Tree
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.remarks import Remark, joined


class Given(NamedTuple):
    """A rule to follow, and formulas that jump where it does."""

    rule: Rule
    trees: Sequence[Tree] = ()


def unwatched(share: float) -> None:
    """A `Progress` that does nothing."""


@dataclass(frozen=True)
class Answer(Generic[Found]):
    """`warnings` checks the user's own grid when it is first called, and reports to a `Progress`.

    `kept` are the nodes worth showing, and `levels` the prices that were checked. `sharper` gives
    the same answer on nodes that are close enough for its shadow price.
    """

    followed: Controlled
    found: Found
    warnings: Callable[..., tuple[str, ...]]
    kept: np.ndarray | slice = field(default_factory=lambda: slice(None))
    errors: dict[str, float] | None = None
    levels: slice = field(default_factory=lambda: slice(None))
    figure_errors: dict[str, float] = field(default_factory=dict)  # on an automatic grid
    sharper: "Callable[[], Answer[Found]] | None" = None

    @property
    def x(self) -> np.ndarray:
        return self.followed.mesh.x[self.kept]

    @property
    def value(self) -> np.ndarray:
        followed = self.followed
        if not followed.scenario.is_average:
            return self.published(followed.value())
        origin = default_start(followed.model)
        return self.published(relative_to(followed, origin.x0, origin.phi0 or 0.0))

    def published(self, values: np.ndarray) -> np.ndarray:
        return self.by_environment(values[:, self.kept])

    def by_environment(self, values: np.ndarray) -> np.ndarray:
        """From [layer, any, environment] to [regime, t, phi, any], at the prices that are shown."""
        found = self.followed.mesh.publish(values)
        return (
            found
            if self.followed.mesh.phi is None
            else np.ascontiguousarray(found[..., self.levels, :])
        )

    @property
    def phi(self) -> np.ndarray | None:
        phi = self.followed.mesh.phi
        return None if phi is None else phi[self.levels]

    def lumped(self, shares: np.ndarray) -> np.ndarray:
        """Shares of time by node, along the last axis, with those left out added to the nearest."""
        if isinstance(self.kept, slice):
            return shares
        return np.asarray(np.add.reduceat(shares, np.append([0, 1], self.kept[2:]), axis=-1))

    def extent(
        self, shares: np.ndarray | None, thresholds: np.ndarray | None
    ) -> tuple[float, float]:
        """The populations at which the stock lives, or could, and the policy changes."""
        stock, x = stock_of(self.followed.model), self.x
        reach = [1.2 * min(stock.largest, 2 * stock.size) if stock.has_capacity else 2 * stock.size]
        if shares is not None:
            cumulative = shares.reshape(-1, len(x)).sum(axis=0).cumsum()
            reach.append(x[cumulative[:-1].searchsorted(0.99 * cumulative[-1])])
        if thresholds is not None and (placed := thresholds[np.isfinite(thresholds)].tolist()):
            placed.sort()  # for the median, which NumPy is slow to find
            reach.append(0.65 * (placed[len(placed) // 2] + placed[(len(placed) - 1) // 2]))
        return 0.0, float(min(max(reach), x[-1]))


def answer(
    model: Model,
    start: Start,
    given: Given | None,
    measure: Measure[Found],
    progress: Progress = unwatched,
    quick: bool = False,
    guess: np.ndarray | None = None,
    tolerance: float = 0.0,
    adapts: bool = True,
) -> Answer[Found]:
    """For the given rule, or with none for the optimum. A `quick` answer is not checked.

    On the scenario's own even grid, `guess` and `tolerance` are as for `optimum`. On an automatic
    one, `adapts` is as for `coarse_solve`.
    """
    scenario = model.scenario
    rule, trees = given or (None, ())
    if scenario.interval:
        return _at_set_times(refine(model, start, rule, measure, progress, quick))
    if scenario.grid.is_even:
        with np.errstate(all="ignore"):
            chain = Chain(model, own_mesh(model, start))
            if rule is None:
                followed = optimum(chain, progress, guess, tolerance)
            else:
                followed = follow(chain, rule, tolerance)
            found = measure.find(followed)
        return Answer(followed, found, checker(followed, found, start, trees, measure, quick))
    meshes, errors, by_figure = MeshHierarchy(model, start, trees), None, {}
    shortfalls: tuple[str, ...] = ()
    if quick:
        followed = coarse_solve(meshes, rule, progress, adapts)
        with np.errstate(all="ignore"):
            found = measure.find(followed)
    else:
        done = converge(meshes, rule, measure, progress)
        followed, found, shortfalls = done.followed, done.found, _gathered(done.warnings.values())
        name = AVERAGE if scenario.is_average else VALUE
        errors = {axis: each.get(name, 0.0) for axis, each in done.errors.items()}
        by_figure = {name: done.error(name) for name in done.figures}
    x, populations = followed.mesh.x, meshes.populations
    first = x.searchsorted(max(1e-4 * populations.low, 30 * x[1]))
    kept = np.concatenate([[0], np.arange(first, x[:-1].searchsorted(populations.high) + 1)])
    warnings = checker(followed, found, start, trees, measure, quick, shortfalls)
    levels = slice(None)
    if meshes.prices and (phi := followed.mesh.phi) is not None:
        low, high = meshes.prices.shown
        levels = slice(phi.searchsorted(low), phi.searchsorted(high, "right"))
    nodes = slice(None) if scenario.grid.cells else kept
    return Answer(followed, found, warnings, nodes, errors, levels, by_figure)


def _at_set_times(refined: Refined[Found]) -> Answer[Found]:
    followed, found, errors, shortfalls, sharper = refined
    x, span = followed.x, followed.span
    kept = np.append(0, np.arange(x.searchsorted(0.01 * span.low), x.searchsorted(span.high) + 1))
    warnings = once(lambda: (*diagnostics.warnings(followed), *_gathered(shortfalls())))
    error = errors.get(AVERAGE if followed.scenario.is_average else VALUE)
    return Answer(
        followed,
        found,
        lambda progress=unwatched: warnings(),
        kept,
        None if error is None else {"cells": error},
        figure_errors=errors,
        sharper=once(lambda: _at_set_times(sharper())) if sharper else None,
    )


def _gathered(doubts: Iterable[Remark]) -> tuple[str, ...]:
    """Those with one remedy as one warning. The shadow price's stay apart, for its own readers."""
    doubts = tuple(doubts)
    return (*joined(filter(is_general, doubts)), *filterfalse(is_general, doubts))


def is_general(warning: str) -> bool:
    """Whether it is for every reader of a result, and not just for one of its shadow price."""
    return getattr(warning, "subject", ()) != (SLOPE,)


def checker(
    followed: ControlledChain,
    found: Found,
    start: Start,
    trees: Sequence[Tree],
    measure: Measure[Found],
    quick: bool = False,
    shortfalls: tuple[str, ...] = (),
) -> Callable[..., tuple[str, ...]]:
    watching: list[Progress] = [unwatched]

    @once
    def find() -> tuple[str, ...]:
        with np.errstate(all="ignore"):
            ruin = diagnostics.ruinous(followed, start)
            plain = (*diagnostics.warnings(followed), *ruin, *shortfalls)
        is_stopped = followed.outcome is not None and not followed.outcome.converged
        if quick or is_stopped or not needs_audit(followed.scenario):
            return plain
        faults = [*audit(followed, found, start, trees, measure, lambda share: watching[0](share))]
        doubted = {name for each in plain for name in getattr(each, "subject", ())}
        faults = [each for each in faults if each.kind == "own grid" or {*each.subject} - doubted]
        causes = diagnostics.held_back(followed.chain) if any(map(is_general, faults)) else ()
        return tuple(dict.fromkeys((*plain, *causes, *faults)))

    def warnings(progress: Progress = unwatched) -> tuple[str, ...]:
        watching[0] = progress
        return find()

    return warnings
