"""One question about one policy, answered on the mesh that the scenario gives or needs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import filterfalse
from typing import Any, Generic, NamedTuple

import numpy as np

from solver.accuracy.audit import audit, needs_audit
from solver.accuracy.axes import ByAxis
from solver.accuracy.convergence import Converged, coarse_solve, converge
from solver.accuracy.ladder import Found, Ladder, Measure
from solver.accuracy.levels import ByLevel
from solver.accuracy.quantities import SLOPE, VALUE
from solver.method.axes.hierarchy import MeshHierarchy
from solver.method.decisions.levels import Levels
from solver.method.discretisation import discretisation_of
from solver.method.dynamics.chain import Chain
from solver.method.policy import diagnostics
from solver.method.policy.aims import aim_of
from solver.method.policy.controlled import Controlled, follow
from solver.method.policy.optimum import optimum
from solver.method.policy.rules import Rule
from solver.method.space.mesh import Mesh
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.deferred import once
from solver.problem.formula import Tree
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.remarks import Remark, joined

_LADDERS: dict[type, Callable[..., Ladder]] = {MeshHierarchy: ByAxis, Levels: ByLevel}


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
        followed, aim = self.followed, aim_of(self.followed.scenario)
        return self.published(aim.shown(followed))

    def published(self, values: np.ndarray) -> np.ndarray:
        kept = self.kept
        return self.by_environment(
            values[:, kept] if isinstance(kept, slice) else values.take(kept, 1)
        )

    def by_environment(self, values: np.ndarray) -> np.ndarray:
        """From [layer, any, environment] to [regime, t, phi, any], at the prices that are shown."""
        return self.followed.mesh.publish(values, self.levels)

    @property
    def phi(self) -> np.ndarray | None:
        return self.followed.mesh.phi_at(self.levels)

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
    rule, trees = given or (None, ())
    with np.errstate(all="ignore"):
        meshes = discretisation_of(model, start, trees)
        if isinstance(meshes, Mesh):  # the user's own grid
            chain = Chain(model, meshes)
            if rule is None:
                own = optimum(chain, progress, guess, tolerance)
            else:
                own = follow(chain, rule, tolerance)
            found = measure.find(own)
            return Answer(own, found, checker(own, found, start, trees, measure, quick))
    ladder = _LADDERS[type(meshes)](meshes, rule, progress)
    check = partial(checker, start=start, trees=trees, measure=measure, quick=quick)
    if not quick:
        return _answered(converge(ladder, measure), ladder, check)
    followed, found = coarse_solve(ladder, measure, adapts)
    nodes, levels = ladder.shown(followed.mesh)
    return Answer(followed, found, check(followed, found), nodes, None, levels)


def _answered(done: Converged[Found], ladder: Ladder, check: Callable[..., Any]) -> Answer[Found]:
    followed, sharper, name = done.followed, done.sharper, aim_of(done.followed.scenario).name
    nodes, levels = ladder.shown(followed.mesh)
    return Answer(
        followed, done.found, check(followed, done.found, doubts=done.doubts), nodes,
        {cause: _part(each, name) for cause, each in done.errors.items()}, levels,
        {figure: done.error(figure) for figure in done.figures},
        once(lambda: _answered(sharper(), ladder, check)) if sharper else None,
    )  # fmt: skip


def _part(errors: dict[str, float], name: str) -> float:
    """One cause's part in a figure's error. Where it could not be gauged, no figure's is known."""
    return errors.get(name, math.inf if errors.get(VALUE) == math.inf else 0.0)


def _gathered(doubts: Iterable[Remark]) -> tuple[str, ...]:
    """Those with one remedy as one warning. The shadow price's stay apart, for its own readers."""
    doubts = tuple(doubts)
    return (*joined(filter(is_general, doubts)), *filterfalse(is_general, doubts))


def is_general(warning: str) -> bool:
    """Whether it is for every reader of a result, and not just for one of its shadow price."""
    return getattr(warning, "subject", ()) != (SLOPE,)


def checker(
    followed: Controlled,
    found: Found,
    start: Start,
    trees: Sequence[Tree],
    measure: Measure[Found],
    quick: bool = False,
    doubts: Callable[[], Iterable[Remark]] = tuple,
) -> Callable[..., tuple[str, ...]]:
    watching: list[Progress] = [unwatched]

    @once
    def find() -> tuple[str, ...]:
        with np.errstate(all="ignore"):
            ruin = diagnostics.ruinous(followed, start)
            plain = (*diagnostics.warnings(followed), *ruin, *_gathered(doubts()))
        is_stopped = followed.outcome is not None and not followed.outcome.converged
        if quick or is_stopped or not (followed.heeds_the_grid and needs_audit(followed.scenario)):
            return plain
        faults = [*audit(followed, found, start, trees, measure, lambda share: watching[0](share))]
        doubted = {name for each in plain for name in getattr(each, "subject", ())}
        faults = [each for each in faults if each.kind == "own grid" or {*each.subject} - doubted]
        causes = diagnostics.held_back(followed) if any(map(is_general, faults)) else ()
        return tuple(dict.fromkeys((*plain, *causes, *faults)))

    def warnings(progress: Progress = unwatched) -> tuple[str, ...]:
        watching[0] = progress
        return find()

    return warnings
