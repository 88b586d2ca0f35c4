"""What a solve returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from warnings import warn

import numpy as np
from pydantic import Field

from solver.method.decisions.manager import Manager, Plan
from solver.method.policy.rules import Rule, lump_rule, table_rule
from solver.method.space.mesh import Mesh, between, interpolated, slopes_at
from solver.method.space.origin import default_start
from solver.problem import limits
from solver.problem.deferred import Deferred, Deferring
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, Section, read
from solver.problem.model import Model
from solver.problem.result import Result
from solver.problem.scenario import Scenario


class _FirstStock(Section):
    x0: Number | None = Field(default=None, ge=0)
    x0_error: Number = Field(default=0.0, ge=0, le=limits.LOG_ERROR)


class Reading(NamedTuple):
    value: np.ndarray
    policy: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Solution(Result, Deferring):
    """The optimal value and policy.

    `value` and `policy` are indexed [regime, t, phi, x], less the axes that the scenario lacks. A
    value is in the money of its own time. `policy` is +inf where all is taken at once. `threshold`
    is where harvesting starts, for each regime, t and phi, and nan if it never does. A policy
    may harvest in several ranges of x: `bands` adds two axes, for each range and for its start and
    stop, with nan for those that a regime lacks. With a fixed cost, `escapement` is what the lump
    above the highest threshold leaves in each regime.

    `iterations` counts policy improvements, or sweeps through the period with seasons. `residual`
    is the largest change that one more step of value iteration, or one more period, would make,
    relative to the largest value. When `converged` is false, `warnings` says so too.

    `distribution` is the long-run share of time at each x, if there is one, and `extent` the range
    of x in which the population lives and the policy changes. `errors` are the estimated relative
    errors of the value by cause, on a grid that the solver chose.

    Under a survey, x is the estimate of the stock just after a count, and `spread` the standard
    deviation of its logarithm once the counts have settled it.
    """

    x: np.ndarray
    t: np.ndarray | None
    phi: np.ndarray | None
    value: np.ndarray
    policy: np.ndarray
    converged: bool
    iterations: int
    residual: float
    warnings: Deferred[tuple[str, ...]] = Deferred(())
    shadow_price_warnings: Deferred[tuple[str, ...]] = Deferred(())
    notes: Deferred[tuple[str, ...]] = Deferred(())
    threshold: Deferred[Any] = Deferred(None)
    bands: Deferred[Any] = Deferred(None)
    escapement: np.ndarray | None = None
    distribution: Deferred[np.ndarray | None] = Deferred(None)
    extent: Deferred[tuple[float, float]] = Deferred((0.0, 1.0))
    average_profit: float | None = None
    errors: dict[str, float] | None = None
    scenario: Scenario | None = None
    spread: float | None = None
    _plan: Deferred[Plan | None] = Deferred(None)
    _sharper: Deferred[np.ndarray | None] = Deferred(None)  # a row of x, then those of the value

    def manager(self, x0: float | None = None, x0_error: float = 0.0) -> Manager:
        """This policy as an object for your own simulator, where it is decided at set times.

        Parameters
        ----------
        x0 : float, optional
            Under a survey, the mean of the first stock. By default the stock's usual size.
        x0_error : float
            The standard deviation of the first stock's logarithm, before the first count. With 0
            the first stock is known, and the first count is ignored.

        Returns
        -------
        Manager
            Its `decide(count, regime=1)` gives this interval's control and remembers it.

        Examples
        --------
        >>> import harvestlab
        >>> manager = harvestlab.solve(harvestlab.load("noisy-survey")).manager(x0=70)
        >>> first, second = manager.decide(64), manager.decide(81)
        """
        if self._plan is None:
            cause = "A manager decides at set times. Give the scenario decisions.every, or next."
            raise ScenarioError({"decisions": cause})
        start = read(_FirstStock, {"x0": x0, "x0_error": x0_error})
        usual = default_start(Model.of(self._plan.scenario)).x0
        return Manager(self._plan, usual if start.x0 is None else start.x0, start.x0_error)

    def at(self, x: Any) -> Reading:
        """The value and the policy at these populations, which take the place of the last axis."""
        points = np.asarray(x, dtype=np.float64)
        if not ((points >= 0) & (points <= self.x[-1])).all():
            cause = f"The solution covers populations from 0 to {self.x[-1]:.6g}."
            raise ScenarioError({"x": f"{cause} For a larger one, use evaluate with x0."})
        value, policy = (
            interpolated(each, self.x, points.ravel()) for each in (self.value, self.policy)
        )
        below, share = between(self.x, points.ravel())
        low, high = self.policy[..., below], self.policy[..., below + 1]
        # Where the policy jumps there is nothing between its two sides.
        before, after = (self.policy[..., np.clip(below + k, 0, len(self.x) - 1)] for k in (-1, 2))
        with np.errstate(invalid="ignore"):
            jumps = ~(
                np.abs(high - low) <= 3 * np.maximum(np.abs(low - before), np.abs(after - high))
            )
        policy = np.where(jumps, np.where(share > 0.5, high, low), policy)
        shape = (*self.value.shape[:-1], *points.shape)
        return Reading(value.reshape(shape), policy.reshape(shape))

    def shadow_price(self, x: Any) -> np.ndarray:
        """What one more unit of stock is worth when it is left in place: ∂V/∂x.

        Parameters
        ----------
        x : float or array
            Populations within the solution's range.

        Returns
        -------
        numpy.ndarray
            Shaped as `at(x).value`. Harvesting pays where this is below the net price. If it
            is not within 0.5% (1% on your own grid), there is a `UserWarning`, which
            `shadow_price_warnings` also holds.

        Examples
        --------
        >>> import harvestlab
        >>> prices = harvestlab.solve(harvestlab.load("albacore")).shadow_price([50, 100])
        """
        prices = shadow_prices(self, x)
        for warning in self.shadow_price_warnings:
            warn(warning, stacklevel=2)
        return prices


def shadow_prices(solution: Solution, x: Any) -> np.ndarray:
    """From closer nodes than the solution's own, if it has them. The caller shows any warnings."""
    shape, rows = solution.at(x).value.shape, solution._sharper
    nodes, value = (solution.x, solution.value) if rows is None else (rows[0], rows[1:])
    return slopes_at(value, nodes, np.asarray(x, dtype=np.float64).ravel()).reshape(shape)


def solved_rule(solution: Solution) -> Rule:
    """A solution's policy, to be followed anywhere."""
    scenario = solution.scenario
    assert scenario is not None
    if solution.escapement is not None:  # a band below the escapement takes all
        x, left = solution.x[:, None], np.nan_to_num(solution.escapement)
        left = np.where(solution.policy.T > 0, np.where(x > left, left, 0.0), x)
        return lump_rule(scenario, solution.x, left)
    mesh = Mesh(
        solution.x, solution.t, solution.phi, len(solution.policy), np.zeros(1),
        period=None if scenario.end else scenario.period, is_graded=not scenario.grid.is_even,
    )  # fmt: skip
    return table_rule(mesh, mesh.gather(solution.policy))


def require_a_fit(policy: Solution, model: Model) -> None:
    """Refuse to follow a solution in a model that lacks what its policy turns on."""
    scenario = model.scenario
    if (
        len(policy.policy) not in (1, model.regimes)
        or (policy.t is not None and not scenario.has_time)
        or (policy.phi is not None and scenario.market is None)
        or policy.scenario is None
        or policy.scenario.control.kind != scenario.control.kind
    ):
        cause = "This solution's regimes, time, price or kind of control are not the scenario's."
        raise ScenarioError({"rule": cause})
    if bool(policy.scenario.control.fixed_cost) != bool(scenario.control.fixed_cost):
        cause = "With a fixed_cost a policy takes lumps, so both scenarios need one, or neither."
        raise ScenarioError({"rule": cause})
