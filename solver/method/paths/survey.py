"""What happens at set times: decisions made from a survey, and the reckoning at an end."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from solver.kernels import paths as kernel
from solver.method.paths.tables import AT_ONCE, Course
from solver.method.paths.walls import ENDLESS
from solver.method.policy.rules import allowed
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, Section
from solver.problem.model import along

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Survey(Section):
    every: Number | None = Field(
        default=None, gt=0, title="Time between surveys",
        description="Each decision is held until the next survey. Blank is a stock always known.",
    )  # fmt: skip
    survey_error: Number = Field(
        default=0.0, ge=0, le=3, title="Survey error",
        description="The standard deviation of a count's logarithm: 0.2 is an error of about 20%.",
    )  # fmt: skip

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.survey_error and self.every is None:
            cause = "A survey error needs the time between surveys, such as 1 for a yearly one."
            raise ScenarioError({"every": cause})
        return self


def _state(course: Course, groups: np.ndarray, time: float) -> dict[str, Any]:
    """Each path's variables and parameters."""
    state = {
        "x": groups["x"].ravel().astype(float) * course.unit,
        "phi": course.phi(groups["phi"].ravel().astype(float)),
        "t": _phase(course, np.array(time)),
    }
    return _parameters(course, groups["regime"].ravel()) | state


def _parameters(course: Course, regimes: np.ndarray) -> dict[str, Any]:
    """Those that profit depends on."""
    trees = course.model.trees
    used = formula.names(trees["reward"]) | formula.names(trees.get("end.value", 0.0))
    return {
        name: value.ravel()[regimes.astype(np.intp)] if np.ndim(value) else value
        for name, value in course.model.parameters.items()
        if name in used
    }


def _phase(course: Course, times: np.ndarray) -> np.ndarray:
    period = course.scenario.cycle
    return (times + 1e-12 * period) % period if period else times


def _reward(course: Course, state: dict[str, Any]) -> np.ndarray:
    """Where it is undefined for u = 0, as u/√u is, its limit from above."""
    rewards = formula.evaluate(course.model.trees["reward"], state)
    if (is_undefined := np.isnan(rewards)).any():
        near = formula.evaluate(course.model.trees["reward"], state | {"u": state["u"] + 1e-150})
        rewards = np.where(is_undefined, near, rewards)
    return np.asarray(np.fmax(rewards, -ENDLESS))


def _worth_of_taking(course: Course, state: dict[str, Any], amount: np.ndarray) -> np.ndarray:
    """What it earns to take this much from each path at once."""
    x = state["x"] - amount * (1 + _NODES[:, None]) / 2
    removal = AT_ONCE * course.x[-1]
    u = (
        removal / np.maximum(x, course.x[0])
        if course.scenario.control.kind == "effort"
        else removal
    )
    marginal = formula.evaluate(course.model.trees["reward"], state | {"x": x, "u": u}) / removal
    return np.where(amount > 0, _WEIGHTS @ (marginal + 0 * x) / 2, 0.0) * amount


def final_worth(course: Course, groups: np.ndarray, *, may_take: bool) -> np.ndarray:
    """What each path's stock is worth at the end, after a last harvest at once if that pays."""
    end, tree = course.scenario.end, course.model.trees["end.value"]
    assert end is not None
    state = _state(course, groups, end.time)
    x = state["x"]

    def worth(left: np.ndarray) -> np.ndarray:
        values = formula.evaluate(tree, state | {"x": left})
        if np.isnan(values).any():  # as x·log(x) is at 0
            values = formula.evaluate(tree, state | {"x": np.maximum(left, course.x[0])})
        return np.asarray(np.maximum(values, -ENDLESS) + 0 * left)

    best = worth(x)
    if may_take and course.scenario.control.max is None:
        for share in np.linspace(0, 1, 33)[1:]:
            best = np.fmax(best, _worth_of_taking(course, state, share * x) + worth(x - share * x))
    return best.reshape(len(groups), -1)


class Manager:
    """Follows a rule from surveys. The kernel moves the paths, and this does their accounts."""

    def __init__(self, course: Course, survey: Survey, groups: np.ndarray) -> None:
        self.course, self.groups = course, groups
        self.error = survey.survey_error
        self.controls = np.zeros(groups["x"].size)

    def decide(self, time: float, errors: np.ndarray, emphasis: float) -> None:
        """Count the stock, and set the control. The regime and the price are known exactly."""
        course, groups, scenario = self.course, self.groups, self.course.scenario
        state, regimes = _state(course, groups, time), groups["regime"].ravel()
        counted = state["x"] * np.exp(self.error * errors.astype(float) - self.error**2 / 2)
        point = {"x": along("x", counted), "phi": along("x", state["phi"]), "t": state["t"]}
        by_regime = allowed(scenario, course.rule(point), point["x"])[0, :, 0, :, 0]
        controls = by_regime[np.arange(len(counted)), regimes % by_regime.shape[1]]
        if (is_over := np.isinf(controls)).any():
            # What the count shows above the barrier is taken at once, if it is there.
            layer = int(course.times[1:-1].searchsorted(state["t"], "right"))
            rows = course.row_of(layer, state["phi"], regimes)
            barrier = course.wall_for(rows, counted / course.unit).astype(float) * course.unit
            amount = np.clip(counted - barrier, 0.0, state["x"]) * is_over
            self._add("profit", emphasis * _worth_of_taking(course, state, amount))
            self._add("taken", amount / course.unit)
            groups["x"] = ((state["x"] - amount) / course.unit).reshape(len(groups), -1)
            controls = np.where(is_over, 0.0, controls)
        self.controls = controls
        if scenario.control.kind == "effort":
            groups["effort"] = controls.reshape(len(groups), -1)
        else:
            groups["quota"] = controls.reshape(len(groups), -1) / course.unit

    def earn(self, times: np.ndarray, weights: np.ndarray, log: np.ndarray) -> None:
        """Add the profit of some steps, from the kernel's record of each."""
        if not weights.any():
            return
        course = self.course
        state = _parameters(course, log[:, kernel.REGIME])
        state |= {"t": _phase(course, times)[:, None], "u": self.controls}
        if course.prices:
            after = np.concatenate([log[1:, kernel.PHI], self.groups["phi"].reshape(1, -1)])
            state["phi"] = course.phi((log[:, kernel.PHI] + after).astype(float) / 2)
        x = (log[:, kernel.X] + log[:, kernel.GUESS]).astype(float) * (course.unit / 2)
        rewards = _reward(course, state | {"x": np.maximum(x, course.x[0])})
        alive = log[:, kernel.ALIVE]
        earned = alive * rewards
        if course.tables.restocks and alive.min() < 1:
            idle = {"x": course.x[0], "u": np.minimum(self.controls, 0.0)}
            earned = earned + (1 - alive) * _reward(course, state | idle)
        self._add("profit", np.einsum("s,sp->p", weights, earned))

    def _add(self, field: str, amounts: np.ndarray) -> None:
        self.groups[field] += amounts.reshape(len(self.groups), -1)
