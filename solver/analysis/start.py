"""The start and the risk, as the user asks for them."""

import math

from pydantic import Field

from solver.method.space.origin import Start, default_start
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.model import Model
from solver.problem.scenario import Scenario


class Outlook(Section):
    """As the user gives it: whatever is None takes a default that suits the scenario."""

    x0: Number | None = Field(
        default=None, ge=0, title="Start at x", description="The population at time 0."
    )
    x0_error: Number | None = Field(
        default=None, ge=0, le=limits.LOG_ERROR, title="Doubt about x",
        description="The standard deviation of the first stock's logarithm, before any count.",
    )  # fmt: skip
    regime: WholeNumber | None = Field(
        default=None, ge=1, title="In regime", description="The regime at time 0."
    )
    phi0: Number | None = Field(
        default=None, title="At price φ", description="The price state at time 0."
    )
    limit: Number | None = Field(
        default=None, ge=0, title="Risk limit", description="The population not to fall to."
    )
    horizon: Number | None = Field(
        default=None, gt=0, title="Risk horizon", description="How far ahead the risk looks."
    )

    def start(self, scenario: Scenario) -> Start:
        if scenario.start is not None:
            stated = scenario.start.model_dump(exclude={"limit"} if scenario.safety else None)
            stated["horizon"] = None if scenario.end else stated["horizon"]
            given = {name: getattr(self, name) for name in Outlook.model_fields}
            both = stated | {name: value for name, value in given.items() if value is not None}
            return Outlook(**both).start(scenario.model_copy(update={"start": None}))
        top, market, end = scenario.grid.max, scenario.market, scenario.end
        problems = {
            name: f"Must be at most the largest population, {top:g}."
            for name in ("x0", "limit")
            if top is not None and (getattr(self, name) or 0.0) > top
        }
        if (self.regime or 1) > scenario.regimes:
            problems["regime"] = f"The scenario's last regime is {scenario.regimes}."
        if market is None and self.phi0 is not None:
            problems["phi0"] = "The scenario has no market."
        elif market is not None and self.phi0 is not None:
            low = -math.inf if market.min is None else market.min
            high = math.inf if market.max is None else market.max
            if not low <= self.phi0 <= high:
                problems["phi0"] = f"Must be from {low:g} to {high:g}."
        if self.x0_error and not scenario.survey_error:
            problems["x0_error"] = (
                "This needs a survey (decisions.survey_error), or the stock is known."
            )
        if end is not None and (self.horizon or 0.0) > end.time:
            problems["horizon"] = f"Must be at most the end, {end.time:g}."
        if problems:
            raise ScenarioError(problems)
        chosen = {name: getattr(self, name) for name in Outlook.model_fields}
        chosen = {name: value for name, value in chosen.items() if value is not None}
        is_chosen = not chosen.keys().isdisjoint({"x0", "regime", "phi0"})
        return default_start(Model.of(scenario))._replace(**chosen, is_chosen=is_chosen)
