"""A policy in the form that a simulator needs: counts go in, and controls come out."""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.method.decisions.controls import snapped
from solver.method.decisions.filter import Filter, Knowledge
from solver.method.policy.rules import Rule, allowed
from solver.method.space.mesh import between
from solver.problem.errors import ScenarioError
from solver.problem.model import along
from solver.problem.scenario import Scenario


class Table(NamedTuple):
    """Controls as [decision, spread of the estimate, regime, node]."""

    x: np.ndarray
    u: np.ndarray


class Plan(NamedTuple):
    """A policy, and under a survey the filter that makes its estimates."""

    scenario: Scenario
    policy: Table | Rule
    filter: Filter | None = None

    def controls(self, known: Knowledge) -> np.ndarray:
        """Those of a tabled policy, at the first decision."""
        assert isinstance(self.policy, Table)
        return Manager(self, 0.0)._tabled(self.policy, known)


class Manager:
    """Follows a policy from one decision to the next. `Solution.manager` makes one.

    After each call of `decide`, `estimate` is the mean of the stock, given all the counts so far,
    and `spread` the standard deviation of its logarithm.
    """

    def __init__(self, plan: Plan, x0: float | np.ndarray, x0_error: float = 0.0) -> None:
        self._plan, self._decisions = plan, 0
        self.known = Knowledge(np.atleast_1d(x0), np.array([x0_error**2]), np.zeros(1, int))
        self._last, self._shape = np.zeros(1), ()
        if isinstance(table := plan.policy, Table):
            per_unit = table.x if plan.scenario.control.kind == "effort" else 1.0
            self._removal = table.u * per_unit
            steps = np.abs(np.diff(self._removal))
            self._jumps = steps > 3 * np.maximum(np.roll(steps, 1, -1), np.roll(steps, -1, -1))

    @property
    def estimate(self) -> np.ndarray:
        return self.known.mean.reshape(self._shape)

    @property
    def spread(self) -> np.ndarray:
        return np.sqrt(self.known.variance).reshape(self._shape)

    def decide(self, count: Any, regime: Any = 1) -> Any:
        """This interval's control, which is remembered for the next estimate.

        Parameters
        ----------
        count : number or array
            The survey's count, or with no survey the stock. An array has one entry for each
            independent future, and keeps its shape from call to call.
        regime : number or array
            The present regime, counted from 1.

        Returns
        -------
        A number for a number, and otherwise an array shaped as `count`.
        """
        scenario = self._plan.scenario
        try:
            counts, regimes = np.broadcast_arrays(
                np.asarray(count, float), np.asarray(regime, float)
            )
        except (TypeError, ValueError):
            cause = "Give numbers, with one regime or one for each count."
            raise ScenarioError({"count": cause}) from None
        if not ((counts >= 0) & (counts < math.inf)).all():
            raise ScenarioError({"count": "A count is a finite number, 0 or more."})
        if not np.isin(regimes, np.arange(1, scenario.regimes + 1)).all():
            raise ScenarioError(
                {"regime": f"A regime is a whole number from 1 to {scenario.regimes}."}
            )
        if self._decisions and counts.shape != self._shape and self._last.size > 1:
            cause = f"This manager follows {self._last.size} futures. Give one count for each."
            raise ScenarioError({"count": cause})
        if scenario.end and self._decisions * (scenario.interval or 1.0) > scenario.end.time * (
            1 - 1e-9
        ):
            raise ScenarioError({"end": f"The plan ends at time {scenario.end.time:g}."})
        self._shape = counts.shape
        u = self.act(counts.ravel(), regimes.ravel().astype(np.intp) - 1).reshape(counts.shape)
        return u.copy() if u.ndim else float(u)

    @np.errstate(all="ignore")
    def act(self, counts: np.ndarray, regimes: np.ndarray) -> np.ndarray:
        """As `decide`, unchecked, for rows of counts and of regimes that count from 0."""
        scenario, policy, filter = self._plan
        if filter is None:
            known = Knowledge(counts.copy(), np.zeros(len(counts)), regimes)
        elif self._decisions:
            known = filter.updated(self.known, self._last, counts, regimes)
        else:
            known = filter.first(self.known, counts, regimes)
        if isinstance(policy, Table):
            u = snapped(scenario.control, self._tabled(policy, known))
        else:
            t = self._decisions * (scenario.interval or 1.0) * (1 + 1e-12)
            rows = {"x": known.mean, "count": counts, "last": self._last + 0 * counts}
            point = {
                name: along("x", each)
                for name, each in rows.items()
                if name not in scenario.parameters
            }
            asked = policy({**point, "t": along("t", np.array([t]))})[0, :, 0, :, 0]
            u = asked[np.arange(len(counts)), np.minimum(regimes, asked.shape[1] - 1)]
        self.known, self._last = known, allowed(scenario, u, known.mean)
        self._decisions += 1
        return self._last

    def _tabled(self, table: Table, known: Knowledge) -> np.ndarray:
        """The removal is straight between nodes, unless it jumps, and on past the top."""
        scenario, x = self._plan.scenario, known.mean
        layer = min(self._decisions, len(table.u) - 1)
        cell = table.x[1:-1].searchsorted(x, "right")
        across = (x - table.x[cell]) / (table.x[cell + 1] - table.x[cell])
        rows: list[tuple[np.ndarray | int, np.ndarray | float]] = [(0, 1.0)]
        if self._plan.filter is not None:
            row, share = between(self._plan.filter.variances, known.variance)
            rows = [(row, 1 - share), (row + 1, share)]
        removal = np.zeros(len(x))
        for each, weight in rows:
            low, high = (self._removal[layer, each, known.regime, cell + k] for k in (0, 1))
            is_jump = self._jumps[layer, each, known.regime, cell] & (across <= 1)
            removal += weight * (low + np.where(is_jump, across > 0.5, across) * (high - low))
        return removal / np.maximum(x, 1e-300) if scenario.control.kind == "effort" else removal
